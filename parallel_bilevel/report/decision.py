"""The decision in a few plain sentences."""

from ..results.records import EVALUATED
from ..results.result import Result
from . import words

_MOST_SPELT_OUT = 4


def decision(result: Result) -> list[str]:
    return [
        _what_to_do(result),
        _what_it_earns(result),
        *_what_it_returns(result),
        words.verdict(result),
    ]


def _what_to_do(result: Result) -> str:
    rows = words.tariff_rows(result)
    prices = _listed([f"{price} in {name}" for name, price, _ in rows])
    if len(rows) > _MOST_SPELT_OUT:
        prices = f"the {len(rows)} prices under Tariffs below"
    pv = f"{result.pv_kwp:,.4g} kWp of PV ({words.counted(result.pv_modules, 'module')})"
    built = [pv] * bool(result.pv_modules) + [
        f"a battery of {result.battery_kwh:,.10g} kWh"
    ] * bool(result.battery_kwh)
    what = _listed(built) or "no PV and no battery"
    what += ", and no battery" * (bool(built) and not result.battery_kwh)
    if result.status == EVALUATED:
        return f"This plan charges {prices}, and builds {what}."
    return f"Charge {prices}. Build {what}."


def _what_it_earns(result: Result) -> str:
    money, cvar = result.case.currency, words.whole(result.risk["cvar"])
    tail = f" In the worst {100 * (1 - result.alpha):.6g}% of outcomes it averages {cvar} {money}."
    tail = {0.0: "", 1.0: f" In the worst scenario it is {cvar} {money}."}.get(result.alpha, tail)
    chance = result.risk["chance_of_loss"]
    loss = (
        f"The chance of a loss is {words.percent(chance)}" if chance else "No scenario makes a loss"
    )
    won = f", and the plan wins {words.percent(result.demand_won, 0)} of the demand" * (
        result.demand_won is not None
    )
    return (
        f"The expected profit is {words.whole(result.expected_profit)} {money} a year, after the "
        f"yearly cost of the plant.{tail} {loss}{won}."
    )


def _what_it_returns(result: Result) -> list[str]:
    finance, money = result.finance, result.case.currency
    if not finance or not finance["investment"]:
        return []
    years = finance["payback_years"]
    payback = "never pays back" if years is None else f"pays back in {years:.1f} years"
    return [
        f"The investment of {words.whole(finance['investment'])} {money} {payback} on average, "
        f"with a net present value of {words.whole(finance['npv'])} {money}."
    ]


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
