"""What the retailer decides before it knows the scenario: prices, PV and battery."""

from collections.abc import Sequence
from operator import mul
from typing import TypeAlias

import numpy as np
import pyomo.environ as pyo

from ..model.hedging import HedgeBook
from ..model.investment import SizeLimits
from ..model.menu import price_relations
from ..model.problem import Choice, Problem

Model: TypeAlias = pyo.ConcreteModel


def add_prices(model: Model, problem: Problem) -> None:
    """(1), (2): each block takes exactly one of its price levels."""
    levels, names = problem.menu.levels, problem.menu.block_names
    pairs = [(block, level) for block in range(len(levels)) for level in range(len(levels[block]))]
    model.takes_level = pyo.Var(pairs, within=pyo.Binary)
    model.price = pyo.Expression(names)
    for block, prices in enumerate(levels):
        taken = [model.takes_level[block, level] for level in range(len(prices))]
        model.first_stage.add(sum(taken) == 1)
        model.price[names[block]] = pyo.sum_product(prices.tolist(), taken, index=range(len(taken)))


def add_price_relations(model: Model, problem: Problem) -> None:
    """The order of the blocks' prices, and the largest ratio between them."""
    for each in (each for each in problem.case.classes if each.owner == each.name):
        for dearer, cheaper, ratio in price_relations(each.tariff):
            high, low = model.price[each.prefix + dearer], model.price[each.prefix + cheaper]
            model.first_stage.add(low <= ratio * high)


def contract_tables(problem: Problem) -> list[range]:
    """The blocks of each tariff that some class on contracts pays."""
    classes = zip(problem.case.classes, problem.menu.blocks_of_class, strict=True)
    paid = {blocks for each, blocks in classes if each.tariff.choice == "contract"}
    return sorted(paid, key=lambda blocks: blocks.start)


def add_whole_tariffs(model: Model, problem: Problem, tables: list[range]) -> None:
    """A contract answers to all prices at once, so each whole tariff gets a variable.

    They need not be integer: whole levels leave just one of them at 1.
    """
    menu = problem.menu
    options = {blocks: np.flatnonzero(menu.listed(blocks).allowed) for blocks in tables}
    pairs = [
        (menu.group_of(blocks.start), option)
        for blocks in tables
        for option in options[blocks].tolist()
    ]
    model.offers = pyo.Var(pairs, bounds=(0, 1))
    for blocks, allowed in options.items():
        group, shape = menu.group_of(blocks.start), menu.tables[blocks].shape
        for block, levels in zip(blocks, np.unravel_index(allowed, shape), strict=True):
            for level in range(len(menu.levels[block])):
                offers = (
                    model.offers[group, option] for option in allowed[levels == level].tolist()
                )
                model.first_stage.add(sum(offers) == model.takes_level[block, level])


def add_sizes(model: Model, problem: Problem) -> None:
    """(3)-(5): whole modules within the area, and one battery, of which the first is none."""
    plant, sizes = problem.plant, problem.plant.battery_kwh
    model.pv_modules = pyo.Var(within=pyo.Integers, bounds=(0, problem.case.pv.max_modules))
    model.takes_battery = pyo.Var(range(len(sizes)), within=pyo.Binary)
    model.first_stage.add(sum(model.takes_battery.values()) == 1)

    def of_battery(values: list[float]) -> pyo.Expression:
        return sum(value * model.takes_battery[option] for option, value in enumerate(values))

    model.battery_kwh = pyo.Expression(expr=of_battery(sizes))
    model.working_kwh = pyo.Var()  # a variable keeps the battery's many rows short
    model.battery_works = pyo.Constraint(
        expr=model.working_kwh == plant.working_kwh(model.battery_kwh)
    )
    model.working_kwp = pyo.Expression(expr=plant.working_kwp(model.pv_modules))
    battery_cost = of_battery([plant.yearly_cost(0, size) for size in sizes])
    model.plant_cost = pyo.Expression(
        expr=(plant.annuity(1, 0) + plant.module_maintenance) * model.pv_modules + battery_cost
    )
    if (budget := problem.case.finance.budget) is not None:
        battery_outlay = of_battery([plant.battery_outlay(size) for size in sizes])
        investment = plant.module_outlay * model.pv_modules + battery_outlay
        model.investment = pyo.Var(bounds=(0, budget * (1 + 1e-12)))
        model.first_stage.add(model.investment == investment)


def add_hedges(model: Model, problem: Problem, book: HedgeBook, scenario: int) -> None:
    """Continuous volumes, whose payoff joins the profit after any of the user's changes."""
    limits = dict(zip(book.names, np.c_[book.least_kw, book.most_kw].tolist(), strict=True))
    model.hedge_kw = pyo.Var(book.names, bounds=lambda _, name: tuple(limits[name]))
    for name, payoff in book.named(book.payoffs[:, scenario]).items():
        model.profit += payoff * model.hedge_kw[name]
    sizes = {name: problem.case.hedges[name].volumes for name in problem.signings[0]}
    model.signs = pyo.Var([(n, k) for n in sizes for k in range(len(sizes[n]))], within=pyo.Binary)
    for name, volumes in sizes.items():  # a long hedge takes exactly one of its volumes
        taken = [model.signs[name, place] for place in range(len(volumes))]
        model.first_stage.add(sum(taken) == 1)
        model.first_stage.add(model.hedge_kw[name] == sum(map(mul, volumes, taken)))


def first_stage_variables(model: Model) -> list[pyo.Var]:
    return [model.takes_battery, model.takes_level, model.offers, model.pv_modules]


def choice_in(model: Model, problem: Problem) -> Choice:
    """The plan in a solved model."""

    def taken(values: list[pyo.Var]) -> int:
        return int(np.argmax([each.value or 0 for each in values]))

    levels = [
        taken([model.takes_level[block, level] for level in range(len(prices))])
        for block, prices in enumerate(problem.menu.levels)
    ]
    battery = taken(list(model.takes_battery.values()))
    modules = min(round(model.pv_modules.value or 0), int(problem.plant.max_modules[battery]))
    on_offer = list(problem.case.battery.prices).index(problem.plant.battery_kwh[battery])
    signed = {}
    for name in problem.signings[0]:
        volumes = problem.case.hedges[name].volumes
        signed[name] = volumes[taken([model.signs[name, each] for each in range(len(volumes))])]
    on_offer += problem.signings.index(signed) * len(problem.case.battery.prices)
    return Choice(on_offer, problem.menu.options(levels), modules)


def hold_sizes(model: Model, problem: Problem, limits: SizeLimits, signings: Sequence[int]) -> None:
    """`signings` are as a `SearchNode` has them."""
    sizes = list(problem.case.battery.prices)
    for name in problem.signings[0]:
        if len(volumes := {problem.signings[each // len(sizes)][name] for each in signings}) == 1:
            model.first_stage.add(model.hedge_kw[name] == volumes.pop())
    for option, size in enumerate(problem.plant.battery_kwh):
        if sizes.index(size) not in limits.batteries:
            model.first_stage.add(model.takes_battery[option] == 0)
    if limits.fewest == limits.most:
        model.first_stage.add(model.pv_modules == limits.most)


def no_good_cut(model: Model, problem: Problem, choice: Choice) -> object:
    """(32): at least one block takes another level."""
    levels = problem.menu.levels_of(choice.tariff)
    return sum(model.takes_level[pair] for pair in enumerate(levels)) <= len(levels) - 1
