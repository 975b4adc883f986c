"""A policy's walk on a graph whose edges never fail, and what the best walks would be."""

import numpy as np

from ltl_planner.policy.controller import Executor
from ltl_planner.worlds.transition import Transition


def walk(mission, policy, sightings=None):
    """Yields each place and the seconds so far. `sightings` is step → what is detected then."""
    structure, robot = mission.structure, Executor(mission, policy)
    graph, place, seconds = structure.topology, structure.start, 0.0
    robot.begin(place, structure.map_letter(place))
    while not robot.episode_is_over:
        yield place, seconds
        action = robot.choose()
        end, takes = int(graph.intended[place, action]), float(graph.move_seconds[place, action])
        seen = (sightings or {}).get(robot.run.steps + 1, [])
        letter = structure.map_letter(end) | structure.letter(seen)
        robot.observe(Transition(place, action, end, letter, takes))
        place, seconds = end, seconds + takes


def answer_to(mission, policy, step, trigger, response):
    """Where a trigger is seen in a step, and the seconds from then until the response."""
    goal = mission.structure.topology.place_named[response]
    for number, (place, seconds) in enumerate(walk(mission, policy, {step: [trigger]})):
        if number == step:
            seen_at, began = place, seconds
        if number >= step and place == goal:
            return seen_at, seconds - began
    raise AssertionError("the mission ended with no answer")


def shortest_tour(legs, *, is_lap):
    """The least length of a lap, or of a way from stop 0, by integer programming with cuts."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # The oldest SciPy has none.
    from scipy.sparse.csgraph import connected_components

    size, legs = len(legs), legs.copy()
    legs[:, 0] *= is_lap
    one, ones = np.eye(size), np.ones(size)
    rules = [LinearConstraint(np.r_[np.kron(one, ones), np.kron(ones, one)], 1, 1)]
    while True:
        bounds = Bounds(0, 1 - one.ravel())
        found = milp(legs.ravel(), constraints=rules, integrality=1, bounds=bounds)
        count, loop = connected_components(found.x.reshape(size, size) > 0.5)
        if count == 1:
            return found.fun
        for inside in (loop == number for number in range(count)):
            rules.append(LinearConstraint(np.outer(inside, ~inside).ravel(), 1))
