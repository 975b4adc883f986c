"""Real Gazebo, through the real nodes."""

import json
import math
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ltl_planner import check, learn, load_mission, load_policy, save_policy, solve
from ltl_planner.cli.main import main
from ltl_planner.gazebo.session import has_gazebo
from support.buildings import route_graph
from support.cases import case
from support.logged import lines_of

if not has_gazebo():
    pytest.skip("Gazebo is absent: use LTL_PLANNER_ENV=gazebo ./run test", allow_module_level=True)

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2

from ltl_planner.gazebo.tuning import DRIVER_PARAMETERS, SLIPPED_COMMAND
from ltl_planner.robot.decoding import detections_from, stamp_of
from support.ros import values_of

SHIFTS = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0)}
YARD = """
version: 1
formula: "G F dock & G F shelf & G !spill"
world:
  type: grid
  map: |
    .{}.
    .#.
    d{}s
  legend: {{d: {{dock: 1}}, s: {{shelf: 0.7}}, x: {{spill: 0.6}}}}
  start: [0, 0]
  camera: [shelf]
robot: {{cell_size: 0.5, origin: [-3, 7]}}
"""


def start_robot(graph, mission, **parameters):
    graph.start("gazebo_bridge", {"/clock": "clock"}, mission=mission, **parameters)
    graph.start("driver", {"motion_command": SLIPPED_COMMAND}, mission=mission, **DRIVER_PARAMETERS)


def command(*arguments):
    return [sys.executable, "-m", "ltl_planner", "gazebo", *map(str, arguments), "--json"]


def summary_of(*arguments):
    ran = subprocess.run(command(*arguments), stdout=subprocess.PIPE, timeout=400, check=True)
    return json.loads(ran.stdout)


def processes_that_name(path):
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [int(file.parent.name)] * (str(path).encode() in file.read_bytes())
    return found


def test_a_mission_is_learned_with_resets_and_fine_tuned_after_a_change(write, tmp_path):
    before, after = write(YARD.format(".", "x"), "a.yaml"), write(YARD.format("x", "."), "b.yaml")
    first, tuned = tmp_path / "first.policy", tmp_path / "tuned.policy"
    report = summary_of(before, "--out", first, "--steps", 200)
    assert (report["learner"], report["steps"]) == ("model", 200)
    assert report["episodes"] > report["violated"] > 0
    assert check(load_mission(before), load_policy(first)).probability == 1
    assert check(load_mission(after), load_policy(first)).probability == 0
    summary_of(after, "--policy", first, "--out", tuned, "--prior-weight", 3, "--steps", 300)
    assert check(load_mission(after), load_policy(tuned)).probability == 1
    assert not processes_that_name(tmp_path)


def test_two_gazebos_pool_their_steps_and_each_keeps_a_log(write, tmp_path):
    path, out, log = write(YARD.format(".", "x")), tmp_path / "policy", tmp_path / "log"
    report = summary_of(path, "--out", out, "--steps", 200, "--workers", 2, "--log", log)
    assert min(report["steps"], report["shared_steps"]) > 0
    assert load_policy(out).experience.steps == report["steps"] + report["shared_steps"] >= 200
    own, other = (learn(load_mission(path), sources=it).given_steps for it in (log, f"{log}.2"))
    assert (own, other >= report["shared_steps"]) == (report["steps"], True)
    assert not processes_that_name(tmp_path)


def test_a_graphs_labels_are_learned_though_its_map_does_not_show_them(tmp_path):
    spills = case("graphs/spills")
    report = summary_of(spills, "--out", policy := tmp_path / "spills.policy", "--steps", 80)
    assert report["violated"] > 0
    assert report["accomplished"] > 0
    figures = check(load_mission(spills), load_policy(policy))
    assert figures.best_probability == pytest.approx(0.9)  # The other ways give 0.3 and 0.4.
    assert figures.probability >= figures.best_probability - 0.05
    assert report["simulated_seconds"] > 80 * 0.5  # No step is meant to take less.


def test_a_maps_wall_blocks_a_way_and_the_robot_goes_round_by_waypoints(write, tmp_path):
    shades = np.full((60, 60), 255, np.uint8)
    shades[30:, 29:31] = 0
    shades[48:51, 29:31] = 255  # The door from a to b is narrower than the robot.
    Image.fromarray(shades).save(tmp_path / "door.png")
    thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.196}
    write({"image": "door.png", "resolution": 0.1, "origin": [0, 0, 0], **thresholds}, "map.yaml")
    ends, corners = {"a": (2.3, 1.05), "b": (3.7, 1.05)}, [(2, 4), (4, 4)]
    write(route_graph(ends, corners, [(0, 1), (0, 2), (2, 3), (3, 1)]), "routes.geojson")
    world = {"type": "graph", "map_file": "map.yaml", "graph_file": "routes.geojson", "start": "a"}
    robot = {"radius": 0.25, "speed": 1}
    path = write({"version": 2, "formula": "F b", "world": world, "robot": robot})
    policy = tmp_path / "door.policy"
    assert main(["solve", str(path), "--out", str(policy)]) == 0
    report = summary_of(path, "--policy", policy)
    assert (report["steps"], report["accomplished"]) == (4, 1)
    # The driver's patience is 15 s, and is spent once. To back out and go round takes 8 to 17 s.
    assert 15 + 7 < report["simulated_seconds"] < 2 * 15 + 7


def test_a_policy_from_the_simulator_does_five_rounds_of_the_survey(graph, tmp_path):
    survey = case("survey")
    save_policy(learn(load_mission(survey)).policy, policy := tmp_path / "survey.policy")
    poses = graph.listen(PoseStamped, "pose")
    commands = graph.listen(KeyValue, "motion_command")
    results = graph.listen(DiagnosticArray, "motion_result")
    planner = graph.start("planner", mission=survey, policy=policy, max_rounds=5)
    graph.call("planner/pause")  # Discovery may be slower than the run.
    start_robot(graph, survey)
    graph.meet("gazebo_bridge")
    graph.call("planner/resume")
    report = graph.summary_of(planner)
    assert (report["rounds"], report["violated"]) == (5, 0)

    def moves():
        return [command for command in commands if command.value != "HALT"]

    graph.wait_until(lambda: len(moves()) == report["steps"])
    graph.wait_until(lambda: moves()[-1].key in {result.status[0].name for result in results})
    graph.wait_until(lambda: stamp_of(poses[-1]) >= stamp_of(results[-1]))
    at = {stamp_of(pose): (pose.pose.position.x, pose.pose.position.y) for pose in poses}
    ended = {result.status[0].name: at[stamp_of(result)] for result in results}
    target, misses = (0.5, 0.5), []
    for move in moves():
        shift = SHIFTS.get(move.value, (0, 0))
        target = [min(max(target[axis] + shift[axis], 0.5), 9.5) for axis in (0, 1)]
        misses.append(math.dist(ended[move.key], target))
    print(f"{len(misses)} moves ended at most {max(misses):.3f} cells from their targets")
    assert max(misses) < 0.25


def test_slip_labels_agents_and_noise_follow_the_mission(graph, write):
    path = write("""
version: 1
formula: "G F coin & G F ghost"
world:
  type: grid
  map: |
    ccc
    ccc
  legend: {c: {coin: 0.3}}
  start: [0, 0]
  slip: 0.4
  agents: [{label: ghost, start: [2, 1]}]
""")
    asked, made = (graph.listen(KeyValue, topic) for topic in ("motion_command", SLIPPED_COMMAND))
    clouds = graph.listen(PointCloud2, "detections")
    statuses = graph.listen(DiagnosticStatus, "planner/status")
    start_robot(graph, path, score_noise=0.05)
    graph.summary_of(graph.start("planner", mission=path, max_steps=300))
    graph.wait_until(lambda: statuses and values_of(statuses[-1])["phase"] == "done")

    letters = {v["step"]: v["letter"].split(",") for v in map(values_of, statuses)}.values()
    assert sum("coin" in letter for letter in letters) / len(letters) == pytest.approx(0.3, abs=0.1)
    assert any("ghost" in letter for letter in letters)
    moves = {command.key: command.value for command in asked if command.value != "HALT"}
    slips = [it.value != moves[it.key] for it in made if it.key in moves]
    assert 0.2 < sum(slips) / len(slips) < 0.5  # One that ends in the same cell counts as none.
    seen = [detections_from(cloud, ["coin", "ghost"]).things.scores for cloud in clouds]
    assert all(sum(scores["ghost"] > 0.5) == 1 for scores in seen)
    assert len({score for scores in seen for score in scores["coin"]}) > 50


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_process_is_left_behind(graph, write, tmp_path, stop):
    path = write(YARD.format(".", "x"))
    diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
    with subprocess.Popen(command(path, "--out", tmp_path / "p", "--steps", 10**6)) as process:
        try:
            graph.wait_until(
                lambda: any(values_of(d.status[0])["step"] != "0" for d in diagnostics)
            )
            assert len(processes_that_name(path)) == 3
        finally:
            os.kill(process.pid, stop)
    graph.wait_until(lambda: not processes_that_name(path), seconds=30)
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert (tmp_path / "p").exists() == (stop == signal.SIGINT)


def test_a_box_is_fetched_with_a_detector_that_errs(write, tmp_path):
    text = case("tasks/shelves").read_text().replace("p: 0.3", "p: 0").replace("p: 0.5", "p: 1")
    path = write(text + "robot: {speed: 2, errors: {box_near: {miss: 0.2, false_alarm: 0.2}}}")
    save_policy(solve(load_mission(case("tasks/shelves"))), policy := tmp_path / "policy")
    summary = summary_of(path, "--policy", policy, "--log", tmp_path / "log")
    assert summary["accomplished"] == 1
    done = [line["done"] for line in lines_of(tmp_path / "log") if "done" in line]
    assert done == ["pick_far", "drop"]
