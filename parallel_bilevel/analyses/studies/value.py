"""The value of the stochastic solution, and of perfect information (section 6.3.1, Fig. 7)."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ...arrays import Floats
from ...decomposition.subproblems import Subproblems
from ...decomposition.worker import Worker
from ...engine.accounting import profiles_of
from ...engine.plans import checked_plan
from ...model.plan import Plan
from ...model.risk import objective
from ...scenarios.series import Series
from .inquiry import Inquiry, percent_of
from .record import Findings
from .samples import Sample


def value(inquiry: Inquiry, findings: Findings, alphas: Sequence[float] = (0, 0.5, 1)) -> None:
    passes, risk = inquiry.passes, inquiry.case.risk
    rising = sorted({*map(float, alphas), risk.alpha})
    mean_plan = Plan.from_dict(inquiry.once("mean plan", partial(_plan_for_the_mean, passes)))
    mean_plan_profits = passes.profits(checked_plan(passes, mean_plan))
    own_optimum = partial(_own_optimum, passes.book.named(passes.book.prices))
    own_optima = inquiry.of_each_scenario("each scenario's own optimum", own_optimum)
    if passes.book.names:
        findings.notes.append(
            "With foresight each hedge is bought or sold to its limit, so the EVPI includes the "
            "gain from speculating, and grows with the limits."
        )
    for alpha in rising:
        best = inquiry.solve(alpha)
        for_the_mean, wait_and_see = (
            objective(profits, passes.probability, alpha, risk.mean_weight)
            for profits in (mean_plan_profits, own_optima)
        )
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
        findings.points.append(point | {"finance": inquiry.finance(best, alpha)})
        if alpha == risk.alpha:
            findings.headline |= point | {"plan_for_the_mean": asdict(mean_plan)}


def _plan_for_the_mean(passes: Subproblems) -> dict[str, object]:
    profiles = profiles_of(passes)
    means: list[Floats] = [
        profiles.get(f"{name}_mean", np.zeros(0))[None] for name in Series._fields
    ]
    series = Series(*means)
    series = series._replace(sell_price=np.minimum(series.sell_price, series.buy_price))  # rounding
    sample = Sample(passes.team.worker, series, passes.book.named(passes.book.prices))
    return asdict(sample.solve()[0].plan)


def _own_optimum(hedge_prices: dict[str, float], worker: Worker, row: int) -> float:
    alone = worker.scenarios.take(np.array([row]))
    return Sample(worker, alone, hedge_prices).solve()[0].objective
