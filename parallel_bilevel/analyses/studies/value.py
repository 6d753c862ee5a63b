"""The value of the stochastic solution, and of perfect information (section 6.3.1, Fig. 7)."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ...arrays import Floats
from ...case.futures import NOW
from ...case.stages import path_to
from ...engine.node import Node
from ...engine.plans import checked_plans
from ...engine.samples import Sampler, best_alone, sampler_on_root
from ...engine.tree import Tree
from ...model.investment import Cost, yearly_cost
from ...model.plan import Json, Plan
from ...scenarios.series import Series
from .study_run import Findings, StudyRun, percent_of


def value(run: StudyRun, findings: Findings, alphas: Sequence[float] = (0, 0.5, 1)) -> None:
    tree = run.tree
    mean_plan = Plan.from_dict(run.once("mean plan", partial(_plan_for_the_mean, tree)))
    mean_plan_profits = tree.simulate(checked_plans(tree, mean_plan))
    own_optima = {name: _own_optima(run, name) for name in tree.nodes}
    if any(node.book.names for node in tree.nodes.values()):
        findings.notes.append(
            "With foresight each hedge is bought or sold to its limit, so the EVPI includes the "
            "gain from speculating, and grows with the limits."
        )
    if len({repr(yearly_cost(node.case)) for node in tree.nodes.values()}) > 1:
        findings.notes.append(
            "With foresight each year of a future has the plant that suits it, at the lowest "
            "prices on the way there. So the EVPI is an upper bound."
        )
    for alpha in sorted({*map(float, alphas), run.alpha}):
        best = run.solve(alpha)
        for_the_mean, wait_and_see = map(run.at(alpha).objective, (mean_plan_profits, own_optima))
        vss, evpi = best.objective - for_the_mean, wait_and_see - best.objective
        point = {
            "alpha": alpha,
            "stochastic": best.objective,
            "mean_plan": for_the_mean,
            "wait_and_see": wait_and_see,
            "vss": vss,
            "vss_percent": percent_of(vss, for_the_mean),
            "evpi": evpi,
            "evpi_percent": percent_of(evpi, best.objective),
            "plan": asdict(best.plan),
        }
        findings.points.append(point | {"finance": run.finance(best, alpha)})
        if alpha == run.alpha:
            findings.headline |= point | {"plan_for_the_mean": asdict(mean_plan)}


def _plan_for_the_mean(tree: Tree) -> Json:
    def mean_of(node: Node) -> Series:
        means = (node.profiles.get(f"{name}_mean", np.zeros(0))[None] for name in Series._fields)
        series = Series(*means)
        return series._replace(
            sell_price=np.minimum(series.sell_price, series.buy_price)
        )  # rounding

    series = {node.operation.scenarios_key: mean_of(node) for node in tree.nodes.values()}
    struck = {name: node.book.named(node.book.prices) for name, node in tree.nodes.items()}
    sample = sampler_on_root(tree).tree(series.__getitem__, struck)
    return asdict(sample.plans_in(best_alone(sample.search_nodes()))[0].plan)


def _own_optima(run: StudyRun, name: str) -> Floats:
    """Each scenario's profit with the plan that suits it, at the lowest prices on its path."""
    book, costs = (
        run.tree.nodes[name].book,
        [yearly_cost(e.case) for e in path_to(name, run.tree.stages)],
    )
    steps = np.min([np.diff(each.batteries, prepend=0) for each in costs], axis=0)
    cheapest = Cost(steps.cumsum(), min(each.module for each in costs))
    task = "each scenario's own optimum" if name == NOW else f"the own optima in {name}"
    return run.of_each_scenario(
        task, name, partial(_own_optimum, name, book.named(book.prices), cheapest)
    )


def _own_optimum(
    name: str, hedge_prices: dict[str, float], cost: Cost, sampler: Sampler, row: int
) -> float:
    return best_alone({name: sampler.one_scenario(name, row, hedge_prices, cost)}).value
