"""The best times on a listed graph, by Storm and by a linear program. Spot gives the automaton."""

import itertools
from collections import defaultdict

import numpy as np
import spot
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from support import storm

DONE, FAILED, FIRST = range(3)


def least_seconds(mission):
    """The least expected time to accomplish a co-safe mission, among the likeliest policies."""
    automaton = spot.translate(storm.untimed(mission["formula"]), "det", "complete", "sbacc")

    def read(here, letter):
        word = spot.formula.And(
            [ap if ap.ap_name() in letter else spot.formula.Not(ap) for ap in automaton.ap()]
        )
        holds = spot.formula_to_bdd(word, automaton.get_dict(), automaton)
        return next(it.dst for it in automaton.out(here) if holds & it.cond == holds)

    choices = _product(
        mission, automaton.get_init_state_number(), read, automaton.state_is_accepting
    )
    chance = _by_storm(choices, 'Pmax=? [F "done"]')
    if chance[FIRST] == 0:
        return None
    given = [
        [
            (seconds, {end: p * chance[end] / worth for end, p in ends.items() if chance[end]})
            for seconds, ends in offered
            if (worth := sum(p * chance[end] for end, p in ends.items())) > here * (1 - 1e-11)
        ]
        or [(0, {FAILED: 1})]
        for offered, here in zip(choices, chance, strict=True)
    ]
    return _by_storm(given, 'Rmin=? [F "done"]')[FIRST]


def shortest_lap(mission, goals):
    """The least long-run mean time from the first goal, through all, and back; without a risk.

    The unknowns are how often each choice is made in a lap.
    """

    def read(seen, letter):
        if "late" in letter or ("fall" in letter and "!fall" in mission["formula"]):
            return None
        seen = (seen if seen != set(goals) else frozenset()) | (letter & set(goals[1:]))
        return seen | (letter & {goals[0]}) if len(seen) == len(goals) - 1 else seen

    memories = [None] * (FIRST + 1)
    choices = _product(mission, frozenset(), read, lambda _: False, memories)
    safe = set(range(FIRST, len(choices)))
    while unsafe := {it for it in safe if not any(ends.keys() <= safe for _, ends in choices[it])}:
        safe -= unsafe
    kept = [(it, *choice) for it in safe for choice in choices[it] if choice[1].keys() <= safe]
    entries = [(it, column, -1) for column, (it, _, _) in enumerate(kept)]
    for column, (it, _, ends) in enumerate(kept):
        entries += [(end, column, p) for end, p in ends.items()]
        entries += [(DONE, column, 1)] * (memories[it] == set(goals))
    rows, columns, weights = zip(*entries, strict=True)
    balance = coo_matrix((weights, (rows, columns)), (len(choices), len(kept)))
    seconds = [it for _, it, _ in kept]
    return linprog(seconds, A_eq=balance, b_eq=np.arange(len(choices)) == DONE, method="highs").fun


def _product(mission, first_memory, read, is_done, memories=None):
    """For each state, its choices: the seconds, and the chance of each next state."""
    first, actions, seconds = storm.graph_world(mission["world"], mission["formula"])
    pairs, number, cached = [], {}, {}

    def ends_of(memory, outcomes):
        ends = defaultdict(float)
        for state, letter, p in outcomes:
            if (memory, letter) not in cached:
                cached[memory, letter] = read(memory, letter)
            after = cached[memory, letter]
            if p > 0 and (after is None or is_done(after)):
                ends[FAILED if after is None else DONE] += p
            elif p > 0:
                if (state, after) not in number:
                    number[state, after] = FIRST + 1 + len(pairs)
                    pairs.append((state, after))
                ends[number[state, after]] += p
        return ends

    choices = [[(0, {DONE: 1})], [(0, {FAILED: 1})], [(0, ends_of(first_memory, first))]]
    for state, memory in pairs:
        offered = zip(seconds(state), actions(state), strict=True)
        choices.append([(takes, ends_of(memory, outcomes)) for takes, outcomes in offered])
    if memories is not None:
        memories += [memory for _, memory in pairs]
    return choices


def _by_storm(choices, query):
    choices = [*choices, [(0, {len(choices): 1})]]  # Storm counts states by the last one entered.
    builder = storm.MatrixBuilder(force_dimensions=False, has_custom_row_grouping=True)
    rows = itertools.count()
    for offered in choices:
        for position, (_, ends) in enumerate(offered):
            row = next(rows)
            if position == 0:
                builder.new_row_group(row)
            for end in sorted(ends):
                builder.add_next_value(row, end, ends[end])
    labels = storm.Labeling(len(choices))
    for name, state in [("init", FIRST), ("done", DONE)]:
        labels.add_label(name)
        labels.add_label_to_state(name, state)
    seconds = [float(takes) for offered in choices for takes, _ in offered]
    rewards = {"": storm.Rewards(optional_state_action_reward_vector=seconds)}
    model = storm.Mdp(storm.Components(builder.build(), labels, rewards))
    return storm.in_every_state(model, query)[:-1]
