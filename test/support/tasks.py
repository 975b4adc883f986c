"""Missions with facts and actions: random ones, and their worlds by docs/tasks.md's rules alone."""

import itertools
import math
import random

STEPS = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}
# The best probability and seconds of those in config/, by Storm and by value iteration.
TASKS = {
    "tasks/battery": (1, None),
    "tasks/door": (1, 67.654),
    "tasks/search": (0.9, 86.667),
    "tasks/shelves": (0.65, 100.577),
}
FORMULAS = [
    "F (a & drop)",
    "F keys & G !trap",
    "!trap U (c & holding)",
    "F (door & X X b) & G !trap",
    "F grab & G !(c & door)",
    "G F a & G F c & G (trap -> !door)",
    "F (keys & F (a & !door))",
    "F[0:4] (holding | keys)",
    "G !trap & F G (b & box)",
    "(!door U box) | F (grab & X !box & X X keys)",
]


def random_task(seed):
    """A graph or a grid with the places a, b and c, and some of each kind of fact and action."""
    draw = random.Random(seed)

    def chance():
        return draw.choice([0.1, 0.3, 0.5, 0.8])

    def lasts():
        return draw.choice([{}, {"lasts": draw.choice([15, 60])}])

    facts = {
        "holding": draw.choice([False, {"start": False, "lasts": 40}]),
        "box": {"p": chance(), "seen_at": draw.choice(["b", ["b", "c"]]), **lasts()},
        "door": {"p": chance(), **draw.choice([{}, {"seen_at": "a"}, {"start": False}]), **lasts()},
        "keys": {"in": {"b": chance() / 2, "c": draw.choice([0.2, 0.5])}},
    }
    grab = {
        "at": draw.choice(["b", ["b", "c"]]),
        "needs": draw.choice(["box & !holding", "box | keys"]),
    }
    grab |= {"sets": {"holding": True, draw.choice(["box", "keys"]): False}, "succeeds": chance()}
    drop = {"needs": draw.choice(["holding", "holding & (a | door)"]), "sets": {"holding": False}}
    world = {
        "facts": facts,
        "actions": {"grab": grab, "drop": drop | {"takes": draw.choice([3, 20])}},
    }
    if seed % 2:
        marks = [*"abct.", draw.choice(".#")]
        draw.shuffle(marks)
        legend = {name: {name: 1} for name in "abc"} | {"t": {"trap": chance()}}
        y, x = divmod(marks.index(draw.choice("a.")), 3)
        world |= {"type": "grid", "map": "".join([*marks[3:], "\n", *marks[:3]]), "start": [x, y]}
        world |= {"legend": legend, "slip": draw.choice([0, 0, 0.1])}
    else:
        places = {name: {"at": [3 * at, at % 2]} for at, name in enumerate("abct")}
        places["t"]["labels"] = {"trap": chance()}
        edges = [
            {
                "between": list(ends),
                "takes": draw.choice([4, 10, 25]),
                "fails": draw.choice([0, 0, 0.2]),
            }
            | draw.choice([{}, {}, {"needs": draw.choice(["door", "!holding", "door | a"])}])
            for ends in draw.sample(list(itertools.combinations("abct", 2)), 4)
        ]
        world |= {"type": "graph", "places": places, "edges": edges, "start": "a"}
    return {"version": 2, "formula": FORMULAS[seed // 2 % len(FORMULAS)], "world": world}


def task_world(world, letters):
    """The start's outcomes, and each action's from a state, which is a place and the facts.

    A fact is True, False or None. An object is the places that are left, or the one where it is.
    """
    facts = {
        name: it if isinstance(it, dict) else {"start": it} for name, it in world["facts"].items()
    }
    start, labels_at, moves_from = (_graph if world["type"] == "graph" else _grid)(world)

    def names_at(place):
        return {name for name, p in labels_at(place).items() if p == 1}

    def is_at(where, place):
        return where is None or bool(
            names_at(place) & set([where] if isinstance(where, str) else where)
        )

    def holding(place, known):
        pairs = zip(facts, known, strict=True)
        return {name for name, it in pairs if it is True or it in names_at(place)}

    def is_met(needs, place, known):
        true = holding(place, known) | names_at(place)
        python = needs.replace("!", " not ").replace("&", " and ").replace("|", " or ")
        return eval(python.strip(), {name: name in true for name in [*facts, *"abc"]})

    def fates(name, value, place, seconds):
        fact = facts[name]
        if "in" in fact:
            here = names_at(place) & value if isinstance(value, frozenset) else None
            if not here:
                return [(value, 1)]
            [spot] = here
            p = fact["in"][spot] / (1 - sum(q for it, q in fact["in"].items() if it not in value))
            return [(spot, p), (value - here, 1 - p)]
        stays = math.exp(-seconds / fact.get("lasts", math.inf)) * (value is not None)
        if "p" in fact and is_at(fact.get("seen_at"), place):
            return [
                (value, stays),
                (True, (1 - stays) * fact["p"]),
                (False, (1 - stays) * (1 - fact["p"])),
            ]
        return [(value, stays), (None, 1 - stays)]

    def arrivals(place, known, seconds, done=None):
        sets = world["actions"][done].get("sets", {}) if done else {}
        options = [
            [(sets[name], 1)] if name in sets else fates(name, value, place, seconds)
            for name, value in zip(facts, known, strict=True)
        ]
        for picks in itertools.product(*options):
            after, p = tuple(it for it, _ in picks), math.prod(q for _, q in picks)
            for labels, q in letters(labels_at(place)):
                yield (place, after), labels | holding(place, after) | {done} - {None}, p * q

    def actions(state):
        place, known = state
        ways = [
            (seconds, [(end, None, p) for end, p in ends])
            for needs, seconds, ends in moves_from(place)
            if is_met(needs, place, known)
        ]
        for name, it in world["actions"].items():
            if is_at(it.get("at"), place) and is_met(it.get("needs", "True"), place, known):
                p = it.get("succeeds", 1)
                ways.append((it.get("takes", 10), [(place, name, p), (place, None, 1 - p)]))
        return [
            [
                (*it, p * q)
                for end, done, p in ends
                for *it, q in arrivals(end, known, seconds, done)
            ]
            for seconds, ends in ways
        ]

    first = [frozenset(it["in"]) if "in" in it else it.get("start") for it in facts.values()]
    return list(arrivals(start, first, 0)), actions


def _graph(world):
    def moves_from(place):
        yield "True", 10, [(place, 1)]
        for edge in world["edges"]:
            if place in edge["between"]:
                [end], fails = set(edge["between"]) - {place}, edge["fails"]
                yield edge.get("needs", "True"), edge["takes"], [(end, 1 - fails), (place, fails)]

    return world["start"], lambda at: {at: 1} | world["places"][at].get("labels", {}), moves_from


def _grid(world):
    rows, slip = world["map"].split()[::-1], world["slip"]
    marks = {(x, y): m for y, row in enumerate(rows) for x, m in enumerate(row) if m != "#"}

    def moves_from(cell):
        ends = {name: (cell[0] + dx, cell[1] + dy) for name, (dx, dy) in STEPS.items()}
        ends = {name: end if end in marks else cell for name, end in ends.items()}
        for move in STEPS:
            yield (
                "True",
                4,
                [(ends[made], 1 - slip if made == move else slip / 4) for made in STEPS],
            )

    return tuple(world["start"]), lambda cell: world["legend"].get(marks[cell], {}), moves_from
