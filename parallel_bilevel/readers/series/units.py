"""Units, as headings write them."""

import re
from functools import lru_cache
from typing import NamedTuple

PRICE, PV, LOAD = "price", "pv", "load"
LARGE_MONEY = (None, "EUR", "GBP", "USD", "CHF", "AUD", "CAD", "NZD")  # worth about a euro

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_CODES = "EUR GBP USD CHF SEK NOK DKK PLN CZK HUF RON BGN AUD CAD NZD"
_SIGNS = {"\u20ac": "EUR", "euro": "EUR", "\u00a3": "GBP", "$": "USD"}
_SPELT = {"euros": "EUR", "pound": "GBP", "pounds": "GBP", "dollar": "USD", "dollars": "USD"}
_CURRENCIES = _SIGNS | _SPELT | {code.lower(): code for code in _CODES.split()}
_CENTS = {
    "c",
    "ct",
    "cts",
    "cent",
    "cents",
    "eurocent",
    "p",
    "pence",
    "\u00a2",
    "\u00f8re",
    "\u00f6re",
}
_PRICE_WORDS = re.compile(r"price|prezz|preis|prix|precio|prijs|pris\b|\bpun\b|\bspot\b")
_PV_WORDS = re.compile(r"\bpv\b|\bfv\b|solar|voltai|\byield\b|produ[cktz]|genera[tzc]|erzeug")
_SPELT_WATTS = re.compile(
    r"(?<![a-z])(kilo|chilo|m[e\u00e9]ga|giga)?[ _-]?(?:watts?|vatios?)"
    r"(?:[ _-]?(hours?|hrs?|stunden?|heures?|or[ae]|horas?|uur|tim(?:er?|mar|me)))?(?![a-z])",
    re.IGNORECASE,
)
_PER_AREA = re.compile(r"(?i)wh?[\s_]*(/|per|_)[\s_]*m\^?[2\u00b2]")


class Unit(NamedTuple):
    kind: str
    name: str
    factor: float  # to a price per kWh, to kWh, or to kW
    is_power: bool = False
    is_per_kwp: bool = False
    currency: str | None = None


def words_in(text: str) -> list[str]:
    """ "Price_EURperMWh" is price, eur, per, mwh."""
    text = _SPELT_WATTS.sub(_symbol, text)
    text = re.sub(r"(?i)(?<![a-z])([kmg])[ _-](wh?p?)(?![a-z])", r"\1\2", text)
    text = re.sub(r"(?i)(?<![a-z])([kmg]?w)[ _.*\u00b7-]h(?![a-z])", r"\1h", text)
    text = re.sub(r"([kKMG]W[hHp]?|EUR|DKK|UTC)", r" \1 ", text)
    text = re.sub(r"\b([A-Z]?[a-z]{2,})(?=[A-Z])", r"\1 ", text)
    return re.findall(r"[^\W\d_]+|[\u20ac\u00a3$\u00a2]", text.lower())


def _symbol(spelt: re.Match[str]) -> str:
    prefix = (spelt[1] or "")[:1].lower().replace("c", "k")
    return f" {prefix}wh " if spelt[2] else f" {prefix}w "


def kind_in(text: str) -> str | None:
    plain = " ".join(words_in(text))
    return PRICE if _PRICE_WORDS.search(plain) else PV if _PV_WORDS.search(plain) else None


@lru_cache(maxsize=1024)
def unit_in(text: str, kind: str | None = None) -> Unit | None:
    """The one unit that the text names. `kind` is what else is known of the quantity."""
    words = words_in(text)
    found = {match[0]: match for word in words if (match := re.fullmatch(r"([kmg]?)w(h?)", word))}
    if len(found) != 1 or _PER_AREA.search(text):
        return None
    ((prefix, hour),) = (match.groups() for match in found.values())
    name, size = f"{prefix if prefix == 'k' else prefix.upper()}W{hour}", _PREFIXES[prefix]
    # Of "AUD $/MWh", the code says more than the sign.
    named = sorted((word for word in words if word in _CURRENCIES), key=lambda word: word == "$")
    currency = _CURRENCIES[named[0]] if named else None
    before = words[: words.index(next(iter(found)))]
    if not (named or "/" in text or "per" in words or PRICE in (kind, kind_in(text))):
        before = [word for word in before if word not in ("c", "p")]  # "P1 kWh" is no price
    in_cents = bool(hour) and not _CENTS.isdisjoint([word for word in before if word != "per"][-2:])
    if currency or (in_cents and kind in (None, PRICE)) or PRICE in (kind, kind_in(text)):
        money = " ".join(filter(None, [currency, "cents" if in_cents else None]))
        factor = (0.01 if in_cents else 1) / size
        return (
            Unit(PRICE, f"{money}/{name}" if money else f"per {name}", factor, currency=currency)
            if hour
            else None
        )
    is_per_kwp = re.search(r"(?i)wh?[\s_]*(/|per|_)[\s_]*kwp", text) is not None
    kind = PV if is_per_kwp else kind or kind_in(text) or LOAD
    return Unit(kind, f"{name}/kWp" if is_per_kwp else name, size, not hour, is_per_kwp)
