"""Storm's answers. The world is built here from the file alone, by docs/missions.md's rules."""

import itertools
import math
import re
from collections import defaultdict
from functools import cache

import pytest
import spot

from support.tasks import task_world

stormpy = pytest.importorskip("stormpy", minversion="1.14", reason="stormpy is not installed")
IS_OLD = stormpy.__version__.startswith("1.")  # Python 3.10 has no later one.
if IS_OLD:
    MatrixBuilder, Labeling = stormpy.SparseMatrixBuilder, stormpy.StateLabeling
    Components, Mdp = stormpy.SparseModelComponents, stormpy.SparseMdp
    SOUND = stormpy.Environment()
    SOUND.solver_environment.set_force_sound()
    Rewards, PRECISE = stormpy.SparseRewardModel, stormpy.Environment()
    PRECISE.solver_environment.set_force_sound()
    PRECISE.solver_environment.minmax_solver_environment.precision = stormpy.Rational(1e-13)
else:
    MatrixBuilder = stormpy.datastructures.SparseMatrixBuilder[float]
    Labeling, Mdp = stormpy.models.StateLabeling, stormpy.models.SparseMdp[float]
    Components = stormpy.models.SparseModelComponents[float]
    SOUND, PRECISE = stormpy.environments.sound(), stormpy.environments.sound()
    Rewards = stormpy.models.SparseRewardModel[float]
    PRECISE.solver().min_max().precision = stormpy.environments.Rational(1e-13)

STEPS = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}


def letters(labels):
    if isinstance(labels, list):
        return [(frozenset(item["props"]), item["p"]) for item in labels]
    options = [[({name}, p), (set(), 1 - p)] for name, p in labels.items()]
    return [
        (frozenset().union(*(names for names, _ in picks)), math.prod(p for _, p in picks))
        for picks in itertools.product(*options)
    ]


def mdp_world(world):
    """The start's outcomes, and a function from a state to each action's outcomes."""

    def arrivals(state):
        return [(state, *pair) for pair in letters(world["states"][state].get("labels", {}))]

    def actions(state):
        return [
            [(end, letter, p * q) for end, p in ends.items() for _, letter, q in arrivals(end)]
            for ends in world["states"][state]["actions"].values()
        ]

    return arrivals(world["start"]), actions


def grid_world(world):
    rows = world["map"].split()[::-1]
    marks = {(x, y): m for y, row in enumerate(rows) for x, m in enumerate(row) if m != "#"}
    agents, slip = world.get("agents", []), world.get("slip", 0)

    def moved(cell, move):
        end = (cell[0] + STEPS[move][0], cell[1] + STEPS[move][1])
        return end if end in marks else cell

    @cache
    def distances(goal):
        found, queue = {goal: 0}, [goal]
        for cell in queue:
            for end in {moved(cell, move) for move in STEPS} - found.keys():
                found[end] = found[cell] + 1
                queue.append(end)
        return found

    @cache
    def agent_steps(chase, cell, robot):
        free = sorted({moved(cell, move) for move in STEPS} - {cell})
        if cell == robot or not free:
            return [(cell, 1)]
        away = distances(robot)
        nearer = [end for end in free if cell in away and away[end] < away[cell]] or free
        return [
            (end, chase * (end in nearer) / len(nearer) + (1 - chase) / len(free)) for end in free
        ]

    @cache
    def arrivals(state, picture):
        robot, *others = state
        met = {agent["label"] for agent, at in zip(agents, others, strict=True) if at == robot}
        hidden = set(world.get("camera", []))
        return [
            (state, letter | met | {"picture"} if picture else (letter | met) - hidden, p)
            for letter, p in letters(world["legend"].get(marks[robot], {}))
        ]

    def outcomes(state, move, picture):
        for made in STEPS:
            if p := 1 - slip if made == move else slip / 4:
                robot = moved(state[0], made)
                pairs = zip(agents, state[1:], strict=True)
                options = [agent_steps(agent.get("chase", 0), at, robot) for agent, at in pairs]
                for picks in itertools.product(*options):
                    q = p * math.prod(chance for _, chance in picks)
                    for end, letter, r in arrivals((robot, *(at for at, _ in picks)), picture):
                        yield end, letter, q * r

    def actions(state):
        pictures = [False, True] if "camera" in world else [False]
        return [list(outcomes(state, move, picture)) for move in STEPS for picture in pictures]

    start = (tuple(world["start"]), *(tuple(agent["start"]) for agent in agents))
    return arrivals(start, False), actions


TIMED = re.compile(
    r"(?:G (?P<recurs>)|G \((?P<trigger>\w+) -> )?F\[0:(?P<bound>\d+)s\] (?P<response>\w+)\)?"
)


def graph_world(world, formula):
    """Also a function from a state to each action's seconds. A state has the clocks' readings.

    A clock that has run out is the proposition "late". Its reading is None while nothing is owed.
    """
    clocks = list(TIMED.finditer(formula))
    ways = {name: [(name, world.get("wait", 10), 0)] for name in world["places"]}
    for edge in world["edges"]:
        ends = edge.get("between") or (edge["from"], edge["to"])
        for one, other in [ends, ends[::-1]][: 1 + ("between" in edge)]:
            ways[one].append((other, edge["takes"], edge.get("fails", 0)))

    def read(clock, wait, letter):
        if clock["response"] in letter:
            return None if clock["recurs"] is None else 0
        return 0 if wait is None and clock["trigger"] in letter else wait

    def arrivals(place, waits, seconds):
        waits = [None if wait is None else wait + math.ceil(seconds) for wait in waits]
        if any((wait or 0) > int(it["bound"]) for it, wait in zip(clocks, waits, strict=True)):
            return [((place, (None,) * len(clocks)), frozenset({"late"}), 1)]
        return [
            ((place, tuple(map(read, clocks, waits, [letter] * len(clocks)))), letter, p)
            for labels, p in letters(world["places"][place].get("labels", {}))
            for letter in [labels | {place}]
        ]

    def actions(state):
        return [
            [
                (after, letter, p * q)
                for place, p in [(end, 1 - fails), (state[0], fails)]
                for after, letter, q in arrivals(place, state[1], takes)
            ]
            for end, takes, fails in ways[state[0]]
        ]

    first = arrivals(world["start"], [None if it["trigger"] else 0 for it in clocks], 0)
    return first, actions, lambda state: [takes for _, takes, _ in ways[state[0]]]


def untimed(formula):
    """The formula over the proposition "late", in place of its clocks."""
    return TIMED.sub(
        lambda it: "G !late" if it[0][0] == "G" else f"(!late U {it['response']})", formula
    )


def for_storm(formula, finite):
    """The formula in Storm's syntax. A finite trace is the steps that have the label "on"."""
    on = '"on"' if finite else "true"
    kind, terms = formula.kindstr(), [for_storm(term, finite) for term in formula]

    def until(left, right):
        return f"({left} U ({right} & {on}))"

    forms = {
        "ap": lambda: f'"{formula.ap_name()}"',
        "tt": lambda: "true",
        "ff": lambda: "false",
        "Not": lambda a: f"(!{a})",
        "And": lambda *all_: f"({' & '.join(all_)})",
        "Or": lambda *any_: f"({' | '.join(any_)})",
        "Implies": lambda a, b: f"((!{a}) | {b})",
        "Equiv": lambda a, b: f"(({a} & {b}) | ((!{a}) & (!{b})))",
        "X": lambda a: f"(X ({a} & {on}))",
        "strong_X": lambda a: f"(X ({a} & {on}))",
        "F": lambda a: until("true", a),
        "G": lambda a: f"(!{until('true', f'(!{a})')})",
        "U": until,
        "R": lambda a, b: f"(!{until(f'(!{a})', f'(!{b})')})",
        "W": lambda a, b: f"(!{until(f'(!{b})', f'((!{a}) & (!{b}))')})",
    }
    return forms[kind](*terms)


def best_probability(mission):
    """The best probability of the mission that a file's mapping describes."""
    world, finite = mission["world"], mission.get("finite", False)
    if "facts" in world:
        first, actions = task_world(world, letters)
    elif world["type"] == "graph":
        first, actions, _ = graph_world(world, mission["formula"])
    else:
        first, actions = (grid_world if world["type"] == "grid" else mdp_world)(world)
    actions = cache(actions)
    # Node 0 draws the first letter. Node 1 follows a finite trace's end.
    nodes, number = [None, None], {}
    builder = MatrixBuilder(force_dimensions=False, has_custom_row_grouping=True)
    rows = itertools.count()

    def add_choices(choices, may_end):
        for position, outcomes in enumerate([*choices, *[None] * may_end]):
            row, weights = next(rows), defaultdict(float, {1: 1.0} if outcomes is None else {})
            if position == 0:
                builder.new_row_group(row)
            for state, letter, p in outcomes or []:
                if p > 0:
                    if (state, letter) not in number:
                        number[state, letter] = len(nodes)
                        nodes.append((state, letter))
                    weights[number[state, letter]] += p
            for column in sorted(weights):
                builder.add_next_value(row, column, weights[column])

    add_choices([first], False)
    add_choices([], True)
    for state, _ in itertools.islice(nodes, 2, None):
        add_choices(actions(state), finite)

    formula = spot.formula(untimed(mission["formula"]).replace("X", "X[!]" if finite else "X"))
    labels = Labeling(len(nodes))
    for name in ["init", "on", *(ap.ap_name() for ap in spot.atomic_prop_collect(formula))]:
        labels.add_label(name)
        for (_, letter), node in number.items():
            if name == "on" or name in letter:
                labels.add_label_to_state(name, node)
    labels.add_label_to_state("init", 0)
    model = Mdp(Components(builder.build(), labels))
    path = for_storm(formula, finite)
    query = f'Pmax=? [ X ({path} & (F !"on")) ]' if finite else f"Pmax=? [ X {path} ]"
    return _checked(model, stormpy.parse_properties(query)[0])


def probability_of_export(model_path):
    """Storm's answer to the property that `export` wrote beside a model."""
    program = stormpy.parse_prism_program(str(model_path))
    text = model_path.with_suffix(".props").read_text()
    query = stormpy.parse_properties(text, program)[0]
    return _checked(stormpy.build_model(program), query)


def in_every_state(model, query):
    """So precisely that the best choices can be told from the others."""
    result = stormpy.model_checking(model, stormpy.parse_properties(query)[0], environment=PRECISE)
    return [float(result.at(it) if IS_OLD else result[it]) for it in range(model.nr_states)]


def _checked(model, query):
    result = stormpy.model_checking(model, query, only_initial_states=True, environment=SOUND)
    start = model.initial_states[0]
    return float(result.at(start) if IS_OLD else result[start])
