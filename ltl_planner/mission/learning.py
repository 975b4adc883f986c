"""Reads a mission's `learning`: the learner and its settings."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ltl_planner.common.errors import InputError, require_count, suggest
from ltl_planner.common.word import Word
from ltl_planner.mission.document import Entry

LEARNERS = ("model", "q", "paper")


class Form(Word):
    """How `model` spends its steps."""

    BATCH = "batch"
    ONLINE = "online"


@dataclass(frozen=True)
class Settings:
    """How to learn. What is None is left to the learner."""

    learner: str | None = None
    seed: int = 0
    steps: int | None = None  # the most steps of the world
    episode_steps: int | None = None  # the most steps of one episode
    discount: float | None = None  # for `paper`
    prior_weight: float | None = None  # the most observations that a resumed policy's are worth
    form: Form | None = None  # for `model`

    def overridden(self, **given: Any) -> "Settings":
        """These settings, but for the flags or parameters that are not None."""
        settings = replace(self, **{key: val for key, val in given.items() if val is not None})
        if settings.learner is not None and settings.learner not in LEARNERS:
            name = settings.learner
            raise InputError(f'there is no learner "{name}". {suggest(name, LEARNERS)}')
        require_count("seed", settings.seed)
        require_count("steps", settings.steps)
        if settings.prior_weight is not None and not 0 < settings.prior_weight < math.inf:
            raise InputError(f"prior_weight is {settings.prior_weight!r}. Give a number above 0.")
        return settings


_READERS: dict[str, Callable[[Entry], Any]] = {
    "learner": lambda entry: entry.choice(LEARNERS),
    "form": lambda entry: Form(entry.choice([form.value for form in Form])),
    "seed": Entry.whole,
    "steps": Entry.whole,
    "episode_steps": lambda entry: entry.whole(least=1),
    "discount": Entry.probability,
}


def read_settings(entry: Entry) -> Settings:
    """The settings that an entry gives."""
    given = entry.fields(optional=_READERS)
    return Settings(**{key: _READERS[key](value) for key, value in given.items()})
