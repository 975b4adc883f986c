"""Algorithm 1 of Hasanbeig et al. (CDC 2019): Q-learning with the accepting frontier.

Its state s is (x, ℓ, q). The frontier 𝔸 is no part of s, and an ε-jump is an action.
"""

from typing import NamedTuple

from ltl_planner.compiled import Floats, Record, kernel
from ltl_planner.dice import Dice, below, best_of, highest, uniform
from ltl_planner.index import Index, add
from ltl_planner.learning.choices import after_jump, choice_count, has_room_for_a_step
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, frontier_in, is_open, state_in
from ltl_planner.logic.frontier import whole_frontier
from ltl_planner.policy.run import NEVER, arrive, begin
from ltl_planner.worlds.layout import Layout, action_count
from ltl_planner.worlds.simulator import Simulator, reset, step

REWARD = 1.0


class Mind(NamedTuple):
    """All that the kernels work on."""

    layout: Layout
    automaton: Automaton
    run: Record
    total: Record
    episode: Record  # its `frontier` 𝔸, and its `length` τ, or 0 before the first
    dice: Dice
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
def begin_episode(mind: Mind, state: int, letter: int) -> None:
    """Lines 5 to 7."""
    mind.total.episodes += 1
    begin(mind.run, mind.automaton, state, letter)
    mind.episode.frontier = whole_frontier(mind.automaton.sets[state_in(mind.run.memory)])
    mind.episode.length = mind.tau


@kernel
def is_over(run: Record, episode: Record) -> bool:
    """Line 8. A wrong jump leads to the paper's sink."""
    in_sink = not is_open(run.memory) or run.last_wrong_jump != NEVER
    return bool(in_sink or run.steps >= episode.length)


@kernel
def choose(mind: Mind) -> int:
    """Line 10. A jump is taken and learned from at once, and then an action is chosen."""
    run = mind.run
    while True:
        s, actions = _s(mind), action_count(mind.layout, run.state)
        if uniform(mind.dice) < 1 / mind.total.episodes:
            a = below(mind.dice, _choices(mind))
        else:
            a = best_of(mind.dice, mind.q[s, : _choices(mind)])
        if a < actions:
            return a
        run.memory = after_jump(mind.automaton, run.memory, a - actions)
        mind.episode.frontier = frontier_in(run.memory)
        _update(mind, s, a, 0.0)


@kernel
def observe(mind: Mind, a: int, state: int, letter: int) -> None:
    """Lines 11 to 14."""
    s, sets = _s(mind), mind.automaton.sets[state_in(mind.run.memory)]
    marks = mind.automaton.marks[arrive(mind.run, mind.automaton, state, letter)]
    mind.total.steps += 1
    reward = 0.0
    if marks & mind.episode.frontier:
        reward = REWARD
        mind.episode.frontier = accepting_frontier(mind.episode.frontier, marks, sets)
    _update(mind, s, a, reward)


@kernel
def _update(mind: Mind, s: int, a: int, reward: float) -> None:
    """Lines 15 and 16."""
    mind.c[s, a] += 1
    mind.q[s, a] += (reward - mind.q[s, a] + mind.gamma * _value_here(mind)) / mind.c[s, a]


@kernel
def _value_here(mind: Mind) -> float:
    run = mind.run
    if state_in(run.memory) == ACCOMPLISHED:
        # The episode ends here, where the paper's would be paid at each step from now on.
        return REWARD * (1 / (1 - mind.gamma) if mind.gamma < 1 else mind.tau)
    if not is_open(run.memory) or run.last_wrong_jump != NEVER:
        return 0.0
    return highest(mind.q[_s(mind), : _choices(mind)])


@kernel
def _s(mind: Mind) -> int:
    run = mind.run
    return add(mind.states, run.state, state_in(run.memory), run.letter & mind.letter_mask)


@kernel
def _choices(mind: Mind) -> int:
    return choice_count(mind.layout, mind.automaton, mind.run.state, mind.run.memory)


@kernel
def practise(mind: Mind, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until the table needs room."""
    for _ in range(2 * (until - mind.total.steps)):  # Episodes may end before their first step.
        if mind.total.steps >= until or not has_room_for_a_step(mind.states):
            return
        if is_over(mind.run, mind.episode):
            state, letter = reset(world)
            begin_episode(mind, state, letter)
        else:
            action = choose(mind)
            state, letter = step(world, action)
            observe(mind, action, state, letter)
