"""What `explain`, the report and Gymnasium make of facts and actions."""

import pytest

from ltl_planner import explain, load_mission
from ltl_planner.cli.main import main
from ltl_planner.gym import MissionEnv, WorldEnv
from support.cases import case
from support.pages import page_of
from support.tasks import TASKS, random_task

SHELF = """
version: 2
formula: "F (box & F desk)"
world:
  type: graph
  places: {desk: [0, 0], shelf: {at: [5, 0], labels: {box: 0.5}}}
  edges: [[desk, shelf]]
  start: desk
"""


def redraws(mission):
    return [note for note in explain(mission).notes if "drawn again" in note]


def test_explain_says_what_the_policy_does_on_each_finding(capsys):
    assert main(["explain", str(case("tasks/door"))]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert 'At hall, if "door_open" is true: it goes to lab and has accomplished' in said
    assert 'At hall, if "door_open" is false: it goes to dock, goes to lab and has' in said


def test_explain_warns_of_a_wait_for_a_label_and_its_cure_gives_the_true_figure(mission_of):
    [note] = redraws(mission_of(SHELF))
    cured = SHELF.replace(", labels: {box: 0.5}", "") + "  " + note.split("`")[1]
    assert explain(mission_of(cured)).best_probability == 0.5
    assert redraws(mission_of(cured)) == []


@pytest.mark.parametrize("name", [*TASKS, "toll", "two_ends", "graphs/alarm", "long_way"])
def test_a_policy_that_waits_for_no_label_gets_no_such_warning(name):
    assert redraws(load_mission(case(name))) == []


def test_the_report_has_the_findings_and_what_the_robot_knows_in_each_step(tmp_path):
    page = page_of(tmp_path, load_mission(case("tasks/search")))
    assert 'At kitchen, if "keys" is not in kitchen: it goes to hall, goes to lab' in page.text
    known = [moment["knows"]["keys"] for moment in page.data["run"]]
    assert known[0] == "unknown" != known[1]


@pytest.mark.parametrize("seed", [0, 1])
def test_gymnasium_masks_what_is_not_on_offer(seed, write):
    env = WorldEnv(path := write(random_task(seed)), render_mode="ansi")
    env.reset(seed=0)
    moves = env.mission.structure.topology.moves_at(
        env.mission.structure.place_of(env.mission.structure.start)
    )
    offered = [move for move, it in zip(moves, env.action_masks(), strict=False) if it]
    assert ("none" in offered, "drop" in offered, "R" in env.render()) == (True, False, True)
    whole = MissionEnv(path)
    assert whole.reset(seed=0)[0] in whole.observation_space
    assert whole.step(0)[0] in whole.observation_space
