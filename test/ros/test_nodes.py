"""The nodes as real processes."""

import array
import json
import signal
import struct

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

import numpy as np
import spot
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2, PointField

from ltl_planner import check, load_mission, load_policy, save_policy, solve
from support.cases import BEST, case
from support.ros import values_of

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_the_errands_best_policy_succeeds_as_often_as_it_should(graph, solved):
    truth = graph.listen(DiagnosticStatus, "sim/truth")
    graph.start("sim", mission=case("errand_noisy"), seed=1)
    graph.meet("sim")
    planner = graph.start("planner", **solved("errand_noisy"), max_episodes=200)
    report = graph.summary_of(planner, seconds=500)

    def letters():  # A camera command may be repeated, and its letter is then told again.
        return {(int(v["episode"]), int(v["step"])): v["letter"] for v in map(values_of, truth)}

    graph.wait_until(lambda: len(letters()) == report["steps"] + 200)
    words = {}
    for (episode, _), letter in sorted(letters().items()):
        names = ("obs", "target1", "target2", "user")
        spelled = " & ".join("!" * (name not in letter.split(",")) + name for name in names)
        words.setdefault(episode, []).append(spelled)
    failing = spot.translate("!(!obs U (target2 & (!obs U (target1 & (!obs U user)))))")
    successes = sum(
        not failing.intersects(spot.parse_word("; ".join(word) + "; cycle{1}").as_automaton())
        for word in words.values()
    )
    print(f"{successes} of {len(words)} episodes succeeded, in {report['steps']} steps")
    assert (len(words), successes) == (200, report["accomplished"])
    assert successes / 200 == pytest.approx(BEST["errand_noisy"], abs=0.08)


@pytest.mark.parametrize("limit", [{}, {"max_steps": 300}, {"max_steps": 1000, "learner": "q"}])
def test_two_ends_is_learned_from_nothing(graph, tmp_path, limit):
    graph.start("sim", mission=case("two_ends"))
    out = tmp_path / "learned.policy"
    report = graph.summary_of(
        graph.start("planner", mission=case("two_ends"), policy_out=out, **limit)
    )
    policy = load_policy(out)
    assert policy.experience.steps == report["steps"] == limit.get("max_steps", report["steps"])
    assert policy.experience.learner == limit.get("learner", "model")
    assert check(load_mission(case("two_ends")), policy).probability == 1


class Corridor:
    """A robot for two_ends that shares no code with the product, and whose detector streams."""

    def __init__(self, node, pose_type, qos, is_silent_at_rest):
        self.node, self.pose_type, self.is_silent_at_rest = node, pose_type, is_silent_at_rest
        self.x, self.commands, self.visits = 2, [], []
        self.poses = node.create_publisher(pose_type, "pose", qos)
        self.results = node.create_publisher(DiagnosticArray, "motion_result", 10)
        self.clouds = node.create_publisher(PointCloud2, "detections", qos_profile_sensor_data)
        node.create_subscription(KeyValue, "motion_command", self.obey, 10)
        node.create_timer(0.02, self.stream)
        self.publish_pose()

    def stamped(self, message):
        message.header.stamp, message.header.frame_id = self.node.get_clock().now().to_msg(), "map"
        return message

    def publish_pose(self):
        message = self.stamped(self.pose_type())
        position = getattr(message.pose, "pose", message.pose).position
        position.x, position.y = self.x + 0.4, 0.6
        self.poses.publish(message)

    def obey(self, command):
        self.commands.append(command.value)
        if shift := {"left": -1, "right": 1}.get(command.value):
            self.x += shift
            self.visits.append(self.x)
            self.publish_pose()
        status = DiagnosticStatus(name=command.key, level=DiagnosticStatus.OK)
        self.results.publish(self.stamped(DiagnosticArray(status=[status])))

    def stream(self):
        if not self.is_silent_at_rest:
            self.publish_pose()
        names = ["x", "y", "z", "b", "a"]
        fields = [
            PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate(names)
        ]
        both_ends = struct.pack("<10f", 0.5, 0.5, 0, 0.1, 0.9, 4.5, 0.5, 0, 0.8, 0.2)
        cloud = PointCloud2(
            height=1, width=2, fields=fields, point_step=20, row_step=40, data=both_ends
        )
        self.clouds.publish(self.stamped(cloud))


@pytest.mark.parametrize(
    ("first", "pose_type", "qos", "is_silent_at_rest"),
    [
        ("planner", PoseStamped, 10, False),
        ("robot", Odometry, qos_profile_sensor_data, False),
        ("robot", PoseWithCovarianceStamped, LATCHED, True),
    ],
    ids=["planner first", "best-effort odometry", "latched and silent at rest"],
)
def test_any_robot_that_follows_the_protocol_will_do(
    graph, solved, first, pose_type, qos, is_silent_at_rest
):
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    parameters = {**solved("two_ends"), "max_rounds": 2, "move_timeout": 20}
    if first == "planner":
        planner = graph.start("planner", **parameters)
        graph.wait_until(lambda: statuses)
        assert "motion_result" in statuses[-1].message
    robot = Corridor(graph.node, pose_type, qos, is_silent_at_rest)
    if first == "robot":
        planner = graph.start("planner", **parameters)
    assert graph.summary_of(planner)["rounds"] == 2
    assert [x for x in robot.visits if x in (0, 4)] in ([0, 4, 0, 4], [4, 0, 4, 0])
    assert set(robot.commands) == {"HALT", "left", "right"}
    assert (robot.commands[0], robot.commands[-1]) == ("HALT", "HALT")
    graph.wait_until(lambda: values_of(statuses[-1])["phase"] == "done")
    keys = {"phase", "step", "episode", "state", "letter", "automaton_state", "rounds", "verdict"}
    assert set(values_of(statuses[-1])) == keys | {"estimate", "low", "evidence"}


def test_simulated_time_that_jumps_back_and_a_malformed_cloud_each_pause_it(graph, solved):
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    robot = Corridor(graph.node, PoseStamped, 10, False)
    clock, time = graph.node.create_publisher(Clock, "/clock", 10), Time(sec=100)

    def tick():
        time.sec, time.nanosec = divmod(time.sec * 10**9 + time.nanosec + 10**7, 10**9)
        clock.publish(Clock(clock=time))

    def stamped(message):
        time.nanosec += 1  # A move takes time, or a late pose from before it would look new.
        message.header.stamp = time
        if isinstance(message, PointCloud2) and is_malformed:
            message.width = 7
        return message

    def now(key):
        return values_of(statuses[-1])[key] if statuses else "0"

    robot.stamped, is_malformed = stamped, False
    graph.node.create_timer(0.01, tick)
    graph.start("planner", **solved("two_ends"), use_sim_time=True)
    for cause in ("clock jumped back", "malformed"):
        rounds = int(now("rounds"))
        graph.wait_until(lambda rounds=rounds: int(now("rounds")) > rounds + 1)
        time.sec, is_malformed = (0, False) if cause != "malformed" else (time.sec, True)
        graph.wait_until(lambda: now("phase") == "paused" and robot.commands[-1] == "HALT")
        assert cause in statuses[-1].message
        is_malformed = False
        then = time.sec  # The planner's clock may lag, and is to settle first.
        graph.wait_until(lambda then=then: time.sec > then)
        assert graph.call("planner/resume").success


def test_two_planners_on_one_robot_are_told_of_each_other(graph, solved):
    first = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    graph.start("sim", mission=case("two_ends"))
    graph.start("planner", **solved("two_ends"))
    graph.wait_until(lambda: first and int(values_of(first[-1])["step"]) > 0)
    graph.start("planner", {"__node": "night"}, **solved("two_ends"))
    graph.wait_until(lambda: values_of(first[-1])["phase"] == "paused", seconds=60)
    named = f"another planner, {graph.namespace}/night,"
    graph.wait_until(lambda: named in first[-1].message, seconds=20)
    graph.wait_until(lambda: "localiser" not in first[-1].message, seconds=20)


@pytest.mark.parametrize(("parameters", "code"), [({}, 0), ({"fail_on_violation": True}, 1)])
def test_a_violated_run_names_the_clause_and_the_letter(graph, write, tmp_path, parameters, code):
    text = case("two_ends").read_text().replace("G F a & G F b", "F b & G !a & X X X X X !b")
    mission = write(text)
    save_policy(solve(load_mission(mission)), policy := tmp_path / "best.policy")
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    Corridor(graph.node, PoseStamped, 10, False).x = 0
    planner = graph.start("planner", mission=mission, policy=policy, **parameters)
    graph.wait_until(lambda: planner.poll() is not None)
    summary = json.load(planner.stdout)
    assert (summary["violated_clause"], summary["violating_letter"]) == ("G !a", ["a"])
    assert planner.returncode == code
    graph.wait_until(lambda: values_of(statuses[-1])["phase"] == "done")
    assert "G !a was violated at [0, 0], by the letter {a}" in statuses[-1].message


def test_a_depth_cameras_clouds_are_read_and_mislead_no_step(graph, solved):
    class WithDepthCamera(Corridor):
        def stream(self):
            self.publish_pose()
            if self.node.get_clock().now().nanoseconds > self.due:
                self.due = self.node.get_clock().now().nanoseconds + 10**8
                self.clouds.publish(self.stamped(cloud))

    points = np.tile(np.float32([[0.5, 0.5, 0, 0.9, 0.1], [4.5, 0.5, 0, 0.1, 0.9]]), (153_600, 1))
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyzab")]
    cloud = PointCloud2(height=480, width=640, fields=fields, point_step=20, row_step=20 * 640)
    cloud.data = array.array("B", points.tobytes())
    robot = WithDepthCamera(graph.node, PoseStamped, 10, False)
    graph.node.destroy_publisher(robot.clouds)
    robot.clouds, robot.due = graph.node.create_publisher(PointCloud2, "detections", 2), 0
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    planner = graph.start("planner", **solved("two_ends"), max_rounds=1, sense_timeout=20)
    graph.wait_until(lambda: statuses and values_of(statuses[-1])["phase"] in ("paused", "done"))
    assert values_of(statuses[-1])["phase"] == "done", statuses[-1].message
    assert graph.summary_of(planner)["rounds"] == 1


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_operator_pauses_saves_resumes_and_stops(graph, tmp_path, stop):
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    commands = graph.listen(KeyValue, "motion_command")
    out = tmp_path / "it's: 1.policy"
    graph.start("sim", mission=case("survey"))
    planner = graph.start("planner", mission=case("survey"), policy_out=out, max_steps=10**9)

    def now(key):
        return values_of(statuses[-1])[key] if statuses else "0"

    graph.wait_until(lambda: int(now("step")) > 30)
    assert not graph.call("planner/resume").success
    assert graph.call("planner/pause").success
    graph.wait_until(lambda: now("phase") == "paused" and commands[-1].value == "HALT")
    assert graph.call("planner/save").success
    saved = load_policy(out).experience.steps
    assert saved == int(now("step"))
    assert graph.call("planner/resume").success
    graph.wait_until(lambda: int(now("step")) > saved + 30)
    planner.send_signal(stop)
    report = graph.summary_of(planner)
    assert load_policy(out).experience.steps == report["steps"] > saved
    graph.wait_until(lambda: commands[-1].value == "HALT", seconds=20)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "the parameter mission is missing"),
        ({"mission": "absent.yaml"}, "absent.yaml: cannot read"),
        ({"mission": case("toll"), "mode": "execute"}, "no policy is given"),
        ({"mission": case("toll"), "move_timeout": -1}, "move_timeout is -1"),
        ({"mission": case("toll"), "policy_out": "/absent/p"}, "cannot write"),
        ({"mission": case("toll"), "checkpoint": case("toll")}, "not a whole checkpoint"),
    ],
)
def test_bad_parameters_get_a_message_and_exit_code_2(graph, parameters, message):
    planner = graph.start("planner", **parameters)
    assert planner.wait(100) == 2
    assert message in planner.stdout.read()
