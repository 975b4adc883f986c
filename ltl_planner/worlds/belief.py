"""What a robot knows after a step, given what it has read. That need not be the truth."""

from ltl_planner.kernels.compiled import kernel
from ltl_planner.worlds.encoding import (
    FALSE,
    KEPT,
    TRUE,
    UNKNOWN,
    Encoding,
    done_in,
    letter_of_variables,
    place_of,
    value_of,
)


@kernel
def facts_in_sight(encoding: Encoding, moved: int) -> int:
    """The letter of the facts that a step reads. `moved` has its place, and what it has done."""
    rules, letter = encoding.rules, 0
    for fact in range(len(rules.facts)):
        is_set = rules.sets[done_in(encoding, moved), fact] != KEPT
        if rules.spots[fact, place_of(encoding, moved)] and not is_set:
            letter |= 1 << rules.facts[fact, 3]
    return letter


@kernel
def known_after(encoding: Encoding, before: int, moved: int, read: int, lapsed: int) -> int:
    """`moved`, with the facts that are then known.

    `read` is the letter of those that seem to hold, and `lapsed` of those that become unknown. What
    the robot sees counts for more than what it knew.
    """
    rules, state = encoding.rules, moved
    for fact in range(len(rules.facts)):
        variable, spots, bit = rules.first_fact + fact, rules.facts[fact, 2], rules.facts[fact, 3]
        value, spot = (
            value_of(encoding, before, variable),
            rules.spots[fact, place_of(encoding, moved)],
        )
        given, holds = rules.sets[done_in(encoding, moved), fact], read >> bit & 1
        if given != KEPT:
            value = given
        elif spots and spot:
            value = _after_search(value, spots, spot - 1, holds)
        elif spot:
            value = TRUE if holds else FALSE
        elif lapsed >> bit & 1:
            value = UNKNOWN
        state += (value - value_of(encoding, moved, variable)) * encoding.variables[variable, 0]
    return state


@kernel
def _after_search(value: int, spots: int, spot: int, is_there: int) -> int:
    found = (1 << spots) + spot
    if value == found and not is_there:
        return 1 << spot
    if value < 1 << spots:
        return found if is_there else value | 1 << spot
    return value


@kernel
def misread(encoding: Encoding, before: int, true: int, letter: int, wrong: int) -> tuple[int, int]:
    """The state and the letter that a robot believes, if it reads some propositions wrongly.

    `before` is what it believed. `true` and `letter` are those of a robot that never errs.
    """
    rules, facts, lapsed = encoding.rules, 0, 0
    for fact in range(len(rules.facts)):
        bit = 1 << rules.facts[fact, 3]
        facts |= bit
        if (
            not rules.facts[fact, 2]
            and value_of(encoding, true, rules.first_fact + fact) == UNKNOWN
        ):
            lapsed |= bit
    state = known_after(encoding, before, true, letter ^ wrong, lapsed)
    return state, (letter ^ wrong) & ~facts | letter_of_variables(encoding, state) & facts


@kernel
def looked_at(encoding: Encoding, true: int, letter: int) -> int:
    """The letter of all that a detector would be asked about in a step that ends so."""
    asked = -1 if letter & encoding.picture else ~encoding.needs_picture
    for fact in range(len(encoding.rules.facts)):
        asked &= ~(1 << encoding.rules.facts[fact, 3])
    return asked | facts_in_sight(encoding, true)
