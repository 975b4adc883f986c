"""How likely `otherwise` is to be done, from wherever a policy fails."""

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import VIOLATED, Automaton, tested_propositions
from ltl_planner.logic.watching import with_job
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.solving.attractors import NO_CHOICE, reaching
from ltl_planner.solving.chain import chain_of, may_be_accepted
from ltl_planner.solving.chain_letters import outcomes_of
from ltl_planner.solving.jobs import plan_for_job, prospects
from ltl_planner.solving.product import START, build_product
from ltl_planner.solving.quickest import Region
from ltl_planner.solving.values import best_values


def chance_of_otherwise(mission: Mission, policy: tuple[Automaton, Decisions]) -> float | None:
    """Given that the policy fails, and None if it never does. No detector errs here."""
    (automaton, decisions), world = policy, mission.dynamics
    chain = chain_of(world, automaton, mission.structure.start, decisions)
    is_alive = may_be_accepted(chain, automaton)
    is_alive[START] = True  # Its first letter is still to come.
    fails = is_alive[chain.sources] & ~is_alive[chain.target]
    if not fails.any():
        return None
    ends = outcomes_of(chain, world, tested_propositions(automaton) | decisions.letter_mask).state
    starts, start = np.unique(ends[fails], return_inverse=True)
    worth = np.zeros(len(fails))
    worth[fails] = _chances_from(mission, starts.tolist())[start]
    chain = chain.ending_at(fails, VIOLATED)
    may_fail = reaching(chain.links, np.bincount(chain.sources, fails, len(is_alive)) > 0)
    only = np.where(may_fail, chain.first_choice[:-1], NO_CHOICE)
    region = Region(chain, may_fail[chain.owner], only)
    done, failed = (region.cheapest(chain.expected(it))[0][START] for it in (worth, fails))
    return float(np.clip(done / failed, 0, 1))


def _chances_from(mission: Mission, starts: list[int]) -> Floats:
    assert mission.otherwise is not None
    automaton = with_job(mission.keeping, mission.with_formula(mission.otherwise).automaton)[0]
    product = build_product(mission.dynamics, automaton, starts)
    plan = plan_for_job(product, automaton, mission.structure, best_values(product), leaves=True)
    chain = build_product(mission.dynamics, automaton, starts, decisions_from(plan.table))
    return prospects(chain, automaton)[0][START : START + len(starts)]
