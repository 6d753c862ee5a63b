"""The decision in a few plain sentences."""

from ..results.records import EVALUATED
from ..results.run import Run
from . import words

_MOST_SPELT_OUT = 4


def decision(result: Run) -> list[str]:
    return [
        _what_to_do(result),
        _what_it_earns(result),
        *_what_it_returns(result),
        words.verdict(result),
    ]


def _what_to_do(result: Run) -> str:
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
    deals = [
        f"{deal} in the hedge {name}"
        for name, deal, _ in words.hedge_rows(result)
        if result.hedges[name]
    ]
    hedging = f" On the forward market, {_listed(deals) or 'buy nothing'}." * bool(result.hedges)
    if result.status == EVALUATED:
        return f"This plan charges {prices}, and builds {what}.{hedging}"
    return f"Charge {prices}. Build {what}.{hedging}"


def _what_it_earns(result: Run) -> str:
    money, cvar = result.case.currency, words.yearly(result.risk["cvar"], result)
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
        f"The expected profit is {words.yearly(result.expected_profit, result)} {money} a year, "
        f"after the yearly cost of the plant.{tail} {loss}{won}."
    )


def _what_it_returns(result: Run) -> list[str]:
    finance, money = result.finance, result.case.currency
    if not finance or not finance["investment"]:
        return []
    years = finance["payback_years"]
    payback = "never pays back" if years is None else f"pays back in {years:.1f} years"
    npv = f"{words.finance_money(finance['npv'], finance)} {money}"
    sure = (
        f" Its sampling interval is {words.npv_range(finance)}." if finance["npv_interval"] else ""
    )
    return [
        f"The investment of {words.whole(finance['investment'])} {money} {payback} on average, "
        f"with a net present value of {npv}.{sure}"
    ]


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
