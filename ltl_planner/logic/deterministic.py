"""Spot's deterministic automaton for a formula, as plain data."""

from typing import Any, TypedDict

from ltl_planner.logic.formula import import_spot

# No proposition's name begins with a space.
ALIVE = " alive"


class Deterministic(TypedDict):
    """A complete deterministic automaton. Its edges are numbered from 0 in each state."""

    start: int
    edges: list[list[tuple[int, int]]]  # [state][edge]: the target, and its colours as bits
    roots: list[int]  # [state]: the first test of a letter, or ~edge
    tests: list[tuple[int, int, int]]  # a proposition, and what follows if false and if true
    acceptance: list[tuple[int, int]]  # [disjunct]: the Fin colours and the Inf colours
    accomplished: list[bool]  # [state]
    violated: list[bool]  # [state]


class Tested(TypedDict):
    """A condition as a decision diagram, which picks 1 where it holds and else 0."""

    root: int
    tests: list[tuple[int, int, int]]


def diagram_of(condition: Any, propositions: list[str]) -> Tested:
    """The diagram for a formula of Spot's that has no temporal operator."""
    spot = import_spot()
    owner = spot.make_twa_graph(spot.make_bdd_dict())  # of the variables
    holds = spot.formula_to_bdd(condition, owner.get_dict(), owner)
    diagram = _Diagram({owner.register_ap(name): i for i, name in enumerate(propositions)})
    cases = enumerate([diagram.buddy.bdd_not(holds), holds])
    root = diagram.decide([case for case in cases if case[1] != diagram.buddy.bddfalse])
    return Tested(root=root, tests=list(diagram.tests))


def determinise(ltl: Any, propositions: list[str], *, finite: bool) -> Deterministic:
    """Translate a formula of Spot's. Tests name a proposition by its position in `propositions`."""
    spot = import_spot()
    ltl = spot.from_ltlf(ltl, ALIVE) if finite else ltl
    automaton = spot.translate(ltl, "generic", "deterministic", "complete")
    edges, roots, tests = transitions_of(automaton, propositions)
    if finite:
        # The trace may end where the automaton accepts an endless tail of dead letters.
        accomplished = [_accepts_blanks(automaton, state) for state in range(len(edges))]
        edges = [[(target, 0) for target, _ in leaving] for leaving in edges]
        violated = [not hopeful for hopeful in _reaching(edges, accomplished)]
        acceptance = [(0, 1)]  # No edge has this colour: only accomplishing satisfies it.
    else:
        condition = automaton.get_acceptance()
        acceptance = _disjuncts(condition)
        violated = _hopeless(automaton, condition)
        accomplished = _hopeless(automaton, condition.complement())
    return Deterministic(
        start=automaton.get_init_state_number(),
        edges=edges,
        roots=roots,
        tests=tests,
        acceptance=acceptance,
        accomplished=accomplished,
        violated=violated,
    )


def transitions_of(
    automaton: Any, propositions: list[str]
) -> tuple[list[list[tuple[int, int]]], list[int], list[tuple[int, int, int]]]:
    """The edges, roots and tests of a deterministic automaton of Spot's."""
    alive = automaton.register_ap(ALIVE)
    diagram = _Diagram({automaton.register_ap(name): i for i, name in enumerate(propositions)})
    edges, roots = [], []
    for state in range(automaton.num_states()):
        leaving = _edges_where(automaton, state, diagram.buddy.bdd_ithvar(alive))
        edges.append([(edge.dst, _bits(edge.acc)) for edge, _ in leaving])
        roots.append(diagram.decide([(i, condition) for i, (_, condition) in enumerate(leaving)]))
    return edges, roots, list(diagram.tests)


class _Diagram:
    """Decision diagrams from a letter to an edge."""

    def __init__(self, position_of_variable: dict[int, int]) -> None:
        import buddy  # Spot's BDD library: it can be imported once Spot has been.

        self.buddy = buddy
        self.tests: dict[tuple[int, int, int], int] = {}
        self._position = position_of_variable
        self._decided: dict[tuple[tuple[int, int], ...], int] = {}
        self._kept: list[Any] = []  # A diagram's id may be given out again once it is freed.

    def decide(self, conditions: list[tuple[int, Any]]) -> int:
        """The test that tells which of these (edge, condition) pairs a letter meets."""
        if len(conditions) == 1:
            return ~conditions[0][0]
        key = tuple((edge, condition.id()) for edge, condition in conditions)
        if key not in self._decided:
            self._kept.append(conditions)
            tops = [self.buddy.bdd_var(condition) for _, condition in conditions]
            variable = min(tops)
            branches = []
            for branch in (self.buddy.bdd_low, self.buddy.bdd_high):
                narrowed = [
                    (edge, branch(condition) if top == variable else condition)
                    for (edge, condition), top in zip(conditions, tops, strict=True)
                ]
                branches.append(self.decide([pair for pair in narrowed if pair[1].id() != 0]))
            test = (self._position[variable], branches[0], branches[1])
            self._decided[key] = self.tests.setdefault(test, len(self.tests))
        return self._decided[key]


def _edges_where(automaton: Any, state: int, literals: Any) -> list[tuple[Any, Any]]:
    """The edges that can be taken while the literals hold, with what is left of each condition."""
    import buddy

    narrowed = ((edge, buddy.bdd_restrict(edge.cond, literals)) for edge in automaton.out(state))
    return [(edge, condition) for edge, condition in narrowed if condition != buddy.bddfalse]


def _bits(mark: Any) -> int:
    return sum(1 << colour for colour in mark.sets())


def _disjuncts(condition: Any) -> list[tuple[int, int]]:
    if condition.is_f():
        return []
    pairs = (term.used_inf_fin_sets() for term in condition.to_dnf().top_disjuncts())
    # Spot writes Fin(0) | Fin(1) as one term, which `top_disjuncts` takes apart.
    return [(_bits(fin), _bits(inf)) for inf, fin in pairs]


def _hopeless(automaton: Any, condition: Any) -> list[bool]:
    """For each state, whether no word from it meets the acceptance condition."""
    spot = import_spot()
    copy = spot.make_twa_graph(automaton, spot.twa_prop_set(*[False] * 6))
    copy.set_acceptance(automaton.num_sets(), condition)
    components = spot.scc_info(copy)
    components.determine_unknown_acceptance()
    return [not components.is_useful_state(state) for state in range(copy.num_states())]


def _accepts_blanks(automaton: Any, state: int) -> bool:
    import buddy

    blank = buddy.bddtrue
    for proposition in automaton.ap():
        blank &= buddy.bdd_nithvar(automaton.register_ap(proposition))
    taken: dict[int, Any] = {}
    while state not in taken:
        taken[state] = _edges_where(automaton, state, blank)[0][0]
        state = taken[state].dst
    loop = list(taken.values())[list(taken).index(state) :]
    colours = import_spot().mark_t([colour for edge in loop for colour in edge.acc.sets()])
    return bool(automaton.acc().accepting(colours))


def _reaching(edges: list[list[tuple[int, int]]], goal: list[bool]) -> list[bool]:
    sources: list[set[int]] = [set() for _ in edges]
    for state, leaving in enumerate(edges):
        for target, _ in leaving:
            sources[target].add(state)
    reaches = list(goal)
    queue = [state for state, flag in enumerate(goal) if flag]
    for state in queue:
        for source in sources[state]:
            if not reaches[source]:
                reaches[source] = True
                queue.append(source)
    return reaches
