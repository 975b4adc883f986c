"""Learn and execute robot missions written in linear temporal logic.

The names here are the whole public Python API. They load on first use, which keeps
`ltl-planner --help` and the translator's process quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ltl_planner.checking.certify import certify as certify
    from ltl_planner.checking.exact import check as check
    from ltl_planner.checking.exact import solve as solve
    from ltl_planner.checking.export import export as export
    from ltl_planner.checking.trial import trial as trial
    from ltl_planner.common.errors import InputError as InputError
    from ltl_planner.explaining.explanation import explain as explain
    from ltl_planner.mission.mission import Mission as Mission
    from ltl_planner.mission.mission import load_mission as load_mission
    from ltl_planner.policy.file import load_policy as load_policy
    from ltl_planner.policy.file import save_policy as save_policy
    from ltl_planner.policy.policy import Policy as Policy
    from ltl_planner.report.page import write_report as write_report
    from ltl_planner.study.learn import learn as learn

__version__ = "0.1.0"

_MODULES = {
    "InputError": "common.errors",
    "Mission": "mission.mission",
    "Policy": "policy.policy",
    "certify": "checking.certify",
    "check": "checking.exact",
    "explain": "explaining.explanation",
    "export": "checking.export",
    "learn": "study.learn",
    "load_mission": "mission.mission",
    "load_policy": "policy.file",
    "save_policy": "policy.file",
    "solve": "checking.exact",
    "trial": "checking.trial",
    "write_report": "report.page",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
