"""Refuses a grid whose product will be too large, before minutes are spent on finding that out."""

import numpy as np

from ltl_planner.compiled import Ints
from ltl_planner.learning.counts import AGENTS, MOVES, Counts, tallies
from ltl_planner.logic.automaton import Automaton
from ltl_planner.solving.product import START, require_size
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.shape import Shape


def require_room(shape: Shape, automaton: Automaton, counts: Counts) -> None:
    """While most states are unseen, take each to be met in each open state of the automaton."""
    if not isinstance(shape, Grid):
        return
    tried = counts.visits[: counts.first_row[MOVES + 1]].reshape(shape.places, -1)
    if not shape.agents and 2 * tried.any(axis=1).sum() >= shape.places:
        return  # The product itself will tell.
    # Agents never rest, so two of them keep to squares of like colour, or else of unlike.
    states = shape.states // 2 ** max(0, len(shape.agents) - 1) * (len(automaton.sets) - START)
    of_agents = _widths(counts, AGENTS).mean() ** len(shape.agents)
    ways = _widths(counts, MOVES).max() * of_agents  # The pool lends each cell all that it saw.
    require_size(int(states * shape.most_actions * ways), states)


def _widths(counts: Counts, table: int) -> Ints:
    """How many outcomes were seen in each row of a table that has any."""
    keys = tallies(counts).keys
    rows = keys[keys[:, 0] == table, 1]
    return np.unique(rows, return_counts=True)[1] if len(rows) else np.ones(1, np.int64)
