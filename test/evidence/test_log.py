"""What the log holds, how it is written, and what is made of one that is torn or foreign."""

import errno
import json
import tracemalloc
from dataclasses import replace

import pytest

from ltl_planner import InputError, certify, learn, load_mission, load_policy, solve, trial
from ltl_planner.evidence.log import LogFile
from ltl_planner.evidence.logged_runs import read_logs
from ltl_planner.executive.run_config import Limits
from support.bench import executing
from support.cases import ROOT, case
from support.logged import BRIDGE, as_real, lines_of, log_of, run_to_end


@pytest.fixture
def bridge(mission_of):
    mission = mission_of(BRIDGE % 0.3)
    return mission, solve(mission)


@pytest.fixture
def log(bridge, tmp_path):
    return log_of(tmp_path / "run.log", *bridge, episodes=10)


def steps_in(mission, *logs):
    return learn(mission, sources=logs).given_steps


def test_a_run_names_itself_and_each_step_has_what_the_robot_knew(bridge, log):
    first, *lines = lines_of(log)
    assert (first["format"], first["version"]) == ("ltl_planner log", 1)
    assert (first["formula"], first["policy"]) == ("!pit U goal", bridge[1].fingerprint)
    steps = [line for line in lines if line.get("action")]
    keys = {"episode", "step", "action", "place", "letter", "seconds", "verdict"}
    assert all(line.keys() >= keys | {"time", "pose", "scores"} for line in steps)
    assert all(json.loads(it["place"]) == [int(at) for at in it["pose"][:2]] for it in steps)
    violations = [line for line in steps if line["verdict"] == "violated"]
    assert {(it["clause"], *it["letter"], it["scores"]["pit"]) for it in violations} == {
        ("!pit U goal", "pit", 1)
    }
    assert not any("clause" in line for line in steps if line not in violations)
    assert [line["event"] for line in lines if "event" in line] == ["end"] * 10 + ["stop"]


def test_a_second_run_is_appended_under_another_name(bridge, log):
    before, steps = log.read_text(), steps_in(bridge[0], log)
    log_of(log, *bridge, episodes=10)
    assert log.read_text().startswith(before)
    assert len({line["run"] for line in lines_of(log) if "run" in line}) == 2
    assert steps_in(bridge[0], log) == 2 * steps


def test_faults_and_pauses_have_lines_and_the_steps_around_them_count(tmp_path):
    mission = load_mission(case("two_ends"))
    bench = executing(mission, log=tmp_path / "log", limits=Limits(steps=9))
    bench.run_until(lambda: bench.status.step == 3)
    bench.planner.pause("an operator has paused")
    bench.run_for(1)
    bench.planner.resume()
    bench.run_until(lambda: bench.status.step == 6)
    bench.tamper["result"] = lambda result: [replace(result, error="a wheel is off")]
    bench.run_until(lambda: bench.planner.is_paused)
    bench.tamper.clear()
    bench.planner.resume()
    run_to_end(bench)
    events = [line for line in lines_of(tmp_path / "log") if "event" in line]
    order = "pause resume look fault resume look stop"
    assert [line["event"] for line in events] == order.split()
    assert "a wheel is off" in events[3]["reason"]
    learned = learn(mission, sources=tmp_path / "log")
    assert learned.given_steps == 9
    assert certify(mission, learned.policy, horizon=5).estimate == 1


def test_a_slow_disk_holds_up_the_next_move_and_no_halt(tmp_path):
    bench = executing(load_mission(case("two_ends")), log=tmp_path / "log")
    bench.run_until(lambda: bench.status.step == 2)
    bench.scribe.is_held = True
    bench.run_for(5)
    assert (bench.status.step, bench.status.message) == (3, "writing the log")
    sent = len(bench.moves)
    bench.planner.pause("stop now")
    assert bench.moves[sent:] == ["HALT"]


def test_a_full_disk_pauses_the_robot_and_loses_no_line(tmp_path, monkeypatch):
    mission = load_mission(case("two_ends"))
    bench = executing(mission, log=tmp_path / "log", limits=Limits(steps=8))
    bench.run_until(lambda: bench.status.step == 2)

    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fstat", fail)
        bench.run_until(lambda: bench.planner.is_paused)
    assert "cannot write the log: No space left" in bench.status.message
    assert bench.moves[-1] == "HALT"
    bench.planner.resume()
    run_to_end(bench)
    assert steps_in(mission, tmp_path / "log") == 8


def test_a_log_that_is_cut_anywhere_loses_its_last_line_alone(bridge, log, tmp_path):
    mission, whole = bridge[0], log.read_bytes()
    lines = whole.splitlines(keepends=True)
    begin = len(b"".join(lines[:20]))
    for end in range(begin, begin + len(lines[20]) + len(lines[21]), 7):
        (cut := tmp_path / "cut.log").write_bytes(whole[:end])
        kept = whole[: end + 1].splitlines(keepends=True)
        kept = [json.loads(line) for line in kept if line.endswith(b"\n")]
        found = read_logs([cut], mission)
        assert sum(it.moves for it in found.trails) == sum(bool(it.get("action")) for it in kept)
        assert bool(found.warnings) == (b"\n" not in whole[end - 1 : end + 1])


def test_a_run_after_a_torn_line_begins_on_a_new_one(bridge, log):
    steps = steps_in(bridge[0], log)
    log.write_bytes(log.read_bytes()[:-30])
    learned = learn(bridge[0], sources=log_of(log, *bridge, episodes=10))
    assert learned.given_steps == 2 * steps
    assert "1 line of this log was cut short" in learned.warnings[0]


def test_no_step_is_made_up_across_a_line_that_is_missing(bridge, log):
    lines, steps = log.read_text().splitlines(keepends=True), steps_in(bridge[0], log)
    at = next(at for at, line in enumerate(lines) if '"step": 2' in line)
    log.write_text("".join(lines[: at - 1] + lines[at:]))
    assert steps_in(bridge[0], log) == steps - 2


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\n\n").rstrip().encode(),
        lambda text: (text + text).encode(),
        lambda text: "".join(2 * line for line in text.splitlines(keepends=True)).encode(),
    ],
)
def test_a_log_as_an_editor_or_a_copy_leaves_it_gives_the_same(bridge, log, saved):
    clean = certify(*bridge, logs=log)
    log.write_bytes(saved(log.read_text()))
    assert certify(*bridge, logs=log) == clean


def test_a_step_that_is_given_twice_counts_once(bridge, log, tmp_path):
    mission = bridge[0]
    (part := tmp_path / "part.log").write_text("".join(log.read_text().splitlines(True)[:25]))
    early = learn(mission, sources=part)
    late = learn(mission, sources=[log, part, log], resume=early.policy)
    steps = steps_in(mission, log)
    assert 0 < early.given_steps == steps - late.given_steps < steps
    assert (late.steps, late.policy.experience.steps) == (0, steps)
    assert certify(mission, late.policy, logs=log).steps == steps


def test_a_trial_with_the_same_seed_is_no_further_evidence(bridge, tmp_path):
    for seed in (1, 1, 2):
        tried = trial(*bridge, episodes=50, seed=seed, log=tmp_path / "log")
        assert tried == trial(*bridge, episodes=50, seed=seed)
    assert certify(*bridge, logs=tmp_path / "log").runs == 100


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("....g", "...#g", r"another world .* cell \[3, 1\] is free for it, and a wall"),
        ("  start", "  camera: [goal]\n  start", "another world .* only the mission has a camera"),
        ("{pit: 1}", "{pit: 1, smoke: 1}", "says nothing of smoke"),
    ],
)
def test_a_log_of_another_world_is_refused_by_its_difference(mission_of, log, old, new, cause):
    with pytest.raises(InputError, match=f"run.log:1: .*{cause}"):
        learn(mission_of((BRIDGE % 0).replace(old, new)), sources=log)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', ":1: this is a log of version 2, .* Upgrade"),
        ('"format": "ltl_planner log", ', "", ":1: a run begins with"),
        ('"action": "right"', '"action": "rihgt"', r':\d+: .* no move "rihgt". .*"right"'),
        ('"place": "[1, 1]"', '"place": "[9, 9]"', r':\d+: the place "\[9, 9\]" is unknown'),
        ('"letter": ["goal"]', '"letter": ["gaol"]', 'the proposition "gaol" is unknown'),
        ('"letter": [], ', "", ":2: this line lacks 'letter'"),
        ('"n": 1,', '"n": -1,', ":3: this line has a malformed value"),
        ('{"episode": 2', 'hello {"episode": 2', r":\d+: this is no line of a log"),
    ],
)
def test_a_damaged_log_is_refused_with_its_line(bridge, log, old, new, cause):
    assert old in log.read_text()
    log.write_text(log.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        learn(bridge[0], sources=log)


def test_no_other_file_is_appended_to_and_no_log_has_two_writers(bridge, log):
    with pytest.raises(InputError, match=r"mission\.yaml"):
        trial(*bridge, log=bridge[0].path)
    assert bridge[0].path.read_text() == BRIDGE % 0.3
    writer = LogFile(log, [])
    with pytest.raises(InputError, match="another process is writing this log"):
        trial(*bridge, log=log)
    writer.close()


def test_a_log_takes_less_memory_to_read_than_it_has_bytes(tmp_path):
    mission = load_mission(case("two_ends"))
    trial(mission, solve(mission), episodes=1, horizon=20_000, log=tmp_path / "log")
    tracemalloc.start()
    [trail] = read_logs([tmp_path / "log"], mission).trails
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert trail.moves == 20_000
    assert peak < (tmp_path / "log").stat().st_size


def test_a_robot_that_gives_seconds_is_a_simulator(bridge, tmp_path):
    for name, bench in [("simulated robot", lambda it: it), ("robot", as_real)]:
        run_to_end(bench(executing(*bridge, log=tmp_path / name, limits=Limits(episodes=3))))
        assert certify(*bridge, logs=tmp_path / name).source == name


def test_a_log_of_version_1_and_a_policy_from_it_still_open():
    """Never remake these samples: they stand for what users have stored."""
    mission = load_mission(ROOT / "test/data/listed.v2.yaml")
    log = ROOT / "test/data/listed.v1.log"
    assert steps_in(mission, log) == 55
    found = certify(mission, load_policy(ROOT / "test/data/listed.model.v2.policy"), logs=log)
    assert (found.source, found.steps, found.runs, found.successes) == ("robot", 49, 16, 14)
    learned = load_policy(ROOT / "test/data/listed.logged.v2.policy")
    assert learn(mission, sources=log, resume=learned).given_steps == 0
    assert certify(mission, learned).estimate == pytest.approx(14 / 16)
