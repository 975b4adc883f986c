import numpy as np
import pytest

from ltl_planner import InputError
from ltl_planner.logic.letters import names_in
from ltl_planner.robot.messages import Detections, Fault, Pose, Result, Thing
from ltl_planner.robot.senses import Senses

HERE, NEXT_DOOR = (11.0, 21.0), (13.0, 21.0)


def grid(mission_of, robot=(), **world):
    world = {"type": "grid", "map": "u....", "legend": {"u": {"user": 1}}, "start": [0, 0], **world}
    robot = {"cell_size": 2, "origin": [10, 20], **dict(robot)}
    return mission_of({"version": 1, "formula": "F user", "world": world, "robot": robot})


def read(mission, things, picture=False, senses=None):
    seen = Detections(0, "map", things)
    state, letter = (senses or Senses(mission, 0)).read(seen, 0, HERE, picture, mission.shape.start)
    return mission.shape.state_name(state), names_in(letter, mission.shape.propositions)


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
    senses = Senses(mission := grid(mission_of, {"letters": "sample"}), 0)
    held = [read(mission, [Thing(HERE, {"user": 0.3})], senses=senses)[1] for _ in range(2000)]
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


def test_an_mdps_state_is_the_one_named_or_else_the_nearest(mission_of):
    states = {name: {"pose": [x, 0], "actions": ["go"]} for name, x in (("dock", 0), ("lab", 5))}
    world = {"type": "mdp", "start": "dock", "states": states}
    senses = Senses(mission_of({"version": 1, "formula": "true", "world": world}), 0)
    assert senses.place_of(Pose(0, "map", (3, 1)), None) == 1
    assert senses.place_named_by(Result(0, "id", state="dock")) == 0
    with pytest.raises(Fault, match='Did you mean "lab"'):
        senses.place_named_by(Result(0, "id", state="lap"))


def test_a_class_cannot_be_a_coordinate(mission_of):
    with pytest.raises(InputError, match="would be a coordinate"):
        Senses(grid(mission_of, {"classes": {"user": ["x"]}}), 0)
