"""The `q` learner's steps: it explores, follows its policy, or puts that policy on trial."""

from dataclasses import dataclass
from typing import NamedTuple

from ltl_planner.kernels.compiled import kernel
from ltl_planner.kernels.index import add
from ltl_planner.kernels.rng import Rng, below, uniform
from ltl_planner.learning.choices import after_jump, choice_count, has_room_for_a_step
from ltl_planner.learning.config import Q
from ltl_planner.learning.exploration import episodes
from ltl_planner.learning.exploration.novelty import FORBIDDEN, Novelty, most_novel, update_novelty
from ltl_planner.learning.learner import Total
from ltl_planner.learning.q.table import QTable, update, worth_of_step
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton, heeded, is_open, state_in
from ltl_planner.policy.run import Run, arrive, begin
from ltl_planner.policy.shield import Shield, is_forbidden
from ltl_planner.worlds import simulator
from ltl_planner.worlds.encoding import Encoding, action_count
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition

NO_ROW = -1


@dataclass(kw_only=True)
class Episode(episodes.Episode):
    row: int = NO_ROW  # of the product state that the run is in
    is_trial: bool = False
    rounds: int = 0  # that a trial must see, however long they take


@dataclass
class Period:
    """What has been seen since the last review."""

    rows: int  # that the table had then
    trial_from: int = episodes.ENDLESS  # the step from which the policy is frozen and on trial
    starts: int = 0
    start_values: float = 0.0  # their sum
    idle: int = 0  # steps for which the policy has been followed with no progress or failure
    trials: int = 0  # episodes
    risks: int = 0  # choices in them that have failed, then or before


class LearnerState(NamedTuple):
    """All that the kernels work on."""

    encoding: Encoding
    automaton: Automaton
    shield: Shield
    run: Run
    total: Total
    episode: Episode
    period: Period
    rng: Rng
    mean_seconds: float  # that a step is meant to take; 0 where all take the same
    table: QTable
    novelty: Novelty  # over the table's own index


@kernel
def begin_episode(learner: LearnerState, state: int, letter: int) -> None:
    """Read the first letter, and decide how to spend the episode."""
    episode, period = learner.episode, learner.period
    begin(learner.run, learner.automaton, state, letter)
    learner.total.episodes += 1
    locate(learner)
    episode.start_row = episode.row
    period.starts += 1
    period.start_values += _value_here(learner)
    episode.is_trial = _is_frozen(learner)
    period.trials += episode.is_trial and episode.row != NO_ROW
    if episode.is_trial:
        episodes.lay_out(episode, period.trials, learner.rng)
        episode.follow_for, episode.rounds = episode.longest, episodes.scale_of(period.trials)
    else:
        episodes.lay_out(episode, learner.total.episodes, learner.rng)
        episode.rounds = 0


@kernel
def is_over(learner: LearnerState) -> bool:
    """Whether the next step needs a reset. A trial that idles is not cut short, so it shows."""
    run, episode = learner.run, learner.episode
    if episode.is_trial != _is_frozen(learner):
        return True
    if run.rounds < episode.rounds and run.steps < episode.follow_for:
        return not is_open(run.memory)
    return episodes.is_over(run, episode)


@kernel
def choose(learner: LearnerState) -> int:
    """The next action. A jump is taken and learned from at once."""
    run = learner.run
    while True:
        row, choice = learner.episode.row, _pick(learner)
        jump = choice - action_count(learner.encoding, run.state)
        if jump < 0:
            return choice
        run.memory = after_jump(learner.automaton, run.memory, jump)
        locate(learner)
        _learn(learner, row, choice, True, _value_here(learner), run.steps)


@kernel
def observe(learner: LearnerState, step: Transition) -> None:
    """Advance the run, and learn from the step."""
    run, episode, period = learner.run, learner.episode, learner.period
    row, number, action = episode.row, run.steps, step.action
    arrive(run, learner.automaton, step.next_state, step.letter, step.seconds)
    is_violated = state_in(learner.automaton, run.memory) == VIOLATED
    survived = not is_violated and run.last_wrong_jump != run.steps
    locate(learner)
    is_followed = number < episode.follow_for
    period.idle = period.idle + 1 if is_followed and survived and run.share == 0 else 0
    # On trial no choice could replace one that idles, and its value would sink without end.
    idle = 0 if episode.is_trial else min(period.idle, learner.table.states.size[0])
    idling = idle / (1 + learner.total.steps)
    # Where all steps take the same time, only one without progress is discounted.
    length = step.seconds / learner.mean_seconds if learner.mean_seconds else 1.0 - (run.share > 0)
    worth = worth_of_step(learner.table, _value_here(learner), run.share, length, idling)
    _learn(learner, row, action, survived, worth, number)
    learner.total.steps += 1
    episodes.charge_step(episode)
    if episode.is_trial:
        entry = learner.table.entries[row, action]
        period.risks += entry.survivals < entry.tries or not is_followed


@kernel
def locate(learner: LearnerState) -> None:
    """Find the row of the run's product state, which may be new."""
    run, known = learner.run, learner.table.states.size[0]
    learner.episode.row = NO_ROW
    if is_open(run.memory):
        learner.episode.row = add(
            learner.table.states, run.state, heeded(learner.automaton, run.memory), 0
        )
        fill_novelty(learner, known)


@kernel
def fill_novelty(learner: LearnerState, first_row: int) -> None:
    """From this row on, each choice is as novel as it is untried."""
    states = learner.table.states
    for row in range(first_row, states.size[0]):
        state, memory = states.keys[row, 0], states.keys[row, 1]
        for choice in range(choice_count(learner.encoding, learner.automaton, state, memory)):
            learner.novelty.value[row, choice] = 1 / (1 + learner.table.entries[row, choice].tries)
        for action in range(action_count(learner.encoding, state)):
            if is_forbidden(
                learner.shield, learner.encoding, state, state_in(learner.automaton, memory), action
            ):
                learner.novelty.value[row, action] = FORBIDDEN


@kernel
def practise(learner: LearnerState, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until the table needs room."""
    for _ in range(2 * (until - learner.total.steps)):  # Episodes may end before their first step.
        if learner.total.steps >= until or not has_room_for_a_step(learner.table.states):
            return
        if is_over(learner):
            state, letter = simulator.reset(world)
            begin_episode(learner, state, letter)
        else:
            observe(learner, simulator.step(world, choose(learner)))


@kernel
def _pick(learner: LearnerState) -> int:
    """Where the policy has no hope to offer, the rest of the episode is exploration."""
    run, episode, table, row = learner.run, learner.episode, learner.table, learner.episode.row
    choices = choice_count(learner.encoding, learner.automaton, run.state, run.memory)
    if run.steps < episode.follow_for:
        if table.value[row] > 0 and learner.novelty.value[row, table.chosen[row]] != FORBIDDEN:
            episode.last_lead = run.steps + 1
            if not episode.is_trial and uniform(learner.rng) < Q.epsilon:
                other = below(learner.rng, choices)
                if learner.novelty.value[row, other] != FORBIDDEN:
                    return other
            return int(table.chosen[row])
        episode.follow_for = 0
    return most_novel(learner.novelty, row, choices, learner.rng)


@kernel
def _learn(
    learner: LearnerState, row: int, choice: int, survived: bool, worth: float, number: int
) -> None:
    """Learn from a choice that was made after so many steps of the episode."""
    episode = learner.episode
    update(learner.table, row, choice, survived, worth, not _is_frozen(learner))
    if number >= episode.follow_for:
        next_row = episode.start_row if episode.row == NO_ROW else episode.row
        update_novelty(
            learner.novelty, row, choice, learner.table.entries[row, choice].tries, next_row
        )


@kernel
def _value_here(learner: LearnerState) -> float:
    if learner.episode.row == NO_ROW:
        return 1.0 if state_in(learner.automaton, learner.run.memory) == ACCOMPLISHED else 0.0
    return float(learner.table.value[learner.episode.row])


@kernel
def _is_frozen(learner: LearnerState) -> bool:
    return bool(learner.total.steps >= learner.period.trial_from)
