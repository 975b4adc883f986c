"""The planner, and the mission's own world as its robot. It ends when the planner does."""

from launch import LaunchDescription

from ltl_planner.ros.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(lambda launch: [launch.node("sim")])
