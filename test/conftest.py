import itertools
import json
import os
from collections import defaultdict

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command line does.

import pytest

from ltl_planner import load_mission
from ltl_planner.cli.nodes import loopback_environment

# Before any test starts ROS: DDS stays on this machine, in a domain that robots seldom use.
_isolated = loopback_environment()
os.environ.clear()
os.environ.update(_isolated, ROS_DOMAIN_ID=str(50 + os.getpid() % 50))


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run only so many cases of each test")


def pytest_collection_modifyitems(config, items):
    if most := config.getoption("--cases"):
        counts = defaultdict(itertools.count)
        items[:] = [it for it in items if next(counts[it.path, it.originalname]) < most]


@pytest.fixture
def graph():
    from support.ros import running_graph

    with running_graph() as graph:
        yield graph


@pytest.fixture
def write(tmp_path):
    """Writes a mission file from text or a mapping, and gives its path."""

    def write(content, name="mission.yaml"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def mission_of(write):
    """Loads a mission from text or a mapping."""
    return lambda content: load_mission(write(content))
