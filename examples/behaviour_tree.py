"""A py_trees tree that has a serving planner run errands, through the action `~/execute_mission`.

Start a planner with `mode:=serve` on config/office/patrol.yaml, and then:

    ./run msgs
    ./run python examples/behaviour_tree.py "F kitchen" "F lab" --or-else "F lobby"
"""

import argparse
import sys

import py_trees
import rclpy
from py_trees.common import Status
from rclpy.action import ActionClient

from ltl_planner_msgs.action import ExecuteMission

PATIENCE_SECONDS = 60


class Errand(py_trees.behaviour.Behaviour):
    """Succeeds once the planner has accomplished a formula. To interrupt it cancels the goal."""

    def __init__(self, client, formula):
        super().__init__(formula)
        self.client, self.goal, self.result = client, None, None

    def initialise(self):
        goal = ExecuteMission.Goal(formula=self.name)
        self.goal, self.result = self.client.send_goal_async(goal, self.on_feedback), None

    def update(self):
        if self.goal.done() and self.result is None:
            self.result = self.goal.result().get_result_async()
        if self.result is None or not self.result.done():
            return Status.RUNNING
        result = self.result.result().result
        print(f"{self.name}: {result.verdict}: {result.message}", flush=True)
        return Status.SUCCESS if result.verdict == result.ACCOMPLISHED else Status.FAILURE

    def terminate(self, new_status):
        if new_status is Status.INVALID and self.status is Status.RUNNING:
            self.goal.add_done_callback(lambda goal: goal.result().cancel_goal_async())

    def on_feedback(self, message):
        self.feedback_message = (
            f"at {message.feedback.place}, {message.feedback.seconds:.0f} s to go"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("errands", nargs="+", metavar="FORMULA", help="to be done in this order")
    parser.add_argument("--or-else", metavar="FORMULA", help="what to do if one of them fails")
    options = parser.parse_args(rclpy.utilities.remove_ros_args()[1:])
    rclpy.init()
    node = rclpy.create_node("behaviour_tree")
    client = ActionClient(node, ExecuteMission, "planner/execute_mission")
    if not client.wait_for_server(PATIENCE_SECONDS):
        sys.exit("No planner serves the action. Run `./run msgs`, and start one with mode:=serve.")

    errands = [Errand(client, formula) for formula in options.errands]
    branches = [py_trees.composites.Sequence("errands", memory=True, children=errands)]
    branches += [Errand(client, options.or_else)] if options.or_else else []
    tree = py_trees.composites.Selector("mission", memory=True, children=branches)
    tree.tick_once()
    while tree.status is Status.RUNNING:
        rclpy.spin_once(node, timeout_sec=0.1)
        tree.tick_once()
    return int(tree.status is not Status.SUCCESS)


if __name__ == "__main__":
    sys.exit(main())
