"""Planners that pool their steps, over a network that loses, repeats and reorders."""

import json
import random

import numpy as np
import pytest

from ltl_planner import check, load_mission
from ltl_planner.evidence.fleet import Fleet
from ltl_planner.evidence.ledger import Ledger
from ltl_planner.evidence.trail import Source, Trail
from support.cases import case
from support.fleet import Network
from support.logged import BRIDGE

STEP = (0, 0, 0, 0, 0, 1)


def test_a_ledger_holds_what_a_set_would():
    rng, ledger, known = random.Random(0), Ledger(), set()
    for _ in range(200):
        serials = sorted(rng.sample(range(300), rng.randrange(6)))
        new = ledger.enter(Trail.of("run", Source.ROBOT, [(it, 0, 0, 0, 0, 1) for it in serials]))
        assert new.steps["serial"].tolist() == sorted(set(serials) - known)
        known.update(serials)
    assert set(np.flatnonzero(ledger.holds("run", np.arange(400)))) == known


def test_no_step_is_lost_or_doubled_and_a_late_planner_catches_up(mission_of):
    network = Network(mission_of(BRIDGE % 0.2), loss=0.3)
    first, second, third = (network.join(seed) for seed in range(3))
    network.run_until(lambda: first.planner.step_count >= 40)
    network.gossip()
    network.benches.remove(first)
    network.run_until(lambda: second.planner.step_count >= 80)
    late = network.join(3)
    network.run_until(lambda: late.planner.step_count >= 10)
    replayed = random.Random(0).sample(network.history, len(network.history))
    network.under_way += [(None, text) for text in replayed]
    network.gossip()
    steps = sum(bench.planner.step_count for bench in (first, second, third, late))
    tables = []
    for bench in network.benches:
        policy = bench.planner.config.records.policy()
        assert policy.experience.steps == steps
        tables += [policy.evidence.tallies["simulated robot"], policy.experience.tables]
    counts = [sorted(np.column_stack([it["outcomes"], it["counts"]]).tolist()) for it in tables]
    assert counts == counts[:1] * 6


def test_four_planners_learn_the_survey_in_few_steps_each_in_sweeps():
    network = Network(mission := load_mission(case("survey")))
    benches = [network.join(seed) for seed in range(4)]
    network.run_until(lambda: benches[0].planner.step_count >= 500)
    for bench in benches:
        assert check(mission, bench.planner.config.records.policy()).probability == 1


@pytest.mark.parametrize(
    "change",
    [
        {"world": "another"},
        {"source": "dream"},
        {"run": 7},
        {"steps": 3},
        {"steps": [[0, 0, 0]]},
        {"has": {"run": "all"}},
        *(
            {"steps": [[*STEP[:at], wrong, *STEP[at + 1 :]]]}
            for at in range(6)
            for wrong in (-5, 10**17, 10**30, "x", None)
        ),
    ],
)
def test_a_message_of_another_world_or_a_malformed_one_is_passed_over(mission_of, change):
    structure, sent = mission_of(BRIDGE % 0).structure, []
    one, other = (Fleet(structure, Ledger(), sent.append) for _ in range(2))
    one.share(Trail.of("run", Source.ROBOT, [STEP]))
    assert other.on_message(json.dumps(json.loads(sent[0]) | change)) is None
    assert other.has_strangers == ("world" in change)
    assert other.on_message(sent[0]).moves == 1
