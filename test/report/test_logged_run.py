"""A report that plays a log, and one whose policy's counts refute the file."""

import pytest

from ltl_planner import InputError, learn, solve, trial
from support.logged import BRIDGE, lines_of, log_of
from support.pages import HOSTILE, page_of


@pytest.fixture
def bridge(mission_of):
    mission = mission_of(BRIDGE % 0.3)
    return mission, solve(mission)


def test_the_page_opens_at_the_last_violation_with_its_clause_pose_and_scores(bridge, tmp_path):
    lines = lines_of(log := log_of(tmp_path / "log", *bridge, episodes=10))
    last = [it for it in lines if it.get("clause")][-1]
    page = page_of(tmp_path, *bridge, log=log)
    assert page.data["opensAt"] == len(page.data["run"]) - 1 == last["step"]
    assert f"!pit U goal was violated at {last['place']}, by the letter {{pit}}" in page.text
    assert "pose: ({:.2f}, {:.2f})".format(*last["pose"]) in page.text
    assert "scores: pit 1.00" in page.text
    assert "another policy" not in page.text


def test_a_log_without_a_violation_plays_its_last_episode_from_the_start(mission_of, tmp_path):
    mission = mission_of(BRIDGE % 0)
    trial(mission, solve(mission), episodes=3, log=tmp_path / "log")
    page = page_of(tmp_path, mission, log=tmp_path / "log")
    assert (page.data["opensAt"], len(page.data["run"])) == (0, 5)
    assert "3 episodes, of which 0 violated" in page.text


def test_a_logs_text_stays_text(bridge, tmp_path):
    log = log_of(tmp_path / "log", *bridge, episodes=10)
    log.write_text(log.read_text().replace('"clause": "', f'"clause": "{HOSTILE}'))
    page = page_of(tmp_path, *bridge, log=log)
    assert HOSTILE in page.text
    assert "img" not in (name for name, _ in page.elements)


def test_a_log_of_another_formula_is_refused(bridge, mission_of, tmp_path):
    log = log_of(tmp_path / "log", *bridge, episodes=1)
    with pytest.raises(InputError, match='this run was of the formula "!pit U goal"'):
        page_of(tmp_path, mission_of((BRIDGE % 0).replace("!pit U", "F")), log=log)


def test_the_page_says_which_world_it_rates_and_when_counts_refute_it(bridge, mission_of, tmp_path):
    policy = learn(bridge[0], steps=30_000).policy
    true, firm = (page_of(tmp_path, it, policy).text for it in (bridge[0], mission_of(BRIDGE % 0)))
    assert "success in the mission file's world" in firm
    assert ("Not the robot's world" in true, "Not the robot's world" in firm) == (False, True)
