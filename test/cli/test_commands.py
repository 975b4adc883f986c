import fcntl
import json
import os
import pty
import resource
import signal
import struct
import subprocess
import sys
import termios

import pytest

from ltl_planner import load_policy
from ltl_planner.cli.main import main
from support.cases import case
from support.lacking import run_without
from support.logged import BRIDGE

COMMAND = [sys.executable, "-m", "ltl_planner"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


def test_each_command_prints_one_json_object(run):
    def as_json(*arguments):
        code, out, _ = run(*arguments, "--json")
        assert code == 0
        return json.loads(out)

    toll, formula = case("toll"), {"formula": "!pit U goal"}
    learned = as_json("learn", toll, "--out", "p", "--steps", "1e5", "--seed", 1)
    assert "could have missed" in learned.pop("caveat")
    assert learned.keys() == {"formula", "learner", "steps", "episodes", "seconds", "settled"}
    assert (learned["learner"], learned["steps"]) == ("model", 100_000)
    best = {**formula, "best_probability": pytest.approx(0.7), "best_rounds": None}
    best |= {"best_seconds": pytest.approx(48), "best_lap_seconds": None, "proved_shortest": True}
    assert as_json("check", toll) == as_json("solve", toll, "--out", "best") == best
    rated = {**best, "probability": pytest.approx(0.7), "rounds": None}
    rated |= {"seconds": pytest.approx(48), "lap_seconds": None}
    assert as_json("check", toll, "p") == rated
    bounded = {**rated, "horizon_survival": 1, "horizon_rounds": 0}
    assert as_json("check", toll, "p", "--horizon", 3) == bounded
    tried = as_json("trial", toll, "best", "--episodes", 500, "--horizon", 50, "--seed", 2)
    assert tried["episodes"] == 500
    assert tried["low"] < tried["successes"] / 500 < tried["high"]
    exported = as_json("export", toll, "p", "--out", "chain.prism")
    assert exported == {**formula, "model": "chain.prism", "properties": "chain.props"}


def test_a_log_is_certified_learned_from_and_held_against_the_file(run, write):
    firm, icy = write(BRIDGE % 0, "firm.yaml"), write(BRIDGE % 0.3, "icy.yaml")
    run("solve", firm, "--out", "best")
    tried = json.loads(run("trial", icy, "best", "--episodes", 500, "--log", "log", "--json")[1])
    found = json.loads(run("certify", firm, "best", "--from", "log", "--json")[1])
    assert (found["runs"], found["successes"]) == (500, tried["successes"])
    assert max(found["low"], found["runs_low"]) < tried["successes"] / 500 < 0.9
    assert found["doubts"][0].keys() == {"place", "move", "tries", "cost"}
    assert "That bound is Bayesian" in run("certify", firm, "best", "--from", "log")[1]
    given = "--from", "log", "--from", "log", "--until", 0.1, "--json"
    learned = json.loads(run("learn", firm, "--out", "p", *given)[1])
    assert (learned["steps"], learned["given_steps"]) == (0, found["steps"])
    assert learned["reached"]
    code, out, err = run("check", firm, "p")
    assert (code, "the mission file's world" in out, "warning: p: " in err) == (0, True, True)
    assert run("check", icy, "p")[2] == ""
    assert run("report", firm, "best", "--from", "log", "--out", "page.html")[0] == 0


def test_people_get_the_formula_and_the_figures_in_words(run):
    code, out, _ = run("check", case("survey_noisy"), "--horizon", 100)
    assert code == 0
    assert out.startswith("Formula: F target1 & G F target2")
    assert "probability 0.000000, 5.371 rounds expected" in out
    assert "Within 100 steps, the best policy" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "absent.yaml"], "absent.yaml: cannot read the mission"),
        (["check", "toll.yaml", "--horizon", "-1"], "no whole number"),
        (["learn", "toll.yaml"], "required: --out"),
        (["check", "."], "cannot read the mission"),
        (["check", "whole"], "whole:"),
        (["check", "toll.yaml", "cut"], "cut: this is not a whole policy file"),
        (["check", "toll.yaml", "toll.yaml"], "not a whole policy file"),
        (["trial", case("long_way"), "whole"], "for another world"),
        (["trial", "toll.yaml", "whole", "--episodes", "0"], "episodes is 0"),
        (["learn", "toll.yaml", "--out", "absent/p"], "absent/p: cannot write"),
        (["learn", "toll.yaml", "--out", "toll.yaml"], "would destroy an input"),
        (["learn", "toll.yaml", "--out", "p", "--learner", "papr"], 'Did you mean "paper"?'),
        (["learn", "toll.yaml", "--out", "p", "--from", "absent"], "absent: cannot read"),
        (["learn", "toll.yaml", "--out", "p", "--from", "whole"], "whole:"),
        (["certify", "toll.yaml", "whole"], "log"),
        (["trial", "toll.yaml", "whole", "--log", "whole"], "whole"),
        (["solve", "toll.yaml", "--out", "."], "not a plain file"),
        (["export", "toll.yaml", "whole", "--out", "whole"], "would destroy an input"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(run, write, tmp_path, arguments, message):
    write(case("toll").read_text(), "toll.yaml")
    run("solve", "toll.yaml", "--out", "whole")
    (tmp_path / "cut").write_bytes((tmp_path / "whole").read_bytes()[:-100])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = run(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_leaves_the_old_policy_whole(run, tmp_path):
    run("solve", case("survey"), "--out", "p")
    before = (tmp_path / "p").read_bytes()
    failed = subprocess.run(
        [*COMMAND, "solve", case("survey_noisy"), "--out", "p"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (failed.returncode, "p: cannot write" in failed.stderr) == (2, True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_terminal_shows_progress_and_ctrl_c_saves(tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    command = [
        *COMMAND,
        "learn",
        case("toll"),
        "--out",
        tmp_path / "p",
        "--steps",
        "1e12",
        "--json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as process:
        try:
            shown = b""
            while b"M/1.00T" not in shown:  # Millions of the 10^12 steps are done.
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            out, _ = process.communicate(timeout=100)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    assert process.returncode == 130
    assert load_policy(tmp_path / "p").experience.steps == json.loads(out)["steps"] >= 10**6


def test_all_but_the_nodes_works_without_ros():
    assert run_without(["rclpy"], "explain", case("toll")).returncode == 0
    refused = run_without(["rclpy"], "demo")
    assert refused.returncode == 2
    assert all(cure in refused.stderr for cure in ("Source your ROS 2", "ros-jazzy-rclpy"))


def test_without_spot_the_error_says_what_to_install():
    refused = run_without(["spot"], "check", case("toll"))
    assert (refused.returncode, "pip install spottl" in refused.stderr) == (2, True)


def test_the_demo_learns_rates_and_executes(tmp_path):
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    done = subprocess.run(
        [*COMMAND, "demo", "--json"], cwd=tmp_path, stdout=subprocess.PIPE, check=True, timeout=400
    )
    report = json.loads(done.stdout)
    assert (report["probability"], report["rounds"], report["verdict"]) == (1, 3, "open")
