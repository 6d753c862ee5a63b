"""A range that holds the profit of every plan, and so any value at risk."""

import numpy as np

from ..model.hedging import HedgeBook
from ..model.problem import Problem
from ..scenarios.series import Source, batches


def largest_profit(problem: Problem, source: Source, book: HedgeBook) -> float:
    """In size, in any scenario. No kWh gains or loses more than its period's dearest price."""
    case, plant, rules = problem.case, problem.plant, problem.rules
    modules, size = case.pv.max_modules, max(case.battery.prices)
    storage, outline = rules.storage, source.outline
    battery_kwh = plant.working_kwh(size) * (storage.max_charge + storage.max_discharge)
    largest = 0.0
    for some in batches(outline.count, len(outline.timeline)):
        series = source.read(some.start, some.stop)
        market = np.maximum(np.abs(series.buy_price), np.abs(series.sell_price))
        market += rules.connection.excess_price
        sold = market + np.abs(problem.menu.grid.prices).max()
        if case.needs_spot_price:
            sold += np.abs(series.spot_price)
        if outline.has_supply_cost:
            sold += np.abs(series.supply_cost)
        if rules.has_shifting:  # the load may be in another period
            sold = sold.max(axis=1, keepdims=True)
        turnover = sold * series.demand.sum(axis=1)
        turnover += market * (plant.working_kwp(modules) * series.pv_yield + battery_kwh)
        largest = max(largest, float((turnover @ rules.weight).max()))
    hedged = np.maximum(np.abs(book.least_kw), np.abs(book.most_kw)) @ np.abs(book.payoffs)
    fixed = max(plant.yearly_cost(modules, each) for each in case.battery.prices)
    return largest + float(hedged.max()) + float(np.abs(rules.followers.standing).sum()) + fixed
