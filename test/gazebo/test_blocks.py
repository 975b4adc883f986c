import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import distance_transform_cdt

from ltl_planner import load_mission
from ltl_planner.cli.main import main
from ltl_planner.gazebo.blocks import FEW_BLOCKS, blocks_of
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.worlds.segments import distances_to
from support.cases import OFFICE_GRAPH


def pixels_under(blocks, occupancy):
    is_under = np.zeros_like(occupancy.is_blocked)
    for middle, size in blocks:
        corners = np.subtract(middle, occupancy.origin) + np.outer([-0.5, 0.5], size)
        (x0, y0), (x1, y1) = np.rint(corners / occupancy.resolution).astype(int)
        is_under[y0:y1, x0:x1] = True
    return is_under


def test_clean_walls_are_followed_exactly():
    office = load_mission(OFFICE_GRAPH)
    blocks = blocks_of(office.occupancy, office.layout.lines()[1], 0.3)
    assert len(blocks) < 30
    assert np.array_equal(pixels_under(blocks, office.occupancy), office.occupancy.is_blocked)


def test_ragged_walls_grow_a_little_but_not_towards_an_edge():
    y, x = np.indices((400, 400))
    is_blocked = ((x % 80 < 4) | (y % 80 < 4)) & (np.random.default_rng(0).random(x.shape) < 0.6)
    occupancy = Occupancy(is_blocked, ~is_blocked, 0.05, (-3.0, 7.0), ())
    line = np.array([[0.2, 9.0], [2.1, 10.3]])  # It slants through a wall.
    blocks = blocks_of(occupancy, line[None], 0.3)
    is_under = pixels_under(blocks, occupancy)
    assert len(blocks) <= FEW_BLOCKS
    assert is_under[is_blocked].all()
    assert 0 < distance_transform_cdt(~is_blocked)[is_under].max() * 0.05 <= 0.2
    grown = (np.argwhere(is_under & ~is_blocked)[:, ::-1] + 0.5) * 0.05 + occupancy.origin
    assert distances_to(grown, *line).min() > 0.3 + 0.05 / 2


@pytest.mark.parametrize("is_blocked", [False, True])
def test_a_map_of_one_shade(is_blocked):
    pixels = np.full((5, 8), is_blocked)
    blocks = blocks_of(Occupancy(pixels, pixels, 0.5, (1.0, 2.0), ()), np.zeros((0, 2, 2)), 0.3)
    assert blocks == [((3, 3.25), (4, 2.5))] * is_blocked


def test_a_map_of_too_many_specks_is_refused(write, tmp_path, capsys):
    shades = np.full((240, 240), 255, np.uint8)
    shades[::4, ::4] = 0
    Image.fromarray(shades).save(tmp_path / "specks.png")
    thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.196}
    write({"image": "specks.png", "resolution": 0.5, "origin": [0, 0, 0], **thresholds}, "map.yaml")
    places = {"places": {"a": [1.2, 1], "b": [3.2, 1]}, "edges": [["a", "b"]], "start": "a"}
    world = {"type": "graph", "map_file": "map.yaml", **places}
    path = write({"version": 2, "formula": "F b", "world": world})
    assert main(["gazebo", str(path), "--out", str(tmp_path / "p")]) == 2
    assert f"{path}: the walls of its map_file take over 3,000 boxes" in capsys.readouterr().err
