"""What one plan gains over another in each scenario, and how sure the mean of that is."""

from ..arrays import Floats
from ..decomposition.subproblems import Subproblems
from ..model.plan import Plan
from ..results.sampling import margin_of_mean


def sampled_profits(passes: Subproblems, plan: Plan, profits: Floats | None = None) -> Floats:
    """The part of each scenario's profit whose mean changes from one sample to the next.

    A hedge with a premium is struck at the sample's own mean price, so its mean payoff is the
    same on every sample. Its payoffs would hide the sampling error of the price level.
    """
    book, hedges = passes.book, passes.problem.case.hedges
    profits = passes.profits(plan) if profits is None else profits
    struck_here = {
        name: plan.hedges.get(name, 0.0)
        for name, price in book.named(book.prices).items()
        if hedges[name].premium is not None and plan.hedge_prices.get(name) == price
    }
    if not struck_here:
        return profits
    return profits - (1 - passes.problem.tax.rate) * book.earnings(Plan({}, hedges=struck_here))


def gain_margin(passes: Subproblems, plan: Plan, profits: Floats, other: Plan) -> float | None:
    """Half the width of the mean gain's interval. Both plans meet the same scenarios."""
    gains = sampled_profits(passes, plan, profits) - sampled_profits(passes, other)
    return margin_of_mean(gains, passes.probability)
