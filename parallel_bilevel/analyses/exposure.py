"""Warnings that a plan's figures lean on its customers more than they seem to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..engine.shocking import map_shocked
from ..engine.tree import Tree
from ..model.follower import retention
from ..model.plan import Plan, Plans, ValuedPlan
from ..model.problem import Problem
from ..model.recourse import KernelRecourse
from ..model.statement import Accounts, over_classes
from ..results.amounts import money
from ..scenarios.own import OwnScenarios
from ..scenarios.shocks import Shock

UNDERCUT = 0.01
LARGE_LOSS = 0.10  # of the kWh sold
MUCH_OF_THE_GAIN = 0.10


def about_cheaper_competitor(node: Node, plan: Plan, accounts: Accounts) -> Iterator[str]:
    """On contracts the best price is often just under the one at which a segment leaves."""
    judged, probability = node.judged_scenarios()
    now, then = (_kwh_won(node, plan, accounts, factor) for factor in (1.0, 1 - UNDERCUT))
    if not now - then > LARGE_LOSS * now:
        return
    before, after = (  # by the kernel, and so without any constraints of the user's
        node.simulate(plan, shock=Shock(competitor=factor), subset=judged, recourse=KernelRecourse)
        for factor in (1.0, 1 - UNDERCUT)
    )
    change = float((after - before) @ probability)
    currency, demand = node.case.currency, _demand(node, accounts)
    yield (
        f"A competitor {UNDERCUT:.0%} cheaper would take {1 - then / now:.0%} of the sales: the "
        f"demand won would fall from {now / demand:.0%} to {then / demand:.0%}, and the expected "
        f"profit would {'rise' if change > 0 else 'fall'} by about {money(abs(change))} {currency} "
        "a year. The plan sits just under a price at which customers leave. If the competitor's "
        "price is not known that well, state its year_variation."
    )


def about_baseline(
    tree: Tree, plan: ValuedPlan, baseline: ValuedPlan, accounts: dict[str, Accounts]
) -> Iterator[str]:
    """Without a plant or a hedge, the only way to cut risk is to price customers away."""
    gain = plan.expected_profit - baseline.expected_profit
    plans, bare = plan.plan.by_node(), baseline.plan.by_node()
    if gain <= 0 or all(plans[name].tariffs == bare[name].tariffs for name in plans):
        return

    def won_by(own: Plans) -> float:
        return tree.weighted(lambda name, node: _kwh_won(node, own[name], accounts[name], 1.0))

    def lost_by_prices(name: str, node: Node) -> float:
        (judged, probability), keeping = (
            node.judged_scenarios(),
            replace(bare[name], tariffs=plans[name].tariffs),
        )
        kept, given_up = node.simulate_each([keeping, bare[name]], subset=judged)
        return float((kept - given_up) @ probability)

    demand = tree.weighted(lambda name, node: _demand(node, accounts[name]))
    with_plant, without = won_by(plans), won_by(bare)
    if with_plant - without <= UNDERCUT * demand:
        return
    if (from_customers := tree.weighted(lost_by_prices)) > MUCH_OF_THE_GAIN * gain:
        case = tree.case
        cure = "Wider limits on the hedges" if case.hedges else "A forward under [hedges.NAME]"
        yield (
            f"About {money(from_customers)} of the {money(gain)} {case.currency} a year gained by "
            "investing comes from customers whom the plan without investment gives up to cut its "
            f"risk: it wins {without / demand:.0%} of the demand, against "
            f"{with_plant / demand:.0%}. {cure} may buy that safety more cheaply than a plant, "
            "and then the NPV is overstated. Other scenarios may also give up other customers, "
            "which the NPV's interval does not allow for."
        )


def _demand(node: Node, accounts: Accounts) -> float:
    judged, probability = node.judged_scenarios()
    return float(over_classes(accounts["demand_kwh"])[judged] @ probability)


def _kwh_won(node: Node, plan: Plan, accounts: Accounts, factor: float) -> float:
    judged, probability = node.judged_scenarios()
    shares = np.concatenate(node.ask(_retention, plan.prices, judged, factor))
    return float((shares * accounts["demand_kwh"][judged]).sum(axis=1) @ probability)


def _retention(worker: Worker, prices: Floats, judged: Ints, factor: float) -> Floats:
    def shares_in(problem: Problem, batch: OwnScenarios) -> Floats:
        return retention(batch.held, prices, problem.rules)

    parts = map_shocked(worker, shares_in, Shock(competitor=factor), judged)
    return np.concatenate([np.empty((0, len(worker.problem.case.classes))), *parts])
