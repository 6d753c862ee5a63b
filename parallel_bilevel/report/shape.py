"""What the tariff's shape does: its worth over a flat price, and the load that it moves."""

from ..results.amounts import money
from ..results.flat_price import FlatPrice
from ..results.shifting import Shifting
from . import words

_MOST_SPELT_OUT = 4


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
