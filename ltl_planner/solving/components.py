"""A product's strongly connected components (SCCs), in reverse topological order.

They can be solved one after another, the last of a run first. A mission seldom undoes its progress,
so a component is often one copy of the world, and fits a cache.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import Product


class Component(NamedTuple):
    """One SCC or a few, as an MDP. Each choice in it is repeated until it leaves its state."""

    first_choice: Ints  # [state + 1]
    choice: Ints  # [choice]: its number in the product
    reward: Floats  # [choice]: with the value of all that follows once the component is left
    leaving: Floats  # [choice]: the chance that it is
    first_link: NDArray[np.uint32]  # [choice + 1]; unsigned indices spare Numba a test of sign
    target: NDArray[np.uint32]  # [link]
    chance: Floats  # [link]

    @property
    def links(self) -> Any:
        """The sparse matrix of probabilities, [choice, state]."""
        arrays = self.chance, self.target.view(np.int32), self.first_link.view(np.int32)
        return csr_matrix(arrays, shape=(len(self.choice), len(self.first_choice) - 1))


def in_reverse_topological_order(product: Product, allowed: Flags, region: Flags) -> Iterator[Ints]:
    """A region's states, in groups from which no allowed choice leads to a later group."""
    states, ends = _tarjan(product, allowed, region)
    begin = 0
    while begin < len(states):
        end = ends[np.searchsorted(ends[:-1], begin + SOLVER.least_component)]
        world_state, memory, _ = product.keys[states[begin:end]].T
        yield states[begin:end][np.lexsort((world_state, memory))]
        begin = end


@allocating_kernel
def _tarjan(product: Product, allowed: Flags, region: Flags) -> tuple[Ints, Ints]:
    """Tarjan's algorithm: the states by strongly connected component, and where each one ends."""
    first, outcomes = product.first_choice, product.first_outcome
    size = len(region)
    unmet, done = -1, -2
    rank, low = np.where(region, unmet, done), np.zeros(size, np.int64)
    choice, outcome = first[:-1].copy(), outcomes[first[:-1]]  # [state]: how far it was searched
    path, waiting, states, ends = list(low[:0]), list(low[:0]), list(low[:0]), list(low[:0])
    for root in range(size):
        if rank[root] == unmet:
            path.append(root)
        while path:
            state = path[-1]
            if rank[state] == unmet:
                rank[state] = low[state] = len(waiting)
                waiting.append(state)
            while choice[state] < first[state + 1]:
                if not allowed[choice[state]] or outcome[state] == outcomes[choice[state] + 1]:
                    choice[state] += 1
                    outcome[state] = outcomes[choice[state]]
                    continue
                target = product.target[outcome[state]]
                if rank[target] == unmet:
                    path.append(target)
                    break
                if rank[target] != done:
                    low[state] = min(low[state], low[target])
                outcome[state] += 1
            if path[-1] == state and low[path.pop()] == rank[state]:
                while rank[state] != done:
                    states.append(waiting.pop())
                    rank[states[-1]] = done
                ends.append(len(states))
    return np.array(states), np.array(ends)


@allocating_kernel
def component_of(
    product: Product,
    allowed: Flags,
    reward: Floats,
    discount_rate: float,
    values: Floats,
    states: Ints,
) -> Component:
    """The component of these states, given the values of all others that they lead to."""
    first, outcomes = product.first_choice, product.first_outcome
    number = np.full(len(values), -1, np.int32)
    number[states] = np.arange(len(states))
    choices = (first[states + 1] - first[states]).sum()
    links = (outcomes[first[states + 1]] - outcomes[first[states]]).sum()
    first_choice, origin = np.zeros(len(states) + 1, np.int64), np.empty(choices, np.int64)
    worth, leaving = np.empty(choices), np.empty(choices)
    first_link, target = np.zeros(choices + 1, np.uint32), np.empty(links, np.uint32)
    chance = np.empty(links)
    choices = links = 0
    for state in states:
        for choice in range(first[state], first[state + 1]):
            if not allowed[choice]:
                continue
            begin, total, out, within = links, reward[choice], discount_rate, 0.0
            for outcome in range(outcomes[choice], outcomes[choice + 1]):
                end, p = product.target[outcome], product.probability[outcome] * (1 - discount_rate)
                if number[end] < 0:
                    total, out = total + p * values[end], out + p
                elif end != state:
                    target[links], chance[links] = number[end], p
                    links, within = links + 1, within + p
            # Loops are divided out by a sum, since 1 - p has no digits left where p is nearly 1.
            moving = out + within
            if moving > 0:
                for link in range(begin, links):
                    chance[link] /= moving
                origin[choices], worth[choices] = choice, total / moving
                leaving[choices], first_link[choices + 1] = out / moving, links
                choices += 1
        first_choice[number[state] + 1] = choices
    origin, worth, leaving = origin[:choices], worth[:choices], leaving[:choices]
    first_link, target, chance = first_link[: choices + 1], target[:links], chance[:links]
    return Component(first_choice, origin, worth, leaving, first_link, target, chance)
