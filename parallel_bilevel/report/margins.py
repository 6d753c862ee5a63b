"""What the prices are made of, what customers pay, and how much of the supply is secured."""

from ..model.plan import Json
from ..results.amounts import money
from ..results.run import Run
from . import words
from .grids import Grid

_PARTS = {
    "price": "Price",
    "standing_charge": "Standing charge",
    "energy": "Energy",
    "supply_cost": "Supply cost",
    "cost_to_serve": "Cost to serve",
    "margin": "Margin",
}
_MOST_SPELT_OUT = 3


def cost_stack_grid(result: Run) -> Grid:
    """It has no rows for a result that is older than these figures."""
    blocks = result.pricing["blocks"] if result.pricing else {}
    stacks: dict[str, Json] = {name: dict(each) for name, each in blocks.items()}
    digits = 4 if all(abs(each["price"]) < 10 for each in stacks.values()) else 2
    rows = [[name, *(f"{own[key]:z,.{digits}f}" for key in _PARTS)] for name, own in stacks.items()]
    grid = Grid([f"{result.case.currency}/kWh", *_PARTS.values()], rows)
    has_charges = any(each["standing_charge"] for each in stacks.values())
    return grid if has_charges else grid.without(_PARTS["standing_charge"])


def cost_stack_sentence(result: Run) -> str:
    said = "Energy is at the market's price, so the margins are before any plant or hedge."
    if any(each.tariff.indexed for each in result.case.classes):
        said += " An indexed price includes the spot price."
    if (
        result.pricing
        and result.pricing["scenarios"] * max(len(result.futures), 1)
        < (result.probability > 0).sum()
    ):
        said += f" These are means over {result.pricing['scenarios']:,} of the scenarios."
    return said


def bills_grid(result: Run) -> Grid:
    bills, currency = result.pricing["bills"] if result.pricing else {}, result.case.currency
    rows = [
        [name, *map(words.whole, (each["kwh"], each["bill"], each["competitor_bill"]))]
        for name, each in bills.items()
    ]
    paid = (f"{whose} bill, {currency}" for whose in ("Our", "Competitor's"))
    return Grid(["A typical customer's year", "kWh", *paid], rows)


def bills_sentence(result: Run) -> str | None:
    bills = {n: e for n, e in result.pricing["bills"].items() if e["kwh"]} if result.pricing else {}
    if not bills:
        return None
    currency, parts = result.case.currency, []
    for name, each in list(bills.items())[:_MOST_SPELT_OUT]:
        # A case that does not count its customers states only their total.
        who = "all customers together" if each["customers"] == 1 else "a typical customer"
        if len(result.case.classes) > 1:
            who += f" in {name}"
        parts.append(
            f"{who}, {words.whole(each['bill'])} {currency} against the competitor's "
            f"{words.whole(each['competitor_bill'])}"
        )
    more = " The other classes follow the tariff." if len(bills) > _MOST_SPELT_OUT else ""
    return f"The yearly bill is, for {'; for '.join(parts)}.{more}"


def position_sentence(result: Run) -> str | None:
    position = result.position
    if not position or (hedged := position["hedged_share"]) is None:
        return None
    own = position["self_supplied_share"]
    if not own and not hedged:
        return "None of the energy sold is self-supplied or hedged."
    supplied = f"Own PV supplies {words.percent(own, 0) if own else 'none'} of the energy sold"
    if hedged < 0:
        volume = money(position["sold_kwh"] - position["bought_kwh"])
        return f"{supplied}, and the hedges sell a net {volume} kWh a year."
    if not hedged:
        return f"{supplied}, and none of it is hedged."
    return f"{supplied}, and the hedges' volume is {hedged:,.0%} of it."
