"""The lower level: in each period, the follower buys from whoever is cheaper."""

from ..arrays import Floats
from ..scenarios.series import Series
from .compiled import kernel, step, summing_step
from .problem import Followers, Periods
from .workspace import Response


@step
def post_tariff(prices: Floats, periods: Periods, response: Response) -> None:
    for customer in range(periods.block.shape[0]):
        for t in range(periods.block.shape[1]):
            response.tariff[customer, t] = prices[periods.block[customer, t]]


@step
def respond(
    series: Series,
    scenario: int,
    pv_kwp: float,
    periods: Periods,
    followers: Followers,
    response: Response,
) -> float:
    """Fill `response` for the posted tariff, and return the year's revenue from certain sales."""
    for t in range(len(periods.weight)):
        response.net_load[t] = -pv_kwp * series.pv_yield[scenario, t]
        response.tied_total[t] = 0.0
    revenue = 0.0
    for customer in range(len(followers.certain_above)):
        revenue += _add_sales(
            series.demand[scenario, customer],
            series.competitor_price[scenario, customer],
            response.tariff[customer],
            followers.certain_above[customer],
            followers.possible_above[customer],
            periods.weight,
            response.net_load,
            response.tied[customer],
        )
        for t in range(len(periods.weight)):
            response.tied_total[t] += response.tied[customer, t]
    return revenue


@summing_step
def _add_sales(
    demand: Floats,
    competitor_price: Floats,
    tariff: Floats,
    certain_above: float,
    possible_above: float,
    weight: Floats,
    net_load: Floats,
    tied: Floats,
) -> float:
    revenue = 0.0
    for t in range(len(weight)):
        lead, wanted = competitor_price[t] - tariff[t], demand[t]
        certain = wanted if lead > certain_above else 0.0
        possible = wanted if lead > possible_above else 0.0
        tied[t] = possible - certain
        net_load[t] += certain
        revenue += weight[t] * tariff[t] * certain
    return revenue


@kernel
def raise_to_highest_rival(series: Series, probability: Floats, highest: Floats) -> None:
    """Raise `highest[class, period]` to the dearest competitor's price that has any demand."""
    for scenario in range(len(probability)):
        if probability[scenario] > 0:
            for customer in range(highest.shape[0]):
                for t in range(highest.shape[1]):
                    price, so_far = series.competitor_price[scenario, customer, t], highest[customer, t]
                    counts = (series.demand[scenario, customer, t] > 0) & (price > so_far)
                    highest[customer, t] = price if counts else so_far
