"""The planner, and the mission's own world as its robot. It ends when the planner does."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription

DEFAULT_PARAMETERS = Path(__file__).with_name("params.yaml")

# Each argument's type and meaning. One that is left empty leaves the parameter file's value.
ARGUMENTS = {
    "mission": (str, "The mission file."),
    "policy": (str, "A policy to execute, or with mode:=learn, to go on from."),
    "policy_out": (str, "Where learning is saved."),
    "mode": (str, "learn or execute. Default: execute if there is a policy."),
    "max_steps": (int, "End after so many steps."),
    "max_episodes": (int, "End after so many episodes."),
    "max_rounds": (int, "End an episode after so many rounds."),
    "use_sim_time": (bool, "Take stamps from /clock."),
}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=meaning)
                for name, (_, meaning) in ARGUMENTS.items()
            ),
            DeclareLaunchArgument("namespace", default_value="", description="For both nodes."),
            DeclareLaunchArgument(
                "params_file",
                default_value=str(DEFAULT_PARAMETERS),
                description="Further parameters; the default file explains them.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context: LaunchContext) -> list[Action]:
    arguments = context.launch_configurations
    parameter_file = arguments["params_file"] or str(DEFAULT_PARAMETERS)
    if not Path(parameter_file).is_file():  # ROS itself would only warn, and go on without it.
        raise RuntimeError(f"{parameter_file}: there is no such params_file. Check the path.")

    def node(name: str, wanted: list[str]) -> Node:
        given = {
            key: ParameterValue(LaunchConfiguration(key), value_type=ARGUMENTS[key][0])
            for key in wanted
            if arguments[key]
        }
        return Node(
            package="ltl_planner",
            executable=name,
            name=name,
            namespace=arguments["namespace"],
            parameters=[parameter_file, given] if given else [parameter_file],
            output="screen",
            on_exit=end_with,
        )

    return [node("sim", ["mission", "use_sim_time"]), node("planner", list(ARGUMENTS))]


def end_with(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """Either node's end is the launch's, and its failure too: `ros2 launch` would exit with 0."""
    if context.is_shutdown:
        return []
    if event.returncode != 0:
        raise RuntimeError(f"{event.process_name} failed. Its message above says why.")
    return [Shutdown(reason=f"{event.process_name} has ended")]
