"""Spends a risk budget: first on the wishes' weight, and what is left on time.

The best deterministic policy within a budget is NP-hard to find. So each of the two searches walks
the corners of a trade-off, which one solution each gives (Aneja and Nair's dichotomic search). A
wish that is too dear can hide a cheap one from all corners, so sets of wishes are searched too.
Every plan is appraised on its own chain, and none is taken that spends more than the budget.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import counting, uncounted_clocks
from ltl_planner.logic.watching import promising
from ltl_planner.policy.decisions import decisions_from
from ltl_planner.solving.appraisal import Appraisal, appraisal_of_laps, appraisal_of_run
from ltl_planner.solving.chain import with_late_clocks
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import Product, ending_at_wrong_jumps
from ltl_planner.solving.pursuit import Pursuit
from ltl_planner.solving.synthesis import Synthesis
from ltl_planner.worlds.dynamics import Dynamics

_TIE = SOLVER.tie_in_wishes


class Aim(NamedTuple):
    """What a plan was made for."""

    by_laps: bool
    wishes: tuple[int, ...] = ()
    price: float = math.inf  # of probability, in weight
    caution: float = math.inf  # its price in time


@dataclass(frozen=True, eq=False)
class Option:
    """A plan, with what it gets and what it spends."""

    aim: Aim
    plan: Plan
    appraisal: Appraisal
    risk: float
    weight: float  # as a share of all wishes'


class TradeOff:
    """The options of one mission in one world. It keeps those that it has met."""

    def __init__(self, synthesis: Synthesis, automaton: Automaton) -> None:
        """The automaton watches the wishes, if there are any."""
        self._synthesis = replace(synthesis, discount_rate=0.0)
        weights = automaton.wishes["weight"]
        self._shares = weights / (weights.sum() or 1)
        self._begin(automaton)

    def best(self, risk: float) -> Option:
        """The option that is best within a budget."""
        return self._with_clocks(partial(self._best, risk))

    def options(
        self, risks: Sequence[float], own: float
    ) -> tuple[tuple[Option, ...], Option | None]:
        """The different best ones for some budgets, safest first; and that for one more budget.

        Those that never succeed are left out, and a patrol's are all judged by their laps.
        """
        found = [self.best(risk) for risk in (*risks, own)]
        options = sorted({_figures(it): it for it in found}.values(), key=lambda it: it.risk)
        chosen, world = options.index(found[-1]), self._synthesis.dynamics
        if self._automaton.is_patrol:
            options = [
                replace(it, appraisal=self._appraised(world, it.plan, True)) for it in options
            ]
        kept = tuple(it for it in options if math.isfinite(it.appraisal.seconds))
        return kept, options[chosen] if options[chosen] in kept else None

    def boldest_for(self, *wishes: int) -> Option:
        """The safest option of those that give some wishes all the weight that they can have."""
        by_laps = self._automaton.is_patrol
        aim = Aim(by_laps, tuple(sorted(wishes)), math.inf if by_laps else SOLVER.least_price)
        return self._with_clocks(lambda: self._option(aim))

    def risk_in(self, world: Dynamics, option: Option) -> float:
        """What an option spends in another world, beside the same safest plan."""
        by_laps = option.aim.by_laps
        own, safest = (
            self._appraised(world, it, by_laps) for it in (option.plan, self._safest(by_laps)[0])
        )
        return own.risk_beyond(safest)

    def _begin(self, automaton: Automaton) -> None:
        self._automaton, self._late = automaton, set[int]()
        self._base = lru_cache(4)(self._new_base)
        self._pursuit = lru_cache(4)(self._new_pursuit)
        self._safest, self._option = cache(self._new_safest), cache(self._new_option)

    def _with_clocks(self, search: Callable[[], Option]) -> Option:
        """A clock is counted once a plan has let it run out, if there is room."""
        found, automaton = search(), self._automaton
        try:
            while late := sorted(self._late.intersection(uncounted_clocks(self._automaton))):
                self._begin(counting(self._automaton, late, is_heeded=True))
                found, automaton = search(), self._automaton
        except TooLargeError:
            self._begin(automaton)
        return found

    # The searches

    def _best(self, risk: float) -> Option:
        has_chance = self._base(False, ())[1].rating.probability > 0
        if not (has_chance or self._automaton.is_patrol):
            return self._option(Aim(False))
        by_laps = self._automaton.is_patrol and (risk > 0 or not has_chance)
        options = [self._option(Aim(by_laps))]
        if by_laps and has_chance:  # What is had for free need not be planned as a risk.
            options.append(self._option(self._best(0.0).aim))
        options = [it for it in options if it.risk <= risk + _TIE] + self._by_wishes(by_laps, risk)
        if not options:  # Their clocks are too many to count, so none can be appraised.
            return self._option(Aim(False))
        most = max(it.weight for it in options)
        heaviest = {
            (it.aim.by_laps, _figures(it)): it for it in options if it.weight >= most - _TIE
        }.values()
        return _best_of([quick for it in heaviest for quick in self._by_time(it, risk)])

    def _by_wishes(self, by_laps: bool, risk: float) -> list[Option]:
        """Branch and bound over the sets of wishes, the heaviest wishes first."""
        found, tried = list[Option](), dict[tuple[int, ...], Option | None]()

        def whole(wishes: list[int]) -> Option | None:
            """The option that has all that can be had of these, if the budget allows that."""
            key = tuple(sorted(wishes))
            if key not in tried and len(tried) < SOLVER.sets_of_wishes:
                aim, is_whole = self._heaviest_corner(Aim(by_laps, key), risk)
                option = self._option(aim)
                is_within = option.risk <= risk + _TIE
                found.extend([option] * is_within)
                tried[key] = option if is_within and is_whole else None
            return tried.get(key)

        def search(kept: list[int], rest: list[int]) -> None:
            most = self._shares[kept + rest].sum()
            if not kept + rest or any(it.weight > most + _TIE for it in found):
                return
            option = whole(kept + rest)
            # To promise a recurring wish may cost a heavier one.
            if rest and not (
                option and (option.weight >= most - _TIE or not self._recurring(rest))
            ):
                if whole(kept + rest[:1]):
                    search(kept + rest[:1], rest[1:])
                search(kept, rest[1:])

        search([], np.argsort(-self._shares, kind="stable").tolist())
        return found

    def _heaviest_corner(self, aim: Aim, risk: float) -> tuple[Aim, bool]:
        """The best corner within the budget, and whether no risk would buy more of its wishes."""
        if aim.by_laps or risk == 0:
            return aim, True
        corner, unit = self._pursuit(*aim[:2]).corner, self._automaton.wishes[list(aim.wishes)]
        least = self._safest(False)[1].probability - risk - _TIE
        price, bold = math.inf, corner(SOLVER.least_price)
        if bold.probability >= least:
            return aim._replace(price=SOLVER.least_price), True
        for _ in range(SOLVER.corners):
            if (safe := corner(price)).probability < least:
                break
            slope = (bold.weight - safe.weight) / (safe.probability - bold.probability)
            between = corner(middle := slope / unit["weight"].sum())
            if not bold.probability + _TIE < between.probability < safe.probability - _TIE:
                break
            price, bold = (middle, bold) if between.probability >= least else (price, between)
        return aim._replace(price=price), False

    def _by_time(self, safe: Option, risk: float) -> Iterator[Option]:
        """This option, and quicker ones within the budget that keep its wishes."""
        yield safe
        aim = safe.aim
        if not (risk > 0 or aim.by_laps) or math.isinf(safe.appraisal.seconds):
            return
        # A wish that holds by luck must not be lost for time.
        lucky = np.flatnonzero(np.array(safe.appraisal.preferred) > 0).tolist()
        aim = aim._replace(wishes=tuple(sorted({*aim.wishes, *lucky})))
        step = self._pursuit(*aim[:2]).seconds_per_step
        if (bold := self._option(aim._replace(caution=SOLVER.least_caution))).risk <= risk + _TIE:
            yield bold
            return
        for _ in range(SOLVER.corners):
            saved = safe.appraisal.seconds - bold.appraisal.seconds
            caution = saved / step / max(_log_loss(bold) - _log_loss(safe), _TIE)
            between = self._option(aim._replace(caution=max(caution, SOLVER.least_caution)))
            if is_within := between.risk <= risk + _TIE:
                yield between
            if not safe.risk + _TIE < between.risk < bold.risk - _TIE:
                return
            safe, bold = (between, bold) if is_within else (safe, between)

    # One plan

    def _recurring(self, wishes: list[int] | tuple[int, ...]) -> tuple[int, ...]:
        return tuple(it for it in wishes if self._automaton.wishes["accepting_set"][it])

    def _new_base(self, by_laps: bool, promised: tuple[int, ...]) -> tuple[Product, Plan]:
        """The product whose rounds need some recurring wishes, and its plan without the others."""
        synthesis = replace(self._synthesis, takes_risks=by_laps)
        automaton = promising(self._automaton, promised)
        solution = synthesis.within_reach(automaton, synthesis.solution(automaton))
        return ending_at_wrong_jumps(solution.product, automaton), synthesis.plan(solution)

    def _new_pursuit(self, by_laps: bool, wishes: tuple[int, ...]) -> Pursuit:
        product, plan = self._base(by_laps, self._recurring(wishes))
        return Pursuit(product, plan.automaton, self._synthesis.structure, wishes, by_laps=by_laps)

    def _plan(self, aim: Aim) -> Plan:
        """Wherever there is no chance, it does what the formula alone asks for."""
        plan = self._base(aim.by_laps, self._recurring(aim.wishes))[1]
        if aim == Aim(False):
            return plan
        return plan.overridden_by(self._pursuit(*aim[:2]).plan(aim.price, aim.caution))

    def _new_safest(self, by_laps: bool) -> tuple[Plan, Appraisal]:
        is_doomed = self._base(False, ())[1].rating.probability == 0
        plan = self._plan(Aim(by_laps and is_doomed))
        return plan, self._appraised(self._synthesis.dynamics, plan, by_laps)

    def _new_option(self, aim: Aim) -> Option:
        plan, wishes = self._plan(aim), self._automaton.wishes
        appraisal, risk = Appraisal(0.0, 0.0, math.inf, (0.0,) * len(wishes)), math.inf
        with suppress(TooLargeError):  # It lets more clocks run out than can be counted.
            appraisal = self._appraised(self._synthesis.dynamics, plan, aim.by_laps)
            risk = appraisal.risk_beyond(self._safest(aim.by_laps)[1])
        return Option(aim, plan, appraisal, risk, float(self._shares @ appraisal.preferred))

    def _appraised(self, world: Dynamics, plan: Plan, by_laps: bool) -> Appraisal:
        start, structure = self._synthesis.starts[0], self._synthesis.structure
        timed, chain = with_late_clocks(world, plan.automaton, start, decisions_from(plan.table))
        self._late |= set(uncounted_clocks(plan.automaton)) - set(uncounted_clocks(timed))
        return (appraisal_of_laps if by_laps else appraisal_of_run)(chain, timed, structure)


def _best_of(options: list[Option]) -> Option:
    """The heaviest; of those the quickest; of those the safest."""
    losses = np.array([(-it.weight, it.appraisal.seconds, it.risk) for it in options])
    is_left = np.ones(len(options), np.bool_)
    for loss in losses.T:
        is_left &= np.isclose(loss, loss[is_left].min(), _TIE, _TIE)
    return options[int(np.argmax(is_left))]


def _figures(option: Option) -> tuple[float, ...]:
    """Equal for options that differ only by rounding."""
    found = option.appraisal
    return tuple(np.round([option.risk, found.seconds, *found.preferred], 7).tolist())


def _log_loss(option: Option) -> float:
    return -math.log(max(option.appraisal.probability, SOLVER.least_probability))
