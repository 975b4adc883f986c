"""What the launch files share: the planner's arguments, and ending when any node does."""

import atexit
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ltl_planner.ros.params_file import without_parameters


class Argument(NamedTuple):
    """A launch argument. One that is left empty leaves the parameter file's value."""

    kind: type
    meaning: str
    default: str = ""


PLANNER_ARGUMENTS = {
    "mission": Argument(str, "The mission file."),
    "policy": Argument(str, "A policy to execute, or with mode:=learn, to go on from."),
    "policy_out": Argument(str, "Where learning is saved."),
    "mode": Argument(str, "learn, execute or serve. Default: execute if there is a policy."),
    "prior_weight": Argument(float, "To fine-tune: the most that the policy's counts are worth."),
    "max_steps": Argument(int, "End after so many steps."),
    "max_episodes": Argument(int, "End after so many episodes."),
    "max_rounds": Argument(int, "End an episode after so many rounds."),
    "max_violations": Argument(int, "Learning pauses after so many."),
    "checkpoint": Argument(str, "Where the mission's progress is kept, to go on after a restart."),
    "log": Argument(str, "The file to which each step is appended."),
    "until": Argument(float, "End once the bound is so high."),
    "horizon": Argument(str, "The steps or the time that the bound is about."),
    "share_experience": Argument(bool, "Pool steps with other planners of the same world."),
    "fail_on_violation": Argument(bool, "Fail if the mission was violated."),
    "use_sim_time": Argument(bool, "Take the time from /clock."),
}


# A planner that is stopped may still be planning, and then saves. The default is 5 s.
SAVING_SECONDS = "120"


class Launch:
    """Makes nodes from the arguments that were given."""

    def __init__(
        self, arguments: Mapping[str, Argument], values: Mapping[str, str], topics: Sequence[str]
    ) -> None:
        # As in Nav2, a robot in a namespace has its TF there too.
        self._remapped = {"/tf": "tf", "/tf_static": "tf_static"}
        self._remapped |= {topic: values[topic] for topic in topics}
        self._arguments, self.values = arguments, values
        self._file = values["params_file"]
        if self._file and not Path(self._file).is_file():  # ROS would only warn, and go on.
            raise RuntimeError(f"{self._file}: there is no such params_file. Check the path.")

    def node(
        self,
        name: str,
        wanted: Sequence[str] = (),
        defaults: Mapping[str, object] | None = None,
        remapped: Mapping[str, str] | None = None,
        runner: str | None = None,
    ) -> Any:
        """A node. Arguments override the parameter file, and that overrides `defaults`."""
        given = {
            key: ParameterValue(LaunchConfiguration(key), value_type=self._arguments[key].kind)
            for key in ("mission", "use_sim_time", *wanted)
            if self.values[key]
        }
        return Node(
            package=None if runner else "ltl_planner",
            executable=runner or name,
            arguments=["node", name] if runner else [],
            name=name,
            exec_name=name,
            namespace=self.values["namespace"],
            parameters=[
                source for source in (defaults, self._file_without(given), given) if source
            ],
            remappings=list({**self._remapped, **(remapped or {})}.items()),
            sigterm_timeout=SAVING_SECONDS if name == "planner" else "5",
            output="screen",
            on_exit=_end_with,
        )

    def _file_without(self, names: Collection[str]) -> str:
        """ROS ranks a file's value by its heading, so it is sure to lose only if it is absent."""
        if not self._file or (text := without_parameters(Path(self._file), names)) is None:
            return self._file
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", suffix=".yaml", delete=False
        ) as copy:
            copy.write(text)
        atexit.register(Path(copy.name).unlink, missing_ok=True)
        return copy.name


def launch_description(
    robot: Callable[[Launch], list[Any]],
    further: Mapping[str, Argument] | None = None,
    topics: Sequence[str] = (),
) -> Any:
    """The planner, and the nodes that `robot` gives. `topics` are the arguments that remap."""
    arguments = {
        **PLANNER_ARGUMENTS,
        "namespace": Argument(str, "For all nodes."),
        "params_file": Argument(str, "Further parameters. Start from launch/params.yaml."),
        **(further or {}),
    }

    def nodes(context: Any) -> list[Any]:
        launch = Launch(arguments, context.launch_configurations, topics)
        return [*robot(launch), launch.node("planner", list(PLANNER_ARGUMENTS))]

    declared = [
        DeclareLaunchArgument(name, default_value=argument.default, description=argument.meaning)
        for name, argument in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def _end_with(event: Any, context: Any) -> list[Any]:
    """Any node's end is the launch's, and its failure too: `ros2 launch` would exit with 0."""
    if context.is_shutdown:
        return []
    if event.returncode != 0:
        raise RuntimeError(f"{event.process_name} failed. Its message above says why.")
    return [Shutdown(reason=f"{event.process_name} has ended")]
