"""What the tariff's shape does: its worth over a flat price, and the load that it moves."""

from ..results.amounts import money
from ..results.flat_price import FlatPrice
from ..results.records import OPTIMAL
from ..results.run import Run
from ..results.shifting import Shifting
from . import words

_MOST_SPELT_OUT = 4
_SAME = 1e-9  # of two prices


def flat_price_sentence(flat: FlatPrice, currency: str, rival: str = "this tariff") -> str:
    prices = list(map(words.price, flat.plan.tariffs.values()))
    at = f", {' and '.join(prices)} {currency}/kWh," if len(prices) <= _MOST_SPELT_OUT else ""
    best = f"The best flat price on a grid of {words.price(flat.step)}{at}"
    gain = f"an objective {money(abs(flat.gain))} {currency} a year"
    found = f"{best} has {gain} {'below' if flat.gain > 0 else 'above'} that of {rival}."
    if not round(flat.gain):
        return f"A flat price does as well. {best} earns the same as {rival}."
    noise = f"the {money(flat.noise)} {currency} that the grid and the sample can explain"
    if not flat.does_as_well:
        return f"The shape pays. {found} That is more than {noise}."
    if flat.gain >= -flat.noise:
        return f"A flat price does as well. {found} That is within {noise}."
    return f"A flat price does as well, and even better. {found}"


def flat_price_sentences(result: Run) -> list[str]:
    if not result.flat_price:
        return []
    found = flat_price_sentence(result.flat_price, result.case.currency)
    return [f"{found} {why}" if (why := why_flat_wins(result)) else found]


def why_flat_wins(result: Run) -> str | None:
    """Where a flat price beats the plan, why the search did not choose it."""
    flat = result.flat_price
    if not flat or round(flat.gain) >= 0:
        return None
    plans = flat.plan.plan.by_node()
    offers = [
        (plans[name].tariffs[f"{each.prefix}flat"], each.prefix + block_name, block, each.tariff)
        for name, stage in result.additions.stages.items()
        for each in stage.case.classes
        if each.owner == each.name
        for block_name, block in each.tariff.blocks.items()
    ]
    for price, name, block, _ in offers:
        if not block.min - _SAME <= price <= block.max + _SAME:
            return f"It wins as {words.price(price)} is outside the range allowed for {name}."
    for price, _, block, tariff in offers:
        if all(abs(price - level) > _SAME for level in block.levels(tariff.step)):
            step = words.price(tariff.step)
            return f"It wins as {words.price(price)} lies between the case's steps of {step}."
    if result.status != OPTIMAL:
        return "It wins as the search ended before it had closed its gap."
    return "It wins by less than the gap to which the plan is proven."


def shifting_rows(shifting: Shifting, currency: str) -> list[tuple[str, str]]:
    before, after = shifting["peak_kw_before"], shifting["peak_kw_after"]
    share = words.percent(shifting["moved_share"])
    change = f" ({after / before - 1:+.1%})" if before else ""
    saved, bother = money(shifting["customer_savings"]), money(shifting["bother"])
    return [
        ("Moved", f"{money(shifting['moved_kwh'])} kWh a year, {share} of the sales"),
        ("The year's peak", f"{words.kw(before)} kW before, {words.kw(after)} kW after{change}"),
        ("Customers save", f"{saved} {currency} a year, for a bother that they put at {bother}"),
    ]
