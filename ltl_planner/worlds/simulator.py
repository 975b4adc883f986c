"""Reset and step: the only way in which a learner sees a world."""

from typing import NamedTuple

from ltl_planner.compiled import Record, kernel, record
from ltl_planner.dice import Dice, new_dice
from ltl_planner.worlds.dynamics import Dynamics, agent_row, label_row, move_row
from ltl_planner.worlds.layout import (
    agent_digit,
    agent_place,
    agents_met,
    as_seen,
    move_of,
    place_of,
    takes_picture,
)
from ltl_planner.worlds.table import draw


class Simulator(NamedTuple):
    """A world that runs."""

    dynamics: Dynamics
    start: int
    dice: Dice
    now: Record  # its `state`


def new_simulator(dynamics: Dynamics, start: int, seed: int) -> Simulator:
    """A world whose draws follow from the seed."""
    return Simulator(dynamics, start, new_dice(seed, "world"), record(state=start))


@kernel
def reset(world: Simulator) -> tuple[int, int]:
    """Begin an episode: the start, and the first letter."""
    world.now.state = world.start
    return world.start, _draw_letter(world, False)


@kernel
def step(world: Simulator, action: int) -> tuple[int, int]:
    """Take an action: the next state, and its letter."""
    layout = world.dynamics.layout
    row = move_row(layout, place_of(layout, world.now.state), move_of(layout, action))
    place = draw(world.dynamics.moves, row, world.dice)
    return end_step(world, place, takes_picture(layout, action))


@kernel
def end_step(world: Simulator, place: int, picture: bool) -> tuple[int, int]:
    """The rest of a step whose move has ended at a place: the agents' steps, and the letter."""
    layout, before, state = world.dynamics.layout, world.now.state, place
    for agent in range(len(layout.agent_labels)):
        row = agent_row(layout, agent, place, agent_place(layout, before, agent))
        state += draw(world.dynamics.agents, row, world.dice) * agent_digit(layout, agent)
    world.now.state = state
    return state, _draw_letter(world, picture)


@kernel
def _draw_letter(world: Simulator, picture: bool) -> int:
    layout, state = world.dynamics.layout, world.now.state
    letter = draw(world.dynamics.labels, label_row(place_of(layout, state), picture), world.dice)
    return as_seen(layout, letter | agents_met(layout, state), picture)
