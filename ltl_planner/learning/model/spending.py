"""How a learner spends a risk budget in a world that it has only counted."""

from collections.abc import Callable

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.learning.config import MODEL
from ltl_planner.logic.watching import Priorities
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.synthesis import Synthesis
from ltl_planner.solving.trade_off import TradeOff
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure


def without_moves(structure: Structure, counted: Dynamics, shunned: Flags) -> Dynamics:
    """The counted world in which nothing is known of some rows' moves."""
    kept = counted.moves.where(~shunned[counted.moves.row])
    return counted._replace(table=counted.table.with_part(structure.moves.rows, kept))


def hoped_plan(synthesis: Synthesis, priorities: Priorities) -> Plan:
    """The best plan, if the counts are right."""
    return TradeOff(synthesis, priorities.automaton).best(priorities.risk).plan


def wary_plan(synthesis: Synthesis, priorities: Priorities, sample: Callable[[], Dynamics]) -> Plan:
    """The best plan whose risk is within the budget beyond doubt.

    `sample` draws a world from the posterior.
    """
    trade_off, risk = TradeOff(synthesis, priorities.automaton), priorities.risk
    for _ in range(MODEL.retreats):
        if (option := trade_off.best(risk)).risk == 0:
            return option.plan
        spent = [trade_off.risk_in(sample(), option) for _ in range(MODEL.last_samples)]
        if (excess := option.risk + MODEL.noise * float(np.std(spent)) - priorities.risk) <= 0:
            return option.plan
        risk = max(0.0, min(option.risk * 0.99, option.risk - excess / 2))
    return trade_off.best(0.0).plan
