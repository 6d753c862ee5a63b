"""How much of its sales a plan has hedged or supplies itself, and when that becomes a bet."""

from collections.abc import Iterator

from ..engine.node import Node
from ..model.plan import Plan
from ..model.risk import expectation
from ..model.statement import Accounts, over_classes
from ..results.amounts import money
from ..results.position import Position

FAR_BEYOND = 2.0  # times the sales


def position_of(node: Node, plan: Plan, accounts: Accounts) -> Position:
    sales, made, supplied = (
        expectation(over_classes(accounts[name]), node.probability)
        for name in ("sales_kwh", "pv_kwh", "pv_sold_kwh")
    )
    volumes = [
        plan.hedges.get(name, 0.0) * expectation(kwh, node.probability)
        for name, kwh in zip(node.book.names, node.book.deliveries.kwh, strict=True)
    ]
    bought, sold = (sum((max(sign * each, 0.0) for each in volumes), 0.0) for sign in (1, -1))
    return {
        "sales_kwh": sales,
        "pv_kwh": made,
        "bought_kwh": bought,
        "sold_kwh": sold,
        "self_supplied_share": supplied / sales if sales else None,
        "hedged_share": (bought - sold) / sales if sales else None,
    }


def about_bets(node: Node, plan: Plan, position: Position) -> Iterator[str]:
    sales, made = position["sales_kwh"], position["pv_kwh"]
    bought, sold = position["bought_kwh"], position["sold_kwh"]
    surplus, currency = made + bought - sold - sales, node.case.currency
    volumes = {"its PV makes": made, "its hedges buy": bought, "its hedges sell": sold}
    held = " and ".join(f"{what} {money(kwh)} kWh" for what, kwh in volumes.items() if round(kwh))
    against = f"{held} a year, against sales of {money(sales)} kWh"
    # Selling the PV's output forward is no bet, so it is the net position that counts.
    if held and (surplus > (FAR_BEYOND - 1) * sales or surplus < -FAR_BEYOND * sales):
        cent = 0.01 * node.problem.menu.price_unit
        yield (
            f"The plan is a bet on {'high' if surplus > 0 else 'low'} market prices: {against}. "
            f"Each {cent:g} {currency}/kWh on the price of the {money(abs(surplus))} kWh left open "
            f"is worth {money(cent * abs(surplus))} {currency} a year."
        )
    elif held and bought > FAR_BEYOND * sales:
        yield f"The plan is a bet on the spread between its hedges: {against}."
    if plan.battery_kwh > FAR_BEYOND * (daily := sales / node.problem.timeline.days_a_year):
        yield (
            f"The battery is a bet on the spread of market prices: it holds "
            f"{plan.battery_kwh:,.10g} kWh, against sales of {money(daily)} kWh a day."
        )
