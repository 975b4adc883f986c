import itertools
import random
import unicodedata

import numpy as np
import pytest
from PIL import Image

from ltl_planner import InputError, check, load_mission, solve
from ltl_planner.logic.letters import names_in
from support.cases import OFFICE
from support.lacking import run_without

PILLOW = tuple(map(int, Image.__version__.split(".")[:2]))
MAP = {
    "image": "floor.png",
    "resolution": 0.1,
    "origin": [-1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
# 3 × 2 m, with a thin wall between the two upper cells on the right.
ROOM = np.full((20, 30), 254, np.uint8)
ROOM[:10, 20] = 0


@pytest.fixture
def on_map(write, tmp_path):
    def on_map(image=ROOM, keys=(), world=(), robot=(), formula="true"):
        keys = {key: value for key, value in {**MAP, **dict(keys)}.items() if value is not None}
        path = tmp_path / keys["image"]
        if isinstance(image, bytes):
            path.write_bytes(image)
        elif image is not None:
            Image.fromarray(image).save(path)
        write(keys, "floor.yaml")
        world = {"type": "grid", "map_file": "floor.yaml", "start": [0, 0], **dict(world)}
        return load_mission(
            write({"version": 1, "formula": formula, "world": world, "robot": dict(robot)})
        )

    return on_map


@pytest.mark.parametrize("seed", range(25))
def test_cells_and_moves_are_those_that_every_pixel_allows(on_map, seed):
    draw = random.Random(seed)
    cell, radius = draw.uniform(0.15, 0.9), draw.uniform(0.01, 0.4)
    image = np.full((draw.randint(30, 45), draw.randint(30, 45)), 254, np.uint8)
    for _ in range(12):
        image[draw.randrange(len(image) - 10), draw.randrange(image.shape[1])] = draw.choice(
            [0, 205]
        )
    row, column = np.nonzero(image != 254)
    low = np.column_stack([column, len(image) - 1 - row]) * 0.1

    def is_clear(one, other):
        one, other = (np.array(one) + 0.5) * cell, (np.array(other) + 0.5) * cell
        gap = np.maximum(low - np.maximum(one, other), np.minimum(one, other) - low - 0.1).clip(0)
        return bool(np.all(np.hypot(*gap.T) > radius))

    sides = (range(round(side * 0.1 / cell)) for side in reversed(image.shape))
    free = {at for at in itertools.product(*sides) if is_clear(at, at)}
    robot = {"cell_size": cell, "radius": radius}
    grid = on_map(image, world={"start": min(free)}, robot=robot).structure
    assert set(grid.topology.cells) == free
    for (x, y), ends in zip(grid.topology.cells, grid.topology.intended, strict=True):
        for end, there in zip(ends, [(x, y + 1), (x + 1, y), (x, y - 1), (x - 1, y)], strict=False):
            assert grid.topology.cells[end] == (
                there if there in free and is_clear((x, y), there) else (x, y)
            )


@pytest.mark.parametrize(
    ("image", "keys"),
    [
        (ROOM, {"image": "floor.pgm", "mode": "trinary", "a key of Nav2's": 1}),
        (b"P5\n# made by hand\n30 20\n255\n" + ROOM.tobytes(), {"image": "floor.pgm"}),
        pytest.param(
            f"P2 30 20 255 {' '.join(map(str, ROOM.ravel()))}\n".encode(),
            {"image": "floor.pgm"},
            marks=pytest.mark.skipif(PILLOW < (9, 2), reason="a PGM of text needs Pillow 9.2"),
        ),
        (ROOM, {"image": "floor.jpg"}),
        (np.dstack([ROOM] * 3), {"image": "floor.JPEG"}),
        (ROOM, {"origin": [-1, 2, 1e-17]}),
        (ROOM, {"origin": [-1, 2, -3.4e-8]}),
        (ROOM, {"origin": [-1, 2, 6.28319]}),
        (255 - ROOM, {"negate": 1}),
        (255 - ROOM, {"negate": True}),
        (np.dstack([ROOM] * 3), {"negate": False}),
        (ROOM.astype(np.uint16) * 257, {}),
        (np.dstack([ROOM * 0 + 254, ROOM + (ROOM > 0)]), {}),
        (np.where(ROOM, 150, 0).astype(np.uint8), {"mode": "scale"}),
        (np.where(ROOM, 0, 255).astype(np.uint8), {"mode": "raw"}),
    ],
    ids=range(15),
)
def test_each_form_of_a_map_reads_the_same(on_map, image, keys):
    mission = on_map(image, keys)
    assert (mission.structure.topology.walls, mission.structure.topology.thin_walls) == (
        ("...",) * 2,
        ((1, 1, "right"),),
    )
    assert (mission.robot.origin, mission.warnings) == ((-1, 2), ())


def test_the_unknown_grey_is_free_where_nav2_takes_it_so_and_there_is_a_warning(on_map):
    image = np.where(ROOM, 254, 205).astype(np.uint8)
    assert on_map(image).structure.topology.thin_walls
    lax = on_map(image, {"free_thresh": 0.25})
    assert not lax.structure.topology.thin_walls
    assert "floor.yaml:1: " in lax.warnings[0]


def test_a_policy_is_refused_where_a_thin_wall_has_gone(on_map):
    policy = solve(on_map())
    with pytest.raises(InputError, match=r'only the policy has a wall that blocks "right" from'):
        check(on_map(ROOM * 0 + 254), policy)


def test_regions_overlap_have_labels_and_name_the_start(on_map):
    regions = {
        "top": {"box": [2, 4, -1, 3], "labels": {"dust": 0.5}},
        "wedge": {"polygon": [[-1, 2], [2, 2], [-1, 5]], "labels": {"dust": 0.5}},
    }
    mission = on_map(world={"regions": regions, "start": "top"}, formula="X (wedge & dust & top)")
    grid = mission.structure
    held = {
        cell: names_in(grid.map_letter(at), grid.propositions)
        for at, cell in enumerate(grid.topology.cells)
    }
    assert held == {
        **{(x, 0): ["wedge"] for x in range(3)},  # [2, 0] is on the border.
        **{(x, 1): ["top", "wedge"] for x in range(2)},
        (2, 1): ["top"],
    }
    assert (grid.state_name(grid.start), list(mission.robot.classes)) == ("[1, 1]", ["dust"])
    assert check(mission).best_probability == pytest.approx(0.75)


def test_regions_lie_on_a_drawn_map_too(mission_of):
    world = {"type": "grid", "map": "..", "regions": {"b": {"box": [12, 0, 14, 2]}}, "start": "b"}
    robot = {"cell_size": 2, "origin": [10, 0]}
    assert (
        mission_of({"version": 1, "formula": "b", "world": world, "robot": robot}).structure.start
        == 1
    )


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_an_image_is_found_with_its_accents_in_either_form(form, on_map):
    mission = on_map(keys={"image": unicodedata.normalize(form, "étage.png")})
    assert mission.structure.describe() == on_map().structure.describe()


def test_a_name_that_the_locale_cannot_write_is_refused(on_map, monkeypatch):
    path = on_map(keys={"image": "étage.png"}).path
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    refused = run_without([], "check", path)
    assert (refused.returncode, "floor.yaml:1: " in refused.stderr) == (2, True)
    assert "LC_ALL=C.UTF-8" in refused.stderr


LFS_POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize 9\n" % (b"0" * 64)
BOX = {"box": [-1, 2, 0, 3]}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"world": {"map_file": "absent.yaml"}}, r"mission.yaml:1: .*absent.yaml: cannot read"),
        ({"world": {"map_file": "floor.png"}}, "Name the YAML file"),
        ({"world": {"map": "."}}, "Give one"),
        ({"world": {"legend": {"a": {"a": 1}}}}, "labels to regions"),
        ({"image": None}, "floor.png: cannot read the map image"),
        ({"image": b"P5 30 20 255\nshort"}, "no whole PGM"),
        ({"image": b"P5 90000 90000 255\n"}, "over 64,000,000 pixels"),
        ({"image": ROOM * 0}, "no cell of 1 m"),
        ({"keys": {"resolution": None}}, 'floor.yaml:1: the map lacks "resolution"'),
        ({"keys": {"resolution": 0}}, "above 0"),
        ({"keys": {"resolution": 1e300}}, "Use larger cells"),
        ({"keys": {"origin": [0, 0]}}, r"\[x, y, yaw\]"),
        ({"keys": {"origin": [0, 0, 1.57]}}, "yaw is 1.57"),
        ({"keys": {"origin": [0, 0, -0.001]}}, "yaw is -0.001"),
        ({"keys": {"origin": [0, 0, "-nan"]}}, "yaw is -nan.*Write 0 "),
        ({"keys": {"origin": [0, 0, ".NaN"]}}, "yaw is .NaN.*Write 0 "),
        ({"image": LFS_POINTER}, "floor.png: this is a Git LFS pointer.*git lfs pull"),
        ({"image": LFS_POINTER, "keys": {"image": "m"}, "world": {"map_file": "m"}}, "git lfs"),
        ({"keys": {"free_thresh": 0.9}}, "Swap"),
        ({"keys": {"mode": "trinery"}}, 'Did you mean "trinary"'),
        ({"robot": {"cell_size": 50}}, "no cell of 50 m"),
        ({"robot": {"origin": [0, 0]}}, "its own origin"),
        ({"world": {"regions": {"lab": BOX}, "start": "lap"}}, 'Did you mean "lab"'),
        ({"world": {"regions": {"lab": {"box": [0, 2, 0.4, 3]}}}}, r"nearest is at \(0.5, 2.5\)"),
        ({"world": {"regions": {"lab": BOX["box"]}}}, "either a box or a polygon"),
        ({"world": {"regions": {"lab": {"box": [0, 1]}}}}, r"\[x0, y0, x1, y1\]"),
        ({"world": {"regions": {"lab": {"polygon": [[0, 1], [1, 1]]}}}}, "at least 3"),
        ({"world": {"regions": {"lab": BOX}}, "robot": {"classes": {"lab": "lab"}}}, "detector"),
        (
            {"world": {"regions": {"a": BOX, "b": {"box": [0, 2, 1, 3], "labels": {"a": 0.5}}}}},
            "both a region and a label",
        ),
    ],
)
def test_a_bad_map_or_region_is_refused(on_map, given, message):
    with pytest.raises(InputError, match=message):
        on_map(**given)


def test_the_office_can_be_patrolled():
    mission = load_mission(OFFICE)
    assert check(mission, solve(mission)).probability == 1
