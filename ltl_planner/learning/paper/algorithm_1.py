"""Algorithm 1 of Hasanbeig et al. (CDC 2019): Q-learning with the accepting frontier.

Its state s is (x, ℓ, q). The frontier 𝔸 is no part of s, and an ε-jump is an action.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ltl_planner.kernels.compiled import Floats, kernel
from ltl_planner.kernels.index import Index, add
from ltl_planner.kernels.rng import Rng, below, best_of, highest, uniform
from ltl_planner.learning.choices import after_jump, choice_count, has_room_for_a_step
from ltl_planner.learning.learner import Total
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, is_open, state_in
from ltl_planner.logic.frontier import whole_frontier
from ltl_planner.policy.decisions import known_of
from ltl_planner.policy.run import NEVER, Run, arrive, begin
from ltl_planner.worlds import simulator
from ltl_planner.worlds.encoding import Encoding, action_count
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition

REWARD = 1.0


@dataclass
class Episode:
    frontier: int = 0  # 𝔸
    length: int = 0  # τ, or 0 before the first


class LearnerState(NamedTuple):
    """All that the kernels work on."""

    encoding: Encoding
    automaton: Automaton
    run: Run
    total: Total
    episode: Episode
    rng: Rng
    gamma: float
    tau: int
    letter_mask: int  # the formula's propositions
    states: Index  # (x, q, ℓ)
    q: Floats  # [s, a]: the world's actions, then the jumps
    c: Floats  # [s, a]: how often it was taken


@kernel
def accepting_frontier(frontier: int, marks: int, sets: int) -> int:
    """The paper's AF: what is owed after visiting the sets `marks`."""
    if frontier & ~marks:
        return frontier & ~marks
    # Read literally, visiting all sets at once would leave nothing to be paid for ever again.
    return (whole_frontier(sets) & ~marks) or whole_frontier(sets)


@kernel
def begin_episode(learner: LearnerState, state: int, letter: int) -> None:
    """Lines 5 to 7."""
    learner.total.episodes += 1
    begin(learner.run, learner.automaton, state, letter)
    learner.episode.frontier = whole_frontier(_sets(learner))
    learner.episode.length = learner.tau


@kernel
def is_over(run: Run, episode: Episode) -> bool:
    """Line 8. A wrong jump leads to the paper's sink."""
    in_sink = not is_open(run.memory) or run.last_wrong_jump != NEVER
    return bool(in_sink or run.steps >= episode.length)


@kernel
def choose(learner: LearnerState) -> int:
    """Line 10. A jump is taken and learned from at once, and then an action is chosen."""
    run = learner.run
    while True:
        s, actions = _s(learner), action_count(learner.encoding, run.state)
        if uniform(learner.rng) < 1 / learner.total.episodes:
            a = below(learner.rng, _choices(learner))
        else:
            a = best_of(learner.rng, learner.q[s, : _choices(learner)])
        if a < actions:
            return a
        run.memory = after_jump(learner.automaton, run.memory, a - actions)
        learner.episode.frontier = whole_frontier(_sets(learner))
        _update(learner, s, a, 0.0)


@kernel
def observe(learner: LearnerState, step: Transition) -> None:
    """Lines 11 to 14."""
    s, sets = _s(learner), _sets(learner)
    arrive(learner.run, learner.automaton, step.next_state, step.letter, step.seconds)
    marks = learner.run.marks
    learner.total.steps += 1
    reward = 0.0
    if marks & learner.episode.frontier:
        reward = REWARD
        learner.episode.frontier = accepting_frontier(learner.episode.frontier, marks, sets)
    _update(learner, s, step.action, reward)


@kernel
def _update(learner: LearnerState, s: int, a: int, reward: float) -> None:
    """Lines 15 and 16."""
    learner.c[s, a] += 1
    learner.q[s, a] += (
        reward - learner.q[s, a] + learner.gamma * _value_here(learner)
    ) / learner.c[s, a]


@kernel
def _value_here(learner: LearnerState) -> float:
    run = learner.run
    if state_in(learner.automaton, run.memory) == ACCOMPLISHED:
        # The episode ends here, where the paper's would be paid at each step from now on.
        return REWARD * (1 / (1 - learner.gamma) if learner.gamma < 1 else learner.tau)
    if not is_open(run.memory) or run.last_wrong_jump != NEVER:
        return 0.0
    return highest(learner.q[_s(learner), : _choices(learner)])


@kernel
def _s(learner: LearnerState) -> int:
    run, q = learner.run, known_of(learner.automaton, learner.run.memory, True)
    return add(learner.states, run.state, q, run.letter & learner.letter_mask)


@kernel
def _sets(learner: LearnerState) -> int:
    return int(learner.automaton.sets[state_in(learner.automaton, learner.run.memory)])


@kernel
def _choices(learner: LearnerState) -> int:
    return choice_count(learner.encoding, learner.automaton, learner.run.state, learner.run.memory)


@kernel
def practise(learner: LearnerState, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until the table needs room."""
    for _ in range(2 * (until - learner.total.steps)):  # Episodes may end before their first step.
        if learner.total.steps >= until or not has_room_for_a_step(learner.states):
            return
        if is_over(learner.run, learner.episode):
            state, letter = simulator.reset(world)
            begin_episode(learner, state, letter)
        else:
            observe(learner, simulator.step(world, choose(learner)))
