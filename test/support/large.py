"""Missions of any size, as the mappings that their files hold."""

import random
import string

MARKS = string.ascii_letters
WALLS, HAZARDS = 0.08, 0.03


def grid(side, goals, *, slip=0.1, hazards=HAZARDS, seed=0):
    """A square with walls, the hazard `h` and one cell for each goal, all scattered at random."""
    rng = random.Random(seed)
    cells = rng.choices("#!.", [WALLS, hazards, 1 - WALLS - hazards], k=side * side)
    start, *places = rng.sample(range(len(cells)), 1 + len(goals))
    for place, mark in zip([start, *places], "." + MARKS, strict=False):
        cells[place] = mark
    legend = {mark: {goal: 1} for mark, goal in zip(MARKS, goals, strict=False)}
    return {
        "type": "grid",
        "map": "".join("".join(cells[y * side :][:side]) + "\n" for y in reversed(range(side))),
        "legend": legend | {"!": {"h": 1}},
        "start": [start % side, start // side],
        "slip": slip,
    }


def _goals(count):
    return [f"g{number}" for number in range(1, count + 1)]


def _mission(formula, world):
    return {"version": 1, "formula": formula, "world": world}


def in_order(side, goals=3, **floor):
    """Each goal in turn, with no hazard until the last."""
    *earlier, formula = _goals(goals)
    for goal in reversed(earlier):
        formula = f"({goal} & (!h U {formula}))"
    return _mission(f"!h U {formula}", grid(side, _goals(goals), **floor))


def in_order_then_safe(side, goals=3, **floor):
    """Each goal in turn, and no hazard ever."""
    *earlier, formula = _goals(goals)
    for goal in reversed(earlier):
        formula = f"({goal} & F {formula})"
    return _mission(f"F {formula} & G !h", grid(side, _goals(goals), **floor))


def any_order(side, goals=8, **floor):
    """Each goal once, with no hazard before it."""
    formula = " & ".join(f"(!h U {goal})" for goal in _goals(goals))
    return _mission(formula, grid(side, _goals(goals), **floor))


def patrol(side, goals=8, **floor):
    """Each goal again and again, and no hazard ever."""
    formula = " & ".join(f"G F {goal}" for goal in _goals(goals))
    return _mission(f"{formula} & G !h", grid(side, _goals(goals), **floor))


def many_propositions(side, count=30, **floor):
    """One of some goals and then one of some others, while all the rest are to be avoided."""
    names = _goals(count - 1)
    first, second = " | ".join(names[:5]), " | ".join(names[5:10])
    safe = " & ".join(f"!{name}" for name in ["h", *names[10:]])
    formula = f"({safe}) U (({first}) & (({safe}) U ({second})))"
    return _mission(formula, grid(side, names, **floor))
