import math

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from ltl_planner import InputError, load_mission
from ltl_planner.executive.labelling import THINGS_AT_ONCE, Labelling
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.document import read_document
from ltl_planner.mission.occupancy import read_occupancy
from ltl_planner.robot.messages import Cloud, Detections, Fault, Pose, Result, Thing
from support.cases import OFFICE

HERE, NEXT_DOOR = (11.0, 21.0), (13.0, 21.0)


def grid(mission_of, robot=(), **world):
    world = {"type": "grid", "map": "u....", "legend": {"u": {"user": 1}}, "start": [0, 0], **world}
    robot = {"cell_size": 2, "origin": [10, 20], **dict(robot)}
    return mission_of({"version": 1, "formula": "F user", "world": world, "robot": robot})


def read(mission, things, picture=False, labelling=None):
    seen = Detections(0, "map", things)
    state, letter = (labelling or Labelling(mission, 0)).read(
        seen, 0, HERE, picture, mission.structure.start
    )
    return mission.structure.state_name(state), names_in(letter, mission.structure.propositions)


@pytest.mark.parametrize(
    ("robot", "thing", "holds"),
    [
        ({}, Thing(HERE, {"user": 0.5}), True),
        ({}, Thing(HERE, {"user": 0.4}), False),
        ({}, Thing(NEXT_DOOR, {"user": 1}), False),
        ({}, Thing(None, {"user": 1}), True),
        ({"range": 2.5}, Thing(NEXT_DOOR, {"user": 1}), True),
        ({"range": 0.2}, Thing((11.5, 21), {"user": 1}), False),
        ({"threshold": {"user": 0.7}}, Thing(HERE, {"user": float(np.float32(0.7))}), True),
        ({"threshold": 0.9}, Thing(HERE, {"user": 0.8}), False),
        ({"classes": {"user": ["person", "child"]}}, Thing(HERE, {"child": 1}), True),
        ({"classes": {"user": ["person"]}}, Thing(HERE, {"user": 1}), False),
    ],
)
def test_scores_become_a_letter(mission_of, robot, thing, holds):
    assert read(grid(mission_of, robot), [thing])[1] == ["user"] * holds


def test_a_sampled_score_is_a_probability(mission_of):
    labelling = Labelling(mission := grid(mission_of, {"letters": "sample"}), 0)
    held = [
        read(mission, [Thing(HERE, {"user": 0.3})], labelling=labelling)[1] for _ in range(2000)
    ]
    assert held.count(["user"]) == pytest.approx(600, abs=60)


def test_what_needs_a_picture_is_not_read_without_one(mission_of):
    mission, things = grid(mission_of, camera=["user"]), [Thing(HERE, {"user": 1})]
    assert read(mission, things)[1] == []
    assert read(mission, things, picture=True)[1] == ["picture", "user"]


def test_agents_of_one_class_are_told_apart_by_where_they_were(mission_of):
    mission = grid(mission_of, agents=[{"label": "cat", "start": [x, 0]} for x in (1, 4)])
    cats = [Thing((17.0, 21.0), {"cat": 1}), Thing(HERE, {"cat": 1})]
    assert read(mission, cats) == ("[0, 0] cat [0, 0] cat [3, 0]", ["cat"])
    assert read(mission, cats[:1]) == ("[0, 0] cat [1, 0] cat [3, 0]", [])


def test_range_is_for_labels_and_not_for_agents_in_the_same_frame(mission_of):
    mission = grid(mission_of, {"range": 2.5}, agents=[{"label": "cat", "start": [2, 0]}])
    things = [Thing(NEXT_DOOR, {"cat": 1}), Thing(NEXT_DOOR, {"user": 1})]
    assert read(mission, things) == ("[0, 0] cat [1, 0]", ["user"])


def test_a_thing_may_have_thousands_of_points(mission_of):
    mission = grid(mission_of, agents=[{"label": "cat", "start": [x, 0]} for x in (1, 4)])
    points = np.repeat([[*HERE, 0], [17, 21, 0], [np.nan, 0, 0]], 10_000, axis=0)
    cloud = Cloud(points, {"cat": np.repeat([1.0, 1, 0], 10_000), "user": np.zeros(30_000)})
    assert read(mission, cloud) == ("[0, 0] cat [0, 0] cat [3, 0]", ["cat"])


@pytest.mark.parametrize("index", [0, THINGS_AT_ONCE - 1, THINGS_AT_ONCE, 2 * THINGS_AT_ONCE])
def test_one_point_counts_wherever_it_is_in_a_large_cloud(mission_of, index):
    points = np.tile([1e300, -1e300, 0], (2 * THINGS_AT_ONCE + 1, 1))
    cloud = Cloud(points, {"user": np.ones(len(points))})
    assert read(grid(mission_of), cloud)[1] == []
    points[index] = [*HERE, 0]
    assert read(grid(mission_of), cloud)[1] == ["user"]


def test_a_pose_beside_a_wall_is_in_the_nearest_cell_on_its_own_side(write, tmp_path):
    # A wall from x = 2.2 to 2.4 parts two rooms. It is too near to the centres at 2.5.
    row = bytes(0 if x in (22, 23) else 254 for x in range(50))
    (tmp_path / "map.pgm").write_bytes(b"P5 50 30 255\n" + row * 30)
    thresholds = "negate: 0, occupied_thresh: 0.65, free_thresh: 0.196"
    write(f"{{image: map.pgm, resolution: 0.1, origin: [0, 0, 0], {thresholds}}}", "map.yaml")
    world = "{type: grid, map_file: map.yaml, start: [0, 0]}"
    labelling = Labelling(
        load_mission(write(f"{{version: 1, formula: 'true', world: {world}}}")), 0
    )
    for x, cell in [(2.05, (1, 1)), (2.45, (3, 1)), (2.7, (3, 1))]:
        assert (
            labelling.structure.topology.cells[labelling.place_of(Pose(0, "map", (x, 1.3)), None)]
            == cell
        )
    for x in (2.3, -0.1, 1e300):
        with pytest.raises(Fault, match="off the map, or in a wall"):
            labelling.place_of(Pose(0, "map", (x, 1.3)), None)


@pytest.mark.parametrize("cell", [0.25, 0.5, 1])
def test_each_pose_near_the_offices_walls_has_a_cell(write, cell):
    text = OFFICE.read_text().replace("map.yaml", str(OFFICE.with_name("map.yaml")))
    mission = load_mission(write(f"{text}  cell_size: {cell}"))
    map_file = read_document(OFFICE).mapping()["world"].mapping()["map_file"]
    labelling, occupancy = Labelling(mission, 0), read_occupancy(map_file)
    gaps = (distance_transform_edt(~occupancy.is_blocked) - 0.5) * occupancy.resolution
    pixels = np.argwhere((gaps >= 0.2) & (gaps <= 0.35))[::7, ::-1]
    assert len(pixels) > 100
    for point in (pixels + 0.5) * occupancy.resolution + occupancy.origin:
        place = labelling.place_of(Pose(0, "map", tuple(point)), None)
        assert math.dist(mission.structure.topology.centre(place), point) <= 2


def test_an_mdps_state_is_the_one_named_or_else_the_nearest(mission_of):
    states = {name: {"pose": [x, 0], "actions": ["go"]} for name, x in (("dock", 0), ("lab", 5))}
    world = {"type": "mdp", "start": "dock", "states": states}
    labelling = Labelling(mission_of({"version": 1, "formula": "true", "world": world}), 0)
    assert labelling.place_of(Pose(0, "map", (3, 1)), None) == 1
    assert labelling.place_named_by(Result(0, "id", state="dock")) == 0
    with pytest.raises(Fault, match='Did you mean "lab"'):
        labelling.place_named_by(Result(0, "id", state="lap"))


def test_a_class_cannot_be_a_coordinate(mission_of):
    with pytest.raises(InputError, match="would be a coordinate"):
        Labelling(grid(mission_of, {"classes": {"user": ["x"]}}), 0)
