import os
import random
from dataclasses import replace

import pytest

from ltl_planner import InputError, check, learn, load_mission, load_policy, save_policy, solve
from ltl_planner.policy import file
from support.cases import ROOT, case

DATA = ROOT / "test/data"


@pytest.mark.parametrize(
    ("world", "maker", "expected"),
    [
        ("grid", "solve", 0.816967),
        ("grid", "model", 0.811616),
        ("grid", "paper", 0.042755),
        ("grid", "q", 0.787365),
        ("map", "model", 0.918290),
        ("mdp", "solve", 0.75),
        ("mdp", "model", 0.75),
        ("mdp", "paper", 0.75),
        ("mdp", "q", 0.75),
    ],
)
def test_files_of_version_1_still_open(world, maker, expected):
    """Never remake these samples: they stand for what users have stored."""
    mission = load_mission(DATA / f"{world}.v1.yaml")
    policy = load_policy(DATA / f"{world}.{maker}.v1.policy")
    assert check(mission, policy).probability == pytest.approx(expected, abs=1e-6)
    if maker != "solve":
        replanned = learn(mission, resume=policy, steps=0).policy
        assert check(mission, replanned).probability == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("world", "maker", "probability", "seconds"),
    [
        ("clocks", "solve", 1, 80),
        ("deadline", "model", 0.95, 60),
        ("errands", "solve", 1, 44),
        ("errands", "model", 1, 44),
        ("listed", "model", 0.9, 190),
        ("listed", "paper", 0.75, 40),
        ("listed", "q", 0.9, 190),
        ("wishes", "solve", 1, 96),
    ],
)
def test_files_of_version_2_still_open(world, maker, probability, seconds):
    mission = load_mission(DATA / f"{world}.v2.yaml")
    policy = load_policy(DATA / f"{world}.{maker}.v2.policy")
    figures = check(mission, policy)
    found = figures.probability, figures.seconds or figures.lap_seconds
    assert found == pytest.approx((probability, seconds), rel=1e-5)
    if maker != "solve":
        replanned = learn(mission, resume=policy, steps=0).policy
        assert check(mission, replanned).probability == pytest.approx(probability)


@pytest.fixture(scope="module")
def toll():
    mission = load_mission(case("toll"))
    return mission, learn(mission, steps=60_000).policy


def test_a_cut_or_changed_file_is_refused_or_unharmed(toll, tmp_path):
    mission, policy = toll
    save_policy(policy, path := tmp_path / "p")
    whole, rng = path.read_bytes(), random.Random(0)
    for length in range(0, len(whole), 97):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="not a whole policy file"):
            load_policy(path)
    for _ in range(300):
        changed = bytearray(whole)
        changed[rng.randrange(len(whole))] ^= 1 << rng.randrange(8)
        path.write_bytes(changed)
        try:
            figures = check(mission, load_policy(path))  # Only this reads the counts.
        except InputError:
            continue
        assert figures == check(mission, policy)


@pytest.mark.parametrize("array", ["root", "tests", "first_edge", "target", "first_jump", "table"])
@pytest.mark.parametrize("shift", [-1000, 1000])
def test_numbers_out_of_range_never_reach_a_kernel(toll, tmp_path, array, shift):
    mission, policy = toll
    if array == "table":
        policy = replace(policy, table=policy.table + shift)
    else:
        shifted = {array: getattr(policy.automaton, array) + shift}
        policy = replace(policy, automaton=policy.automaton._replace(**shifted))
    save_policy(policy, tmp_path / "p")
    with pytest.raises(InputError, match="not a whole policy file"):
        check(mission, load_policy(tmp_path / "p"))


def test_a_newer_version_asks_for_an_upgrade(toll, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(file, "VERSION", 3)
        save_policy(toll[1], tmp_path / "p")
    with pytest.raises(InputError, match=r"version 3, .* Upgrade"):
        load_policy(tmp_path / "p")


@pytest.mark.parametrize(
    ("name", "old", "new", "difference"),
    [
        ("toll", "!pit U goal", "F goal", 'for the formula "!pit U goal"'),
        ("toll", "version: 1", "version: 1\nfinite: true", "over finite traces"),
        ("toll", "....q", "...#q", "cell [4, 0] is free for it, and a wall in the mission"),
        ("two_ends", "a...b", "a....b", "its grid is 5 × 1 cells, and the mission's is 6 × 1"),
        ("toll", "  start", "  camera: [goal]\n  start", "only the mission has a camera"),
        ("rare_reward", "busy", "active", 'only the mission has the state "active"'),
        ("rare_reward", "left", "west", 'its state "fork" offers left, right'),
    ],
)
def test_another_formula_or_shape_is_refused_by_name(mission_of, name, old, new, difference):
    policy = solve(load_mission(case(name)))
    with pytest.raises(InputError) as raised:
        check(mission_of(case(name).read_text().replace(old, new)), policy)
    assert difference in str(raised.value)


@pytest.mark.parametrize("learner", ["model", "q", "paper"])
def test_other_probabilities_and_labels_are_no_reason_to_refuse(mission_of, learner):
    text = case("first_label").read_text()
    policy = learn(mission_of(text), learner=learner, steps=1000).policy
    changed = mission_of(text.replace("{fire: 0.25}", "{fire: 0.5, ash: 0.5}"))
    assert check(changed, policy).probability == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("mishap", "raised"),
    [(OSError(28, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_policy_whole(toll, tmp_path, monkeypatch, mishap, raised):
    save_policy(solve(toll[0]), path := tmp_path / "p")
    before = path.read_bytes()

    def fail(_):
        raise mishap

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        save_policy(toll[1], path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
