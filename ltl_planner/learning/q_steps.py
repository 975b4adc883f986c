"""The `q` learner's steps: it explores, follows its policy, or puts that policy on trial."""

from typing import NamedTuple

from ltl_planner.compiled import Record, kernel, record
from ltl_planner.dice import Dice, below, uniform
from ltl_planner.index import add
from ltl_planner.learning import episodes
from ltl_planner.learning.choices import after_jump, choice_count, has_room_for_a_step
from ltl_planner.learning.novelty import FORBIDDEN, Novelty, most_novel, update_novelty
from ltl_planner.learning.q_table import QTable, update, worth_of_step
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton, is_open, state_in
from ltl_planner.policy.guard import Guard, is_forbidden
from ltl_planner.policy.run import arrive, begin
from ltl_planner.worlds.layout import Layout, action_count
from ltl_planner.worlds.simulator import Simulator, reset, step

# How often it tries another choice while it follows its policy.
EPSILON = 0.1
NO_ROW = -1


class Mind(NamedTuple):
    """All that the kernels work on."""

    layout: Layout
    automaton: Automaton
    guard: Guard
    run: Record
    total: Record
    episode: Record
    period: Record
    dice: Dice
    table: QTable
    novelty: Novelty  # over the table's own index


def new_episode(shortest: int, longest: int | None) -> Record:
    """How episodes are conducted; none is under way."""
    return episodes.new_episode(
        shortest,
        longest,
        row=NO_ROW,  # of the situation that the run is in
        is_trial=0,
        rounds=0,  # that a trial must see, however long they take
    )


def new_period(rows: int) -> Record:
    """What has been seen since the last review."""
    return record(
        rows=rows,  # that the table had then
        starts=0,
        start_values=0.0,  # their sum
        idle=0,  # steps for which the policy has been followed with no progress or failure
        trial_from=2**62,  # the step from which the policy is frozen and on trial
        trials=0,  # episodes
        risks=0,  # choices in them that have failed, then or before
    )


@kernel
def begin_episode(mind: Mind, state: int, letter: int) -> None:
    """Read the first letter, and decide how to spend the episode."""
    episode, period = mind.episode, mind.period
    begin(mind.run, mind.automaton, state, letter)
    mind.total.episodes += 1
    locate(mind)
    episode.start_row = episode.row
    period.starts += 1
    period.start_values += _value_here(mind)
    episode.is_trial = _is_frozen(mind)
    period.trials += episode.is_trial and episode.row != NO_ROW
    if episode.is_trial:
        episodes.lay_out(episode, period.trials, mind.dice)
        episode.follow_for, episode.rounds = episode.longest, episodes.scale_of(period.trials)
    else:
        episodes.lay_out(episode, mind.total.episodes, mind.dice)
        episode.rounds = 0


@kernel
def is_over(mind: Mind) -> bool:
    """Whether the next step needs a reset. A trial that idles is not cut short, so it shows."""
    run, episode = mind.run, mind.episode
    if episode.is_trial != _is_frozen(mind):
        return True
    if run.rounds < episode.rounds and run.steps < episode.follow_for:
        return not is_open(run.memory)
    return episodes.is_over(run, episode)


@kernel
def choose(mind: Mind) -> int:
    """The next action. A jump is taken and learned from at once."""
    run = mind.run
    while True:
        row, choice = mind.episode.row, _pick(mind)
        jump = choice - action_count(mind.layout, run.state)
        if jump < 0:
            return choice
        run.memory = after_jump(mind.automaton, run.memory, jump)
        locate(mind)
        _learn(mind, row, choice, True, _value_here(mind), run.steps)


@kernel
def observe(mind: Mind, action: int, state: int, letter: int) -> None:
    """Advance the run, and learn from the step."""
    run, episode, period = mind.run, mind.episode, mind.period
    row, number = episode.row, run.steps
    edge = arrive(run, mind.automaton, state, letter)
    survived = state_in(run.memory) != VIOLATED and not mind.automaton.refutes_jump[edge]
    locate(mind)
    is_followed = number < episode.follow_for
    period.idle = period.idle + 1 if is_followed and survived and run.share == 0 else 0
    # On trial no choice could replace one that idles, and its value would sink without end.
    idle = 0 if episode.is_trial else min(period.idle, mind.table.situations.size[0])
    boredom = idle / (1 + mind.total.steps)
    worth = worth_of_step(mind.table, _value_here(mind), run.share, boredom)
    _learn(mind, row, action, survived, worth, number)
    mind.total.steps += 1
    episodes.charge_step(episode)
    if episode.is_trial:
        entry = mind.table.entries[row, action]
        period.risks += entry.survivals < entry.tries or not is_followed


@kernel
def locate(mind: Mind) -> None:
    """Find the row of the run's situation, which may be new."""
    run, known = mind.run, mind.table.situations.size[0]
    mind.episode.row = NO_ROW
    if is_open(run.memory):
        mind.episode.row = add(mind.table.situations, run.state, run.memory, 0)
        fill_novelty(mind, known)


@kernel
def fill_novelty(mind: Mind, first_row: int) -> None:
    """From this row on, each choice is as novel as it is untried."""
    situations = mind.table.situations
    for row in range(first_row, situations.size[0]):
        state, memory = situations.keys[row, 0], situations.keys[row, 1]
        for choice in range(choice_count(mind.layout, mind.automaton, state, memory)):
            mind.novelty.value[row, choice] = 1 / (1 + mind.table.entries[row, choice].tries)
        for action in range(action_count(mind.layout, state)):
            if is_forbidden(mind.guard, mind.layout, state, memory, action):
                mind.novelty.value[row, action] = FORBIDDEN


@kernel
def practise(mind: Mind, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until the table needs room."""
    for _ in range(2 * (until - mind.total.steps)):  # Episodes may end before their first step.
        if mind.total.steps >= until or not has_room_for_a_step(mind.table.situations):
            return
        if is_over(mind):
            state, letter = reset(world)
            begin_episode(mind, state, letter)
        else:
            action = choose(mind)
            state, letter = step(world, action)
            observe(mind, action, state, letter)


@kernel
def _pick(mind: Mind) -> int:
    """Where the policy has no hope to offer, the rest of the episode is exploration."""
    run, episode, table, row = mind.run, mind.episode, mind.table, mind.episode.row
    choices = choice_count(mind.layout, mind.automaton, run.state, run.memory)
    if run.steps < episode.follow_for:
        if table.value[row] > 0 and mind.novelty.value[row, table.chosen[row]] != FORBIDDEN:
            episode.last_lead = run.steps + 1
            if not episode.is_trial and uniform(mind.dice) < EPSILON:
                other = below(mind.dice, choices)
                if mind.novelty.value[row, other] != FORBIDDEN:
                    return other
            return int(table.chosen[row])
        episode.follow_for = 0
    return most_novel(mind.novelty, row, choices, mind.dice)


@kernel
def _learn(mind: Mind, row: int, choice: int, survived: bool, worth: float, number: int) -> None:
    """Learn from a choice that was made after so many steps of the episode."""
    episode = mind.episode
    update(mind.table, row, choice, survived, worth, not _is_frozen(mind))
    if number >= episode.follow_for:
        next_row = episode.start_row if episode.row == NO_ROW else episode.row
        update_novelty(mind.novelty, row, choice, mind.table.entries[row, choice].tries, next_row)


@kernel
def _value_here(mind: Mind) -> float:
    if mind.episode.row == NO_ROW:
        return 1.0 if state_in(mind.run.memory) == ACCOMPLISHED else 0.0
    return float(mind.table.value[mind.episode.row])


@kernel
def _is_frozen(mind: Mind) -> bool:
    return bool(mind.total.steps >= mind.period.trial_from)
