"""Reads a Nav2 map: a YAML file, and the image that it names."""

import io
import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ltl_planner.common.errors import listed
from ltl_planner.common.files import read_bytes
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.mission.document import Entry, read_document
from ltl_planner.worlds.topology import Point

MAX_IMAGE_BYTES = 256 << 20
MAX_PIXELS = 64_000_000
# The shade in which map savers write what was never seen.
UNKNOWN_GREY = 205
# In radians. So small a yaw comes of rounding, and moves a point 100 m away by 1 mm.
MAX_YAW = 1e-5

_REQUIRED = ("image", "resolution", "origin", "occupied_thresh", "free_thresh")
_KEYS = (*_REQUIRED, "mode", "negate")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # Pillow's name for PGM is PPM.
Shades = NDArray[np.uint8]


@dataclass(frozen=True)
class Occupancy:
    """Where a robot may not be."""

    is_blocked: Flags  # [y, x], from the bottom left: occupied or unknown
    is_grey: Flags  # [y, x]: it has the shade of what was never seen
    resolution: float  # metres for each pixel
    origin: Point
    warnings: tuple[str, ...]

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The image's x0, y0, x1 and y1, in metres."""
        (x, y), (height, width) = self.origin, self.is_blocked.shape
        return x, y, x + width * self.resolution, y + height * self.resolution

    def are_on_image(self, points: Floats) -> Flags:
        pixels = (points - self.origin) / self.resolution
        return np.asarray(np.all((pixels >= 0) & (pixels < self.is_blocked.shape[::-1]), axis=1))

    def are_free(self, points: Floats) -> Flags:
        """Whether each is on a free pixel."""
        are_free = self.are_on_image(points)
        x, y = ((points[are_free] - self.origin) / self.resolution).astype(int).T
        are_free[are_free] = ~self.is_blocked[y, x]
        return are_free

    def gap(self, point: Point, reach: float) -> float:
        """From a point on the image to the nearest blocked pixel's square, or `reach` if less."""
        at = (np.array(point) - self.origin) / self.resolution
        pixels = min(reach / self.resolution, sum(self.is_blocked.shape))
        low, high = (at - pixels).clip(0, None).astype(int), (at + pixels + 1).astype(int)
        near = np.argwhere(self.is_blocked[low[1] : high[1], low[0] : high[0]])[:, ::-1] + low
        gaps = np.hypot(*(np.abs(near + 0.5 - at) - 0.5).clip(0, None).T) * self.resolution
        return float(gaps.min(initial=reach))

    def is_clear_between(self, one: Point, other: Point) -> bool:
        """Whether the straight line stays on the image, and off all blocked pixels."""
        ends = (np.array([one, other]) - self.origin) / self.resolution
        if not np.all((ends >= 0) & (ends < self.is_blocked.shape[::-1])):
            return False
        samples = int(np.abs(ends[1] - ends[0]).max()) + 2
        x, y = np.linspace(ends[0], ends[1], samples).astype(int).T
        # Both pixels beside each diagonal step count, or a slanting wall would let it through.
        crossed = self.is_blocked[y[1:], x[:-1]] | self.is_blocked[y[:-1], x[1:]]
        return not (self.is_blocked[y, x].any() or crossed.any())


def read_occupancy(entry: Entry) -> Occupancy:
    """The map whose file an entry names. Like Nav2, it passes over keys that it does not know."""
    path = path_in(entry)
    if path.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
        raise entry.error(f"{entry.key} names an image. Name the YAML file that was saved with it.")
    with entry.blamed():
        document = read_document(path, "map")
    given = document.mapping()
    if missing := [f'"{key}"' for key in _REQUIRED if key not in given]:
        raise document.error(f"the map lacks {listed(missing)}. Give the file that Nav2 saved.")
    resolution, origin = given["resolution"].positive(), _read_origin(given["origin"])
    blocks = _blocking_shades(given)
    shades, is_transparent = _read_image(given["image"])
    is_blocked, is_grey = (blocks[shades] | is_transparent)[::-1], (shades == UNKNOWN_GREY)[::-1]
    notes = [
        value.located(f'unknown key "{key}" is passed over. Did you mean "{nearest[0]}"?')
        for key, value in given.items()
        if key not in _KEYS and (nearest := get_close_matches(key.lower(), set(_KEYS) - {*given}))
    ]
    if blocks[0] and not blocks[UNKNOWN_GREY] and is_grey.any():
        notes.append(
            given["free_thresh"].located(
                f'the "unknown" grey, {UNKNOWN_GREY}, loads as free here, as it does in Nav2. To '
                "keep the robot out of it, set free_thresh to 0.196 and mode to trinary."
            )
        )
    return Occupancy(is_blocked, is_grey, resolution, origin, tuple(notes))


def map_files(entry: Entry) -> tuple[Path, Path]:
    """The YAML file and the image of a map that has been read."""
    path = path_in(entry)
    return path, path_in(read_document(path, "map").mapping()["image"])


def path_in(entry: Entry) -> Path:
    """The file that an entry names, from the folder of its own."""
    if "\0" in (text := entry.text()):
        raise entry.error(f"{entry.key} holds a null character. Give the path of a file.")
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        raise entry.error(
            f"{entry.key} has letters that this locale cannot put in a path. Set LC_ALL=C.UTF-8."
        ) from None
    # To Linux, an accent's two forms make two names, and a file from macOS may have the second.
    forms = [
        entry.path.parent / os.path.expanduser(form) for form in (text, normalize("NFD", text))
    ]
    return next(filter(os.path.exists, forms), forms[0])


def _read_origin(entry: Entry) -> Point:
    typed = entry.coordinates("x", "y", "yaw")[2].text()
    if "nan" in typed.lower():
        raise entry.error(
            f"the origin's yaw is {typed}, as the map was saved without an orientation. Write 0 "
            "in its place."
        )
    x, y, yaw = entry.numbers("x", "y", "yaw")
    if abs(math.remainder(yaw, math.tau)) > MAX_YAW:
        raise entry.error(
            f"the origin's yaw is {yaw:g}, and cells must lie along the frame's axes. Much of "
            "Nav2 ignores the yaw too: set it to 0, and rotate the image if need be."
        )
    return x, y


def _blocking_shades(given: Mapping[str, Entry]) -> Flags:
    """For each of the 256 shades, whether Nav2 takes it as occupied or unknown."""
    free, occupied = given["free_thresh"].probability(), given["occupied_thresh"].probability()
    if free > occupied:
        raise given["free_thresh"].error("free_thresh is above occupied_thresh. Swap the two.")
    mode = given["mode"].choice(["trinary", "scale", "raw"]) if "mode" in given else "trinary"
    shade = np.arange(256)
    if mode == "raw":  # A shade is a percentage, and any above 100 is unknown.
        return shade >= 100 * occupied
    negate = given.get("negate")
    is_negated = negate and (negate.whole() > 0 if negate.text().isdigit() else negate.flag())
    occupancy = (shade if is_negated else 255 - shade) / 255
    return occupancy > free if mode == "trinary" else occupancy >= occupied


def _read_image(entry: Entry) -> tuple[Shades, Flags | bool]:
    """The shades, top down, and where the image is not opaque."""
    path = path_in(entry)
    with entry.blamed():
        content = read_bytes(path, "map image", MAX_IMAGE_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of a large size, which is refused below.
            image = Image.open(io.BytesIO(content), formats=_FORMATS)
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        if image.mode.startswith("I"):  # 16 bits, which `convert` would clip.
            return (np.asarray(image) >> 8).astype(np.uint8), False
        if "A" in image.getbands() or "transparency" in image.info:
            both = np.asarray(image.convert("RGBA").convert("LA"))
            return both[..., 0], both[..., 1] < 255
        return np.asarray(image.convert("L")), False
    except Image.DecompressionBombError:
        cause = f"has over {MAX_PIXELS:,} pixels. Crop it, or save it at a coarser resolution."
    except (OSError, SyntaxError, ValueError):
        cause = "is no whole PGM, PNG, BMP or JPEG image. Save the map again, as one of those."
    raise entry.error(f"{path} {cause}")
