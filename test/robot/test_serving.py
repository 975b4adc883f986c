"""`mode: serve`, without ROS."""

import json
import random
import shutil
import threading
from dataclasses import replace

import pytest

from ltl_planner import InputError, learn, load_mission, load_policy
from ltl_planner.executive import briefs, desk
from ltl_planner.executive.provisions import provisions_for
from ltl_planner.executive.worker import Worker
from ltl_planner.robot.messages import Thing
from support.bench import executing
from support.cases import ROOT, case
from support.served import CLINIC, Served, blocking, clinic

DATA = ROOT / "test/data"


@pytest.fixture
def served(mission_of):
    (bench := Served(mission_of(CLINIC))).run_steps(1)
    return bench


def verdicts(bench):
    return [(it.name, it.verdict) for it in bench.outcomes]


def test_requests_are_served_in_order_and_the_patrol_goes_on_where_it_was(served):
    assert served.driven == ["ward", "desk"]
    for name, text in {"a": "F store", "b": "F (hall & F lab)", "c": "F theatre"}.items():
        served.send(name, text)
    served.outcome("c")
    assert verdicts(served) == [("a", "accomplished"), ("b", "accomplished"), ("c", "impossible")]
    assert "G !theatre" in served.outcomes[2].message
    served.run_steps(3)
    assert " ".join(served.driven[2:11]) == "hall lab store lab hall lab hall dock ward"
    assert (served.status.verdict, served.status.rounds) == ("open", 1)


@pytest.mark.parametrize(
    ("text", "verdict", "words"),
    [
        ("F vault", "impossible", "lets the standing mission go on, which has G !theatre"),
        ("F pit", "impossible", "lets the standing mission go on"),
        ("F (lab & store)", "impossible", "by all that is known of this world"),
        ("F[0:20s] far", "impossible", "in time"),
        ("G !desk & F lab", "impossible", "was violated at desk"),
        ("F lba", "refused", 'Did you mean "lab"'),
        ("F (lab", "refused", "not well formed"),
        ("", "refused", "empty"),
        ("G F lab", "refused", "must be a finite mission"),
        ("F lab & " * 200 + "F lab", "refused", "over 1,000 characters"),
        ("F (lab & X[30] store) & F (store & X[30] far)", "refused", "took over 2 s"),
        ("F lab & X[200] X[200] far", "refused", "over 4,000 transitions"),
        ("CANCEL", "refused", "nothing to cancel"),
    ],
)
def test_a_request_that_cannot_be_done_leaves_the_robot_on_its_way(
    served, text, verdict, words, monkeypatch
):
    if "transitions" in words:
        monkeypatch.setattr(briefs, "MAX_TRANSITIONS", 4000)
    outcome = served.ask(text)
    assert (outcome.verdict, words in outcome.message) == (verdict, True), outcome.message
    served.run_steps(8)
    assert served.moves[1:9] == ["ward", "desk", "hall", "dock"] * 2


def test_the_status_tells_what_remains(served):
    served.send("a", "F far")
    served.send("b", "F dock")
    served.run_until(lambda: served.moves[-1] == "store")
    assert served.status.service == ("a", 1, 1, pytest.approx(32))


def test_a_request_is_cancelled_on_the_way_or_in_the_queue(served):
    served.send("a", "F far")
    served.send("b", "F store")
    served.run_until(lambda: served.moves[-1] == "lab")
    served.send("b", "CANCEL")
    served.send("a", "CANCEL")
    served.run_steps(4)
    assert verdicts(served) == [("b", "cancelled"), ("a", "cancelled")]
    assert served.driven[2:7] == ["hall", "lab", "hall", "dock", "ward"]


def test_a_request_that_is_sent_again_is_done_once(served):
    for _ in range(3):
        served.send("a", "F lab")
    served.send("a", "F store")
    served.run_until(lambda: len(served.outcomes) == 2)
    served.send("a", "F lab")
    served.send("a", "CANCEL")
    served.run_steps(10)
    assert [it.verdict for it in served.outcomes] == ["refused", "accomplished", "accomplished"]
    assert "give a new id" in served.outcomes[2].message
    assert served.driven.count("lab") == 1


def test_the_queue_and_the_memory_of_outcomes_are_bounded(served, monkeypatch):
    monkeypatch.setattr(desk, "REMEMBERED", 5)
    for number in range(desk.MAX_WAITING + 1):
        served.send(str(number), "F lab")
    served.outcome(str(desk.MAX_WAITING - 1))
    assert verdicts(served)[0] == (str(desk.MAX_WAITING), "refused")
    assert len(served.planner.dispatcher.desk.kept.done) == 5


def test_slow_reading_holds_up_nothing_and_slow_planning_is_refused(served):
    served.reader.is_held = served.jobs.is_held = True
    served.send("a", "F lab")
    served.run_steps(5)
    served.reader.is_held = False
    served.run_until(lambda: served.status.phase == "planning")
    served.planner.pause("an operator")
    assert served.moves[-1] == "HALT"
    served.planner.resume()
    assert "took over 10 s" in served.outcome("a").message
    served.jobs.is_held = False
    assert served.ask("F lab").verdict == "accomplished"


def test_a_timed_clause_binds_a_request_and_its_way_back(mission_of):
    served = Served(mission_of(clinic("G F[0:140s] dock & G F desk")))
    served.run_until(lambda: served.driven[-1:] == ["desk"])
    served.send("a", "F far")  # From the desk, that would be 32 + 64 + 64 s from dock to dock.
    assert served.outcome("a").verdict == "accomplished"
    assert served.driven[2:].index("dock") < served.driven[2:].index("far")
    served.run_steps(10)
    assert served.status.verdict == "open"
    strict = Served(mission_of(clinic("G F[0:100s] dock & G F desk")))
    assert strict.ask("F far").verdict == "impossible"


def test_a_rule_with_a_memory_binds_a_request_as_it_stands(mission_of):
    served = Served(mission_of(clinic("G F dock & G F desk & G (desk -> (!lab W dock))")))
    served.run_until(lambda: served.driven[-1:] == ["desk"])
    assert served.ask("F lab").verdict == "accomplished"
    assert served.driven[2:].index("dock") < served.driven[2:].index("lab")


@pytest.mark.parametrize(
    "text", [clinic("G !theatre & F ward", "finite: true"), clinic("G !theatre")]
)
def test_it_serves_under_the_rules_with_no_patrol(mission_of, text):
    (served := Served(mission_of(text))).run_steps(3)
    assert [served.ask(it).verdict for it in ("F vault", "F far")] == ["impossible", "accomplished"]
    served.run_steps(2)
    assert served.driven[-2:] == ["none", "none"]


def test_it_serves_with_no_standing_mission_at_all(mission_of):
    served = Served(mission_of(clinic("true")))
    assert served.ask("F vault").verdict == "accomplished"


def test_a_request_ends_a_wait(mission_of):
    (served := Served(mission_of(clinic("G !theatre")))).run_steps(1)
    served.tamper["result"] = lambda it: [it] * (served.moves[-1] != "none")
    served.run_for(1)
    served.send("a", "F ward")
    served.run_until(lambda: served.outcomes, seconds=2)
    assert served.moves[-4:-1] == ["none", "HALT", "ward"]


def test_a_hazard_that_strikes_violates_the_request_and_the_robot_goes_home(mission_of):
    text = clinic("G F dock & G F ward & G !fall", "otherwise: F dock")
    text = text.replace("store: [-8, 4]", "store: {at: [-8, 4], labels: {fall: 0.999}}")
    served = Served(mission_of(text))
    served.send("a", "F store")
    served.send("b", "F desk")
    assert served.outcome("b").verdict == "accomplished"
    assert verdicts(served)[0] == ("a", "violated")
    assert "G !fall was violated at store" in served.outcomes[0].message
    assert served.driven[2:6] == ["store", "lab", "hall", "dock"]
    assert served.status.verdict == "violated"
    assert "Then it took on F dock, and it was accomplished" in served.status.warning


def test_a_request_that_breaks_its_own_clause_leaves_the_patrol_standing(mission_of):
    text = CLINIC.replace("lab: [-4, 4]", "lab: {at: [-4, 4], labels: {spill: 0.999}}")
    served = Served(mission_of(text))
    outcome = served.ask("!spill U store")
    assert (outcome.verdict, "by the letter {spill}" in outcome.message) == ("violated", True)
    served.run_steps(6)
    assert (served.status.verdict, served.status.rounds > 0) == ("open", True)


@pytest.mark.parametrize(("tries", "verdict"), [(1, "accomplished"), (99, "impossible")])
def test_a_request_waits_at_a_blocked_way_but_not_for_ever(mission_of, tries, verdict):
    served = Served(mission_of(CLINIC + "robot: {retry_after: 60s}"))
    blocking(served, "lab", lambda: served.moves.count("lab") <= tries)
    assert served.ask("F store").verdict == verdict
    assert served.moves.count("HALT") == 1 + min(tries, 3)
    rounds = served.status.rounds
    served.run_until(lambda: served.status.rounds > rounds + 1)


def test_a_request_that_is_held_up_lets_no_clock_of_the_mission_run_out(mission_of):
    served = Served(mission_of(clinic("G F[0:140s] dock & G F desk")))
    blocking(served, "lab", lambda: True)
    assert "blocked" in served.ask("F store").message
    served.run_steps(10)
    assert served.status.verdict == "open"


def test_a_request_does_not_turn_back_in_the_middle_of_its_way_round(mission_of):
    text = CLINIC.replace(
        "- [store, far]", "- [store, far]\n    - {between: [far, desk], takes: 99s}"
    )
    served = Served(mission_of(text + "robot: {retry_after: 10s}"))
    blocking(served, "lab", lambda: True)
    assert served.ask("F store").verdict == "accomplished"
    assert served.driven[:5] == ["hall", "lab", "desk", "far", "store"]


def test_a_mission_that_has_settled_lets_the_robot_go_and_come_back():
    (served := Served(load_mission(case("priorities/extras")))).run_steps(8)
    assert served.ask("F store").verdict == "accomplished"
    served.run_steps(3)
    assert served.driven[-5:] == ["store", "dock", "none", "none", "none"]


@pytest.mark.parametrize("restarts", [False, True])
def test_what_a_rule_remembers_outlives_the_mission(mission_of, tmp_path, restarts):
    text = clinic("G !fall & G F desk & G (desk -> (!lab W dock))").replace(
        "start: dock", "start: desk"
    )
    mission = mission_of(text.replace("hall: [0, 4]", "hall: {at: [0, 4], labels: {fall: 0.001}}"))
    served = Served(mission, checkpoint=(path := tmp_path / "progress.json"))
    served.run_steps(1)
    served.tamper["detections"] = lambda it: [replace(it, things=[Thing(None, {"fall": 1})])]
    served.run_until(lambda: served.status.verdict == "violated")
    served.tamper.clear()
    served.run_steps(2)
    if restarts:
        served = Served(mission, robot=served.robot, checkpoint=path)
    assert served.ask("F lab").verdict == "accomplished"
    assert served.driven.index("dock") < served.driven.index("lab")


def test_a_mission_that_ends_in_mid_request_neither_adds_a_letter_nor_lifts_a_rule(mission_of):
    mission = mission_of(clinic("G !theatre & F (ward & X desk)", "finite: true"))
    assert Served(mission).ask("X (ward & X (desk & X hall))").verdict == "accomplished"
    served = Served(mission)
    assert (served.ask("F vault").verdict, served.planner.step_count) == ("impossible", 0)


def test_a_checkpoint_dates_a_requests_clock_rightly_when_another_request_comes(
    mission_of, tmp_path
):
    first = Served(mission_of(CLINIC), checkpoint=(path := tmp_path / "progress.json"))
    first.tamper["result"] = lambda it: [replace(it, seconds=None)]
    first.send("a", "F[0:10min] far")
    first.run_steps(1)
    first.planner.pause("an operator")
    before = json.loads(path.read_text())
    first.run_for(100)
    first.send("b", "F lab")
    first.run_for(1)
    after = json.loads(path.read_text())
    assert len(after["jobs"]["waiting"]) == 2
    assert (after["written_at"], after["jobs"]["job"]) == (
        before["written_at"],
        before["jobs"]["job"],
    )


def test_a_plan_that_nobody_waits_for_holds_up_no_other():
    worker, is_over = Worker(), threading.Event()
    worker.submit(is_over.wait)
    worker.leave_behind()
    assert worker.submit(lambda: 1).result(60) == 1
    is_over.set()


def test_requests_name_facts_and_actions_and_each_does_its_own(mission_of):
    text = CLINIC.replace("  start: dock", "  actions: {ring: {at: [lab]}}\n  start: dock")
    served = Served(mission_of(text))
    served.send("a", "F ring")
    served.send("b", "F ring")
    assert served.outcome("b").verdict == "accomplished"
    assert served.driven.count("ring") == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("survey", "F user"),
        ("settle", "F (a | b)"),
        ("gamble", "X X true"),
        ("priorities/extras", "F (store & X X store)"),
        ("tasks/battery", "F (ward & F dock)"),
        ("graphs/alarm", "F lobby & F lab"),
    ],
)
def test_other_kinds_of_world_and_formula_serve_too(name, text):
    (served := Served(load_mission(case(name)))).run_steps(3)
    assert served.ask(text).verdict == "accomplished"
    served.run_steps(20)
    assert served.status.verdict != "violated"


def test_a_learned_policys_counts_plan_a_request_and_not_the_file(mission_of):
    true = CLINIC.replace("- [hall, lab]", "- {between: [hall, lab], takes: 500s}")
    policy = learn(mission_of(true), steps=100_000).policy
    served = Served(mission_of(CLINIC), policy)
    served.send("a", "F lab")
    served.run_until(lambda: "lab" in served.moves)
    assert served.status.service.seconds == pytest.approx(500)


@pytest.mark.parametrize("ticks", range(0, 60, 4))
def test_after_a_restart_no_request_is_lost_or_done_twice(mission_of, tmp_path, ticks):
    mission, path = mission_of(CLINIC), tmp_path / "progress.json"
    first = Served(mission, checkpoint=path)
    first.send("a", "F (store & F (desk & F lab))")
    first.send("b", "F far")
    first.planner.tick()
    turns = iter(range(ticks, -1, -1))
    first.run_until(lambda: next(turns) == 0)
    second = Served(mission, robot=first.robot, checkpoint=path)
    second.run_steps(25)
    assert verdicts(first) + verdicts(second) == [("a", "accomplished"), ("b", "accomplished")]
    driven = first.driven + second.driven
    assert [driven.count(it) for it in ("store", "far")] == [3, 1]


def test_an_outcome_that_was_kept_and_not_told_is_told_after_a_restart(mission_of, tmp_path):
    mission, path = mission_of(CLINIC), tmp_path / "progress.json"
    first = Served(mission, checkpoint=path)
    first.planner.dispatcher.listeners[:] = [lambda _: 1 / 0]
    with pytest.raises(ZeroDivisionError):
        first.ask("F lab")
    (second := Served(mission, robot=first.robot, checkpoint=path)).run_steps(8)
    assert verdicts(second) == [("r0", "accomplished")]
    assert "lab" not in second.driven


def test_an_action_that_may_have_been_done_is_not_done_again_unasked(mission_of, tmp_path):
    text = CLINIC.replace("  start: dock", "  actions: {ring: {at: [lab]}}\n  start: dock")
    first = Served(mission := mission_of(text), checkpoint=(path := tmp_path / "progress.json"))
    first.send("a", "F ring")
    first.run_until(lambda: first.moves[-1:] == ["ring"])
    for _ in range(2):
        second = Served(mission, robot=first.robot, checkpoint=path)
        second.run_until(lambda: second.planner.is_paused)  # noqa: B023
        assert 'the action "ring" was under way' in second.status.message
    second.planner.resume()
    assert second.outcome("a").verdict == "accomplished"


def test_a_checkpoint_with_requests_is_for_a_serving_planner_and_must_be_whole(
    mission_of, tmp_path
):
    first = Served(mission := mission_of(CLINIC), checkpoint=(path := tmp_path / "progress.json"))
    first.send("a", "F far")
    first.run_steps(2)
    with pytest.raises(InputError, match="Set mode to serve"):
        executing(mission, checkpoint=path)
    kept = json.loads(path.read_text())
    for jobs in ({"waiting": 3}, {"done": [["a", "F a", "lost", ""]]}, {"job": ["a", 1]}, 7):
        path.write_text(json.dumps(kept | {"jobs": jobs}))
        with pytest.raises(InputError, match="not a whole checkpoint"):
            Served(mission, checkpoint=path)


def test_without_a_checkpoint_the_requests_end_with_the_planner(served):
    served.send("a", "F far")
    served.run_steps(1)
    served.planner.stop("stopped by SIGINT")
    served.run_until(lambda: served.planner.is_done)
    assert verdicts(served) == [("a", "cancelled")]


def test_requests_outlive_a_change_of_the_mission(served, write):
    served.send("a", "F (store & F desk)")
    served.run_until(lambda: served.driven[-2:] == ["store", "lab"])
    served.planner.pause("an operator")
    config = served.planner.standing.for_mission(write(clinic("G F lab & G F far"), "new.yaml"))
    served.planner.take_on(config, provisions_for(config))
    served.planner.resume()
    assert served.outcome("a").verdict == "accomplished"
    assert served.driven.count("store") == 1


def test_a_checkpoint_with_requests_of_version_2_still_opens(tmp_path):
    mission, policy = load_mission(DATA / "wishes.v2.yaml"), DATA / "wishes.solve.v2.policy"
    path = shutil.copy(DATA / "wishes.v2.checkpoint", tmp_path / "progress")
    served = Served(mission, load_policy(policy), checkpoint=path)
    served.send("done", "F lab")
    served.outcome("second")
    assert [name for name, it in verdicts(served) if it == "accomplished"] == [
        "done",
        "first",
        "second",
    ]


def test_no_text_of_a_request_upsets_the_planner(served):
    rng, words = random.Random(0), [*'FGXU!&|()1é◇\\"', "->", "[0:3]", "[0:9s]", "lab", "dock"]
    texts = [" ".join(rng.choices(words, k=rng.randint(1, 6))) for _ in range(150)]
    endings = {served.ask(text).verdict for text in [*texts, "(" * 499 + "lab" + ")" * 498, "\0"]}
    assert endings <= {"refused", "accomplished", "impossible"}
    assert served.status.verdict == "open"
