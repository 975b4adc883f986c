"""Plans for a job under a standing mission, whose automaton `logic.watching.with_job` extends.

The plan is the likeliest to do the job and then let the standing mission go on. Of such plans, it
does the job soonest.
"""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.logic.obligations import clocks_of
from ltl_planner.solving.conditioning import may_succeed
from ltl_planner.solving.long_run import given
from ltl_planner.solving.plan import Plan, best_plan
from ltl_planner.solving.product import START, UNBEGUN, Product
from ltl_planner.solving.values import Values, best_chance, best_values
from ltl_planner.worlds.structure import Structure

# A step that breaks a rule, on the way out of where it is broken, counts as so many.
COST_OF_TRESPASS = 1000.0


def plan_for_job(
    product: Product, automaton: Automaton, structure: Structure, values: Values, *, leaves: bool
) -> Plan:
    """It decides only where some run does both. With `leaves`, the core is `leaving_of`'s."""
    is_done = _is_done(product, automaton)
    # The standing mission's own controller takes no jump meanwhile.
    jumps = np.repeat(
        (product.choice < 0) & ~is_done[product.owner], np.diff(product.first_outcome)
    )
    jumps &= product.decides[product.sources]
    if jumps.any():
        values = best_values(product := product.ending_at(jumps, VIOLATED))
    # What follows the job must not colour its last step, so the time counts until one after.
    until_done = product._replace(completes=product.completes | is_done[product.sources])
    penalty = COST_OF_TRESPASS * leaves * product.expected(automaton.marks[product.edge] == 0)
    errand = automaton._replace(is_patrol=False)
    plan = best_plan(until_done, errand, structure, penalty=penalty, values=values)
    table, has_way = plan.table, may_succeed(product)[product.decides]
    if clocks_of(automaton.obligations):  # Only they care for what comes after.
        after = best_plan(product, automaton, structure, values=values).table
        table = np.where(is_done[product.decides, None], after, table)
    return Plan(automaton, table[has_way], plan.is_hopeful[has_way], plan.rating, plan.distance)


def prospects(chain: Product, automaton: Automaton) -> tuple[Floats, Floats]:
    """For each state of a chain: the chance that the job is done, and the seconds if it is."""
    ends = _does_it(chain, automaton)
    chain = chain.ending_at(chain.target == ACCOMPLISHED, VIOLATED).ending_at(ends, ACCOMPLISHED)
    chance = best_chance(chain, np.arange(len(chain.keys)) == ACCOMPLISHED)[0]
    return chance, np.abs(given(chain, chance).cheapest(chain.seconds)[0])


def _does_it(product: Product, automaton: Automaton) -> Flags:
    """[outcome]"""
    flag = 1 << int(automaton.clauses.each["shift"][-1])
    return np.asarray((product.marks & flag != 0) & (product.target != VIOLATED))


def _is_done(product: Product, automaton: Automaton) -> Flags:
    """[state]"""
    job, memories = automaton.clauses.each[-1], product.keys[:, 1]
    is_done = (memories != UNBEGUN) & (memories >> job["shift"] & job["mask"] == ACCOMPLISHED)
    is_done[:START] = False
    return np.asarray(is_done)
