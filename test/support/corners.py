"""The trade-offs of small missions, by trying all deterministic policies. It shares no code."""

import itertools
import random
from typing import NamedTuple

import numpy as np

TIE = 1e-9


class Point(NamedTuple):
    probability: float
    weight: float
    seconds: float = 0.0


def random_graph(seed):
    """An errand or a return to the dock, with hazards, edges that fail, and up to three wishes."""
    rng = random.Random(seed)
    names = ["dock", *"abcd", "goal"]
    hazards = {it: rng.choice([0, 0.005, 0.01, 0.02, 0.04, 0.1, 0.5]) for it in "abcd"}
    pairs = {tuple(sorted((it, rng.choice(names[:at])))) for at, it in enumerate(names) if at}
    pairs |= set(rng.sample(list(itertools.combinations(sorted(names), 2)), 5))
    slowness = {it: 1 / (1 + 100 * hazards.get(it, 0)) for it in names}  # A risk saves time.
    edges = [
        {
            "between": pair,
            "takes": round(rng.uniform(5, 200) * min(map(slowness.get, pair)) + 1, 1),
            "fails": rng.choice([0, 0, 0.3]),
        }
        for pair in sorted(pairs)
    ]
    wished = rng.sample("abcd", seed % 4)
    return {
        "version": 2,
        "formula": "G !fall & F G dock" if seed % 5 == 4 else "!fall U goal",
        "prefer": {rng.choice(["F ", "F ", "G !"]) + it: rng.uniform(1, 5) for it in wished},
        "risk": rng.choice([0, 0.008, 0.015, 0.03, 0.05, 0.12]),
        "world": {
            "type": "graph",
            "places": {
                it: {"at": [at * 3, at % 2], "labels": {"fall": hazards.get(it, 0)}}
                for at, it in enumerate(names)
            },
            "edges": edges,
            "start": "dock",
        },
    }


def points_of_graph(mission):
    """A move that fails is made again, so a policy is a path that repeats no place and memory."""
    places, wishes = mission["world"]["places"], mission["prefer"]
    hazard = {name: it["labels"]["fall"] for name, it in places.items()}
    named = {wish.split()[1].lstrip("!") for wish in wishes}
    ways = {name: [] for name in places}
    for edge in mission["world"]["edges"]:
        for one, other in (edge["between"], edge["between"][::-1]):
            ways[one].append((other, edge["takes"], edge["fails"]))
    end = "goal" if "goal" in mission["formula"] else "dock"

    def worth(seen):
        return sum(it * ((wish[-1] in seen) == (wish[0] == "F")) for wish, it in wishes.items())

    def paths(place, seen, met, chance, banked, seconds):
        if place == end:
            yield Point(chance, banked + chance * worth(seen), seconds)
        for other, takes, fails in () if place == "goal" == end else ways[place]:
            if (other, then := seen | {other} & named) not in met:
                again = fails * (1 - hazard[place])
                arrives = chance * (1 - fails) / (1 - again)
                lost = (chance - arrives) * worth(seen) + arrives * hazard[other] * worth(then)
                left, later = arrives * (1 - hazard[other]), seconds + takes / (1 - again)
                # A path that is far too risky is no corner beside one within the budget.
                if left > 0.2:
                    yield from paths(other, then, met | {(other, then)}, left, banked + lost, later)

    return list(paths("dock", frozenset(), {("dock", frozenset())}, 1.0, 0.0, 0.0))


def random_mdp(seed):
    """Its moves branch, so a wish may be worth its risk after only some outcomes."""
    rng = random.Random(seed)
    names = ["s0", "s1", "s2", "s3"]

    def outcomes():
        one, other = rng.sample([*names, "goal"], 2)
        pit = rng.choice([0, 0, 0.02, 0.1])
        return {one: 0.5, other: 0.5 - pit, **({"pit": pit} if pit else {})}

    states = {it: {"actions": {"x": outcomes(), "y": outcomes()}} for it in names}
    states["s3"]["labels"] = {"coin": 1}
    states |= {it: {"labels": {it: 1}, "actions": {"x": {it: 1}}} for it in ("goal", "pit")}
    return {
        "version": 2,
        "formula": "!pit U goal",
        "prefer": [rng.choice(["F coin", "G !coin"])],
        "risk": rng.choice([0, 0.03, 0.06, 0.15]),
        "world": {"type": "mdp", "start": "s0", "states": states},
    }


def points_of_mdp(mission):
    """A policy has an action for each state, and for whether the coin has been seen."""
    states, points = mission["world"]["states"], []
    pairs = [(name, seen) for name in states if name[0] == "s" for seen in (0, 1)]
    for actions in itertools.product("xy", repeat=len(pairs)):
        links, gains = np.zeros((len(pairs),) * 2), np.zeros((len(pairs), 2))
        for row, ((name, seen), action) in enumerate(zip(pairs, actions, strict=True)):
            for after, chance in states[name]["actions"][action].items():
                gains[row] += chance * np.array([after == "goal", after == "s3" and not seen])
                if after[0] == "s":
                    links[row, pairs.index((after, seen | (after == "s3")))] += chance
        chance, coin = np.linalg.solve(np.eye(len(pairs)) - (1 - 1e-13) * links, gains)[0]
        points.append(Point(chance, coin if mission["prefer"] == ["F coin"] else 1 - coin))
    return points


def best_corner(points, least, gain):
    """The most gain of the convex hull's corners whose probability is at least so much."""
    hull = []
    for x, y in sorted({(round(it.probability, 11), gain(it)) for it in points}):
        while hull and hull[-1][1] <= y + TIE:
            hull.pop()
        while len(hull) > 1 and _is_under(*hull[-2:], (x, y)):
            hull.pop()
        hull.append((x, y))
    return max(y for x, y in hull if x >= least - TIE)


def _is_under(left, middle, right):
    share = (middle[0] - left[0]) / (right[0] - left[0])
    return middle[1] <= left[1] + share * (right[1] - left[1]) + 1e-7
