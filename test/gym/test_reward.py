"""What a perfect learner would make of the wrapper's reward, found by policy iteration."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from ltl_planner import load_mission
from ltl_planner.gym.episode import Episode
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.worlds.dynamics import list_outcomes, room_for_outcomes
from ltl_planner.worlds.encoding import LOOK, action_count
from support.cases import BEST, case

START, WON, LOST = 0, 1, 2


def choices_in(mission, round_reward):
    """Each choice's node, and rows of choice, next node, probability and part of the purse paid."""
    episode = Episode(mission.automaton, round_reward, finite=mission.formula.finite)
    out = room_for_outcomes(mission.dynamics)
    keys, owners, rows = (
        ["start", "won", "lost"],
        [START, WON, LOST],
        [(1, WON, 1, 1), (2, LOST, 1, 0)],
    )
    numbers = {}

    def note(choice, state, probability):
        node = WON if verdict_of(episode.run.memory) == "accomplished" else LOST
        if not episode.is_over:
            key = state, int(episode.run.memory), tuple(episode.offered)
            if (node := numbers.setdefault(key, len(keys))) == len(keys):
                keys.append(key)
        rows.append((choice, node, probability, episode.pay()))

    def outcomes(state, action):
        count = list_outcomes(mission.dynamics, state, action, out)
        return zip(*(column[:count].tolist() for column in out), strict=True)

    def refill(memory):
        episode.begin(0)
        episode.run.memory = memory

    for state, letter, probability in outcomes(mission.structure.start, LOOK):
        episode.begin(letter)
        note(0, state, probability)
    for node, key in enumerate(keys):
        if node > LOST:
            before, memory, offered = key
            for action in range(action_count(mission.structure.encoding, before)):
                for state, letter, probability in outcomes(before, action):
                    refill(memory)
                    episode.read(letter, 1.0, is_last=False)
                    note(len(owners), state, probability)
                owners.append(node)
            for jump in np.flatnonzero(offered):
                refill(memory)
                episode.jump(jump)
                note(len(owners), before, 1)
                owners.append(node)
    return np.array(owners), np.array(rows).T


def probability_of_best_return(name, discount, round_reward):
    """The chance of being paid without end, or in full, by the policy with the best return."""
    owners, (choice, node, probability, paid) = choices_in(load_mission(case(name)), round_reward)
    links, one = (choice.astype(int), node.astype(int)), identity(owners[-1] + 1)
    onward = csr_matrix((probability * (1 - paid) * discount, links))
    reward = np.bincount(links[0], probability * paid)
    chosen = firsts = np.unique(owners, return_index=True)[1]
    while True:
        worth = reward + onward @ spsolve(one - onward[chosen], reward[chosen])
        best = np.lexsort((-worth, owners))[firsts]
        if not (gains := worth[best] > worth[chosen] + 1e-11).any():
            break
        chosen = np.where(gains, best, chosen)
    chain = csr_matrix((probability, links))[chosen]
    has_hope = np.isfinite(dijkstra(chain.T, indices=np.flatnonzero(reward[chosen]), min_only=True))
    hopeful = chain.multiply(has_hope[:, None] * (1 - 1e-12)).tocsr()
    return 1 - spsolve(one - hopeful, 1.0 * ~has_hope)[START]


@pytest.mark.parametrize("name", ["rare_reward", "gamble", "no_guessing", "settle", "two_ends"])
def test_with_patience_the_best_return_is_the_best_probability(name):
    assert probability_of_best_return(name, 0.9999, 0.1) == pytest.approx(BEST[name], abs=1e-5)


def test_without_patience_it_is_not():
    assert probability_of_best_return("rare_reward", 0.9, 0.1) < BEST["rare_reward"] - 0.05
