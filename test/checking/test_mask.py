"""Masks are read back as Nav2's map server and filter read them, and held against shapely."""

import json
import shutil

import numpy as np
import pytest
import yaml
from PIL import Image
from shapely.geometry import Polygon, box

from ltl_planner import export, load_mission, save_policy, solve
from ltl_planner.checking.canvas import Canvas
from ltl_planner.cli.main import main
from support.cases import OFFICE, OFFICE_GRAPH, case

LETHAL, FREE, UNKNOWN = 100, 0, -1
REGIONS = {
    "lab": {"box": [3, -1, 5, 1]},
    "theatre": {"polygon": [[1.02, 2], [3.33, 2.4], [2, 4.01]]},
    "wet": {"box": [4, 0.5, 7, 3]},
}


class Loaded:
    def __init__(self, path):
        self.keys = keys = yaml.safe_load(path.read_text())
        assert (keys["mode"], keys["negate"], len(keys["origin"])) == ("trinary", 0, 3)
        darkness = 1 - np.asarray(Image.open(path.parent / keys["image"]), np.float32)[::-1] / 255
        is_lethal, is_free = darkness >= keys["occupied_thresh"], darkness <= keys["free_thresh"]
        self.data = np.select([is_free, is_lethal], [FREE, LETHAL], UNKNOWN)

    def at(self, *point):
        x, y = (np.array(point) - self.keys["origin"][:2]) / self.keys["resolution"]
        assert min(x, y) >= 0
        return self.data[int(y), int(x)]


def ward(formula, regions=REGIONS, **more):
    places = {"dock": [0, 0], "key": [0, 5], "bench": [4, 0]}
    world = {"places": places, "edges": [["dock", "key"], ["dock", "bench"]], "start": "dock"}
    world |= {"type": "graph"} | ({"regions": regions} if regions else {})
    return {"version": 2, "formula": formula, "world": world, **more}


@pytest.fixture
def exported(tmp_path, write, capsys):
    """The command's JSON, and the mask if it wrote one."""

    def exported(mission, *more, out="mask.yaml"):
        path = write(mission) if isinstance(mission, dict) else mission
        code = main(["export", str(path), *more, "--out", str(tmp_path / out), "--json"])
        said = json.loads(capsys.readouterr().out)
        assert code == (2 if "error" in said else 0)
        return said, None if code else Loaded(tmp_path / out)

    return exported


@pytest.mark.parametrize("seed", range(8))
def test_the_pixels_that_a_polygon_touches_and_covers_are_shapelys(seed):
    draw, canvas = np.random.default_rng(seed), Canvas((-1.0, 2.0), 0.25, (12, 16))
    angles = (np.arange(6) + draw.random(6)) * np.pi / 3
    corners = (1, 3.5) + draw.uniform(0.5, 3, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    corners = np.round(corners * 8) / 8 if seed % 2 else corners  # Some then lie on borders.
    shape, touched, covered = (
        Polygon(corners),
        *(it(corners) for it in (canvas.touched_by, canvas.covered_by)),
    )
    for y, x in np.ndindex(canvas.shape):
        pixel = box(x / 4 - 1, y / 4 + 2, x / 4 - 0.75, y / 4 + 2.25)
        assert touched[y, x] == shape.intersects(pixel)
        assert covered[y, x] == (shape.contains(pixel) and not shape.exterior.intersects(pixel))


@pytest.mark.parametrize(("path", "top"), [(OFFICE_GRAPH, -0.5), (OFFICE, 0)])
def test_a_mask_lies_on_the_missions_map(path, top, exported):
    said, mask = exported(path)
    assert (said["masked"], said["left_to_driver"], said["warnings"]) == (["stairs"], [], [])
    assert (mask.keys["resolution"], mask.keys["origin"]) == (0.05, [-3, -4, 0])
    is_blocked = load_mission(path).occupancy.is_blocked
    expected = np.where(is_blocked, UNKNOWN, FREE)
    expected[19 : round((top + 4) * 20) + 1, 79:121] = LETHAL
    assert np.array_equal(mask.data, expected)


@pytest.mark.parametrize(
    ("formula", "finite", "masked", "left"),
    [
        ("G !theatre & (!lab U key) & G F dock", False, ["theatre"], ["lab"]),
        ("!lab U key", False, [], ["lab"]),
        ("G (key -> G !lab)", False, [], ["lab"]),
        ("G !lab & F key", True, ["lab"], []),
        ("F[0:3] key & G !lab", False, ["lab"], []),
        ("F G !lab", False, [], []),
        ("true", False, [], []),
    ],
)
def test_only_what_is_forbidden_at_all_times_is_masked(formula, finite, masked, left, exported):
    said, mask = exported(ward(formula, finite=finite))
    assert (said["masked"], said["left_to_driver"]) == (masked, left)
    points = {"lab": (3.5, -0.5), "theatre": (2, 3), "wet": (6, 2)}
    assert [name for name, point in points.items() if mask.at(*point) == LETHAL] == masked
    assert any("the mask is empty" in it for it in said["warnings"]) == (not masked)


def test_an_overlap_or_the_floor_outside_may_be_what_is_forbidden(exported):
    said, mask = exported(ward("G !(lab & wet)"))
    assert said["masked"] == ["lab & wet"]
    assert [mask.at(*it) for it in [(4.5, 0.7), (4.5, 0), (6, 0.7)]] == [LETHAL, FREE, FREE]
    said, mask = exported(ward("G site", {"site": {"box": [-1, -1, 5, 6]}}))
    assert said["masked"] == ["the floor outside all regions"]
    assert [mask.at(*it) for it in [(5.01, 0), (4.9, 0)]] == [LETHAL, FREE]


def test_a_drawn_grid_has_its_cells_masked_the_right_way_up(exported):
    world = {"type": "grid", "map": "x..\n..o", "start": [0, 0]}
    world["legend"] = {"x": {"spill": 1}, "o": {"obs": 1}}
    robot = {"from_map": ["spill"], "cell_size": 0.5, "origin": [10, 20]}
    mission = {"version": 1, "formula": "G !spill & G !obs", "world": world, "robot": robot}
    said, mask = exported(mission)
    assert (said["masked"], mask.keys["origin"], mask.data.shape) == (
        ["spill"],
        [10, 20, 0],
        (20, 30),
    )
    assert (mask.data[10:, :10] == LETHAL).all()
    assert np.count_nonzero(mask.data) == 100


def test_what_the_mask_cannot_hold_or_shuts_off_gets_a_warning(exported):
    regions = {"far": {"box": [900, 900, 901, 901]}}
    regions["sill"] = {"box": [0.02, 5.02, 1, 6]}
    said, _ = exported(ward("G !(far | sill | bench)", regions))
    far, shut, spot = said["warnings"]
    assert ("for far," in far, "allows key," in shut, "forbids bench," in spot) == (True,) * 3
    assert not exported(ward("G F key", None))[1].data.any()


def test_a_mask_replaces_only_a_mask(exported, tmp_path):
    shutil.copytree(OFFICE.parent, tmp_path, dirs_exist_ok=True)
    mission = tmp_path / "patrol.yaml"
    shutil.copy(tmp_path / "map.pgm", tmp_path / "other.pgm")
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    for out in ("patrol.yaml", "map.yaml", "map.yml"):
        assert "would destroy an input" in exported(mission, out=out)[0]["error"]
    for out in ("grid.yaml", "other.yaml"):
        assert "here would destroy it" in exported(mission, out=out)[0]["error"]
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    paths = export(load_mission(mission), out=tmp_path / "#a: ü.yaml")
    assert [path.name for path in paths] == ["#a: ü.yaml", "#a: ü.pgm"]
    assert exported(mission, out="#a: ü.yaml")[1].at(2, -2) == LETHAL


def test_what_has_no_mask_is_refused(exported, tmp_path):
    assert "has a floor to mask" in exported(case("rare_reward"))[0]["error"]
    assert "nothing can satisfy" in exported(ward("G lab & F !lab"))[0]["error"]
    save_policy(solve(load_mission(case("two_ends"))), policy := tmp_path / "policy")
    assert "holds no policy" in exported(case("two_ends"), str(policy))[0]["error"]
    shutil.copytree(OFFICE.parent, tmp_path, dirs_exist_ok=True)
    turned = tmp_path / "map.yaml"
    turned.write_text(turned.read_text().replace("-4.0, 0]", "-4.0, 0.3]"))
    assert "the origin's yaw is 0.3" in exported(tmp_path / "patrol.yaml")[0]["error"]
    assert not list(tmp_path.glob("mask.*"))
