"""A learner claims no more than its tries have shown."""

import re

import numpy as np
import pytest

from ltl_planner import check, learn, load_mission, load_policy, save_policy
from ltl_planner.cli.main import main
from ltl_planner.learning.config import IN_SIMULATION, ON_A_ROBOT
from ltl_planner.learning.estimation.counts import estimate
from ltl_planner.learning.estimation.pooled_prior import pooled_prior
from ltl_planner.learning.training import new_learner, train
from ltl_planner.mission.learning import LEARNERS, Settings
from ltl_planner.worlds.grid import MOVE_NAMES
from ltl_planner.worlds.table import Weights, joined
from ltl_planner.worlds.transition import Transition
from support.cases import case

NO_WAY = "It found no way to satisfy the mission."


def gambles(**actions):
    """One choice, which ends at the goal, in a pit, or where it began."""
    states = {
        "s": {"actions": {"wait": {"s": 1}, **actions}},
        "g": {"labels": {"goal": 1}, "actions": {"w": {"g": 1}}},
        "pit": {"actions": {"w": {"pit": 1}}},
    }
    world = {"type": "mdp", "start": "s", "states": states}
    return {"version": 1, "formula": "F goal", "world": world}


def grid(formula, rows, **legend):
    world = {"type": "grid", "map": "\n".join(rows), "legend": legend, "start": [0, 0]}
    return {"version": 1, "formula": formula, "world": world}


def rare_letter(side, chance):
    rows = ["." * side] * (side - 1) + ["." * (side - 1) + "e"]
    return grid("F (a & b & c)", rows, e=dict.fromkeys("abc", chance))


RARE = {
    "slow_door": gambles(knock={"g": 0.05, "s": 0.95}),
    "two_gambles": gambles(x={"g": 0.3, "pit": 0.7}, y={"g": 0.1, "pit": 0.9}),
    "door_or_gamble": gambles(x={"g": 0.6, "pit": 0.4}, knock={"g": 0.02, "s": 0.98}),
    "small_hazard": grid(
        "G F a & G F b & G !obs",
        ["a..x..b", ".#####.", "......."],
        a={"a": 1},
        b={"b": 1},
        x={"obs": 0.02},
    ),
}


def as_the_node_learns(mission, seed=0, name=None):
    learner = new_learner(mission, Settings(seed=seed, learner=name), ON_A_ROBOT, None)
    train(learner, mission.simulator(seed), None, lambda: learner.total.steps < 50_000)
    assert learner.is_settled
    return learner


def once_in(caveat):
    return [int(number.replace(",", "")) for number in re.findall(r"once in ([\d,]+)", caveat)]


@pytest.mark.parametrize(
    ("name", "seed"),
    [("slow_door", 0), ("two_gambles", 4), ("door_or_gamble", 0), ("small_hazard", 3)],
)
def test_on_a_robot_it_settles_on_the_best_despite_a_rare_event(name, seed, mission_of):
    mission = mission_of(RARE[name])
    learner = as_the_node_learns(mission, seed)
    figures = check(mission, learner.policy())
    assert figures.probability == pytest.approx(figures.best_probability)
    assert min(once_in(learner.caveat)) >= 100


@pytest.mark.parametrize("name", ["model", "q"])
def test_on_a_robot_it_is_slow_to_settle_on_no_way_and_says_so(name, mission_of):
    learner = as_the_node_learns(mission_of(gambles(knock={"g": 1e-9, "s": 1 - 1e-9})), name=name)
    assert learner.total.steps >= 800
    assert learner.caveat.startswith(NO_WAY)
    assert 100 <= once_in(learner.caveat)[0] <= learner.total.steps / 2 / 3


def test_the_caveat_counts_the_tries_of_the_least_known_move_on_the_route(mission_of):
    learner = new_learner(mission_of(gambles(go={"g": 1})), Settings(), ON_A_ROBOT, None)
    for action, end, times in (("wait", "s", 900), ("go", "g", 60)):
        show(learner, action, end, times)
    learner.policy()
    assert once_in(learner.caveat) == [60 / 3]


@pytest.mark.parametrize(("side", "chance", "seed"), [(15, 0.05, 0), (15, 0.05, 2), (3, 0.007, 3)])
def test_a_rare_letter_is_found(side, chance, seed, mission_of):
    mission = mission_of(rare_letter(side, chance))
    learned = learn(mission, seed=seed)
    assert (learned.settled, check(mission, learned.policy).probability) == (True, 1)


def test_learn_is_slow_to_settle_on_no_way_and_says_so(write, tmp_path, capsys):
    mission = write(grid("F a", ["." * 7] * 6 + ["......e"], e={"a": 1e-12}))
    assert main(["learn", str(mission), "--out", str(tmp_path / "none.policy")]) == 0
    said = capsys.readouterr().out
    steps = int(re.search(r"([\d,]+) steps", said)[1].replace(",", ""))
    assert steps > 2 * IN_SIMULATION.least_steps
    assert NO_WAY in said


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_has_a_caveat(name, mission_of):
    sure, hopeless = (mission_of(gambles(go={end: 1})) for end in ("g", "pit"))
    assert new_learner(sure, Settings(learner=name), ON_A_ROBOT, None).caveat == NO_WAY
    assert learn(hopeless, learner=name, steps=50_000).caveat.startswith(NO_WAY)
    assert learn(sure, learner=name, steps=50_000).caveat.startswith("It could have missed a risk")


def test_the_errand_is_not_lost_to_a_few_lucky_tries():
    mission = load_mission(case("errand_noisy"))
    figures = check(mission, learn(mission, steps=10_000, seed=14).policy)
    assert figures.probability >= figures.best_probability - 0.02


def test_on_a_patch_a_barely_tried_move_may_still_slip(mission_of):
    structure = mission_of(grid("F a", ["...", "...", "..a"], a={"a": 1})).structure
    patch, moves = structure.topology.place_in[1, 1], range(len(MOVE_NAMES))
    often, barely = MOVE_NAMES.index("left"), MOVE_NAMES.index("right")
    row = structure.moves.row
    seen = {
        (row(place, move), structure.topology.intended[place, way]): 80.0 if way == move else 5.0
        for place in set(range(structure.places)) - {patch}
        for move in moves
        for way in moves
    }
    # One move refutes the pool. Another has had four tries, which all went well.
    seen[row(patch, often), patch] = 200.0
    seen[row(patch, barely), structure.topology.intended[patch, barely]] = 4.0
    seen = Weights(*np.array([*seen]).T, np.array([*seen.values()]))
    ends = np.bincount(estimate(structure, joined(seen, pooled_prior(structure, seen))).moves.row)
    assert (ends[row(patch, often)], ends[row(patch, barely)]) == (1, 5)


def show(learner, action, end, times):
    """Let a learner see so many episodes of one step from the start, and one where that ended."""
    structure = learner.structure
    state = [structure.state_name(state) for state in range(structure.states)].index(end)
    number = next(
        it
        for it in range(structure.most_actions)
        if action in structure.command(structure.start, it)
    )
    for _ in range(times):
        learner.begin(structure.start, 0)
        learner.observe(
            Transition(structure.start, number, state, structure.letter(["goal"] * (end == "g")))
        )
        if end == "pit":
            learner.observe(Transition(state, 0, state, 0))


@pytest.mark.parametrize(
    ("wins", "probability", "missed"), [(90, 0.9, "a better way"), (10, 0.5, "the policy's route")]
)
def test_the_final_plan_takes_a_barely_tried_move_only_for_want_of_another(
    wins, probability, missed, mission_of
):
    known = {"g": wins / 100, "pit": 1 - wins / 100}
    mission = mission_of(gambles(known=known, lucky={"g": 0.5, "pit": 0.5}))
    learner = new_learner(mission, Settings(), ON_A_ROBOT, None)
    for seen in (("known", "g", wins), ("known", "pit", 100 - wins), ("lucky", "g", 2)):
        show(learner, *seen)
    assert check(mission, learner.policy()).probability == pytest.approx(probability)
    assert f"{missed}, since some moves were barely tried" in learner.caveat


def test_the_final_plan_may_come_from_a_review_whose_product_was_smaller(mission_of, tmp_path):
    mission = mission_of(gambles(known={"g": 0.9, "pit": 0.1}, lucky={"g": 0.5, "pit": 0.5}))
    learner = new_learner(mission, Settings(), ON_A_ROBOT, None)
    show(learner, "lucky", "g", 2)
    learner.review()
    show(learner, "known", "g", 90)
    show(learner, "known", "pit", 10)
    learner._planned_at = learner.total.steps  # as when the batch form settles on its old plan
    save_policy(learner.policy(), tmp_path / "policy")
    assert check(mission, load_policy(tmp_path / "policy")).probability == pytest.approx(0.9)
