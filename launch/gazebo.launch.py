"""The planner, the driver, and the mission's world in Gazebo. It ends when the planner does."""

from launch import Action, LaunchDescription

from ltl_planner.gazebo.tuning import DRIVER_PARAMETERS, SLIPPED_COMMAND
from ltl_planner.ros.launching import PLANNER_ARGUMENTS, Argument, Launch, launch_description

ARGUMENTS = {
    "use_sim_time": PLANNER_ARGUMENTS["use_sim_time"]._replace(default="true"),
    "gui": Argument(bool, "Show Gazebo's window, and run in real time."),
    "runner": Argument(str, "A checkout's ./run, to start Gazebo where this Python lacks it."),
}


def generate_launch_description() -> LaunchDescription:
    return launch_description(robot, ARGUMENTS)


def robot(launch: Launch) -> list[Action]:
    slipping = {"motion_command": SLIPPED_COMMAND}
    return [
        launch.node("gazebo_bridge", ["gui"], runner=launch.values["runner"]),
        launch.node("driver", defaults=DRIVER_PARAMETERS, remapped=slipping),
    ]
