"""The `q` learner: model-free, with a table that grows with the product states it meets."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Ints, record
from ltl_planner.kernels.index import index_of, keys_in, padded
from ltl_planner.kernels.rng import new_rng
from ltl_planner.learning.caveat import caveat_of_table
from ltl_planner.learning.choices import (
    as_decisions,
    choice_counts,
    most_choices,
    with_room_for_a_step,
)
from ltl_planner.learning.config import COMMON, Pace, Q
from ltl_planner.learning.exploration.episodes import ENDLESS
from ltl_planner.learning.exploration.novelty import FORBIDDEN, Novelty
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.q import steps
from ltl_planner.learning.q.table import ENTRY, Entry, QTable, table_over
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, states_in
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.integrity import are_distinct, within
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.policy.problem import Problem
from ltl_planner.policy.shield import shield_for
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition


class QLearner(Learner):
    """The paper's Q-learning with the frontier reward, made sound: see `table`."""

    name = "q"

    def __init__(self, problem: Problem, settings: Settings, pace: Pace) -> None:
        super().__init__(problem, pace)
        structure, automaton = problem.structure, problem.automaton
        self._is_cut_short = settings.episode_steps is not None
        self._choices = most_choices(structure, automaton)
        entries = np.zeros((0, self._choices), ENTRY)
        table = QTable(index_of(), np.zeros(0), np.zeros(0, np.int64), entries)
        episode = steps.Episode(
            shortest=pace.shortest_in(structure.places), longest=settings.episode_steps or ENDLESS
        )
        self._state = steps.LearnerState(
            encoding=structure.encoding,
            automaton=automaton,
            shield=shield_for(structure, automaton),
            run=self.run,
            total=self.total,
            episode=record(episode),
            period=record(steps.Period(0)),
            rng=new_rng(settings.seed, self.name),
            mean_seconds=0.0 if structure.step_seconds else float(structure.meant_seconds.mean()),
            table=table,
            novelty=Novelty(table.states, np.zeros(entries.shape)),
        )
        self._start_value = np.nan  # its mean between the last two reviews

    def begin(self, state: int, letter: int) -> None:
        steps.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return steps.choose(self._with_room())

    def observe(self, step: Transition) -> None:
        steps.observe(self._with_room(), step)

    def relocate(self, state: int, letter: int | None) -> None:
        super().relocate(state, letter)
        steps.locate(self._with_room())

    @property
    def episode_is_over(self) -> bool:
        return steps.is_over(self._state)

    @property
    def gives_up(self) -> bool:
        return self.new_steps >= max(Q.max_steps, COMMON.persistence * self._least_steps)

    @property
    def caveat(self) -> str:
        table, rows = self._state.table, self._rows
        state, memory, _ = keys_in(table.states).T
        offered = choice_counts(self.structure, self.automaton, state, memory)
        is_offered = np.arange(self._choices) < offered[:, None]
        is_offered &= self._state.novelty.value[:rows] != FORBIDDEN
        tries = table.entries["tries"][:rows]
        return caveat_of_table(table.value[:rows], table.chosen[:rows], tries, is_offered)

    @property
    def decisions(self) -> Decisions:
        return decisions_from(self._decisions()[1])

    def practise(self, simulator: Simulator, until: int) -> None:
        steps.practise(self._with_room(), simulator, until)

    def review(self) -> None:
        super().review()
        period = record(steps.Period(self._rows))
        length = int((self.next_review - self.total.steps) * Q.trial_share)
        if length >= self.pace.trials * self.pace.shortest_episode:  # Or its resets are in vain.
            period.trial_from = self.next_review - length
        self._state = self._state._replace(period=period)

    @property
    def _rows(self) -> int:
        return int(self._state.table.states.size[0])

    @property
    def _entries(self) -> int:
        return self._rows * self._choices

    @property
    def _least_steps(self) -> int:
        return max(self.pace.least_steps, self.pace.tries * self._entries)

    @property
    def _has_way(self) -> bool:
        return bool(self._state.table.value[:1].sum() > 0)  # Row 0 is a start's.

    @property
    def _steps_in_vain(self) -> int:
        """The least steps, if it finds no reward."""
        return max(self.pace.steps_in_vain(self._rows), self.pace.confirming_tries * self._entries)

    @property
    def _may_have_missed_the_way(self) -> bool:
        """It has found nothing, or its episodes are cut short; and there is more to explore."""
        is_novel = self._state.novelty.value[0].max() > 1 / self.pace.tries  # Row 0 is a start's.
        has_grown = self._rows > self._state.period.rows
        return bool((is_novel or has_grown) and (self._start_value == 0 or self._is_cut_short))

    def _with_room(self) -> steps.LearnerState:
        learner = self._state
        states = with_room_for_a_step(learner.table.states, self._choices)
        novelty = Novelty(states, padded(learner.novelty.value, len(states.keys)))
        self._state = learner._replace(table=table_over(learner.table, states), novelty=novelty)
        return self._state

    def _take_stock(self) -> bool:
        """A policy that does not idle has settled if it takes no risk, or has stopped gaining."""
        period, before = self._state.period, self._start_value
        self._start_value = period.start_values / period.starts if period.starts else np.nan
        if (
            self.trusted_steps < self._least_steps
            or (not self._has_way and self.trusted_steps < self._steps_in_vain)
            or period.trials < self.pace.trials
            or period.idle > Q.trial_share * (self.total.steps - period.trial_from)
            or self._may_have_missed_the_way
        ):
            return False
        tolerance = min(COMMON.probability_tolerance, COMMON.rounds_tolerance * before)
        is_steady = abs(self._start_value - before) <= tolerance
        wary_steps = self.pace.most_steps_in_vain or Q.wary_tries * self._entries
        is_weighed = self.trusted_steps >= wary_steps
        return bool(period.risks == 0 or (is_steady and is_weighed))

    def _estimate(self) -> Estimate:
        table = self._state.table
        tried = np.count_nonzero(table.entries["tries"][: self._rows])
        return Estimate(int(tried), value=float(table.value[:1].sum()))  # Row 0 is a start's.

    def _decisions(self) -> tuple[Automaton, Ints]:
        table = self._state.table
        rows = np.flatnonzero(table.value > 0)
        keys, chosen = table.states.keys[rows], table.chosen[rows]
        decisions = as_decisions(self.structure, self.automaton, keys[:, 0], keys[:, 1], chosen)
        return self.automaton, np.column_stack([keys, decisions])

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        table = self._state.table
        keys = keys_in(table.states)
        value, chosen, entries = (array[: len(keys)].copy() for array in table[1:])
        numbers = entries.view(np.float64).reshape(*entries.shape, len(fields(Entry)))
        return {"situations": keys.copy(), "value": value, "chosen": chosen, "entries": numbers}

    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None:
        names = ("situations", "value", "chosen", "entries")
        keys, value, chosen, numbers = (tables.get(name, np.zeros(0)).copy() for name in names)
        if not self._are_tables(keys, value, chosen, numbers):
            raise damaged(policy.source, "its Q table is malformed")
        entries = numbers.view(ENTRY)[:, :, 0]
        if weight is not None:
            kept = weight / np.maximum(entries["tries"], weight)
            entries["tries"] *= kept
            entries["survivals"] *= kept
        table = QTable(index_of(keys), value, chosen, np.ascontiguousarray(entries))
        self._state = self._state._replace(table=table)
        steps.fill_novelty(self._with_room(), 0)

    def _are_tables(
        self, keys: NDArray[Any], value: NDArray[Any], chosen: NDArray[Any], numbers: NDArray[Any]
    ) -> bool:
        rows = value.size
        if not (
            (keys.shape, value.shape, chosen.shape) == ((rows, 3), (rows,), (rows,))
            and numbers.shape == (rows, self._choices, len(fields(Entry)))
            and value.dtype == numbers.dtype == np.float64
            and within(keys[:, 0], 0, self.structure.states)
            and within(
                states_in(self.automaton, keys[:, 1]), ACCOMPLISHED + 1, len(self.automaton.sets)
            )
            and within(keys[:, 2], 0, 1)
            and within(chosen, 0, self._choices)
        ):
            return False
        offered = choice_counts(self.structure, self.automaton, keys[:, 0], keys[:, 1])
        tries, survivals, _, variance = np.moveaxis(numbers, 2, 0)
        return bool(
            are_distinct(keys)
            and np.all((chosen < offered) & (value >= 0) & np.isfinite(value))
            and np.all(np.abs(numbers) < 2.0**60)
            and np.all((survivals >= 0) & (survivals <= tries) & (variance >= 0))
        )
