"""The planner and the driver, for a robot that is running. It ends when the planner does."""

from launch import Action, LaunchDescription

from ltl_planner.ros.launching import Argument, Launch, launch_description

TOPICS = {
    "pose": Argument(str, "The localiser's topic.", "amcl_pose"),
    "detections": Argument(str, "The detector's topic.", "detections"),
    "odom": Argument(str, "The odometry's topic.", "odom"),
    "cmd_vel": Argument(str, "The base's topic, for backend:=cmd_vel.", "cmd_vel"),
    "navigate_to_pose": Argument(str, "Nav2's action.", "navigate_to_pose"),
}
ARGUMENTS = {"backend": Argument(str, "nav2, the default, or cmd_vel."), **TOPICS}


def generate_launch_description() -> LaunchDescription:
    return launch_description(robot, ARGUMENTS, list(TOPICS))


def robot(launch: Launch) -> list[Action]:
    return [launch.node("driver", ["backend"], defaults={"backend": "nav2"})]
