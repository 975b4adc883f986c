"""What reading a mission's `world` gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ltl_planner.worlds.dynamics import Dynamics, Labels
from ltl_planner.worlds.shape import Shape


@dataclass(frozen=True)
class World:
    """A shape, and its probabilities."""

    shape: Shape
    labels: Sequence[Labels]  # [place]
    dynamics: Callable[[], Dynamics]  # Built on demand: a robot's mission may not have them.
