"""Warnings of values that look as if they were stated in another unit than the case's."""

from collections.abc import Iterator
from statistics import median_low

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..case.tariff import PER_CUSTOMER_KEYS
from ..case.uncertainty import BlockPrices, Competitor
from ..model.problem import Problem

FAR = 20  # times. Cents are 100 times off, and prices per MWh 1,000 times
# What equipment costs, in kWh at the case's prices: far wider than any real market's range.
_PLAUSIBLE_KWH = {"pv.cost_per_kwp": (100, 300_000), "battery.cost_per_kwh": (10, 100_000)}
_MOST_KWH_A_HEAD = 200_000

Stated = Iterator[tuple[str, float]]


def about_units(problem: Problem, profiles: dict[str, Floats]) -> Iterator[str]:
    case, weight = problem.case, problem.timeline.weight
    levels = dict(_price_levels(case, profiles, weight))
    if usual := median_low([abs(each) for each in levels.values() if each] or [0]):
        beside = f"beside prices of about {usual:.3g} {case.currency} per kWh"
        slips = _far_prices(levels, dict(_price_parts(case, profiles)), usual, beside)
        yield from dict.fromkeys([*slips, *_far_costs(case, usual, beside)])
    for key, value in _shares(case):
        if value >= 1:
            yield f"{key} = {value:g} means {value:.0%}. For {value:g}%, write {value / 100:g}."
    for each, demand in zip(case.classes, profiles["demand_mean"] @ weight, strict=True):
        is_counted = "customers" in each.demand.model_fields_set
        if demand > _MOST_KWH_A_HEAD and not is_counted:
            for key in (key for key in PER_CUSTOMER_KEYS if getattr(each.tariff, key)):
                yield (
                    f"{each.key('tariff')}.{key} is counted for one customer, who uses "
                    f"{demand:,.0f} kWh a year. State their number as "
                    f"{each.key('demand')}.customers."
                )


def _far_prices(
    levels: dict[str, float], parts: dict[str, float], usual: float, beside: str
) -> Iterator[str]:
    """A part of a price may be as small as it likes, but a whole price may not."""
    for key, value in (levels | parts).items():
        if abs(value) > FAR * usual:
            unit, factor = ("per MWh", 1000) if abs(value) > 250 * usual else ("in cents", 100)
            yield (
                f"{key} = {value:.6g} looks like a slip of unit, {beside}. If it is {unit}, it "
                f"should be {value / factor:.6g}."
            )
        elif key in levels and 0 < FAR * 2 * abs(value) < usual:
            yield f"{key} = {value:.6g} is very low {beside}. Are they all in the same unit?"


def _far_costs(case: Case, usual: float, beside: str) -> Iterator[str]:
    costs = case.pv.max_modules and case.pv.cost_per_kwp, case.battery.cost_per_kwh
    for (key, (least, most)), cost in zip(_PLAUSIBLE_KWH.items(), costs, strict=True):
        if cost and not least * usual <= cost <= most * usual:
            size, prefix = ("low", "") if cost < least * usual else ("high", "M")
            unit = "Wp" if key.startswith("pv") else "Wh"
            question = f"Is it per {prefix}{unit}, and not per k{unit}?"
            yield f"{key} = {cost:.10g} is very {size} {beside}. {question}"


def _price_levels(case: Case, profiles: dict[str, Floats], weight: Floats) -> Stated:
    """Whole prices per kWh, which should all be of one size. Each is named by its source."""
    if case.scenarios.price_level:
        yield "scenarios.price_level", case.scenarios.price_level
    else:
        buying = profiles.get("spot_price_mean", profiles["buy_price_mean"])
        yield "The mean market price", float(np.average(np.abs(buying), weights=weight))
    for each, rival in zip(case.classes, profiles["competitor_price_mean"], strict=True):
        if each.competitor is None:
            name = f"The mean {each.prefix}competitor_price"
            yield name, float(np.average(rival, weights=weight))
        elif not _follows_market(each.competitor):
            yield each.key("competitor.fixed"), _largest(each.competitor.fixed)
        if not each.tariff.indexed and each.owner == each.name:
            name = max(each.tariff.blocks, key=lambda name: each.tariff.blocks[name].max)
            yield each.key(f"tariff.blocks.{name}.max"), each.tariff.blocks[name].max


def _price_parts(case: Case, profiles: dict[str, Floats]) -> Stated:
    yield "scenarios.price_level_sd", case.scenarios.price_level_sd or 0
    yield "battery.wear_cost_per_kwh", case.battery.wear_cost_per_kwh
    if case.market:
        yield "market.buy.fixed", _largest(case.market.buy.fixed)
        yield "market.sell.fixed", _largest(case.market.sell.fixed)
        yield "market.network_charge", _largest(case.market.network_charge)
        if case.market.supply_cost:
            yield "market.supply_cost.fixed", _largest(case.market.supply_cost.fixed)
    elif "supply_cost_mean" in profiles:
        yield "The mean supply_cost", float(profiles["supply_cost_mean"].mean())
    for name, hedge in case.hedges.items():
        yield f"hedges.{name}.price", hedge.price or 0
        yield f"hedges.{name}.premium", hedge.premium or 0
    for each in case.classes:
        if each.competitor and _follows_market(each.competitor):
            yield each.key("competitor.fixed"), _largest(each.competitor.fixed)
        if each.tariff.indexed and each.owner == each.name:
            for name, block in each.tariff.blocks.items():
                yield each.key(f"tariff.blocks.{name}.max"), block.max


def _shares(case: Case) -> Stated:
    """Those that may pass 1, and so are not refused when they are given in percent."""
    for each in case.classes:
        for table in ("competitor", "demand"):
            for key in ("variation", "year_variation"):
                yield each.key(f"{table}.{key}"), getattr(getattr(each, table), key, 0)
        margin = max(segment.loyalty_margin for segment in each.tariff.all_segments)
        yield (
            each.key(
                "tariff.segments' loyalty_margin"
                if each.tariff.segments
                else "tariff.loyalty_margin"
            ),
            margin,
        )


def _follows_market(competitor: Competitor) -> bool:
    """Its `fixed` is then only a part of its price."""
    return bool(competitor.spot_factor or competitor.forward_factor)


def _largest(prices: BlockPrices) -> float:
    return max(prices.values(), key=abs) if isinstance(prices, dict) else prices
