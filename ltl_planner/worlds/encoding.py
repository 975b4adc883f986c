"""How kernels number a world's states and actions. It holds no probability.

The robot is at a *place*: a grid's cell or an mdp's state. A *state* is the robot's place
and each agent's, as the digits of one number. An *action* is a move, with or without a picture.
"""

from typing import NamedTuple

from ltl_planner.kernels.compiled import Ints, kernel


class Encoding(NamedTuple):
    """The sizes and letters that kernels need."""

    places: int
    most_moves: int
    moves: Ints  # [place]: how many moves it offers
    cautious: Ints  # [place]: the action of a policy that never met the state
    picture: int  # the letter of `picture`; 0 without a camera
    needs_picture: int  # the letter of all that holds only in a step with a picture
    agent_labels: Ints  # [agent]: its letter


@kernel
def place_of(encoding: Encoding, state: int) -> int:
    """The robot's place."""
    return state if len(encoding.agent_labels) == 0 else state % encoding.places


@kernel
def agent_digit(encoding: Encoding, agent: int) -> int:
    """What one unit of an agent's place adds to a state."""
    digit = encoding.places
    for _ in range(agent):  # Numba's ** takes longer than the rest of a step.
        digit *= encoding.places
    return digit


@kernel
def agent_place(encoding: Encoding, state: int, agent: int) -> int:
    """An agent's place."""
    return state // agent_digit(encoding, agent) % encoding.places


@kernel
def action_count(encoding: Encoding, state: int) -> int:
    """The actions in a state are 0, 1, …: its moves, then the same with a picture."""
    return int(encoding.moves[place_of(encoding, state)]) * (2 if encoding.picture else 1)


@kernel
def takes_picture(encoding: Encoding, action: int) -> bool:
    """Whether an action ends with a picture."""
    return action >= encoding.most_moves


@kernel
def move_of(encoding: Encoding, action: int) -> int:
    """An action's move."""
    return action - encoding.most_moves if takes_picture(encoding, action) else action


@kernel
def agents_met(encoding: Encoding, state: int) -> int:
    """The letter of the agents that stand in the robot's place."""
    letter = 0
    for agent in range(len(encoding.agent_labels)):
        if agent_place(encoding, state, agent) == place_of(encoding, state):
            letter |= encoding.agent_labels[agent]
    return letter


@kernel
def as_seen(encoding: Encoding, letter: int, picture: bool) -> int:
    """The letter of a step, given all that holds."""
    return letter | encoding.picture if picture else letter & ~encoding.needs_picture
