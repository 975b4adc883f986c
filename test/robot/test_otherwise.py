"""`otherwise`, without ROS."""

import json

import pytest

from ltl_planner import certify, check, solve, write_report
from ltl_planner.executive.run_config import Limits
from support.bench import executing
from support.cases import case
from support.served import clinic

ONCE = Limits(episodes=1)


def ended(bench):
    bench.run_until(lambda: bench.planner.is_done, 5000)
    return [move for move in bench.moves if move != "HALT"]


@pytest.fixture
def search(mission_of):
    """The keys are nowhere with 0.1."""
    return mission_of(case("tasks/search").read_text() + "otherwise: F hall\n")


def lucky(mission, wanted, **options):
    """The first run that ends with this verdict."""
    policy = solve(mission)
    for seed in range(100):
        moves = ended(bench := executing(mission, policy, limits=ONCE, seed=seed, **options))
        if bench.status.verdict == wanted:
            return bench, moves
    raise AssertionError


def test_an_errand_whose_last_hope_is_gone_goes_home_at_once_and_reports_failure(search):
    bench, moves = lucky(search, "violated")
    rooms = [it for it in moves if it != "hall"]
    assert len(rooms) == len(set(rooms)) == search.structure.places - 1
    assert moves[-2:] == [rooms[-1], "hall"]
    assert bench.status.state.startswith("hall")
    assert "can no longer succeed" in bench.status.warning
    assert dict(bench.planner.verdicts) == {"violated": 1}
    assert bench.planner.dispatcher.end_of_otherwise == "accomplished"


def test_a_policy_that_gives_up_for_a_wish_goes_home_too(mission_of):
    text = case("tasks/search").read_text() + "otherwise: F hall\nprefer: G !attic\nrisk: 0.4\n"
    assert lucky(mission_of(text), "violated")[1] == ["kitchen", "hall", "lab", "hall"]


def test_an_errand_that_succeeds_takes_on_nothing(search):
    bench, moves = lucky(search, "accomplished")
    assert (moves[-1] != "hall", bench.planner.dispatcher.end_of_otherwise) == (True, None)


def test_each_of_many_episodes_counts_once_in_the_summary_and_the_log(search, tmp_path):
    policy, log = solve(search), tmp_path / "night.log"
    ended(bench := executing(search, policy, limits=Limits(episodes=60), log=log))
    assert bench.planner.verdicts.total() == bench.planner.episode_count == 60
    found = certify(search, policy, logs=log)
    assert (found.runs, found.successes) == (60, bench.planner.verdicts["accomplished"])
    events = [json.loads(line).get("event") for line in log.read_text().splitlines()]
    assert events.count("hopeless") == events.count("outcome") == 60 - found.successes > 0
    page = write_report(search, policy, out=tmp_path / "page.html", log=log).read_text()
    assert "no run could satisfy it any more" in page


def test_a_deadline_that_can_no_longer_be_met_is_not_sat_out(mission_of):
    text = clinic("F[0:70s] store", "otherwise: F dock")
    text = text.replace("- [lab, store]", "- {between: [lab, store], takes: 30s, fails: 0.5}")
    assert lucky(mission_of(text), "violated")[1] == ["hall", "lab", "store", "hall", "dock"]


def test_the_way_home_keeps_the_rules(mission_of):
    text = clinic("G !ward & G !fall & F desk", "otherwise: F dock")
    text = text.replace("desk: [4, 4]", "desk: {at: [4, 4], labels: {fall: 0.9}}")
    text = text.replace("- [desk, hall]", "- {between: [desk, hall], takes: 200s}")
    mission = mission_of(text)
    assert lucky(mission, "violated")[1] == ["hall", "desk", "hall", "dock"]
    assert check(mission, solve(mission)).otherwise_probability == 1


def test_a_robot_that_starts_where_it_must_not_be_leaves_by_the_nearest_way(mission_of):
    text = clinic("G !zone & F ward", "otherwise: F hall").replace("start: dock", "start: ward")
    text = text.replace("  edges:", "  regions: {zone: {box: [3, -1, 5, 5]}}\n  edges:")
    text = text.replace("- [hall, dock]", "- {between: [hall, dock], takes: 200s}")
    moves = ended(bench := executing(mission_of(text), limits=ONCE))
    assert "desk" not in moves
    assert (bench.status.state, bench.status.verdict) == ("hall", "violated")


def test_with_no_way_home_the_robot_stops_and_says_so(mission_of):
    mission = mission_of(clinic("G !theatre & F (lab & store)", "otherwise: F vault"))
    assert ended(bench := executing(mission, limits=ONCE)) == []
    assert "no way from dock does F vault and keeps the" in bench.status.warning
    assert check(mission, solve(mission)).otherwise_probability == 0


def test_a_patrol_with_a_hazard_in_each_lap_is_not_hopeless(mission_of):
    text = case("survey_noisy").read_text().replace("version: 1", "version: 2")
    bench = executing(mission_of(text + "otherwise: F user\n"), limits=Limits(steps=3))
    assert (len(ended(bench)), bench.status.verdict) == (3, "open")


def test_a_restart_on_the_way_home_goes_on_home(mission_of, tmp_path):
    mission = mission_of(clinic("F (lab & store)", "otherwise: F (far & F dock)"))
    first = executing(mission, limits=ONCE, checkpoint=(path := tmp_path / "progress.json"))
    first.run_until(lambda: first.moves[-2:] == ["store", "lab"])
    second = executing(mission, limits=ONCE, checkpoint=path)
    second.robot = first.robot
    assert (ended(second), second.status.verdict) == (["hall", "dock"], "violated")
    third = executing(mission, limits=ONCE, checkpoint=path)
    assert (ended(third), third.status.verdict) == ([], "violated")


def test_check_gives_the_chance_of_getting_home(mission_of):
    text = clinic("!fall U store", "otherwise: F dock")
    text = text.replace("hall: [0, 4]", "hall: {at: [0, 4], labels: {fall: 0.5}}")
    text = text.replace("lab: [-4, 4]", "lab: {at: [-4, 4], labels: {fall: 0.5}}")
    mission = mission_of(text.replace("- [hall, lab]", "- {from: hall, to: lab}"))
    assert check(mission, solve(mission)).otherwise_probability == pytest.approx(0.5 / 0.75)
