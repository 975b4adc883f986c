"""A world's structure as numbers, for kernels. It holds no probability.

A *state* is a number whose digits are the variables' values, and the lowest is the robot's place.
An *action* has two digits: its move, and whether it ends with a picture. A factor's *row* has its
parents' values as digits, and the rows of all factors are numbered in one run.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.logic.diagram import picked
from ltl_planner.logic.letters import MAX_PROPOSITIONS

# The number of which a parent is a digit.
STATE, ACTION, NEXT_STATE = 0, 1, 2
# In place of an action: the look that begins an episode, where nothing moves.
LOOK = -1
# Marks a letter seen beside an agent, whose label hides whether the place has that label too.
OBSCURED = 1 << MAX_PROPOSITIONS
# A plain fact's values.
FALSE, TRUE, UNKNOWN = 0, 1, 2
# In place of a value: an action leaves this fact alone.
KEPT = -1


class Rules(NamedTuple):
    """A world's facts and actions. Their variables come last, and are drawn by LOOK too."""

    first: int  # the first of those variables. If there are actions, it says which has succeeded.
    first_fact: int
    start: int  # the state before the first look
    acts: Ints  # [row of the moves]: 1 + its action, or 0. Empty without actions.
    needs: Ints  # [row of the moves]: the root of its condition. Empty if no move has one.
    tests: Ints
    facts: Ints  # [fact, 4]: whether it is timed; its spots, with 0; an object's places; its bit
    spots: Ints  # [fact, place]
    sets: Ints  # [0, or 1 + an action, fact]: a value, or KEPT


class Encoding(NamedTuple):
    """Factor n draws variable n. One more factor, the last, draws the place's labels."""

    most_moves: int
    moves: Ints  # [place]: how many moves it offers
    cautious: Ints  # [place]: the action of a policy that never met the state
    picture: int  # the letter of `picture`; 0 without a camera
    needs_picture: int  # the letter of all that holds only in a step with a picture
    obscuring: int  # the letter of the variables' labels that a place may have too
    variables: Ints  # [variable, 3]: its digit's stride and size, and where its `letters` begin
    letters: Ints  # for each variable but the first, [place, value]: its label's letter, or 0
    factors: Ints  # [factor + 1, 2]: where its rows begin, and its `parents`
    parents: Ints  # [parent, 3]: STATE, ACTION or NEXT_STATE, and its digit's stride and size
    rules: Rules


@kernel
def digit_of(number: int, stride: int, size: int) -> int:
    """One digit of a state or an action. Division is slow, and slower with signs."""
    if stride > 1:
        number = int(np.int64(np.uint64(number) // np.uint64(stride))) if number >= stride else 0
    return number if number < size else int(np.int64(np.uint64(number) % np.uint64(size)))


@kernel
def value_of(encoding: Encoding, state: int, variable: int) -> int:
    """A variable's value."""
    return digit_of(state, encoding.variables[variable, 0], encoding.variables[variable, 1])


@kernel
def place_of(encoding: Encoding, state: int) -> int:
    """The robot's place."""
    return digit_of(state, 1, len(encoding.moves))


@kernel
def row_of(encoding: Encoding, variable: int, state: int, action: int, next_state: int) -> int:
    """The row that a variable is drawn from. Of `next_state` it reads only earlier variables."""
    row, first, parents = 0, encoding.factors[variable, 1], encoding.parents
    if variable == 0:  # Its first two parents are always these, and this is much quicker.
        row, first = move_row(encoding, state, as_offered(encoding, state, action)), 2
    elif variable >= encoding.rules.first:
        row = _task_row(encoding, variable, state, action, next_state)
        return int(encoding.factors[variable, 0] + row)
    for parent in range(first, encoding.factors[variable + 1, 1]):
        source, stride, size = parents[parent, 0], parents[parent, 1], parents[parent, 2]
        number = state if source == STATE else action if source == ACTION else next_state
        row = row * size + digit_of(number, stride, size)
    return int(encoding.factors[variable, 0] + row)


@kernel
def move_row(encoding: Encoding, state: int, action: int) -> int:
    """The number of a place and a move."""
    move = action - encoding.most_moves * takes_picture(encoding, action)
    return place_of(encoding, state) * encoding.most_moves + move


@kernel
def has_needs_met(encoding: Encoding, state: int, action: int) -> bool:
    """Whether what is known allows an action."""
    rules = encoding.rules
    if len(rules.needs) == 0:
        return True
    root = rules.needs[move_row(encoding, state, action)]
    return picked(rules.tests, root, letter_of_variables(encoding, state) if root >= 0 else 0) == 1


@kernel
def as_offered(encoding: Encoding, state: int, action: int) -> int:
    """An action; or if its needs fail, the cautious move, with the same picture."""
    if has_needs_met(encoding, state, action):
        return action
    wait = encoding.cautious[place_of(encoding, state)]
    return int(wait + encoding.most_moves * takes_picture(encoding, action))


@kernel
def done_in(encoding: Encoding, state: int) -> int:
    """1 + the action that has just succeeded, or 0."""
    return value_of(encoding, state, encoding.rules.first) if len(encoding.rules.acts) else 0


@kernel
def _task_row(encoding: Encoding, variable: int, state: int, action: int, next_state: int) -> int:
    """As `task_factors` numbers them."""
    rules, fact, moved = encoding.rules, variable - encoding.rules.first_fact, 0
    if action != LOOK:
        moved = 1 + move_row(encoding, state, as_offered(encoding, state, action))
    if fact < 0:
        return int(rules.acts[moved - 1]) if moved else 0
    given = rules.sets[done_in(encoding, next_state), fact]
    if given != KEPT:
        return int(given)
    spot = rules.spots[fact, place_of(encoding, next_state)]
    context = moved * rules.facts[fact, 0] * rules.facts[fact, 1] + spot
    return int(context * encoding.variables[variable, 1] + value_of(encoding, state, variable))


@kernel
def label_row(encoding: Encoding, action: int, next_state: int) -> int:
    """The row that the place's labels are drawn from, after an action or LOOK."""
    first = encoding.factors[len(encoding.variables), 0]
    return int(first + 2 * place_of(encoding, next_state) + takes_picture(encoding, action))


@kernel
def action_count(encoding: Encoding, state: int) -> int:
    """The actions in a state are 0, 1, …: its moves, then the same with a picture."""
    return int(encoding.moves[place_of(encoding, state)]) * (2 if encoding.picture else 1)


@kernel
def takes_picture(encoding: Encoding, action: int) -> bool:
    """Whether an action ends with a picture."""
    return action >= encoding.most_moves


@kernel
def letter_of_variables(encoding: Encoding, state: int) -> int:
    """The labels that the variables decide, such as those of agents in the robot's place."""
    letter, place = 0, place_of(encoding, state)
    for variable in range(1, len(encoding.variables)):
        size, first = encoding.variables[variable, 1], encoding.variables[variable, 2]
        letter |= encoding.letters[first + place * size + value_of(encoding, state, variable)]
    return letter


@kernel
def as_seen(encoding: Encoding, letter: int, picture: bool) -> int:
    """What a step with a picture, or one without, shows of all that holds."""
    return letter | encoding.picture if picture else letter & ~encoding.needs_picture


@kernel
def letter_shown(encoding: Encoding, action: int, next_state: int, drawn: int) -> int:
    """A step's letter, given the labels that were drawn for its place."""
    holding = drawn | letter_of_variables(encoding, next_state)
    return as_seen(encoding, holding, takes_picture(encoding, action))


@kernel
def labels_drawn(encoding: Encoding, next_state: int, letter: int) -> int:
    """The reverse, as far as a step's letter tells."""
    decided = letter_of_variables(encoding, next_state)
    return letter & ~decided & ~encoding.picture | (OBSCURED if decided & encoding.obscuring else 0)
