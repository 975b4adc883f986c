"""Facts, signals and actions, with the nodes as real processes."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import BatteryState
from std_srvs.srv import SetBool, Trigger

from ltl_planner import InputError, load_mission, save_policy, solve
from ltl_planner.executive.signals import Signals
from ltl_planner.ros.effectors import RosEffectors
from ltl_planner.ros.signals import SignalTopics
from ltl_planner.ros.topics import LATCHED
from support.erring import search
from support.office import QUICK_DRIVER
from support.porter import ERRAND, NAV2_ACTIONS, SERVICES, Porter, nav2_porter
from support.ros import searches, values_of


def started(graph, write, bindings):
    """The planner, and its statuses."""
    mission = write(ERRAND + bindings)
    save_policy(solve(load_mission(mission)), policy := mission.with_suffix(".policy"))
    statuses = graph.listen(DiagnosticStatus, "planner/status", LATCHED)
    graph.start("driver", mission=mission, **QUICK_DRIVER)
    return graph.start("planner", mission=mission, policy=policy), statuses


@pytest.mark.parametrize(
    ("robot", "bindings"), [(Porter, SERVICES), (nav2_porter, NAV2_ACTIONS)], ids=["own", "nav2"]
)
def test_a_robot_fetches_a_box_with_a_gripper_that_fails_and_charges_when_it_must(
    graph, write, robot, bindings
):
    porter = robot(graph.node)
    planner, statuses = started(graph, write, bindings)
    graph.wait_until(
        lambda: planner.poll() is not None or (statuses and statuses[-1].level > b"\1")
    )
    assert values_of(statuses[-1])["phase"] != "paused", statuses[-1].message
    assert graph.summary_of(planner)["verdict"] == "accomplished"
    assert porter.deeds == ["missed", "missed", "picked", "charged", "dropped", "delivered"]


def test_a_pause_cancels_a_goal(graph, write):
    porter = nav2_porter(graph.node)
    porter.level, porter.is_quick = 0.1, False
    planner, _ = started(graph, write, NAV2_ACTIONS)
    graph.wait_until(lambda: porter.is_docking)
    graph.call("planner/pause")
    graph.wait_until(lambda: porter.deeds)
    porter.is_quick = True
    graph.call("planner/resume")
    assert graph.summary_of(planner)["verdict"] == "accomplished"
    assert porter.deeds[:2] == ["cancelled", "charged"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("field: percentage", "field: percent", 'no field "percent". Did you mean "percentage"'),
        ("field: percentage", "field: header", "is no number or flag"),
        (", below: 0.2, until_above: 0.9", "", 'Add "below" or "above"'),
        ("field:", "type: sensor_msgs/msg/Batery, field:", 'Did you mean "BatteryState"'),
        ("field: percentage", "type: std_msgs/msg/Float32", 'type "sensor_msgs/msg/BatteryState"'),
        ("std_msgs/msg/String", "std_mgs/msg/String", "needs the package std_mgs"),
        ("std_msgs/msg/String", "std_srvs/srv/Trigger", "not the type of any topic"),
        ("{data: delivered}", "{dat: delivered}", 'Did you mean "data"'),
        ("{data: true}", "{data: soon}", "true or false"),
        ("gripper/close", "gripper/close, type: std_srvs/SetBool", 'type "std_srvs/srv/Trigger"'),
    ],
)
def test_a_wrong_type_or_field_is_refused_with_the_nearest_name(graph, mission_of, old, new, said):
    node, robot = graph.node, mission_of((ERRAND + SERVICES).replace(old, new)).robot
    node.create_publisher(BatteryState, "battery_state", 1)
    node.create_service(Trigger, "gripper/close", print)
    node.create_service(SetBool, "charger", print)
    graph.wait_until(lambda: sum("/charger" in it for it, _ in node.get_service_names_and_types()))
    with pytest.raises(InputError, match=r"mission.yaml:\d+: ") as refusal:
        (
            SignalTopics(node, Signals(robot.signals, float)).refresh(),
            RosEffectors(node, robot.actions),
        )
    assert said in str(refusal.value)


def test_a_search_with_a_detector_that_errs_ends_on_the_object(graph, write):
    found, frames = searches(graph, write(search()), 100)
    assert found >= 99
    assert 3 < frames <= 15
