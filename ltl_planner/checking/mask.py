"""Writes what a mission forbids at all times as a mask for Nav2's `KeepoutFilter`."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ltl_planner.checking.bans import Bans, bans_on
from ltl_planner.checking.canvas import Canvas
from ltl_planner.common.errors import InputError, listed
from ltl_planner.common.files import FileKind, StrPath, is_same_file, replacing, require_writable
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import VIOLATED
from ltl_planner.mission.mission import Mission
from ltl_planner.mission.occupancy import UNKNOWN_GREY
from ltl_planner.policy.policy import Policy
from ltl_planner.robot.zones import zone_letters

# Without a map, pixels have Nav2's usual size, or a larger one if they would be too many.
PIXEL_METRES = 0.05
MOST_PIXELS_ACROSS = 4000
# A graph's mask then reaches so far beyond its regions, and at most so far beyond its places.
MARGIN_METRES, FURTHEST_METRES = 1.0, 50.0
_BLACK, _WHITE = 0, 255
_HEADING = "# ltl_planner keep-out mask"


@dataclass(frozen=True)
class Mask:
    """What was written. Parts of the floor are named by what holds there."""

    file: Path
    image: Path
    masked: list[str]
    left_to_driver: list[str]  # forbidden only for a while
    warnings: list[str]


def names_a_mask(out: StrPath) -> bool:
    return Path(out).suffix.lower() in (".yaml", ".yml")


def export_mask(mission: Mission, policy: Policy | None, path: Path) -> Mask:
    """Write the YAML file, and beside it the image."""
    image = path.with_suffix(".pgm")
    if is_same_file(path, image):
        raise InputError(f"{path}: this is a link to {image}, its image. Choose another name.")
    require_writable(path, FileKind.MASK, keep=mission.files)
    require_writable(image, FileKind.MASK_IMAGE, keep=mission.files)
    _require_maskable(mission, policy, path)
    topology, bans = mission.structure.topology, bans_on(mission, zone_letters(mission.structure))
    centres = topology.centres()
    canvas = _canvas_for(mission, centres)
    pixels = _forbidden_pixels(mission, bans, canvas)
    with (
        replacing(path, FileKind.MASK) as stream,
        replacing(image, FileKind.MASK_IMAGE) as image_stream,
    ):
        image_stream.write(_as_pgm(mission, pixels))
        stream.write(_as_yaml(canvas, image).encode(errors="surrogateescape"))
        stream.flush()  # A full disk must show before either file is replaced.
    warnings = _warnings(mission, bans, canvas, canvas.at(pixels, centres))
    return Mask(path, image, bans.lasting(), bans.passing(), warnings)


def _require_maskable(mission: Mission, policy: Policy | None, path: Path) -> None:
    if policy is not None:
        raise InputError(
            f"{path}: a keep-out mask holds no policy. Leave the policy out, or end this name in "
            ".prism to write its chain."
        )
    topology = mission.structure.topology
    if topology.raster is None and not topology.has_gaps:
        raise InputError(
            f"{mission.path}: only a world of `type: grid` or `type: graph` has a floor to mask. "
            "For a model of this world, end the output's name in .prism."
        )
    if mission.automaton.start == VIOLATED:
        raise InputError(
            f"{mission.path}: nothing can satisfy the formula, so the whole floor would be "
            "masked. Run `explain` to see why."
        )


def _canvas_for(mission: Mission, centres: Floats) -> Canvas:
    if occupancy := mission.occupancy:
        height, width = occupancy.is_blocked.shape
        return Canvas(occupancy.origin, occupancy.resolution, (height, width))
    topology = mission.structure.topology
    if not topology.has_gaps and (cells := topology.raster):
        most = max(1, MOST_PIXELS_ACROSS // max(cells.places.shape))
        across = min(math.ceil(cells.cell_size / PIXEL_METRES), most)
        height, width = (side * across for side in cells.places.shape)
        return Canvas(cells.origin, cells.cell_size / across, (height, width))
    points = np.concatenate([centres, *mission.outlines.values()]).clip(
        centres.min(axis=0) - FURTHEST_METRES, centres.max(axis=0) + FURTHEST_METRES
    )
    low = np.floor(points.min(axis=0) - MARGIN_METRES)
    span = points.max(axis=0) + MARGIN_METRES - low
    resolution = PIXEL_METRES * math.ceil(span.max() / PIXEL_METRES / MOST_PIXELS_ACROSS)
    width, height = np.ceil(span / resolution).astype(int).tolist()
    return Canvas((float(low[0]), float(low[1])), resolution, (height, width))


def _whole_regions(mission: Mission, bans: Bans) -> list[str]:
    return [name for name in bans.wholly(bans.always) if name in mission.outlines]


def _forbidden_pixels(mission: Mission, bans: Bans, canvas: Canvas) -> Flags:
    topology, outlines = mission.structure.topology, mission.outlines
    pixels, whole = canvas.blank(), _whole_regions(mission, bans)
    for name in whole:
        pixels |= canvas.touched_by(outlines[name])
    if (zones := topology.zone_regions) is None:
        assert topology.raster is not None
        return pixels | canvas.overlapping(topology.raster, bans.always)
    # What is left is where regions overlap, as for `G !(wet & steep)`, or outside of them.
    for regions, is_forbidden in zip(zones, bans.always, strict=True):
        if is_forbidden and regions.isdisjoint(whole):
            reached = ~canvas.blank()
            for name, corners in outlines.items():
                is_own = name in regions
                reached &= canvas.touched_by(corners) if is_own else ~canvas.covered_by(corners)
            pixels |= reached
    return pixels


def _as_pgm(mission: Mission, pixels: Flags) -> bytes:
    shades = np.full(pixels.shape, _WHITE, np.uint8)
    if mission.occupancy:
        # Under a free pixel, the filter would turn a costmap's unknown cell into a free one.
        shades[mission.occupancy.is_blocked] = UNKNOWN_GREY
    shades[pixels] = _BLACK
    height, width = pixels.shape
    return f"P5\n{_HEADING}\n{width} {height}\n255\n".encode() + shades[::-1].tobytes()


def _as_yaml(canvas: Canvas, image: Path) -> str:
    # In YAML 1.1, 1e-05 is text.
    x, y, resolution = (
        np.format_float_positional(it, trim="0") for it in (*canvas.origin, canvas.resolution)
    )
    return (
        f"{_HEADING}\nimage: {json.dumps(image.name, ensure_ascii=False)}\nmode: trinary\n"
        f"resolution: {resolution}\norigin: [{x}, {y}, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


def _warnings(mission: Mission, bans: Bans, canvas: Canvas, is_masked: Flags) -> list[str]:
    """`is_masked` says that of each place's centre."""
    structure, warnings = mission.structure, []
    places = bans_on(mission, [structure.map_letter(it) for it in range(structure.places)])

    def names_of(flags: Flags) -> str:
        return listed(map(structure.topology.place_name, np.flatnonzero(flags).tolist()))

    if not bans.always.any():
        warnings.append(
            "the mission forbids no part of the floor at all times, so the mask is empty. Only "
            "regions and robot: from_map count, under a clause such as `G !stairs`."
        )
    outlines, whole = mission.outlines, _whole_regions(mission, bans)
    if missed := [name for name in whole if not canvas.touched_by(outlines[name]).any()]:
        warnings.append(
            f"no pixel is masked for {listed(missed)}, as that is off the map or far from all "
            "places. Give regions in metres, in the map's frame."
        )
    if shut := names_of(is_masked & ~places.always):
        warnings.append(
            f"the mission allows {shut}, but a masked region touches the pixel there, so Nav2 "
            "will not reach it. Move the region's border."
        )
    if spots := names_of(places.always & ~is_masked):
        warnings.append(
            f"the mission forbids {spots}, but a place has no outline to mask. The planner sends "
            "the robot to no such place. To keep Nav2 off it too, forbid a region around it."
        )
    return warnings
