"""The lower level: customers buy from whoever is cheaper, by the hour or for the whole year."""

import numpy as np

from ..arrays import Floats
from ..compiling.marks import kernel, step, summing_step, view_step
from ..scenarios.series import Series
from .rules import CHARGE, COST_TO_SERVE, MARGIN, RIVAL_CHARGE, SHARE, Followers, Rules
from .shifting import Flexibility, move_load
from .workspace import Response, Scenario, empty_response, scenario_at


@view_step
def index_of(scenario: Scenario, customer: int, followers: Followers, response: Response) -> Floats:
    """What a class pays on top of its block's price."""
    return scenario.spot_price if followers.indexed[customer] else response.no_index


@view_step
def load_of(scenario: Scenario, customer: int, rules: Rules, response: Response) -> Floats:
    """What a whole class on contracts would use, once `staying_share` has been found for it."""
    return response.shifted if rules.shifting.shifts[customer] else scenario.demand[customer]


@step
def post_tariff(prices: Floats, followers: Followers, response: Response) -> None:
    for customer in range(followers.block.shape[0]):
        for t in range(followers.block.shape[1]):
            response.tariff[customer, t] = prices[followers.block[customer, t]]


@step
def respond(scenario: Scenario, prices: Floats, rules: Rules, response: Response) -> float:
    """Fill `response` for the posted tariff, and return the year's revenue from certain sales."""
    followers = rules.followers
    response.load[:] = 0.0
    response.tied_total[:] = 0.0
    revenue = 0.0
    for customer in range(len(followers.indexed)):
        tariff = response.tariff[customer]
        if followers.indexed[customer]:
            for t in range(len(tariff)):
                tariff[t] = prices[followers.block[customer, t]] + scenario.spot_price[t]
        if rules.has_contracts and followers.by_contract[customer]:
            share = staying_share(scenario, customer, prices, rules, response)
            demand = load_of(scenario, customer, rules, response)
            revenue += _add_contract_sales(share, demand, tariff, rules.weight, response.load)
            response.shares[customer] = np.nan if rules.shifting.shifts[customer] else share
            standing = followers.standing[customer]
            revenue += share * (standing[CHARGE] - standing[COST_TO_SERVE])
        else:
            revenue += _add_hourly_sales(scenario, customer, rules, response)
            for t in range(len(tariff)):
                response.tied_total[t] += response.tied[customer, t]
    return revenue


@summing_step
def _add_hourly_sales(scenario: Scenario, customer: int, rules: Rules, response: Response) -> float:
    demand, rival = scenario.demand[customer], scenario.competitor_price[customer]
    tariff, tied = response.tariff[customer], response.tied[customer]
    certain_above = rules.followers.certain_above[customer]
    possible_above = rules.followers.possible_above[customer]
    revenue = 0.0
    for t in range(len(demand)):
        lead, wanted = rival[t] - tariff[t], demand[t]
        certain = wanted if lead > certain_above else 0.0
        possible = wanted if lead > possible_above else 0.0
        tied[t] = possible - certain
        response.load[t] += certain
        revenue += rules.weight[t] * tariff[t] * certain
    return revenue


@summing_step
def _add_contract_sales(
    share: float, demand: Floats, tariff: Floats, weight: Floats, load: Floats
) -> float:
    bill = 0.0
    for t in range(len(demand)):
        load[t] += share * demand[t]
        bill += weight[t] * tariff[t] * demand[t]
    return share * bill


@summing_step
def fill_usage(
    scenario: Scenario, customer: int, rules: Rules, response: Response
) -> tuple[float, float]:
    """Fill a class's kWh by block. Returns its bill at prices of zero, and the competitor's."""
    followers, weight = rules.followers, rules.weight
    index, starts = index_of(scenario, customer, followers, response), followers.block_starts
    demand, rival = scenario.demand[customer], scenario.competitor_price[customer]
    index_bill = rival_bill = 0.0
    for t in range(len(weight)):
        index_bill += weight[t] * demand[t] * index[t]
        rival_bill += weight[t] * demand[t] * rival[t]
    for block in range(followers.first_block[customer], followers.end_block[customer]):
        periods = followers.periods[customer][starts[customer, block] : starts[customer, block + 1]]
        usage = 0.0
        for position in range(len(periods)):
            usage += weight[periods[position]] * demand[periods[position]]
        response.usage[block] = usage
    standing = followers.standing[customer]
    return standing[CHARGE] + index_bill, standing[RIVAL_CHARGE] + rival_bill


@step
def shift(
    price: Floats, scenario: Scenario, customer: int, rules: Rules, response: Response
) -> tuple[float, float, float]:
    """Fill `response.shifted` at these prices. Returns its bill, the kWh moved and their bother."""
    shifting = rules.shifting
    parts, room = shifting.parts[customer], shifting.room[customer]
    flexibility = Flexibility(parts, room, shifting.day_starts, rules.weight, shifting.tolerance)
    demand, load, bill = scenario.demand[customer], response.shifted, 0.0
    moved, bother = move_load(price, demand, flexibility, response.kept, load)
    for t in range(len(load)):
        load[t] += max(response.kept[t], 0.0) * demand[t]
        bill += rules.weight[t] * price[t] * load[t]
    return bill, moved, bother


@step
def shift_at_tariff(
    scenario: Scenario, customer: int, prices: Floats, rules: Rules, response: Response
) -> tuple[float, float, float]:
    index = index_of(scenario, customer, rules.followers, response)
    for t in range(len(response.price)):
        response.price[t] = prices[rules.followers.block[customer, t]] + index[t]
    return shift(response.price, scenario, customer, rules, response)


@step
def shifted_rival_bill(
    scenario: Scenario, customer: int, rules: Rules, response: Response
) -> float:
    """With the bother, as customers weigh it."""
    rival = scenario.competitor_price[customer]
    bill, _, bother = shift(rival, scenario, customer, rules, response)
    return rules.followers.standing[customer, RIVAL_CHARGE] + bill + bother


@step
def tolerated_bill(rival_bill: float, margin: float) -> float:
    return rival_bill + abs(rival_bill) * margin


@step
def staying_share(
    scenario: Scenario, customer: int, prices: Floats, rules: Rules, response: Response
) -> float:
    """The share of a class on contracts whose yearly bill is one that it tolerates."""
    followers = rules.followers
    if rules.has_shifting and rules.shifting.shifts[customer]:
        rival_bill = shifted_rival_bill(scenario, customer, rules, response)
        bill, _, bother = shift_at_tariff(scenario, customer, prices, rules, response)
        bill += followers.standing[customer, CHARGE] + bother
    else:
        bill, rival_bill = fill_usage(scenario, customer, rules, response)
        for block in range(followers.first_block[customer], followers.end_block[customer]):
            bill += prices[block] * response.usage[block]
    share = 0.0
    for segment in followers.segments[customer]:
        if bill <= tolerated_bill(rival_bill, segment[MARGIN]):
            share += segment[SHARE]
    return share


@kernel
def fill_retention(
    series: Series, prices: Floats, rules: Rules, response: Response, shares: Floats
) -> None:
    """By [scenario, class], the share that stays: of heads on contracts, and else of kWh."""
    post_tariff(prices, rules.followers, response)
    for row in range(len(shares)):
        scenario = scenario_at(series, row)
        for customer in range(len(scenario.demand)):
            if rules.has_contracts and rules.followers.by_contract[customer]:
                shares[row, customer] = staying_share(scenario, customer, prices, rules, response)
            else:
                shares[row, customer] = _share_won(scenario, customer, rules, response)


@summing_step
def _share_won(scenario: Scenario, customer: int, rules: Rules, response: Response) -> float:
    index, prices = (
        index_of(scenario, customer, rules.followers, response),
        response.tariff[customer],
    )
    demand, rival = scenario.demand[customer], scenario.competitor_price[customer]
    lead_needed, won, wanted = rules.followers.possible_above[customer], 0.0, 0.0
    for t in range(len(demand)):
        energy = rules.weight[t] * demand[t]
        won += energy if rival[t] - _paid(prices[t], index[t]) > lead_needed else 0.0
        wanted += energy
    return won / wanted if wanted else 0.0


@step
def _paid(price: float, index: float) -> float:
    """Apart from any `summing_step`, which might round a tie another way."""
    return price + index


def retention(series: Series, prices: Floats, rules: Rules) -> Floats:
    count, classes, periods = series.demand.shape
    shares = np.empty((count, classes))
    fill_retention(series, prices, rules, empty_response(classes, len(prices), periods), shares)
    return shares


@kernel
def raise_to_highest_rival(
    series: Series, probability: Floats, followers: Followers, response: Response, highest: Floats
) -> None:
    """Raise `highest[class, period]` to the block price that matches the dearest competitor."""
    for row in range(len(probability)):
        scenario = scenario_at(series, row)
        for customer in range(len(highest) if probability[row] > 0 else 0):
            index, so_far = index_of(scenario, customer, followers, response), highest[customer]
            demand, rival = scenario.demand[customer], scenario.competitor_price[customer]
            for t in range(len(so_far)):
                price, known = rival[t] - index[t], so_far[t]
                so_far[t] = price if (demand[t] > 0) & (price > known) else known
