"""The plant's own figures, in words."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

from ..model.investment import BATTERY, PV
from ..results.amounts import money
from ..results.appraisal import ASSET_NAMES, AssetReturns, Returns
from ..results.finance import FinanceFigures
from ..results.run import Run
from . import words
from .grids import Grid

PER = {PV: "kWp", BATTERY: "kWh"}
FLOW_NAMES = {
    "investment": "Investment",
    "grant": "Grant",
    "renewals": "Renewals",
    "gain": "Gain",
    "upkeep": "Upkeep",
    "tax": "Tax",
    "residual_value": "Value left",
    "net": "Net",
}


def built_assets(result: Run) -> dict[str, AssetReturns]:
    assets = result.appraisal["assets"] if result.appraisal else {}
    return {name: figures for name, figures in assets.items() if figures["is_built"]}


def terms(figures: Returns | FinanceFigures, result: Run) -> str:
    finance = result.case.finance
    tax = f", after {100 * finance.tax_rate:g}% tax" if finance.tax_rate else ", before any tax"
    return f"over {figures['horizon_years']:g} years at {100 * finance.discount_rate:g}%{tax}"


def npv(figures: Returns | FinanceFigures) -> str:
    return words.finance_money(figures["npv"] or 0, figures)


def npv_interval(figures: Returns | FinanceFigures) -> str:
    ends = figures["npv_interval"] or []
    return " to ".join(words.finance_money(each, figures) for each in ends) or "not known"


def payback(figures: Returns) -> str:
    if years := figures["payback_years"]:
        return f"{years:.1f} years"
    is_free = figures["investment"] + figures.get("later_investment", 0) <= figures["grant"]
    return "at once" if years == 0 or (is_free and figures["npv"] >= 0) else "never"


def rate_of_return(figures: Returns) -> str:
    count = len(figures["all_irrs"] or [])
    if count > 1 and figures["irr"] is None:
        return "several"
    return words.rate(figures["irr"]) + (f", one of {count}" if count > 1 else "")


def money_terms(result: Run) -> Iterator[str]:
    """What inflation and ageing do to the figures."""
    finance = result.case.finance
    if finance.inflation:
        nominal = (1 + finance.discount_rate) * (1 + finance.inflation) - 1
        yield (
            f"Amounts are in today's money, and rates of return are real. Inflation of "
            f"{100 * finance.inflation:g}% a year changes the worth of depreciation, which is "
            f"discounted at the nominal rate of {100 * nominal:.4g}%."
        )
    if result.project and "ageing_gains" in result.project:
        yield (
            "The gain falls as the plant ages. Yearly figures are those at its mean capacity, "
            "with each year weighted as it is in the NPV."
        )


def loan_rows(result: Run) -> list[tuple[str, str]]:
    terms, currency = result.case.finance.loan, result.case.currency
    if not terms or not (loan := result.finance and result.finance["loan"]):
        return []
    if not loan["amount"]:
        return [("Loan", "none, as it has nothing to pay for now")]

    def cover(ratio: float | None) -> str:
        return "not known" if ratio is None else f"{ratio:.2f} times the payment"

    span = f"{words.counted(terms.years, 'year')} at {100 * terms.rate:g}%"
    return [
        ("Loan", f"{words.whole(loan['amount'])} {currency}, over {span}"),
        ("Its yearly payment", f"{words.whole(loan['payment'])} {currency}"),
        ("Rate of return on equity", words.rate(loan["equity_irr"])),
        ("Debt cover (DSCR) in the worst year", cover(loan["min_dscr"])),
        ("The same, beaten in 9 years of 10", cover(loan["min_dscr_p90"])),
    ]


def break_even_price(figures: Returns, asset: str) -> float | None:
    even = figures["break_even"]
    return even["pv_cost_per_kwp"] if asset == PV else even["battery_cost_per_kwh"]


def investment_grid(result: Run) -> Grid:
    """A column for the plant, and one for each asset if it has both."""
    assert result.project is not None
    assets, currency = built_assets(result), result.case.currency
    columns: dict[str, Returns] = {"PV and battery": result.project} if len(assets) > 1 else {}
    columns |= {words.capitalised(ASSET_NAMES[name]): each for name, each in assets.items()}

    def price_level(figures: Returns) -> str:
        return words.level(level) if (level := figures["break_even"]["price_level"]) else "none"

    def price_of(asset: str, figures: Returns) -> str:
        if figures is not result.project and figures is not assets[asset]:
            return ""
        return words.unit_price(price) if (price := break_even_price(figures, asset)) else "none"

    first = "Investment now" if result.futures else "Investment"
    rows: dict[str, Callable[[Returns], str]] = {
        f"{first}, {currency}": lambda each: words.whole(each["investment"])
    }
    if result.futures:
        rows[f"Later, on average, {currency}"] = lambda each: money(each["later_investment"])
    if result.project["grant"]:
        rows[f"Grant, {currency}"] = lambda each: money(each["grant"])
    rows |= {
        "Years counted": lambda each: f"{each['horizon_years']:g}",
        f"Net present value (NPV), {currency}": npv,
        "Its 95% sampling interval": npv_interval,
        "Internal rate of return": rate_of_return,
        "Payback": payback,
        f"Mean cash gain, {currency} a year": lambda each: money(each["yearly_cash_gain"]),
        "Beaten in 9 years of 10": lambda each: money(each["yearly_cash_gain_p90"]),
        "Beaten in 5 years of 10": lambda each: money(each["yearly_cash_gain_p50"]),
        "Beaten in 1 year of 10": lambda each: money(each["yearly_cash_gain_p10"]),
        f"Gain in CVaR, {currency} a year": lambda each: money(each["cvar_gain"]),
        f"Break-even price level, {currency}/kWh": price_level,
    }
    for name in assets:
        heading = f"Break-even {ASSET_NAMES[name]} price, {currency}/{PER[name]}"
        rows[heading] = partial(price_of, name)
    cells = [[name, *map(cell, columns.values())] for name, cell in rows.items()]
    return Grid(["", *columns], cells)


def not_built(result: Run) -> Iterator[str]:
    """For each asset that is on offer and left out, the price at which that would change."""
    case = result.case
    for name, figures in (result.appraisal["assets"] if result.appraisal else {}).items():
        if figures["build_price_is_proven"] is None:
            continue
        what, unit = {PV: "PV", BATTERY: "a battery"}[name], f"{case.currency}/{PER[name]}"
        verb = "would be built" if figures["build_price_is_proven"] else "would improve this plan"
        if (price := figures["build_price"]) is None:
            yield f"There is no price at which {what} {verb}: it adds nothing even if it is free."
            continue
        offers = (cost / size for size, cost in case.battery.prices.items() if size)
        today = case.pv.cost_per_kwp if name == PV else min(offers)
        yield (
            f"{words.capitalised(what)} {verb} at a price below {words.unit_price(price)} {unit}. "
            f"The case assumes {words.unit_price(today)}."
        )


def cash_flow_grid(result: Run) -> Grid:
    """Years that look alike share a row."""
    flows = result.cash_flows
    names = [name for name in FLOW_NAMES if flows[name].round().any() or name == "net"]

    def cells(year: int) -> list[str]:
        return [money(flows[name][year]) if round(flows[name][year]) else "" for name in names]

    rows = []
    for alike, years in groupby(range(len(flows["year"])), cells):
        first, *later = years
        rows.append([f"{first} to {later[-1]}, each" if later else str(first), *alike])
    return Grid(["Year", *(FLOW_NAMES[name] for name in names)], rows)
