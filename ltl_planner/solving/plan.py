"""The best policy for a product: the likeliest, the most rounds, the nearest, the quickest."""

from dataclasses import dataclass, replace

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import VIOLATED, Automaton
from ltl_planner.logic.obligations import requests_of
from ltl_planner.solving.attractors import NO_CHOICE
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.partial_satisfaction import partial_satisfaction
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.quickest import Region, delay_of_requests, loss_of, shortest_laps
from ltl_planner.solving.values import (
    Rating,
    Values,
    best_chance,
    best_values,
    discount_rate_if_large,
    undiscounted,
)
from ltl_planner.worlds.structure import Structure

_ALL = slice(None)


@dataclass(frozen=True)
class Plan:
    """A policy's table, and what the product says that the policy is worth."""

    automaton: Automaton  # whose memories the table has
    table: Ints  # as `decisions_from` takes it
    is_hopeful: Flags  # [row]: an accepting set can still be reached, or come nearer
    rating: Rating
    distance: float  # from acceptance, that it is expected to get to; 0 if it may reach a set

    def overridden_by(self, other: "Plan", is_taken: Flags | slice = _ALL) -> "Plan":
        """Some rows of another plan, and this one's elsewhere. The two products may differ."""
        table = np.concatenate([other.table[is_taken], self.table])
        is_hopeful = np.concatenate([other.is_hopeful[is_taken], self.is_hopeful])
        rows = np.unique(table[:, :3], axis=0, return_index=True)[1]
        return Plan(self.automaton, table[rows], is_hopeful[rows], other.rating, other.distance)


def best_plan(
    product: Product,
    automaton: Automaton,
    structure: Structure,
    discount_rate: float = 0.0,
    penalty: Floats | float = 0.0,
    values: Values | None = None,
    worth_of_a_step: float = 0.0,
) -> Plan:
    """A decision for every state of a product. `best_values` explains `discount_rate`.

    Among equally good plans, each choice counts as so many more steps as its `penalty` says.
    `values` are the product's best, if they are known. To save a step, a plan gives up the share
    `worth_of_a_step` of a chance below 1.
    """
    planned = ending_at_wrong_jumps(product, automaton)
    values = values or best_values(planned, discount_rate)
    steps = _steps(product, automaton, structure) + penalty
    chosen = _quickest(planned, automaton, values, steps, discount_rate, worth_of_a_step)
    is_hopeful, distance = chosen != NO_CHOICE, 0.0
    if (is_hopeless := ~is_hopeful & (np.diff(product.first_choice) > 0)).any():
        resting = np.where(is_hopeless, _safest(product, structure), NO_CHOICE)
        near = partial_satisfaction(product, automaton, resting, steps, discount_rate)
        chosen, is_hopeful = np.maximum(chosen, near.chosen), is_hopeful | near.is_under_way
        distance = near.distance if is_hopeless[START] else 0.0
    return _plan_of(product, automaton, chosen, is_hopeful, values.at_start, distance)


def hopeful_plan(
    product: Product,
    automaton: Automaton,
    structure: Structure,
    values: Values,
    penalty: Floats | float = 0.0,
) -> Plan:
    """The best plan's decisions for just those states that have a chance."""
    chosen = np.where(values.has_chance, values.chosen, NO_CHOICE)
    steps = _steps(product, automaton, structure) + penalty
    chosen = _quickest(product, automaton, replace(values, chosen=chosen), steps, 0.0, 0.0)
    return _plan_of(product, automaton, chosen, chosen != NO_CHOICE, values.at_start, 0.0)


def plan_of_choices(
    product: Product, automaton: Automaton, structure: Structure, among: Flags
) -> Plan:
    """The most cautious of some choices, in each state that has one."""
    first = np.lexsort((_is_bold(product, structure), ~among, product.owner))
    has_one = np.bincount(product.owner, among, len(product.keys)) > 0
    chosen = np.where(has_one, first[product.first_choice[:-1]], NO_CHOICE)
    return _plan_of(product, automaton, chosen, has_one, Rating(0.0, 0.0), 0.0)


def rough_plan(
    product: Product,
    automaton: Automaton,
    structure: Structure,
    discount_rate: float,
    values: Values,
) -> Plan:
    """A plan that is worth as much as the best, and may be slower. It is found much sooner."""
    if values.chosen[START] == NO_CHOICE:
        return best_plan(product, automaton, structure, discount_rate, values=values)
    return _plan_of(
        product, automaton, values.chosen, values.chosen != NO_CHOICE, values.at_start, 0.0
    )


def plan_to_reach(
    product: Product, automaton: Automaton, goal: Flags, discount_rate: float
) -> Plan:
    """A plan whose mission is to reach some states. It has no decision where it cannot, or has."""
    planned = ending_at_wrong_jumps(product, automaton)
    chance, chosen = best_chance(planned, goal, discount_rate)
    return _plan_of(
        product, automaton, chosen, chosen != NO_CHOICE, Rating(float(chance[START]), 0.0), 0.0
    )


def plan_to_linger(product: Product, automaton: Automaton, is_wanted: Flags) -> Plan:
    """A plan whose mission is to have some outcomes as often as it can."""
    first = np.where(np.diff(product.first_choice) > 0, product.first_choice[:-1], NO_CHOICE)
    reward, is_action = product.expected(is_wanted), product.choice >= 0
    is_action[first[first != NO_CHOICE]] = True  # The first look is a choice too.
    times, chosen = policy_iteration(product, is_action, reward, first, 1 / SOLVER.horizon)
    return _plan_of(product, automaton, chosen, times > 0, Rating(0.0, 0.0), 0.0)


def _plan_of(
    product: Product,
    automaton: Automaton,
    chosen: Ints,
    is_hopeful: Flags,
    rating: Rating,
    distance: float,
) -> Plan:
    decides = product.decides & (chosen != NO_CHOICE)
    table = np.column_stack([product.keys[decides], product.choice[chosen[decides]]])
    return Plan(automaton, table, is_hopeful[decides], rating, distance)


def _steps(product: Product, automaton: Automaton, structure: Structure) -> Floats:
    """What each choice costs: its time, in steps of the mean length."""
    is_action = product.choice >= 0
    steps = product.seconds / (product.seconds[is_action].mean() if is_action.any() else 1)
    if not automaton.is_patrol:  # With nothing left to do, a short step is no better than a wait.
        idles = product.expected(product.completes & (product.target >= START))
        steps = steps + idles * (is_action - steps)
    pictures = structure.move_and_picture(product.choice)[1]
    boldness = SOLVER.cost_of_boldness * _is_bold(product, structure)
    return np.asarray(steps * (1 + SOLVER.cost_of_a_picture * pictures + boldness))


def _quickest(
    product: Product,
    automaton: Automaton,
    values: Values,
    steps: Floats,
    discount_rate: float,
    worth: float,
) -> Ints:
    """Among the best choices, those that answer soonest, and then complete rounds soonest."""
    allowed = values.stays_almost_sure | ~values.is_almost_sure[product.owner]
    chosen, rate = values.chosen, discount_rate_if_large(product, discount_rate)

    def hastened(is_within: Flags, cost: Floats, *, in_laps: bool) -> Ints:
        region = Region(product, allowed, np.where(is_within, chosen, NO_CHOICE), rate)
        delay = delay_of_requests(region, cost, requests_of(automaton.obligations))
        cost = cost + SOLVER.worth_of_an_answer * delay
        if in_laps:
            return shortest_laps(region, cost)
        return region.cheapest(cost, product.completes)[1]

    if (has_chance := values.has_chance & (chosen != NO_CHOICE)).any():
        chance = undiscounted(product, values) if discount_rate else values.probability
        worth = max(SOLVER.worth_of_a_step, discount_rate, worth)
        # Only the time of runs that succeed counts, so that to fail sooner saves none.
        cost = (steps + loss_of(product, chance, 0.0, chosen) / worth) * chance[product.owner]
        quickest = hastened(has_chance, cost, in_laps=automaton.is_patrol)
        chosen = np.where(has_chance, quickest, chosen)
    if (is_doomed := ~values.has_chance & (chosen != NO_CHOICE)).any():
        loss = loss_of(product, values.rounds, product.expected(product.share), chosen)
        quickest = hastened(is_doomed, steps + loss / SOLVER.worth_of_a_step, in_laps=False)
        chosen = np.where(is_doomed, quickest, chosen)
    return chosen


def _safest(product: Product, structure: Structure) -> Ints:
    """For each state, the action least likely to violate the mission at once; else cautious."""
    risk = product.expected(product.target == VIOLATED).round(12)
    by_state = np.lexsort((_is_bold(product, structure), risk, product.choice < 0, product.owner))
    return by_state[product.first_choice[:-1]]


def _is_bold(product: Product, structure: Structure) -> Flags:
    """For each choice, whether it is an action with another move than the cautious one."""
    places = structure.place_of(product.world_states[product.owner])
    moves = structure.move_and_picture(product.choice)[0]
    return np.asarray((product.choice >= 0) & (moves != structure.encoding.cautious[places]))
