"""From a user's labelling function and formula to letters and a `Formula`, with nothing guessed."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, SupportsFloat

import numpy as np

from ltl_planner.common.errors import InputError, suggest
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.letters import MAX_PROPOSITIONS, is_nameable, letter_of
from ltl_planner.logic.lint import lint

Info = dict[str, Any]
# (observation, info) → the names that hold, or a mapping from each name to whether it does
Label = Callable[[Any, Info], Iterable[str]]


def declared(propositions: Iterable[str]) -> tuple[str, ...]:
    """The propositions in order of name, if a formula can hold them."""
    if isinstance(propositions, str) or not isinstance(propositions, Iterable):
        raise InputError(
            f'propositions is {propositions!r}. Give a list of names, such as ["goal", "hole"].'
        )
    names = list(propositions)
    for name in names:
        if not (isinstance(name, str) and is_nameable(name)):
            raise InputError(
                f"propositions has {name!r}, which no formula can hold. Give text with no quote, "
                "backslash or outer space."
            )
    if len(set(names)) > MAX_PROPOSITIONS:
        raise InputError(
            f"there are {len(set(names))} propositions, and the limit is {MAX_PROPOSITIONS}. "
            "Leave out those that the formula does not need."
        )
    return tuple(sorted(set(names)))


def checked_formula(text: str, propositions: tuple[str, ...], *, finite: bool) -> Formula:
    """A formula, with the warnings that it would get in a mission file."""
    if not isinstance(text, str):
        raise InputError(f'formula is {text!r}. Give text, such as "!hole U goal".')
    formula = Formula.parse(text, propositions, finite=finite)
    for doubt in lint(formula, propositions):
        warnings.warn(doubt, stacklevel=3)
    return formula


def with_world_reward(info: Info, reward: SupportsFloat = 0.0) -> Info:
    """An Env's info as a labelling function gets it. Some Envs show an event only by its reward."""
    return {**info, "world_reward": float(reward)}


class Labeller:
    """Calls a labelling function, and refuses whatever could be misread."""

    def __init__(self, label: Label, propositions: tuple[str, ...]) -> None:
        if not callable(label):
            raise InputError(
                f"label is {label!r}. Give a function of an observation and its info, which "
                "returns the propositions that hold."
            )
        self._label = label
        self._propositions = propositions

    def letter(self, observation: Any, info: Info) -> int:
        """The letter of a step."""
        given = self._label(observation, info)
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(
                f"the labelling function returned {given!r}. Return a set or list of the names "
                "that hold, which is empty if none does."
            )
        names = list(given)
        for name in names:
            if not isinstance(name, str) or name not in self._propositions:
                raise InputError(
                    f"the labelling function returned {name!r}, which is not among the "
                    f"propositions. {suggest(str(name), self._propositions)}"
                )
        if isinstance(given, Mapping):
            names = [name for name in names if _truth(name, given[name])]
        return letter_of(names, self._propositions)


def _truth(name: str, value: Any) -> bool:
    """A score of 0.02 is true for Python, and would make its proposition hold."""
    if np.ndim(value) != 0 or value not in (False, True):
        raise InputError(
            f'the labelling function gave "{name}" the value {value!r}. Give True or False: for a '
            "score, compare it with a threshold."
        )
    return bool(value)
