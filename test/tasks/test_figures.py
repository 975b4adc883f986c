"""Facts and actions, checked against Storm, learned, and bounded."""

import numpy as np
import pytest

from ltl_planner import InputError, certify, check, export, learn, load_mission, solve, trial
from ltl_planner.evidence.tally import Tally
from ltl_planner.evidence.trail import Source, Trail
from ltl_planner.learning.config import IN_SIMULATION
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.solving.synthesis import Synthesis
from ltl_planner.worlds.dynamics import list_outcomes, room_for_outcomes, seconds_of
from ltl_planner.worlds.encoding import LOOK, action_count, row_of
from ltl_planner.worlds.simulator import reset, step
from support import storm
from support.cases import case, is_quick
from support.tasks import TASKS, random_task

CLOSE = 1e-5


@pytest.mark.parametrize("name", TASKS)
def test_each_case_has_its_figures_and_storm_confirms_them(name, tmp_path):
    mission, (probability, seconds) = load_mission(case(name)), TASKS[name]
    figures = check(mission, policy := solve(mission))
    assert (figures.best_probability, figures.probability) == pytest.approx([probability] * 2)
    assert (figures.best_seconds, figures.seconds) == pytest.approx([seconds] * 2, abs=1e-3)
    for given in [policy] if name == "tasks/battery" else [None, policy]:  # Its world takes long.
        model, _ = export(mission, given, out=tmp_path / "model.prism")
        assert storm.probability_of_export(model) == pytest.approx(probability, abs=CLOSE)
    found = trial(mission, policy, episodes=3000)
    assert found.low <= probability <= found.high


@pytest.mark.parametrize("seed", range(100))
def test_random_missions_have_storms_probabilities(seed, mission_of):
    mission = mission_of(given := random_task(seed))
    figures, best = check(mission, solve(mission)), storm.best_probability(given)
    assert (figures.best_probability, figures.probability) == pytest.approx([best] * 2, abs=CLOSE)


@pytest.mark.parametrize("name", TASKS)
@pytest.mark.parametrize("learner", ["model", "q"])
def test_each_case_is_learned_with_no_settings(name, learner):
    mission = load_mission(case(name))
    figures = check(mission, learn(mission, learner=learner).policy)
    assert figures.probability >= figures.best_probability - 0.01
    assert learner == "q" or is_quick(figures)


@pytest.mark.parametrize("seed", range(1, 20, 3))
def test_random_missions_are_learned_with_no_settings(seed, mission_of):
    mission = mission_of(random_task(seed))
    figures = check(mission, learn(mission).policy)
    assert figures.probability >= figures.best_probability - 0.01


@pytest.mark.parametrize("name", TASKS)
def test_few_steps_are_enough(name):
    mission = load_mission(case(name))
    assert check(mission, learn(mission, steps=1500).policy).probability >= TASKS[name][0] - 0.01


def test_an_object_may_be_nowhere_though_no_run_has_time_to_search_everywhere(mission_of):
    mission = mission_of(case("tasks/search").read_text().replace("F keys", "F[0:1] keys"))
    policy = learn(mission, steps=30_000).policy
    learner = new_learner(mission, Settings(), IN_SIMULATION, policy)
    believed = Synthesis(mission.structure, learner.believed_world(), [mission.structure.start])
    assert believed.solution(mission.automaton).rating.probability == pytest.approx(0.4, abs=0.02)


def test_what_is_learned_of_an_action_in_one_place_holds_in_another(mission_of):
    """It is only ever tried at the start, as a log of another formula shows."""
    text = """
version: 2
formula: "F (%s & ring)"
world:
  type: graph
  places: {a: [0, 0], b: [2, 0]}
  edges: [[a, b]]
  start: a
  actions:
    ring: {succeeds: 0.25, takes: 1min}
"""
    mission = mission_of(text % "a")
    learner = new_learner(mission, Settings(), IN_SIMULATION, None)
    world, ring = mission.simulator(0), mission.structure.topology.moves_at(0).index("ring")
    learner.begin(*reset(world))
    learner.take_in(
        Trail.of("", Source.ROBOT, [(n, *step(world, ring)) for n in range(4000)]).transitions
    )
    believed, room = learner.believed_world(), room_for_outcomes(mission.dynamics)
    ring = mission.structure.topology.moves_at(1).index("ring")
    assert list_outcomes(believed, 1, ring, room) == 2
    assert room.probability[:2] == pytest.approx([0.75, 0.25], abs=0.03)
    assert seconds_of(believed, 1, ring) == pytest.approx(60)


@pytest.mark.parametrize("seed", range(8))
def test_the_fit_finds_each_parameter_and_kernels_number_rows_as_factors_do(seed, mission_of):
    mission, draw = mission_of(random_task(seed)), np.random.default_rng(seed)
    structure, world, rows = mission.structure, mission.simulator(seed), []
    for number in range(20_000):
        if number % 10 == 0:
            state, letter = reset(world)
            rows.append((number, state, LOOK, state, letter, 0.0))
        else:
            action = draw.integers(action_count(structure.encoding, state := int(world.now.state)))
            rows.append((number, *step(world, structure.as_offered(state, int(action)))))
    steps = [it[1:4] for it in rows[:300] if it[2] != LOOK]
    in_kernel = [
        [row_of(structure.encoding, at, *it) for it in steps]
        for at in range(len(structure.variables))
    ]
    assert structure.rows_in(*np.transpose(steps))[:-1].tolist() == in_kernel
    (tally := Tally(mission)).add(Trail.of("", Source.ROBOT, rows))
    fitted, tries = tally.estimator.world(tally.seen), tally.estimator.visits
    for factor in structure.task_factors:
        for row in np.flatnonzero(tries[factor.rows] > 30) + factor.first_row:
            own, true = (it.table.part(slice(row, row + 1)) for it in (fitted, mission.dynamics))
            own, true = (np.bincount(it.value, it.weight, factor.child.size) for it in (own, true))
            assert own == pytest.approx(true, abs=2 / tries[row] ** 0.5)


@pytest.mark.parametrize("name", ["tasks/shelves", "tasks/search", "tasks/door"])
def test_a_log_teaches_and_bounds_a_task(name, tmp_path):
    mission, (truth, _) = load_mission(case(name)), TASKS[name]
    trial(mission, policy := solve(mission), episodes=2000, log=tmp_path / "log")
    found = certify(mission, policy, logs=tmp_path / "log")
    assert found.estimate == pytest.approx(truth, abs=0.03)
    assert truth - 0.07 < found.low <= truth
    learned = learn(mission, sources=[tmp_path / "log"]).policy
    assert check(mission, learned).probability == pytest.approx(truth)
    assert check(mission, learned).refutation is None


def test_counts_refute_a_wrong_chance_by_the_facts_name(mission_of):
    text = case("tasks/shelves").read_text()
    policy = learn(mission_of(text), steps=100_000).policy
    assert (
        '"box_near" came to be'
        in check(mission_of(text.replace("p: 0.3", "p: 0.4")), policy).refutation
    )
    assert '"pick_near" ' in check(mission_of(text.replace("0.8}", "0.6}", 1)), policy).refutation


def test_a_world_past_the_limits_is_refused_by_its_facts(mission_of):
    given = random_task(0)
    given["world"]["facts"] |= {f"lamp{it}": {"p": 0.5, "lasts": 60} for it in range(24)}
    for command in (check, solve, lambda it: learn(it, steps=100_000)):
        with pytest.raises(InputError, match=r'The facts multiply .* "keys" by 7, "box" by 3'):
            command(mission_of(given))
