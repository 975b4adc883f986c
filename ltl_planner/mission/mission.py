"""A mission: a formula, and the world in which to satisfy it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property

from ltl_planner.common.files import StrPath
from ltl_planner.kernels.compiled import require_numba
from ltl_planner.logic.automaton import Automaton, can_be_accomplished
from ltl_planner.logic.composing import ticking
from ltl_planner.logic.formula import Formula, import_spot
from ltl_planner.logic.jobs import job_formula, leaving_of, parts_of_keeping
from ltl_planner.logic.lint import lint
from ltl_planner.logic.translate import translate, watcher_for
from ltl_planner.logic.watching import Priorities, unending, with_rules, with_wishes
from ltl_planner.mission.document import Entry
from ltl_planner.mission.priorities import TypedPriorities
from ltl_planner.mission.site import Site, load_site
from ltl_planner.worlds.dynamics import Dynamics, require_whole
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.simulator import Simulator, new_simulator


@dataclass(frozen=True)
class Mission(Site):
    """A validated mission file."""

    formula: Formula
    _wishes: tuple[Formula, ...] = field(default=(), repr=False)
    otherwise: Formula | None = None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was accepted, and may not be what its author meant."""
        formulas = [self.formula, *self._wishes, *filter(None, [self.otherwise])]
        entries = [self._formula_entry, *self._priorities.formulas]
        used = {name for formula in formulas for name in formula.propositions}
        findings = (
            entry.located(finding)
            for entry, formula in zip(entries, formulas, strict=True)
            for finding in lint(formula, self.structure.propositions, used)
        )
        return (*findings, *self._world.warnings)

    @property
    def place_labels(self) -> Sequence[Labels]:
        """Each place's labels: for pictures, never for a learner."""
        return self._world.labels

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the world's regions."""
        return self._world.regions

    @property
    def has_map_file(self) -> bool:
        """Whether the grid was cut from a Nav2 map."""
        return self._world.map_origin is not None

    @cached_property
    def dynamics(self) -> Dynamics:
        """The world's probabilities: for simulators, `solve` and the checker alone."""
        require_whole(self.structure, dynamics := self._world.dynamics())
        return dynamics

    @cached_property
    def automaton(self) -> Automaton:
        """The formula's automaton."""
        with self._formula_entry.blamed():
            return ticking(translate(self.formula, self.structure.propositions), self.tick)

    @property
    def prefer(self) -> tuple[str, ...]:
        """The wishes, as they were typed."""
        return tuple(it.text for it in self._wishes)

    @property
    def risk(self) -> float:
        return self._priorities.risk

    @cached_property
    def priorities(self) -> Priorities | None:
        """None unless it has wishes or a risk."""
        automaton, typed, names = self.automaton, self._priorities, self.structure.propositions
        if not typed.wishes:
            return Priorities(automaton, typed.risk) if typed.risk else None
        watchers = []
        for entry, wish in zip(typed.wishes, self._wishes, strict=True):
            with entry.blamed():
                if can_be_accomplished(automaton):  # Its wishes are judged when it ends.
                    wish = Formula.parse(wish.text, names, finite=True)
                watchers.append(watcher_for(wish, names))
        with typed.wishes[0].blamed():
            return Priorities(with_wishes(automaton, watchers, typed.weights), typed.risk)

    @cached_property
    def keeping(self) -> Automaton:
        """The automaton that keeps the formula's rules once the mission is over. It never ends."""
        invariants = unending(self.with_formula(leaving_of(self.formula)).automaton)
        return with_rules(invariants, self.rules[1:])

    @cached_property
    def rules(self) -> list[Automaton]:
        """That of the formula's invariants, and then that of each other safety clause."""
        rules = [self.with_formula(it).automaton for it in parts_of_keeping(self.formula)]
        if any(len(it.clauses.each) for it in rules):
            raise self._formula_entry.error(
                "its safety clauses are too many to keep in jobs. Join those of the form G !a."
            )
        return rules

    def blaming_otherwise(self) -> AbstractContextManager[None]:
        """Gives errors the line of `otherwise`."""
        assert self._priorities.otherwise is not None
        return self._priorities.otherwise.blamed()

    def with_formula(self, formula: Formula) -> "Mission":
        """This world with another formula, and no priorities."""
        return replace(
            self, formula=formula, _wishes=(), otherwise=None, _priorities=TypedPriorities()
        )

    def simulator(self, seed: int) -> Simulator:
        """The mission's own world, running."""
        return new_simulator(self.dynamics, self.structure.start, seed)


def load_mission(path: StrPath) -> Mission:
    """Read and validate a mission file.

    Args:
        path: The YAML file. A `map_file` in it is found relative to this.

    Returns:
        The mission, with its `path`, its `formula`, and `warnings` of what may be unintended.

    Raises:
        InputError: For whatever is wrong with the file, with the line, the cause and the cure.

    Example:
        >>> from ltl_planner import load_mission
        >>> print(load_mission("config/toll.yaml").formula)
        !pit U goal
    """
    site = load_site(path)
    text = site._formula_entry.text()
    import_spot()  # The absence of these two is no fault of the file's.
    require_numba()
    with site._formula_entry.blamed():
        formula = Formula.parse(text, site.structure.propositions, finite=site._is_finite)
    if formula.clocks:
        site._context.require_version(2, site._formula_entry, "a bound with a unit")
    typed, names = site._priorities, site.structure.propositions
    wishes = tuple(_read_wish(entry, names) for entry in typed.wishes)
    return Mission(
        **vars(site),
        formula=formula,
        _wishes=wishes,
        otherwise=_read_otherwise(typed.otherwise, names) if typed.otherwise else None,
    )


def _read_wish(entry: Entry, names: Sequence[str]) -> Formula:
    text = entry.text()
    with entry.blamed():
        wish = Formula.parse(text, names)
    if wish.clocks:
        raise entry.error(
            f"the wish {wish} has a bound with a unit, and no clock counts for a wish. Count "
            "steps, as in F[0:20], or move it into the formula."
        )
    return wish


def _read_otherwise(entry: Entry, names: Sequence[str]) -> Formula:
    text = entry.text()
    with entry.blamed():
        return job_formula(text, names)
