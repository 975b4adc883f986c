"""Partial satisfaction: what a policy achieves of a mission that it cannot satisfy."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ltl_planner.common.errors import counted
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.conflicts import LEAST_RISK
from ltl_planner.explaining.label_reachability import LabelReachability
from ltl_planner.explaining.rounds import sources_of_edges
from ltl_planner.explaining.words import probability_in_words, quoted, series
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, first_memory
from ltl_planner.logic.obligations import bits_of
from ltl_planner.logic.syntax import NAME, Term
from ltl_planner.solving.product import START, UNBEGUN, Product
from ltl_planner.solving.values import best_chance

MAX_GOALS = 20  # Each takes a solution of the chain.


def achievements(conduct: Conduct) -> str:
    """What the policy of a chain does, whose probability is 0, as words to follow its name."""
    mission, chain = conduct.mission, conduct.chain
    goals = list({str(goal): goal for goal in _goals_in(mission.formula.tree)}.values())
    told, untold = goals[:MAX_GOALS], len(goals[MAX_GOALS:])
    labels, visited = (
        LabelReachability(mission),
        mission.structure.place_of(chain.world_states[START + 1 :]),
    )
    achieving = _achieving(conduct, told)
    achieved, missed, passed = [], [], []
    for goal, outcomes in zip(told, achieving, strict=True):
        name = quoted([goal.name]) if goal.operator == NAME else f"({goal})"
        if chance := _chance_of_any(chain, outcomes):
            achieved.append(name if chance > 1 - LEAST_RISK else f"{name} {_likely(chance)}")
        else:
            missed.append(name)
            if np.isin(labels.places_of(goal), visited).any():
                passed.append(name)
    risk = _chance_of_any(chain, chain.target == VIOLATED)
    violation = "takes no step that violates the mission"
    if risk:
        how_surely = "sooner or later" if risk > 1 - LEAST_RISK else _likely(risk)
        violation = f"violates the mission {how_surely}"
    if not goals:
        return f"{violation}."
    progress = f"never achieves {series(missed, 'or')}" if missed else "not the whole mission"
    if achieved:
        progress = f"achieves {series(achieved)}, but {progress}"
    if untold:
        progress += f" (this leaves out {counted(untold, 'more goal')})"
    if passed:
        progress += f". It may meet {series(passed)}, but not when that takes the mission further"
    return f"{progress}. It {violation}."


def _likely(chance: float) -> str:
    return f"with probability {probability_in_words(chance)}"


def _goals_in(formula: Term) -> Iterator[Term]:
    """The conditions to be reached. What only answers a trigger may never be owed, and is none."""
    pending = [(formula, False)]
    while pending:
        term, is_awaited = pending.pop()
        if not term.is_temporal:
            yield from [term] * is_awaited
        elif term.operator in ("&", "|"):
            pending += [(operand, is_awaited) for operand in reversed(term.operands)]
        elif term.operator in ("F", "U", "X", "G"):
            pending.append((term.operands[-1], term.operator != "G"))


def _achieving(conduct: Conduct, goals: list[Term]) -> Iterator[Flags]:
    """For each goal, the outcomes in which it holds and the automaton makes progress.

    So a goal that is met out of its turn does not count. Nor does one that the same progress at
    the same place can do without.
    """
    automaton, chain = conduct.automaton, conduct.chain
    source = sources_of_edges(automaton)
    memories = np.where(chain.keys[:, 1] == UNBEGUN, first_memory(automaton), chain.keys[:, 1])
    digits = memories & bits_of(automaton.clauses.each)
    is_progress = (automaton.target != source)[chain.edge] | (chain.marks != 0)
    is_progress |= digits[chain.sources] != digits[chain.target]
    outcomes = np.flatnonzero(is_progress & (chain.target >= START))
    before, after = chain.sources[outcomes], chain.target[outcomes]
    places = conduct.mission.structure.place_of(chain.world_states[after])
    alike: list[Any] = [
        chain.edge[outcomes],
        chain.marks[outcomes],
        digits[before],
        digits[after],
        places,
    ]
    arrival = np.unique(np.column_stack(alike), axis=0, return_inverse=True)[1].ravel()
    for goal in goals:
        is_met = ~np.isin(arrival, arrival[~conduct.holds(goal)[outcomes]])
        achieves = np.zeros(len(chain.target), np.bool_)
        achieves[outcomes] = is_met
        yield achieves


def _chance_of_any(chain: Product, outcomes: Flags) -> float:
    if not outcomes.any():
        return 0.0
    ending = chain.ending_at(outcomes, ACCOMPLISHED)
    return float(best_chance(ending, np.arange(len(chain.keys)) == ACCOMPLISHED)[0][START])
