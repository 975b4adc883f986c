"""The best policy for a product: the most likely, then the most rounds, then the quickest."""

from dataclasses import dataclass

import numpy as np

from ltl_planner.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.solving.graph import NO_CHOICE
from ltl_planner.solving.iteration import ROUNDING, optimise
from ltl_planner.solving.product import Product, ending_at_wrong_jumps
from ltl_planner.solving.values import Rating, Values, best_values, impatience_if_large
from ltl_planner.worlds.layout import Layout

# The share of a node's value that saving one step is worth: enough to decide a tie, no more.
WORTH_OF_A_STEP = 1e-11
# In steps. So a picture is taken only where it helps, and a robot waits by `none`, not at a wall.
COST_OF_A_PICTURE = 1e-3
COST_OF_BOLDNESS = 1e-4
TIE_IN_TIME = 1e-8


@dataclass(frozen=True)
class Plan:
    """A policy's table, and what the product says that the policy is worth."""

    table: Ints  # as `decisions_from` takes it
    is_hopeful: Flags  # [row]: an accepting set can still be reached
    rating: Rating


def best_plan(
    product: Product,
    automaton: Automaton,
    layout: Layout,
    impatience: float = 0.0,
    reluctance: Floats | float = 0.0,
) -> Plan:
    """A decision for every node of a product. `best_values` explains `impatience`.

    Among equally good plans, each choice counts as so many more steps as its `reluctance` says.
    """
    planned = ending_at_wrong_jumps(product, automaton)
    values = best_values(planned, impatience)
    steps = _steps(product, layout) + reluctance
    chosen = _quickest(planned, values, steps, impatience_if_large(product, impatience))
    is_hopeful = chosen != NO_CHOICE
    decides = product.decides
    chosen[~is_hopeful] = _safest(product, layout)[~is_hopeful]
    table = np.column_stack([product.keys[decides], product.choice[chosen[decides]]])
    return Plan(table, is_hopeful[decides], values.at_start)


def aimed_at(product: Product, goal: Flags) -> Product:
    """The product whose mission is to reach some nodes, in place of the formula's."""
    arrives = goal[product.target]
    target = np.where(product.target == ACCOMPLISHED, np.int32(VIOLATED), product.target)
    return product._replace(
        target=np.where(arrives, np.int32(ACCOMPLISHED), target),
        share=np.zeros_like(product.share),
        completes=arrives,
    )


def _steps(product: Product, layout: Layout) -> Floats:
    """What each choice costs."""
    steps = (product.choice >= 0) + COST_OF_A_PICTURE * (product.choice >= layout.most_moves)
    return np.asarray(steps + COST_OF_BOLDNESS * _is_bold(product, layout))


def _quickest(product: Product, values: Values, steps: Floats, leak: float) -> Ints:
    """Among the best choices, those that take the fewest steps to the next complete round."""
    owner = product.owner
    allowed = values.stays_sure | ~values.is_sure[owner]
    loss = np.where(
        values.has_chance[owner],
        _loss(product, values.probability, 0.0),
        _loss(product, values.rounds, product.expected(product.share)),
    )
    loss[values.chosen[values.chosen != NO_CHOICE]] = 0
    to_next_round = product._replace(
        target=np.where(product.completes, np.int32(ACCOMPLISHED), product.target)
    )
    reward = -(steps + loss / WORTH_OF_A_STEP)
    return optimise(to_next_round, allowed, reward, values.chosen, TIE_IN_TIME, leak)[1]


def _loss(product: Product, values: Floats, reward: Floats | float) -> Floats:
    """What each choice gives up: in proportion where the value is small, so none is thrown away."""
    here = values[product.owner]
    loss = here * (1 - ROUNDING) - product.expected(values[product.target]) - reward
    return np.asarray(loss.clip(0, None) / here.clip(1e-30, 1))


def _safest(product: Product, layout: Layout) -> Ints:
    """For each node, the action least likely to violate the mission at once; else cautious."""
    risk = product.expected(product.target == VIOLATED).round(12)
    by_node = np.lexsort((_is_bold(product, layout), risk, product.choice < 0, product.owner))
    return by_node[product.first_choice[:-1]]


def _is_bold(product: Product, layout: Layout) -> Flags:
    """For each choice, whether it is an action with another move than the cautious one."""
    cautious = layout.cautious[product.keys[product.owner, 0] % layout.places]
    return np.asarray((product.choice >= 0) & (product.choice % layout.most_moves != cautious))
