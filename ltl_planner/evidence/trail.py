"""Steps in bulk, each with a name of its own, so that none is counted twice."""

import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.durations import MOST_SECONDS
from ltl_planner.common.word import Word
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.structure import Structure

# A transition, with its number in its run. With the action LOOK it is an episode's first letter.
STEP = np.dtype(
    [
        ("serial", "i8"),
        ("state", "i8"),
        ("action", "i8"),
        ("next_state", "i8"),
        ("letter", "i8"),
        ("seconds", "f8"),
    ]
)
# In place of a next state: on its way, the move entered a forbidden zone.
TRESPASSED = -1
MAX_SERIAL = 2**53
# How the name of a run begins whose moves were not recorded, but inferred from its poses.
BAG_RUN = "bag-"

Row = tuple[int, int, int, int, int, float]


class Source(Word):
    """Where steps were taken, from the most real to the least."""

    ROBOT = "robot"
    SIMULATED_ROBOT = "simulated robot"  # behind the planner node, as are `sim` and Gazebo
    SIMULATOR = "simulator"  # the mission file's, in `learn` or `trial`


def new_run_name() -> str:
    """One that no other run has, on any host."""
    return uuid.uuid4().hex


class Trail(NamedTuple):
    """Some steps of one run, in order of their serials."""

    run: str
    source: Source
    steps: NDArray[Any]  # of STEP

    @classmethod
    def of(cls, run: str, source: Source, rows: Iterable[Row]) -> "Trail":
        return cls(run, source, np.fromiter(rows, STEP))

    @property
    def moves(self) -> int:
        """How many of its steps are more than a look."""
        return int(np.count_nonzero(self.steps["action"] != LOOK))

    @property
    def transitions(self) -> NDArray[Any]:
        """The steps that ended in a state."""
        return np.asarray(self.steps[self.steps["next_state"] != TRESPASSED])

    def fits(self, structure: Structure) -> bool:
        """Whether kernels may index with its numbers."""
        serial, state, action, after, letter, seconds = (self.steps[it] for it in STEP.names or ())
        return bool(
            np.all(np.diff(serial) > 0)
            and np.all((serial >= 0) & (serial < MAX_SERIAL))
            and np.all((state >= 0) & (state < structure.states))
            and np.all((action >= LOOK) & (action < structure.action_counts(state)))
            and np.all((after >= TRESPASSED * (action != LOOK)) & (after < structure.states))
            and np.all(letter >> len(structure.propositions) == 0)
            and np.all((seconds >= 0) & (seconds <= MOST_SECONDS))
        )
