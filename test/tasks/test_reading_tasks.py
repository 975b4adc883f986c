"""The keys for facts, actions, signals and errors, as people mistype them."""

import re

import pytest

from ltl_planner import InputError, check, export, load_mission
from support.cases import case

MISSION = """version: 2
formula: "F (desk & drop)"
world:
  type: graph
  places: {desk: [0, 0], shelf: [5, 0], attic: [9, 0]}
  edges:
    - [desk, shelf]
    - {between: [shelf, attic], needs: door}
  start: desk
  facts:
    holding: false
    door: {p: 0.5, seen_at: shelf}
    box: {in: {shelf: 0.2, attic: 0.4}}
  actions:
    pick: {needs: box, sets: {holding: true, box: false}}
    drop:
      at: desk
      needs: holding
robot:
  signals:
    door: {topic: door/state, field: gap, above: 0.5, until_below: 0.1}
  actions:
    pick: {service: close}
  errors:
    box: {miss: 0.2}
  confidence: 0.99
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("holding: false", "holding: {start: false}"),
        ("holding: false", "holding: False"),
        ("seen_at: shelf", "seen_at: [shelf]"),
        ("needs: holding", "needs: holding and not attic"),
        ("needs: holding", "needs: !shelf & holding"),
        ("needs: box", "needs: box & !holding"),
        ("p: 0.5", "p: 1/2"),
    ],
)
def test_other_ways_to_write_it_give_the_same(mission_of, old, new):
    assert check(mission_of(MISSION.replace(old, new))).best_probability == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("version: 2", "version: 1", 4, "Write `version: 2`"),
        ("needs: door", "needs: dor", 8, 'Did you mean "door"'),
        ("needs: door", "needs: F door", 8, "speaks of later steps"),
        ("needs: door", "needs: pick", 8, "no place, region or fact"),
        ("holding: false", "holding:", 11, "neither how it starts nor how likely"),
        ("holding: false", "holding: 0.3", 11, "true or false"),
        ("holding: false", "holding: false\n    desk: true", 12, "also the name of a place"),
        ("holding: false", "holding: false\n    none: true", 12, "a command to the robot"),
        ("p: 0.5, ", "", 12, 'lacks "p"'),
        ("seen_at: shelf", "seen_at: shelve", 12, 'Did you mean "shelf"'),
        ("seen_at: shelf", "seen_at: []", 12, "names no place"),
        ("seen_at: shelf", "lasts: long", 12, "is no duration"),
        ("attic: 0.4}", "attic: 0.9}", 13, "sum to 1.1"),
        ("attic: 0.4}", "attic: 0.4}, lasts: 5", 13, "stays there"),
        ("box: false", "box: true", 15, "can only remove"),
        ("{holding: true", "{holdin: true", 15, 'Did you mean "holding"'),
        ("    pick: {needs", "    door: {needs", 15, "both a fact and an action"),
        ("at: desk", "where: desk", 17, '"where"'),
        ("door/state", "door state", 21, "no name in ROS"),
        ("above: 0.5, ", "", 21, '"until_below" ends what "above" begins'),
        ("until_below: 0.1", "until_below: 0.7", 21, "Swap the two numbers"),
        ("pick: {service", "pik: {service", 23, 'Did you mean "pick"'),
        ("service: close", "service: close, action: grip", 23, "just one of"),
        ("service: close", "service: close, goal: {}", 23, 'takes a "request"'),
        ("service: close", "topic: close", 23, 'lacks "type"'),
        ("box: {miss", "door: {miss", 25, "that the detector reports"),
        ("miss: 0.2", "miss: 0.5, false_alarm: 0.5", 25, "says too little"),
        ("confidence: 0.99", "confidence: 99", 26, "a probability above 0.5"),
        ("confidence: 0.99", "silence: empty", 26, "silence"),
    ],
)
def test_a_faulty_mission_is_refused_at_its_line(write, old, new, line, said):
    path = write(MISSION.replace(old, new, 1))
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}:{line}: .*{re.escape(said)}"):
        load_mission(path)


def test_an_exported_graph_keeps_what_its_edges_need(mission_of, tmp_path):
    text = case("tasks/door").read_text()
    export(mission_of(text), out=tmp_path / "graph.geojson")
    text = re.sub("  places:.*  start", "  graph_file: graph.geojson\n  start", text, flags=re.S)
    assert check(mission_of(text)).best_seconds == pytest.approx(67.654, abs=1e-3)


def test_on_a_grid_a_cell_may_be_named_by_its_numbers(mission_of):
    world = {"type": "grid", "map": "....", "start": [0, 0], "actions": {"ring": {"at": [3, 0]}}}
    mission = mission_of({"version": 2, "formula": "F ring", "world": world})
    assert check(mission).best_seconds == 3 * 4 + 10
