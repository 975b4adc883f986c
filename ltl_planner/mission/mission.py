"""A mission: a formula, and the world in which to satisfy it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ltl_planner.common.files import StrPath
from ltl_planner.kernels.compiled import require_numba
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula, import_spot
from ltl_planner.logic.lint import lint
from ltl_planner.logic.translate import translate
from ltl_planner.mission.site import Site, load_site
from ltl_planner.worlds.dynamics import Dynamics, require_whole
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.simulator import Simulator, new_simulator


@dataclass(frozen=True)
class Mission(Site):
    """A validated mission file."""

    formula: Formula

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was accepted, and may not be what its author meant."""
        findings = lint(self.formula, self.structure.propositions)
        return (*map(self._formula_entry.located, findings), *self._world.warnings)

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
            return translate(self.formula, self.structure.propositions)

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
    return Mission(**vars(site), formula=formula)
