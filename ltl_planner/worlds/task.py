"""A world's facts and actions together, and what each move needs of the facts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ltl_planner.common.errors import TooLargeError, listed
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.worlds.encoding import KEPT, Rules
from ltl_planner.worlds.facts import Action, Fact, HiddenObject
from ltl_planner.worlds.variable import MOVE, NEXT, PLACE, Variable

# The variable that says which action has just succeeded, and its value after any other step.
DONE = "done"
NOTHING = "no action"
# The roots of a need that is always met, and of one that never is.
ALWAYS, NEVER = ~1, ~0
_BLAME = "The facts multiply the world's states"


def _empty(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


@contextmanager
def blaming_facts(task: "Task") -> Iterator[None]:
    """A block whose limits name the facts that make a world large."""
    try:
        yield
    except TooLargeError as error:
        if not task.facts or _BLAME in str(error):
            raise
        raise TooLargeError(f"{error} {task.size_in_words()} Use fewer facts.") from None


@dataclass(frozen=True, eq=False)
class Task:
    """A move whose needs fail is not on offer. If it is made all the same, it is a wait."""

    facts: tuple[Fact, ...] = ()
    actions: tuple[Action, ...] = ()
    acts: Ints = field(default_factory=lambda: _empty(0))  # [row of the moves]: 1 + its action
    needs: Ints = field(default_factory=lambda: _empty(0))  # [row of the moves]: a root of `tests`
    tests: Ints = field(default_factory=lambda: _empty(0, 3))  # a decision diagram over the facts

    def __bool__(self) -> bool:
        return bool(self.facts or self.actions or len(self.needs))

    @property
    def names(self) -> list[str]:
        """Its propositions."""
        return [*(it.name for it in self.facts), *(it.name for it in self.actions)]

    @property
    def variables(self) -> tuple[Variable, ...]:
        """They follow all others of a world."""
        done = []
        if self.actions:
            domain = (NOTHING, *(it.name for it in self.actions))
            done = [Variable(DONE, domain, (PLACE, MOVE), holds=self._is_done, names_values=True)]
        parents = PLACE, MOVE, PLACE + NEXT, *(DONE + NEXT for _ in done)
        facts = [
            Variable(name, it.domain, (*parents, name), it.start, it.name, it.holds)
            for it in self.facts
            for name in [f"fact {it.name}"]
        ]
        return *done, *facts

    def describe(self) -> dict[str, Any]:
        """As JSON, all that gives its values and rows their meaning. Nothing, if it has none."""
        facts = {
            it.name: {"spots": int(it.spots.max()), "changes": it.is_timed}
            | ({"in": list(it.spot_names)} if isinstance(it, HiddenObject) else {})
            for it in self.facts
        }
        actions = [it.name for it in self.actions]
        return {"task": {"facts": facts, "actions": actions}} if facts or actions else {}

    def difference(self, other: dict[str, Any]) -> str | None:
        """In words, how the task of the world that a policy describes differs, if it does."""
        own, other = self.describe().get("task", {}), other.get("task", {})
        for kind in ("fact", "action"):
            theirs, ours = other.get(f"{kind}s", {}), own.get(f"{kind}s", {})
            if names := set(theirs) ^ set(ours):
                owner = "the policy" if min(names) in theirs else "the mission"
                return f'only {owner} has the {kind} "{min(names)}"'
        for name, fact in own.get("facts", {}).items():
            if other["facts"][name] != fact:
                return f'the fact "{name}" differs in where it is seen, or in whether it lasts'
        return None

    def rules(self, variables: int, places: int, start: int, bits: list[int]) -> Rules:
        """For kernels, in a world of so many variables. `bits` has each fact's proposition."""
        first_fact = variables - len(self.facts)
        sets = np.full((1 + len(self.actions), len(self.facts)), KEPT)
        for done, action in enumerate(self.actions, 1):
            for number, fact in enumerate(self.facts):
                if fact.name in action.sets:
                    sets[done, number] = fact.set_to(action.sets[fact.name])
        facts = [
            (it.is_timed, 1 + it.spots.max(), it.hiding_places, bit)
            for it, bit in zip(self.facts, bits, strict=True)
        ]
        return Rules(
            first=first_fact - bool(self.actions),
            first_fact=first_fact,
            start=start,
            acts=self.acts,
            needs=self.needs,
            tests=self.tests,
            facts=np.array(facts, np.int64).reshape(-1, 4),
            spots=np.array([it.spots for it in self.facts], np.int64).reshape(-1, places),
            sets=sets,
        )

    def size_in_words(self) -> str:
        """A sentence that names the facts, those with the most values first."""
        ranked = sorted(self.facts, key=lambda it: -it.values)
        return f"""{_BLAME}: {listed(f'"{it.name}" by {it.values:,}' for it in ranked)}."""

    def _is_done(self, places: Ints, values: Ints) -> Flags:
        is_offered = np.array([it.is_offered for it in self.actions])
        return np.asarray((values > 0) & is_offered[values - 1, places])
