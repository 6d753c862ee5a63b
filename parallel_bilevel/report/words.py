"""Figures and sentences as the terminal and the report both give them."""

import math
from collections.abc import Mapping

from ..case.loading import as_json
from ..case.schema import Case
from ..case.timeline import Timeline
from ..model.plan import Plan
from ..results.amounts import money, rounding_unit
from ..results.appraisal import Returns
from ..results.finance import FinanceFigures
from ..results.records import EVALUATED, OPTIMAL, WITHIN_GAP, Solution
from ..results.run import Run
from . import hours

PART_NAMES = {
    "sales": "Sales to customers",
    "standing_charges": "Standing charges",
    "exports": "Exports to the market",
    "hedges": "Hedges",
    "purchases": "Purchases on the market",
    "network_charges": "Network charges",
    "excess_import": "Imports above the limit",
    "supply_costs": "Supply costs",
    "cost_to_serve": "Cost of serving customers",
    "wear": "Battery wear",
    "maintenance": "Maintenance",
    "annuity": "Annuity of the investment",
    "other": "Your own costs",
    "tax": "Tax",
}
_HELD_NAMES = {
    "tariffs": "the price of",
    "pv_modules": "the PV",
    "battery_kwh": "the battery",
    "hedges": "the hedge",
    "hedge_prices": "the price of the hedge",
    "futures": "part of the future",
}
_STOP_REASONS = {
    "time_limit": "at the time limit",
    "SIGINT": "by Ctrl-C",
    "too_large": "as the proof grew too large",
    "numerical_limit": "at the limit of floating-point precision",
}


def whole(amount: float) -> str:
    return f"{round(amount):,}" if math.isfinite(amount) else "none"


def yearly(amount: float, result: Run) -> str:
    """A yearly amount, to the digits that the result's scenarios can tell."""
    return money(amount, result.profit_error)


def price(value: float) -> str:
    """At least two decimals, and as many as it has."""
    text = f"{value:.6f}".rstrip("0")
    return text + "0" * (2 - len(text.partition(".")[2]))


def labelled_prices(tariffs: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {price(value)}" for name, value in tariffs.items())


def labelled_hedges(hedges: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {kw(volume)}" for name, volume in hedges.items())


def percent(share: float | None, digits: int = 1) -> str:
    return "n/a" if share is None else f"{share:.{digits}%}"


def rate(share: float | None) -> str:
    if share is None:
        return "none"
    return "over 1,000%" if share > 10 else percent(share)


def level(per_kwh: float) -> str:
    """A market price that was worked out, and so has no last digit of its own."""
    return price(float(f"{per_kwh:.3g}"))


def unit_price(amount: float) -> str:
    return money(amount) if amount >= 100 else f"{amount:.3g}"


def relative(factor: float) -> str:
    """Stands before what the factor multiplies."""
    if factor >= 2:
        return f"{factor:,.1f} times"
    return f"{abs(factor - 1):.{int(abs(factor - 1) < 0.1)}%} {'above' if factor > 1 else 'below'}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def is_same_case(one: Case, other: Case) -> bool:
    return as_json(one) == as_json(other)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def risk_measure(alpha: float, mean_weight: float = 0.0) -> str:
    """What the objective means."""
    tail = f"the mean profit in the worst {100 * (1 - alpha):.6g}% of outcomes"
    meaning = {0: "the mean profit over all scenarios", 1: "the profit in the worst scenario"}
    if mean_weight:
        parts = f"{100 * mean_weight:.6g}% the mean profit and {100 * (1 - mean_weight):.6g}%"
        return f"{parts} {meaning.get(alpha, tail)}"  # type: ignore[call-overload]
    return meaning.get(alpha, tail)  # type: ignore[call-overload]


def objective_name(solution: Solution) -> str:
    return "Objective" if solution.mean_weight else "CVaR"


def objective_meaning(solution: Solution) -> str:
    cvar = f"CVaR (conditional value at risk) is {risk_measure(solution.alpha)}"
    if solution.alpha == 0:
        return f"Plans are judged by their expected profit alone. So the {cvar}."
    if weight := solution.mean_weight:
        parts = f"{100 * weight:.6g}% the expected profit and {100 * (1 - weight):.6g}% the CVaR"
        return f"Plans are judged by an objective that is {parts}. The {cvar}."
    return f"The {cvar}. It is the objective by which plans are judged."


def stopped(reason: str) -> str:
    return f"Stopped {_STOP_REASONS.get(reason, f'by {reason}')}"


def verdict(solution: Solution) -> str:
    if solution.status == EVALUATED:
        return "A given plan, valued but not optimised."
    if solution.status == OPTIMAL and solution.held:
        return (
            f"Optimal with {held_parts(solution)} held: a bound proves that nothing else is better."
        )
    if solution.status == OPTIMAL:
        return "Optimal: a bound proves that no plan on offer is better."
    if solution.bound is None or solution.gap is None or not math.isfinite(solution.bound):
        return f"{stopped(solution.stop_reason)}, with no bound yet. This is the best plan so far."
    room = f"No plan is above {whole(solution.bound)}, a gap of {100 * solution.gap:.3g}%."
    if solution.held:
        room = f"With {held_parts(solution)} held, {uncapitalised(room)}"
    if solution.status == WITHIN_GAP:
        return f"Within the gap asked for. {room}"
    return f"{stopped(solution.stop_reason)}: this is the best plan so far. {room}"


def held_parts(solution: Solution) -> str:
    parts = [
        f"{name} {each}" if isinstance(own, dict) else name
        for key, name in _HELD_NAMES.items()
        if (own := solution.held.get(key)) is not None
        for each in (own if isinstance(own, dict) else [own])
    ]
    return listed(parts)


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def periods(timeline: Timeline) -> str:
    days = counted(len(timeline.day_labels), "day")
    return f"{days} in {len(timeline):,} periods of {timeline.period_hours * 60:g} minutes"


def plant(plan: Plan, case: Case) -> tuple[str, str]:
    """The PV and the battery to build."""
    kwp = plan.pv_modules * case.pv.module_kwp
    pv = f"{counted(plan.pv_modules, 'module')}, {kwp:,.6g} kWp" if plan.pv_modules else "none"
    battery = f"{plan.battery_kwh:,.10g} kWh" if plan.battery_kwh else "none"
    if case.pv.existing_kwp:
        pv += f", beside the {case.pv.existing_kwp:,.6g} kWp owned"
    if case.battery.existing_kwh:
        battery += f", beside the {case.battery.existing_kwh:,.6g} kWh owned"
    return pv, battery


def tariff_rows(result: Run) -> list[tuple[str, str, str]]:
    """Each block's name, price and hours."""
    rows = []
    for each in (each for each in result.case.classes if each.owner == each.name):
        for name, block in each.tariff.blocks.items():
            value = result.tariffs[each.prefix + name]
            spot = f"spot {'-' if value < 0 else '+'} {price(abs(value))}"
            shown = f"{spot if each.tariff.indexed else price(value)} {result.case.currency}/kWh"
            rows.append((each.prefix + name, shown, hours.in_words(block.hours)))
    return rows


def hedge_rows(result: Run) -> list[tuple[str, str, str]]:
    """Each hedge's name, its volume and price, and when it delivers."""
    rows = []
    for name, volume in result.hedges.items():
        hedge, struck = result.case.hedges[name], price(round(result.hedge_prices[name], 4))
        deal = f"{'sell' if volume < 0 else 'buy'} {kw(abs(volume))} kW" if volume else "none"
        when = hours.in_words(hedge.hours)
        if hedge.shape == "pv":
            when += ", following the sun"
        deal += f" at {struck} {result.case.currency}/kWh"
        if hedge.is_long and volume:
            deal += (
                f" until year {hedge.until_year}" if hedge.until_year else " for the plant's life"
            )
        rows.append((name, deal, when))
    return rows


def kw(volume: float) -> str:
    return f"{volume:,.0f}" if abs(volume) >= 100 else f"{volume:.3g}"


def standing_rows(result: Run) -> list[tuple[str, str]]:
    """The standing charges, which the case fixes and the plan does not choose."""
    per_head = f"{result.case.currency} a customer and year"
    return [
        (
            f"Standing charge for {each.name}" if each.prefix else "Standing charge",
            f"{each.tariff.standing_charge:,.10g} {per_head}, against the competitor's "
            f"{each.tariff.competitor_standing_charge:,.10g}",
        )
        for each in result.case.classes
        if each.tariff.standing_charge or each.tariff.competitor_standing_charge
    ]


def breakdown_rows(result: Run) -> list[tuple[str, int]]:
    """Round amounts that add up to the rounded expected profit: the largest remainders round up."""
    unit = rounding_unit(result.expected_profit, result.profit_error)
    parts = {
        name: value / unit for name, value in result.breakdown.items() if value or name == "sales"
    }
    rounded = {name: math.floor(value) for name, value in parts.items()}
    spare = round(result.expected_profit / unit) - sum(rounded.values())
    for name in sorted(parts, key=lambda name: rounded[name] - parts[name])[:spare]:
        rounded[name] += 1
    return [(PART_NAMES[name], amount * unit) for name, amount in rounded.items()]


def npv_range(finance: FinanceFigures) -> str:
    if finance["npv_interval"] is None:
        return "not known"
    low, high = (finance_money(each, finance) for each in finance["npv_interval"])
    interval = f"{low} to {high}, with 95% confidence"
    if finance["npv_interval_is_conservative"]:
        return f"{interval} (conservative, as sampling is even)"
    return interval


def finance_money(amount: float, finance: Returns | FinanceFigures) -> str:
    """An amount on the scale of the NPV, to the digits that its interval leaves."""
    interval = finance["npv_interval"]
    return money(amount, (interval[1] - interval[0]) / 4 if interval else None)


def baseline_rows(finance: FinanceFigures, case: Case) -> list[tuple[str, str]]:
    """The gain over the best plan without investment, for a plan that invests."""
    currency = case.currency
    error = finance["yearly_gain_margin"] and finance["yearly_gain_margin"] / 2
    gains = finance["yearly_gain"], finance["yearly_cash_gain"]
    after, before = (money(each or 0, error) for each in gains)
    terms = f"over {finance['horizon_years']:g} years at {100 * case.finance.discount_rate:g}%"
    rows = [
        ("Yearly gain", f"{after} {currency} after the annuity, {before} before it"),
        ("Net present value", f"{finance_money(finance['npv'] or 0, finance)} {currency} {terms}"),
        ("Its sampling interval", npv_range(finance)),
    ]
    if finance["project"]:  # whose own rate and payback are shown, and two of each would confuse
        return rows
    payback = finance["payback_years"]
    return [
        ("Investment", f"{whole(finance['investment'])} {currency}"),
        *rows,
        ("Internal rate of return", rate(finance["irr"])),
        ("Payback", "never" if payback is None else f"{payback:.1f} years"),
    ]


def plant_rows(finance: FinanceFigures, case: Case) -> list[tuple[str, str]]:
    rows = []
    if (cost := finance["pv_levelised_cost"]) is not None:
        rows.append(("Levelised cost of PV", f"{cost:.3f} {case.currency}/kWh"))
    if finance["own_pv_share"]:
        rows.append(("Sales covered by own PV", percent(finance["own_pv_share"])))
    return rows


def still_assumed(count: int) -> str:
    return (
        f"{counted(count, 'value')} {'is' if count == 1 else 'are'} still marked as assumed, and "
        f"the plan is no better than {'it is' if count == 1 else 'they are'}"
    )


def assumed_sentence(result: Run) -> str | None:
    """The values that the case still marks as assumed, table by table."""
    if not result.assumed:
        return None
    tables: dict[str, list[str]] = {}
    for key in result.assumed:
        table, _, name = key.rpartition(".")
        tables.setdefault(table, []).append(name)
    listed = "; ".join(
        (f"[{table}] " if table else "") + ", ".join(keys) for table, keys in tables.items()
    )
    return f"{still_assumed(len(result.assumed))}: {listed}."
