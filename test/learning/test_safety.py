"""What the map shows to violate a mission is never tried, and surprises are planned for."""

import pytest

from ltl_planner import check, learn, load_mission, solve, trial
from ltl_planner.learning.config import IN_SIMULATION, ON_A_ROBOT
from ltl_planner.learning.training import new_learner
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.controller import Executor
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.simulator import reset, step
from support.cases import OFFICE

HALL = """
version: 1
formula: "%s"
world:
  type: grid
  map: |
    d..s..
    .s...a
  legend: {d: {dock: 1}, s: {stairs: 1}, a: {a: 0.9}}
  camera: [a]
  start: [0, 1]
robot: {from_map: [dock, stairs]}
"""
FORMULAS = [
    "G F a & G !stairs",
    "G F a & G (stairs -> X !stairs) & G (stairs -> !picture)",
    "G F a & G F[0:12] dock",  # Each move is harmless, until the way back is too long.
    "F G a | F G dock & G !stairs",
]


def violations(mission, pace, steps, name="model"):
    learner, world = new_learner(mission, Settings(learner=name), pace, None), mission.simulator(0)
    learner.begin(*reset(world))
    count = 0
    for _ in range(steps):
        if learner.episode_is_over:
            count += verdict_of(learner.run.memory) == "violated"
            learner.begin(*reset(world))
        if learner.total.steps % 100 == 0:
            learner.review()
        learner.observe(step(world, learner.choose()))
    return count


@pytest.mark.parametrize("pace", [ON_A_ROBOT, IN_SIMULATION], ids=["frugal", "lavish"])
@pytest.mark.parametrize("formula", FORMULAS[:3])
def test_exploration_violates_only_what_the_map_does_not_show(mission_of, formula, pace):
    assert violations(mission_of(HALL % formula), pace, 600) == 0
    unmapped = (HALL % formula).replace("from_map: [dock, stairs]", "")
    assert violations(mission_of(unmapped), pace, 600) > 0


@pytest.mark.parametrize("formula", FORMULAS[:3])
def test_q_keeps_to_the_map_too(mission_of, formula):
    assert violations(mission_of(HALL % formula), ON_A_ROBOT, 3000, "q") == 0
    unmapped = (HALL % formula).replace("from_map: [dock, stairs]", "")
    assert violations(mission_of(unmapped), ON_A_ROBOT, 3000, "q") > 0


def test_the_papers_learner_is_exempt(mission_of):
    assert violations(mission_of(HALL % FORMULAS[0]), ON_A_ROBOT, 600, "paper") > 0


@pytest.mark.parametrize("formula", FORMULAS)
def test_learning_still_settles_on_the_best_policy(mission_of, formula):
    learned = learn(mission := mission_of(HALL % formula))
    figures = check(mission, learned.policy)
    assert (learned.settled, figures.probability) == (True, figures.best_probability)


def test_the_cautious_action_leaves_where_staying_violates_and_check_rates_that(mission_of):
    mission = mission_of(HALL % "G (dock -> X !dock) & G !stairs")
    structure, solved = mission.structure, solve(mission)
    empty = Policy(
        mission.formula,
        structure.propositions,
        structure.describe(),
        solved.automaton,
        solved.table[:0],
    )
    controller = Executor(mission, empty)
    controller.begin(*reset(mission.simulator(0)))
    assert (structure.command(structure.start, controller.choose()), controller.is_cautious) == (
        ("right", False),
        True,
    )
    assert check(mission, empty).probability == 1
    assert trial(mission, empty, episodes=5).successes == 5


@pytest.mark.parametrize("steps", [None, 600, "solve"])
def test_a_policy_answers_an_intruder_that_it_never_saw(steps):
    mission = load_mission(OFFICE)
    policy = solve(mission) if steps == "solve" else learn(mission, steps=steps).policy
    structure = mission.structure
    for seen_at in range(5, 45, 4):
        controller, world, letters = (Executor(mission, policy), mission.simulator(0), [])
        controller.begin(*reset(world))
        for number in range(seen_at + 60):
            taken = step(world, controller.choose())
            assert not controller.is_cautious
            intruder = structure.letter(["intruder"] * (number == seen_at))
            controller.observe(taken._replace(letter=taken.letter | intruder))
            letters.append(taken.letter)
        assert set(letters[seen_at:]) == {
            0,
            *(structure.letter([name]) for name in ("lobby", "lab", "kitchen")),
        }
