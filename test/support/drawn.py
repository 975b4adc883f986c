"""Missions drawn at random, as the mappings that their files hold."""

import itertools
import random

PROPOSITIONS = ["a", "b", "c"]
# What people ask of robots. Here c is the hazard.
TASKS = [
    "!c U a",
    "!c U (a & (!c U b))",
    "F a & F b & G !c",
    "G F a & G F b & G !c",
    "F G a & G !c",
    "(F G a | F G b) & G !c",
    "G (a -> F b) & G F a & G !c",
    "G !c & (F a | G F b)",
    "F (a & X b) & G !c",
    "G F a & F G !c",
    "(!b U a) & F b & G !c",
    "(G F a -> G F b) & F a & G !c",
]


def any_formula(rng, depth=3):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(["", "", "!"]) + rng.choice(PROPOSITIONS)
    left, right = any_formula(rng, depth - 1), any_formula(rng, depth - 1)
    if rng.random() < 0.4:
        return f"{rng.choice(['X', 'F', 'G', '!', 'G F', 'F G'])} ({left})"
    return f"({left}) {rng.choice(['&', '&', '|', 'U', 'U', 'R', 'W', '->', '<->'])} ({right})"


def _distribution(rng, size):
    weights = [rng.randint(1, 9) for _ in range(size)]
    return [weight / sum(weights) for weight in weights]


def _labels(rng):
    if rng.random() < 0.2:
        return [
            {"props": rng.sample(PROPOSITIONS, rng.randint(0, 2)), "p": p}
            for p in _distribution(rng, rng.randint(1, 3))
        ]
    return {name: rng.choice([0, 0, 0, 0, 0, 1, 1, 0.3, 0.8]) for name in PROPOSITIONS}


def any_mdp(rng, size):
    names = [f"s{number}" for number in range(size)]
    states = {}
    for name in names:
        actions = {}
        is_trap = name != "s0" and rng.random() < 0.2
        for action in rng.sample(["go", "try", "wait"], 1 if is_trap else rng.randint(1, 3)):
            ends = [name] if is_trap else rng.sample(names, rng.randint(1, 3))
            actions[action] = dict(zip(ends, _distribution(rng, len(ends)), strict=True))
        states[name] = {"actions": actions, "labels": _labels(rng)}
    states["s0"]["labels"] = dict.fromkeys(PROPOSITIONS, 0) | {"a": rng.choice([0, 0.5])}
    return {"type": "mdp", "start": "s0", "states": states}


def any_grid(rng, width, height, agents=0):
    cells = [rng.choice("........#cC") for _ in range(width * height)]
    start, *others = rng.sample(range(len(cells)), 5)
    for cell, mark in zip([start, *others], ".aAbB", strict=True):
        cells[cell] = mark
    world = {
        "type": "grid",
        "map": "".join("".join(cells[y * width :][:width]) + "\n" for y in reversed(range(height))),
        "legend": {
            "a": {"a": 1},
            "A": {"a": rng.choice([0.2, 0.6])},
            "b": {"b": 1},
            "B": [
                {"props": ["b"], "p": 0.5},
                {"props": ["a", "c"], "p": 0.1},
                {"props": [], "p": 0.4},
            ],
            "c": {"c": rng.choice([0.05, 0.2, 0.4])},
            "C": {"c": rng.choice([0.7, 1])},
        },
        "start": [start % width, start // width],
        "slip": rng.choice([0, 0, 0.1, 0.2, 0.4]),
        "agents": [
            {"label": "c", "start": [cell % width, cell // width], "chase": rng.choice([0, 0.6, 1])}
            for cell in others[:agents]
        ],
    }
    if rng.random() < 0.3:
        world["camera"] = [rng.choice(PROPOSITIONS[:2])]
    return world


def small_mission(seed):
    """Any formula at all, on a world small enough for Storm to be quick."""
    rng = random.Random(seed)
    if rng.random() < 0.6:
        world = any_mdp(rng, rng.randint(3, 7))
    else:
        world = any_grid(rng, 3, 2, agents=rng.choice([0, 0, 1, 2]))
    formula = any_formula(rng) if rng.random() < 0.7 else rng.choice(TASKS)
    return {"version": 1, "formula": formula, "finite": rng.random() < 0.25, "world": world}


def robot_mission(seed):
    """A task such as people set, on a world that takes some learning."""
    rng = random.Random(seed)
    if rng.random() < 0.4:
        world = any_mdp(rng, rng.randint(6, 30))
    elif rng.random() < 0.15:
        world = any_grid(rng, 4, 4, agents=1)
    else:
        world = any_grid(rng, rng.randint(4, 12), rng.randint(4, 12))
    return {"version": 1, "formula": rng.choice(TASKS), "world": world}


ERRANDS = [
    "!fall U a",
    "!fall U (a & (!fall U b))",
    "(!fall U a) & (!fall U b) & (!fall U c)",
    "F a & F b & F c",
    "!fall U (keys & (!fall U a))",
    "(!fall U a) & F[0:{T}s] a",
    "F[0:{T}s] a & F b",
]
PATROLS = [
    "G F a & G F b & G !fall",
    "G F a & G F b & G F c & G !fall",
    "G F a & G F b & G F c & G F d",
    "G F[0:{T}s] a & G F b & G F c",
    "G F a & G F b & G (keys -> F[0:{T}s] c)",
]


def graph_mission(seed):
    """A ring of places with chords, some of them one way. Every third mission is a patrol."""
    draw = random.Random(seed)
    names = list("abcdefghi"[: draw.randint(5, 9)])
    places = {name: {"at": [3 * number, number % 2]} for number, name in enumerate(names)}
    for label, chances in [("fall", [0.05, 0.1, 0.3])] * 2 + [("keys", [0.2, 0.5, 1])]:
        labels = places[draw.choice(names[4:])].setdefault("labels", {})
        labels[label] = draw.choice(chances)
    draw.shuffle(names)
    ring = list(zip(names, names[1:] + names[:1], strict=True))
    others = [it for it in itertools.combinations(names, 2) if not {it, it[::-1]} & set(ring)]
    edges = []
    for pair in ring + draw.sample(others, draw.randint(1, 5)):
        one_way = pair not in ring and draw.random() < 0.4
        edge = dict(zip(["from", "to"], pair, strict=True)) if one_way else {"between": list(pair)}
        edges.append(edge | {"takes": draw.randint(4, 80) / 2})
        if draw.random() < 0.3:
            edges[-1]["fails"] = draw.choice([0.1, 0.3, 0.6])
    formula = draw.choice(PATROLS if seed % 3 == 0 else ERRANDS).format(T=draw.randint(40, 120))
    world = {"type": "graph", "places": places, "edges": edges, "start": draw.choice("abcd")}
    return {"version": 2, "formula": formula, "world": world}
