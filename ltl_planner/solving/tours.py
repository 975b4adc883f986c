"""The asymmetric travelling salesman: exact for a few stops, and by local search for more."""

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints, allocating_kernel, kernel
from ltl_planner.kernels.rng import Rng, below, new_rng
from ltl_planner.solving.config import SOLVER


def shortest_tour(legs: Floats) -> tuple[Ints, bool]:
    """The stops in order from stop 0, and whether no tour is shorter. `legs` is [from, to]."""
    if len(legs) <= SOLVER.exact_stops:
        return _held_karp(legs), True
    return _iterated_local_search(legs, new_rng(0, "tour")), False


def length_of(legs: Floats, tour: Ints) -> float:
    """With the leg back to the first stop."""
    return float(legs[tour, np.roll(tour, -1)].sum())


@allocating_kernel
def _held_karp(legs: Floats) -> Ints:
    others = len(legs) - 1
    # [set of stops that are still to come, stop]: the shortest rest of the tour. Bit n is stop n+1.
    rest = np.full((1 << others, others + 1), np.inf)
    rest[0] = legs[:, 0]
    for left in range(1, 1 << others):
        for bit in range(others):
            if left >> bit & 1:
                beyond = rest[left ^ 1 << bit, bit + 1]
                for stop in range(others + 1):
                    rest[left, stop] = min(rest[left, stop], legs[stop, bit + 1] + beyond)
    tour, left = np.zeros(others + 1, np.int64), (1 << others) - 1
    for turn in range(others):
        for bit in range(others - 1, -1, -1):
            by_it = legs[tour[turn], bit + 1] + rest[left ^ 1 << bit, bit + 1]
            if left >> bit & 1 and by_it <= rest[left, tour[turn]]:
                tour[turn + 1] = bit + 1
        left ^= 1 << tour[turn + 1] - 1
    return tour


@allocating_kernel
def _iterated_local_search(legs: Floats, rng: Rng) -> Ints:
    """Descend, shuffle a few stops, and descend again. Here a tour ends with stop 0 once more."""
    stops = len(legs)
    best, least = np.arange(stops + 1) % stops, np.inf
    for _ in range(SOLVER.tour_restarts):
        tour = best.copy()
        for _ in range(SOLVER.tour_shuffles):
            one, other = 1 + below(rng, stops - 1), 1 + below(rng, stops - 1)
            tour[one], tour[other] = tour[other], tour[one]
        while _reverse_a_part(legs, tour) or _swap_two_parts(legs, tour):
            pass
        length = 0.0
        for turn in range(stops):
            length += legs[tour[turn], tour[turn + 1]]
        if length <= least:
            best, least = tour, length
    return best[:-1]


@kernel
def _reverse_a_part(legs: Floats, tour: Ints) -> bool:
    """2-opt, where legs may be longer one way. It says whether that shortened the tour."""
    for first in range(1, len(legs)):
        forth = back = 0.0
        for last in range(first + 1, len(legs)):
            forth += legs[tour[last - 1], tour[last]]
            back += legs[tour[last], tour[last - 1]]
            old = legs[tour[first - 1], tour[first]] + forth + legs[tour[last], tour[last + 1]]
            new = legs[tour[first - 1], tour[last]] + back + legs[tour[first], tour[last + 1]]
            if new < old * (1 - SOLVER.rounding):
                _reverse(tour, first, last + 1)
                return True
    return False


@kernel
def _swap_two_parts(legs: Floats, tour: Ints) -> bool:
    """The 3-opt move that reverses nothing."""
    for a in range(1, len(legs)):
        for b in range(a + 1, len(legs)):
            old = legs[tour[a - 1], tour[a]] + legs[tour[b - 1], tour[b]]
            for c in range(b + 1, len(legs) + 1):
                new = legs[tour[a - 1], tour[b]] + legs[tour[c - 1], tour[a]]
                new += legs[tour[b - 1], tour[c]]
                if new < (old + legs[tour[c - 1], tour[c]]) * (1 - SOLVER.rounding):
                    _reverse(tour, a, b)
                    _reverse(tour, b, c)
                    _reverse(tour, a, c)
                    return True
    return False


@kernel
def _reverse(tour: Ints, begin: int, end: int) -> None:
    for offset in range((end - begin) // 2):
        one, other = begin + offset, end - 1 - offset
        tour[one], tour[other] = tour[other], tour[one]
