"""Warnings that a plan's figures lean on its customers more than they seem to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..engine.shocking import map_shocked, profits_under, some_scenarios
from ..model.accounts import over_classes
from ..model.follower import retention
from ..model.plan import Plan, ValuedPlan
from ..model.problem import Problem
from ..model.recourse import KernelRecourse
from ..results.amounts import money
from ..scenarios.own import OwnScenarios
from ..scenarios.shocks import Shock

UNDERCUT = 0.01
LARGE_LOSS = 0.10  # of the kWh sold
MUCH_OF_THE_GAIN = 0.10
# A warning's amounts need few digits, so a large case is judged on some of its scenarios.
_PERIODS_JUDGED = 2_000_000
_FEWEST_JUDGED = 200


def about_cheaper_competitor(
    passes: Subproblems, plan: Plan, accounts: dict[str, Floats]
) -> Iterator[str]:
    """On contracts the best price is often just under the one at which a segment leaves."""
    judged, probability = _judged(passes)
    now, then = (
        _kwh_won(passes, plan, accounts, judged, factor) @ probability
        for factor in (1.0, 1 - UNDERCUT)
    )
    if not now - then > LARGE_LOSS * now:
        return
    before, after = (  # by the kernel, and so without any constraints of the user's
        profits_under(passes, Shock(competitor=factor), [plan], judged, KernelRecourse)[0]
        for factor in (1.0, 1 - UNDERCUT)
    )
    change = float((after - before) @ probability)
    currency = passes.problem.case.currency
    demand = over_classes(accounts["demand_kwh"])[judged] @ probability
    yield (
        f"A competitor {UNDERCUT:.0%} cheaper would take {1 - then / now:.0%} of the sales: the "
        f"demand won would fall from {now / demand:.0%} to {then / demand:.0%}, and the expected "
        f"profit would {'rise' if change > 0 else 'fall'} by about {money(abs(change))} {currency} "
        "a year. The plan sits just under a price at which customers leave. If the competitor's "
        "price is not known that well, state its year_variation."
    )


def about_baseline(
    passes: Subproblems, plan: ValuedPlan, baseline: ValuedPlan, accounts: dict[str, Floats]
) -> Iterator[str]:
    """Without a plant or a hedge, the only way to cut risk is to price customers away."""
    gain = plan.expected_profit - baseline.expected_profit
    if gain <= 0 or plan.tariffs == baseline.tariffs:
        return
    judged, probability = _judged(passes)
    demand = over_classes(accounts["demand_kwh"])[judged] @ probability
    with_plant, without = (
        _kwh_won(passes, each, accounts, judged, 1.0) @ probability for each in (plan, baseline)
    )
    if with_plant - without <= UNDERCUT * demand:
        return
    keeping = replace(baseline.plan, tariffs=plan.tariffs)
    kept, given_up = (passes.profits(each, judged) for each in (keeping, baseline.plan))
    if (from_customers := float((kept - given_up) @ probability)) > MUCH_OF_THE_GAIN * gain:
        case = passes.problem.case
        cure = "Wider limits on the hedges" if case.hedges else "A forward under [hedges.NAME]"
        yield (
            f"About {money(from_customers)} of the {money(gain)} {case.currency} a year gained by "
            "investing comes from customers whom the plan without investment gives up to cut its "
            f"risk: it wins {without / demand:.0%} of the demand, against "
            f"{with_plant / demand:.0%}. {cure} may buy that safety more cheaply than a plant, "
            "and then the NPV is overstated. Other scenarios may also give up other customers, "
            "which the NPV's interval does not allow for."
        )


def _judged(passes: Subproblems) -> tuple[Ints, Floats]:
    count = max(_FEWEST_JUDGED, _PERIODS_JUDGED // len(passes.problem.timeline))
    return some_scenarios(passes, count)


def _kwh_won(
    passes: Subproblems, plan: Plan, accounts: dict[str, Floats], judged: Ints, factor: float
) -> Floats:
    shares = np.concatenate(passes.team.ask(_retention, plan, judged, factor))
    return (shares * accounts["demand_kwh"][judged]).sum(axis=1)


def _retention(worker: Worker, plan: Plan, judged: Ints, factor: float) -> Floats:
    def shares_in(problem: Problem, batch: OwnScenarios) -> Floats:
        return retention(batch.held, plan.prices, problem.rules)

    parts = map_shocked(worker, shares_in, Shock(competitor=factor), judged)
    return np.concatenate([np.empty((0, len(worker.problem.case.classes))), *parts])
