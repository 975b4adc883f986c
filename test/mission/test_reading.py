import pytest

from ltl_planner import InputError, check, load_mission

GRID = """\
version: 1
formula: "!pit U goal"
world:
  type: grid
  map: |
    #.g
    .p.
  legend:
    p: {pit: 0.25}
    g: {goal: 1}
  start: [0, 0]
"""
MDP = """\
version: 1
formula: F goal
world:
  type: mdp
  start: on
  states:
    on: {actions: {no: {010: 1e-3, off: 0.999}}}
    010: {labels: {goal: 1}, actions: {stay: {010: 1}}}
    off: {actions: {stay: {off: 1}}}
"""


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "message"),
    [
        (GRID, "version: 1", "version: 3", 1, "upgrade ltl_planner"),
        (GRID, "version: 1\n", "", 1, 'lacks "version"'),
        (GRID, "U goal", "U gaol", 2, 'Did you mean "goal"?'),
        (GRID, "p: {", "!: {", 9, "in quotes"),
        (GRID, "type: grid", "type: gird", 4, 'Did you mean "grid"?'),
        (GRID, "  type", "\ttype", 4, "A tab"),
        (GRID, "version: 1", "version:\u00a01", 2, "A no-break space"),
        (GRID, "map: |", "map:", 5, "needs a `|`"),
        (GRID, ".p.", ".p", 7, "has 2 cells, and the first has 3"),
        (GRID, ".p.", ".q.", 7, '"q", which is not in the legend'),
        (GRID, "0.25", "25", 9, "from 0 to 1"),
        (GRID, "0.25", ".nan", 9, "Write a number"),
        (GRID, "{pit: 0.25}", "[{props: [pit], p: 0.25}]", 9, "sum to 0.25"),
        (GRID, "{pit: 0.25}", "[pit]", 9, "For independent labels"),
        (GRID, "g: {", "p: {", 10, "given twice, here and on line 9"),
        (GRID, "[0, 0]", "[0, 1]", 11, "is a wall"),
        (GRID, "[0, 0]", "[3, 0]", 11, "off the 3 × 2 map"),
        (GRID, "[0, 0]", "[0, 0]\n  slipp: 0.1", 12, 'Did you mean "slip"?'),
        (GRID, "[0, 0]", "[0, 0]\n  camera: [gaol]", 12, 'Did you mean "goal"?'),
        (GRID, "[0, 0]", "[0, 0]\n  agents: [{label: pit}]", 12, 'lacks "start"'),
        (GRID, "[0, 0]", "[0, 0]\nrobot: {from_map: [pit]}", 12, "comes and goes"),
        (GRID, "[0, 0]", "[0, 0]\nrobot: {cell_size: 0}", 12, "above 0"),
        (GRID, "[0, 0]", "[0, 0]\nrobot: {threshold: {pt: 0.2}}", 12, 'Did you mean "pit"?'),
        (GRID, "[0, 0]", "[0, 0]\nlearning: {learner: modle}", 12, 'Did you mean "model"?'),
        (GRID, "[0, 0]", "[0, 0]\nrobot: &r {frame: *r}", 12, "aliases"),
        (GRID, "[0, 0]", "[" * 100 + "]" * 100, 11, "nested at most"),
        (MDP, "0.999", "0.9", 7, 'the probabilities of "no" sum to 0.901'),
        (MDP, "off: 0.999", "of: 0.999", 7, 'Did you mean "off"?'),
        (MDP, "{stay: {off: 1}}", "{}", 9, "has no action"),
        (MDP, "{stay: {off", "{HALT: {off", 9, "Rename this action"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(write, text, old, new, line, message):
    path = write(text.replace(old, new))
    with pytest.raises(InputError) as raised:
        load_mission(path)
    assert str(raised.value).startswith(f"{path}:{line}: ")
    assert message in str(raised.value)


@pytest.mark.parametrize("content", [b"", b"\x00\x01", b"\xff\xd8\xff", b"- a\n", b"a: [\n"])
def test_a_file_that_is_no_mission_is_refused(tmp_path, content):
    (path := tmp_path / "other.yaml").write_bytes(content)
    with pytest.raises(InputError, match=r"other\.yaml"):
        load_mission(path)


def test_anchors_and_merges_work(mission_of):
    text = GRID.replace("p: {", "p: &pit {").replace("{goal: 1}", "{<<: *pit, goal: 0.5}")
    # At g: the goal at once, or neither, and then again.
    assert check(mission_of(text)).best_probability == pytest.approx(0.75 * 0.5 / (1 - 0.375))


def test_a_robots_mission_may_leave_probabilities_out(mission_of):
    mission = mission_of(MDP.replace("{no: {010: 1e-3, off: 0.999}}", "[yes, no]"))
    assert mission.structure.topology.moves_at(mission.structure.start) == ["no", "yes"]
    with pytest.raises(InputError, match=r":7: .* on a robot but not simulated"):
        check(mission)
