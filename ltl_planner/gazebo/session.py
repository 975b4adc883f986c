"""Starting and ending Gazebo, with its window if one is wanted."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from ltl_planner.common.errors import InputError
from ltl_planner.common.imports import refuse_namesake
from ltl_planner.common.processes import child_process
from ltl_planner.gazebo.scenery import Scenery
from ltl_planner.gazebo.world import GazeboWorld
from ltl_planner.mission.mission import Mission

_BINDINGS = ("gz", "gz.math", "gz.msgs", "gz.sim", "gz.transport")
# `gz` passes no signal on to the window that it starts, so a shell ends its own group.
_WINDOW = ["sh", "-c", "trap 'trap - TERM; kill -TERM -$$' TERM; gz sim -g & wait"]


def has_gazebo() -> bool:
    """Whether this Python has the bindings of Gazebo 10. Older ones have numbers in their names."""
    refuse_namesake("gz")
    return all(map(find_spec, _BINDINGS))


def require_gazebo(*, has_gui: bool) -> None:
    """Say what is missing, before anything is started."""
    if not has_gazebo():
        raise InputError(
            "Gazebo 10 is not available to this Python. With micromamba, mamba or conda on the "
            "path, `./run gazebo …` in a checkout installs it, and so does gazebo.launch.py "
            "with runner:=CHECKOUT/run. Or add these from conda-forge to your own environment: "
            "gz-sim=10 gz-math-python gz-msgs-python gz-transport-python"
        )
    if has_gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("there is no screen for Gazebo's window. Set DISPLAY, or go without gui.")
    if has_gui and not shutil.which("gz"):
        raise InputError("the command gz is not on the path. Activate Gazebo's environment.")


@contextmanager
def gazebo_world(
    mission: Mission, seed: int, noise: float = 0.0, *, has_gui: bool = False
) -> Iterator[GazeboWorld]:
    """A mission's world, running for the length of the block."""
    scenery = Scenery(mission)
    require_gazebo(has_gui=has_gui)
    from ltl_planner.gazebo.physics import Physics, private_topic

    with ExitStack() as stack:
        topic = private_topic()
        physics = Physics(scenery.sdf(topic, is_watched=has_gui), topic)
        stack.callback(physics.close)
        if has_gui:
            stack.enter_context(child_process(_WINDOW))
        yield GazeboWorld(mission, scenery, physics, seed, noise)
