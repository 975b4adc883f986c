"""`check` against Storm's sound mode, each from its own model file, and the start-up times.

./run benchmark against_storm
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import spot
import stormpy
import yaml

import ltl_planner
from ltl_planner.logic.translate import translate

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import large
from support.cases import ROOT, case
from support.storm import STEPS, for_storm, letters

# Pacman's finite formula, for endless words. Storm then needs no action that ends the trace.
PACMAN = " | ".join(
    f"(!ghost U ({one} & (!ghost U ({other} & !ghost))))"
    for one, other in (("food1", "food2"), ("food2", "food1"))
)


def by_halves(name: str, cases: list[str], first: int = 0) -> str:
    """The case that a variable's value picks, found in few tests."""
    if len(set(cases)) == 1:
        return cases[0]
    half = len(cases) // 2
    low, high = by_halves(name, cases[:half], first), by_halves(name, cases[half:], first + half)
    return f"({name}<{first + half} ? {low} : {high})"


def slippery_grid(world: dict[str, Any]) -> Iterator[str]:
    """A grid with sure labels and no agent, in PRISM: two variables and five commands."""
    rows, slip = world["map"].split()[::-1], world["slip"]

    def where(marks: str, dx: int = 0, dy: int = 0) -> str:
        """Whether the cell so far off has one of these marks. Around the map is wall."""
        edge = "#" * len(rows[0])
        framed = [f"#{row}#"[1 + dx :][: len(row)] for row in [edge, *rows, edge]]
        truths = [[str(mark in marks).lower() for mark in row] for row in framed[1 + dy :]]
        return by_halves("y", [by_halves("x", row) for row in truths[: len(rows)]])

    yield "mdp\nmodule robot"
    for name, size, start in zip("xy", (len(rows[0]), len(rows)), world["start"], strict=True):
        yield f"{name} : [0..{size - 1}] init {start};"
    updates = {"none": "true"}
    for move, (dx, dy) in STEPS.items():
        if name := "x" * abs(dx) + "y" * abs(dy):
            updates[move] = f"({name}'={where('#', dx, dy)} ? {name} : {name}+({dx + dy}))"
    for move in STEPS:
        ways = (f"{1 - slip if way == move else slip / 4}:{to}" for way, to in updates.items())
        yield f"[{move}] true -> {' + '.join(ways)};"
    yield "endmodule"
    for mark, [name] in world["legend"].items():
        yield f'label "{name}" = {where(mark)};'


def chase(world: dict[str, Any], mission: ltl_planner.Mission) -> Iterator[str]:
    """A grid with agents and no slip, in PRISM: a module each, in step with the robot's move."""
    grid, table, rows = mission.structure, mission.dynamics.table, world["map"].split()[::-1]
    names = sorted({name for labels in world["legend"].values() for name in labels})
    yield f"mdp\nmodule robot\nr : [0..{grid.places - 1}] init {grid.place_of(grid.start)};"
    yield from (f"has_{name} : bool init false;" for name in names)
    for place, (x, y) in enumerate(grid.topology.cells):
        draws = (
            f"{p}:(r'={place})" + "".join(f"&(has_{n}'={str(n in held).lower()})" for n in names)
            for held, p in letters(world["legend"].get(rows[y][x], {}))
        )
        near = " | ".join(f"r={other}" for other in set(grid.topology.intended[place]))
        yield f"[to{place}] {near} -> {' + '.join(draws)};"
    for agent, start in enumerate(grid.values_in(grid.start)[1:]):
        yield f"endmodule\nmodule agent{agent}\na{agent} : [0..{grid.places - 1}] init {start};"
        for robot in range(grid.places):
            for place in range(grid.places):
                row = grid.factors[1 + agent].row(robot, place)
                steps = range(table.first[row], table.first[row + 1])
                ways = (f"{table.probability[n]}:(a{agent}'={table.value[n]})" for n in steps)
                yield f"[to{robot}] a{agent}={place} -> {' + '.join(ways)};"
    yield "endmodule"
    yield from (f'label "{name}" = has_{name};' for name in names)
    yield f'label "{grid.agents[0]}" = {" | ".join(f"r=a{n}" for n in range(len(grid.agents)))};'


def by_storm(model: Path, formula: str) -> str:
    """Storm's best probability, and the time that it took."""
    began = time.perf_counter()
    program = stormpy.parse_prism_program(str(model))
    text = f"Pmax=? [ {for_storm(spot.formula(formula), False)} ]"
    query = stormpy.parse_properties(text, program)[0]
    built, sound = stormpy.build_model(program), stormpy.environments.sound()
    result, seconds = timed(
        lambda: stormpy.model_checking(built, query, only_initial_states=True, environment=sound)
    )
    best, in_all = float(result[built.initial_states[0]]), time.perf_counter() - began
    return f"{best:.6f} in {in_all:.2f} s, of which {seconds:.2f} s after building"


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def compare(name: str, path: Path, model: Path, formula: str, patience: int) -> None:
    translate.cache_clear()
    ours, seconds = timed(lambda: ltl_planner.check(ltl_planner.load_mission(path)))
    with multiprocessing.Pool(1) as process:  # Storm cannot be interrupted.
        try:
            theirs = process.apply_async(by_storm, (model, formula)).get(patience)
        except multiprocessing.TimeoutError:
            theirs = f"had no answer after {patience} s"
    print(f"{name:48} check {ours.best_probability:.6f} in {seconds:.2f} s; Storm {theirs}")


def start_up(*arguments: object) -> None:
    command = [ROOT / "run", *map(str, arguments)]
    runs = [
        timed(lambda: subprocess.run(command, capture_output=True, check=True)) for _ in "12345"
    ]
    print(f"./run {arguments[0]}: median of 5, {sorted(seconds for _, seconds in runs)[2]:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patience", type=int, default=20, help="with Storm, in seconds")
    options = parser.parse_args()
    for name in ("toll", "pacman"):  # Loads the compiled code, off the clock.
        ltl_planner.check(pacman := ltl_planner.load_mission(case(name)))
    with tempfile.TemporaryDirectory() as folder:
        path, model = Path(folder, "mission.yaml"), Path(folder, "model.prism")
        world = yaml.safe_load(pacman.path.read_text())["world"]
        model.write_text("\n".join(chase(world, pacman)))
        compare("pacman", pacman.path, model, PACMAN, options.patience)
        for kind in (large.in_order, large.in_order_then_safe):
            for seed, (slip, hazards) in enumerate([(0.1, 0.03), (0.2, 0.1), (0.05, 0.15)]):
                mission = kind(100, slip=slip, hazards=hazards, seed=seed)
                path.write_text(json.dumps(mission))
                model.write_text("\n".join(slippery_grid(mission["world"])))
                name = f"{kind.__name__}, slip {slip}, hazards {hazards}"
                compare(name, path, model, mission["formula"], options.patience)
    start_up("--help")
    start_up("check", case("survey"))


if __name__ == "__main__":
    main()
