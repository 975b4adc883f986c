import pytest

from ltl_planner import load_mission, save_policy, solve
from support.cases import case


@pytest.fixture
def solved(tmp_path):
    """The parameters with which a planner executes a case's best policy."""

    def solved(name):
        save_policy(solve(load_mission(case(name))), path := tmp_path / "best.policy")
        return {"mission": case(name), "policy": path}

    return solved
