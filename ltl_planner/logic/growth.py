"""What makes an automaton large, for the messages of the limits that it runs into."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton

# With fewer, it is an X or two, and no deadline.
MIN_COUNTING_STATES = 4
# What code that sees only a matrix or a table advises.
_SMALLER_WORLD = re.compile(r"Use fewer agents[\w, ]*")


@contextmanager
def blaming_deadline(automaton: Automaton) -> Iterator[None]:
    """A block whose limits advise a shorter deadline, and no smaller world, where that is right."""
    try:
        yield
    except TooLargeError as error:
        if cure := deadline_cure(automaton):
            raise TooLargeError(_SMALLER_WORLD.sub(cure, str(error))) from None
        raise


def deadline_cure(automaton: Automaton) -> str | None:
    """What to do, if most states are there to count steps: no letter leaves those as they are."""
    source = np.repeat(np.arange(len(automaton.sets)), np.diff(automaton.first_edge))
    counting = len(automaton.sets) - len(np.unique(source[automaton.target == source]))
    states = len(automaton.sets) - ACCOMPLISHED - 1
    if counting < max(MIN_COUNTING_STATES, states / 2):
        return None
    return (
        f"The formula's automaton has {states:,} states, and {counting:,} of them count the steps "
        "of a deadline. Shorten or drop the deadline, or use larger cells, so that it has fewer "
        "steps"
    )
