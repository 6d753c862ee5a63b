"""A plan against itself without its plant or one asset, at the same tariff and hedges."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..arrays import Floats
from ..decomposition.benders import Search, new_state
from ..decomposition.monitor import Aside, Clock, Observer, Stopped
from ..decomposition.repricing import repriced
from ..decomposition.state import Goal, State
from ..decomposition.subproblems import Subproblems
from ..engine.shocking import profits_under
from ..model.plan import Plan, ValuedPlan
from ..model.risk import objective
from ..results.appraisal import ASSETS, BATTERY, PV, Figures, figures_of, purchases_of
from ..results.cash_flows import Purchase
from ..results.records import GAP_CLOSED
from ..scenarios.shocks import NO_SHOCK, Shock
from .break_even import Lead, break_even_factor, price_level_of
from .build_price import indifferent_price, proven_price, with_smallest

_LEAST_SECONDS = 2.0
_TASK = "the plant's own figures"


class Patience:
    """An appraisal has no checkpoint. Without some time of its own, no run might get past it."""

    def __init__(self, passes: Subproblems, clock: Clock, observer: Observer) -> None:
        self._passes, self.observer = passes, Aside(observer, _TASK)
        self.clock = Clock(max(clock.remaining, _LEAST_SECONDS))

    def check(self) -> None:
        self.observer.busy(_TASK)
        if self.clock.elapsed > _LEAST_SECONDS and (reason := self._passes.stop_reason(self.clock)):
            raise Stopped(reason)


def without(plan: Plan, assets: Collection[str]) -> Plan:
    return replace(
        plan,
        pv_modules=0 if PV in assets else plan.pv_modules,
        battery_kwh=0.0 if BATTERY in assets else plan.battery_kwh,
    )


@dataclass
class Appraiser:
    """It raises `Stopped` when the time is up, or a signal has come."""

    passes: Subproblems
    plan: Plan
    goal: Goal
    clock: Clock
    observer: Observer
    shock: Shock = NO_SHOCK
    is_best: bool = False  # then a `build_price` is proven by searches
    moves_prices: bool = True  # to find the price level that breaks even
    searched: State | None = None  # by the search that found the plan: a start for those

    def __post_init__(self) -> None:
        self._patience = Patience(self.passes, self.clock, self.observer)
        self._problem = self.passes.problem

    def appraisal(self) -> Figures:
        """The keys `project` and `assets` of `finance`."""
        bought = purchases_of(self.passes.problem.case, self.plan)
        project, assets = self._figures(bought), {}
        for name in ASSETS:
            own = {name: bought[name]} if name in bought else {}
            figures = project if own == bought else self._figures(own)
            assets[name] = {"is_built": bool(own), **figures, **self._build_price(name, bool(own))}
        for name, figures in assets.items():
            if self.is_best and figures["build_price_is_proven"] is False:
                with suppress(Stopped):  # the price without the proof is worth keeping
                    figures |= self._proven_build_price(name, figures["build_price"] or 0.0)
        return {"project": project, "assets": assets}

    @cached_property
    def profits(self) -> Floats:
        return self._profits_of(self.plan)

    def _figures(self, bought: dict[str, Purchase]) -> Figures:
        case, probability = self.passes.problem.case, self.passes.probability
        bare = without(self.plan, bought)
        others = self._profits_of(bare) if bought else self.profits
        gains, factor = self.profits - others, None
        figures = figures_of(bought, gains, probability, case.finance)
        if bought and self._price_level:
            cost = sum(
                each.annuity_after_tax(case.finance) + (1 - case.finance.tax_rate) * each.upkeep
                for each in bought.values()
            )
            lead = Lead(self.passes, [self.plan, bare], gains, cost)
            factor = break_even_factor(
                [lead], self.shock, figures["yearly_gain"], self._patience.check
            )
        level = factor and self._price_level and factor * self._price_level
        figures["break_even"] |= {"price_level": level, "price_level_factor": factor}
        return figures | {
            "cvar_gain": self._worth(self.profits, 0.0) - self._worth(others, 0.0),
            "objective_gain": self._worth(self.profits) - self._worth(others),
        }

    def _build_price(self, asset: str, is_built: bool) -> Figures:
        case = self.passes.problem.case
        if is_built or not (larger := with_smallest(asset, self.plan, case)):
            return {"build_price": None, "build_price_is_proven": None}
        before = self._worth(self.profits)
        if self.searched and self.is_best:  # the proof will need this plan's cut
            self._patience.check()
            scope = self.passes.whole_set(self.goal.alpha, self.goal.mean_weight)
            self.searched.master.add_cut(self.passes.evaluate(larger, scope).cut)
        price = indifferent_price(
            asset, larger, self._worth(self._profits_of(larger)) - before, case
        )
        return {"build_price": price if price > 0 else None, "build_price_is_proven": False}

    def _proven_build_price(self, asset: str, price: float) -> Figures:
        price = proven_price(self.passes, asset, self._worth(self.profits), price, self._solve)
        return {"build_price": price if price > 0 else None, "build_price_is_proven": True}

    def _solve(self) -> ValuedPlan:
        goal, passes, patience = self.goal._replace(top=1), self.passes, self._patience
        state = (
            repriced(self.searched, self._problem, passes) if self.searched else new_state(passes)
        )
        outcome = Search(passes, goal, state, patience.clock, patience.observer).run()
        if outcome.stop_reason != GAP_CLOSED:
            raise Stopped(outcome.stop_reason)
        return outcome.best

    @cached_property
    def _price_level(self) -> float | None:
        level = price_level_of(self.passes) if self.moves_prices else None
        return level and level * self.shock.price_level

    def _profits_of(self, plan: Plan) -> Floats:
        self._patience.check()
        return profits_under(self.passes, self.shock, [plan])[0]

    def _worth(self, profits: Floats, mean_weight: float | None = None) -> float:
        weight = self.goal.mean_weight if mean_weight is None else mean_weight
        return objective(profits, self.passes.probability, self.goal.alpha, weight)
