"""The planner warns when the world no longer behaves as its policy's counts say."""

import pytest

from ltl_planner import learn
from ltl_planner.robot.simulated import SimulatedRobot
from support.bench import executing
from support.cases import case
from support.changing import first_warning

YARD = """
version: 1
formula: "G F a & G F b"
world:
  type: grid
  map: |
    a....
    .....
    ....b
  legend: {a: {a: %s}, b: {b: 1}}
  start: [0, 0]
  slip: %s
"""


@pytest.mark.parametrize(
    ("later", "cause"),
    [((0.9, 0.3), "how often moves slip"), ((0.05, 0.1), "what is seen at [0, 2]")],
)
def test_the_status_names_what_has_changed(mission_of, later, cause):
    mission = mission_of(YARD % (0.9, 0.1))
    bench = executing(mission, learn(mission, steps=30_000).policy)
    bench.run_until(lambda: bench.status.step == 500 or bench.status.warning)
    assert bench.status.warning == ""
    changed = SimulatedRobot(mission_of(YARD % later), 1)
    changed._world.now.state = bench.robot._world.now.state
    bench.robot._world = changed._world
    bench.run_until(lambda: bench.status.step == 800 or bench.status.warning)
    assert f"refutes the policy's counts: {cause}" in bench.status.warning
    assert not bench.planner.is_paused


def test_only_a_changed_floor_raises_the_warning_in_sweeps(mission_of):
    text = case("errand_noisy").read_text()
    firm, icy = (mission_of(text.replace("slip: 0.2", f"slip: {it}")) for it in (0.1, 0.3))
    policy = learn(firm, steps=30_000).policy
    for seed in range(5):
        assert 3000 < first_warning(policy, [(firm, 3000), (icy, 300)], seed) <= 3300
