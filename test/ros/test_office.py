"""The office patrol: the planner and the driver as processes, and a stand-in robot."""

import re

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from visualization_msgs.msg import MarkerArray

from ltl_planner import learn, load_mission, save_policy, solve
from ltl_planner.ros.topics import LATCHED
from support.cases import OFFICE, OFFICE_GRAPH
from support.office import QUICK_DRIVER, OfficeRobot, nav2_robot
from support.ros import change_mission, values_of

BACKENDS = {"cmd_vel": OfficeRobot, "nav2": nav2_robot}


@pytest.fixture(scope="module")
def patrol(tmp_path_factory):
    path = tmp_path_factory.mktemp("office") / "patrol.policy"
    save_policy(learn(load_mission(OFFICE)).policy, path)
    return {"mission": OFFICE, "policy": path}


class Office:
    def __init__(self, graph, backend, mission=OFFICE, **driving):
        self.graph, self.robot = graph, BACKENDS[backend](graph.node)
        self.statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
        self.driver = graph.start(
            "driver", mission=mission, backend=backend, **QUICK_DRIVER | driving
        )

    def now(self, key):
        return values_of(self.statuses[-1])[key] if self.statuses else ""

    def until(self, condition):
        self.graph.wait_until(lambda: condition() or self.now("phase") == "paused")
        assert condition(), self.statuses[-1].message

    def until_paused(self):
        self.graph.wait_until(lambda: self.now("phase") == "paused")
        return self.statuses[-1].message

    def resume(self):
        assert self.graph.call("planner/resume").success
        self.graph.wait_until(lambda: self.now("phase") != "paused")


@pytest.mark.parametrize("backend", BACKENDS)
def test_it_patrols_and_reports_an_intruder_in_the_lobby(graph, tmp_path, backend):
    save_policy(solve(load_mission(OFFICE_GRAPH)), policy := tmp_path / "patrol.policy")
    office = Office(graph, backend, OFFICE_GRAPH)
    robot, pictures = office.robot, graph.listen(MarkerArray, "planner/markers", LATCHED)
    diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
    robot.person = (7.5, -2.5)  # Out of range, all the way.
    graph.start("planner", mission=OFFICE_GRAPH, policy=policy)
    office.until(lambda: "lab" in robot.rooms)
    assert robot.rooms.count("lobby") == 1
    robot.person = (6.5, 0.5)
    office.until(lambda: "intruder" in office.now("letter"))
    robot.person = None
    office.until(lambda: robot.rooms.count("lobby") == 2)
    assert robot.rooms[-2:] == ["lab", "lobby"]
    assert ("stairs" in robot.rooms, office.now("verdict")) == (False, "open")

    drawn = pictures[-1].markers
    assert {marker.ns for marker in drawn} == {"", "places", "edges", "regions", "policy", "robot"}
    assert {"kitchen", "lab", "lobby", "stairs"} < {marker.text for marker in drawn}
    assert f"{graph.namespace}/planner" in {array.status[0].name for array in diagnostics}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_killed_planner_leaves_the_robot_standing_and_goes_on_from_its_checkpoint(
    graph, patrol, tmp_path, backend
):
    office = Office(graph, backend)
    robot, results = office.robot, graph.listen(DiagnosticArray, "motion_result")
    planner = graph.start("planner", **patrol, checkpoint=tmp_path / "progress")
    office.until(lambda: len(robot.rooms) == 2 and 1 < robot.at[0] < 5 and robot.velocity[0] > 1)
    planner.kill()
    answered = len(results)
    graph.wait_until(lambda: len(results) > answered and robot.velocity == (0, 0), seconds=25)
    planner = graph.start("planner", **patrol, checkpoint=tmp_path / "progress", max_rounds=1)
    assert graph.summary_of(planner)["rounds"] == 1
    assert sorted(robot.rooms) == ["kitchen", "lab", "lobby"]


def test_an_operator_changes_the_mission_while_paused(graph, patrol, write):
    office = Office(graph, "cmd_vel")
    text = OFFICE.read_text().replace("map.yaml", str(OFFICE.with_name("map.yaml")))
    errand = write(re.sub("formula: .*", "formula: F stairs", text))  # It has never been there.
    planner = graph.start("planner", **patrol)
    office.until(lambda: office.now("state") == "[3, 4]")
    assert "only while paused" in change_mission(graph, errand).reason
    graph.call("planner/pause")
    assert "absent.yaml: cannot read" in change_mission(graph, "absent.yaml").reason
    assert change_mission(graph, errand).successful
    graph.call("planner/resume")
    assert graph.summary_of(planner)["verdict"] == "accomplished"


def test_nav2s_failures_are_errors_and_a_pause_or_an_exit_cancels_its_goal(graph, patrol):
    office = Office(graph, "nav2", deadline=8)
    robot, commands = office.robot, graph.listen(KeyValue, "motion_command")
    results = graph.listen(DiagnosticArray, "motion_result")
    robot.accepts = False
    graph.start("planner", **patrol)
    office.until(lambda: office.statuses and "Nav2 rejected" in office.statuses[-1].message)
    robot.accepts = robot.aborts = True
    graph.wait_until(lambda: "aborted the goal, with error code 105" in office.statuses[-1].message)
    assert office.now("step") == "0"
    robot.aborts, robot.speed = False, 0.1
    office.resume()
    office.until(lambda: robot.velocity[0] > 0)
    graph.call("planner/pause")
    graph.wait_until(
        lambda: commands[-1].value == "HALT" and results[-1].status[0].name == commands[-1].key
    )
    assert (robot.outcomes, robot.velocity) == ([*["abort"] * 3, "canceled"], (0, 0))
    office.resume()
    office.until(lambda: robot.goal)
    office.driver.terminate()
    graph.wait_until(lambda: robot.outcomes[3:] == ["canceled", "canceled"], seconds=10)
