"""One step of any world: a simulator's, a robot's or a Gymnasium Env's."""

from typing import NamedTuple


class Transition(NamedTuple):
    """All that a controller is told of a step. Each factor's outcome can be read from it."""

    state: int
    action: int
    next_state: int
    letter: int  # of the next state
    seconds: float = 1.0
