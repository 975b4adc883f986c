"""How kernels number a world's states and actions. It holds no probability.

The robot is at a *place*: a grid's cell or an mdp's state. A *state* is the robot's place
and each agent's, as the digits of one number. An *action* is a move, with or without a picture.
"""

from typing import NamedTuple

from ltl_planner.compiled import Ints, kernel


class Layout(NamedTuple):
    """The sizes and letters that kernels need."""

    places: int
    most_moves: int
    moves: Ints  # [place]: how many moves it offers
    cautious: Ints  # [place]: the action of a policy that never met the state
    picture: int  # the letter of `picture`; 0 without a camera
    needs_picture: int  # the letter of all that holds only in a step with a picture
    agent_labels: Ints  # [agent]: its letter


@kernel
def place_of(layout: Layout, state: int) -> int:
    """The robot's place."""
    return state if len(layout.agent_labels) == 0 else state % layout.places


@kernel
def agent_digit(layout: Layout, agent: int) -> int:
    """What one unit of an agent's place adds to a state."""
    digit = layout.places
    for _ in range(agent):  # Numba's ** takes longer than the rest of a step.
        digit *= layout.places
    return digit


@kernel
def agent_place(layout: Layout, state: int, agent: int) -> int:
    """An agent's place."""
    return state // agent_digit(layout, agent) % layout.places


@kernel
def action_count(layout: Layout, state: int) -> int:
    """The actions in a state are 0, 1, …: its moves, then the same with a picture."""
    return int(layout.moves[place_of(layout, state)]) * (2 if layout.picture else 1)


@kernel
def takes_picture(layout: Layout, action: int) -> bool:
    """Whether an action ends with a picture."""
    return action >= layout.most_moves


@kernel
def move_of(layout: Layout, action: int) -> int:
    """An action's move."""
    return action - layout.most_moves if takes_picture(layout, action) else action


@kernel
def agents_met(layout: Layout, state: int) -> int:
    """The letter of the agents that stand in the robot's place."""
    letter = 0
    for agent in range(len(layout.agent_labels)):
        if agent_place(layout, state, agent) == place_of(layout, state):
            letter |= layout.agent_labels[agent]
    return letter


@kernel
def as_seen(layout: Layout, letter: int, picture: bool) -> int:
    """The letter of a step, given all that holds."""
    return letter | layout.picture if picture else letter & ~layout.needs_picture
