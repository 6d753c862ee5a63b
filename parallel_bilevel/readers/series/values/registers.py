"""What a meter's register counts, by its name, and which registers make up the series."""

import re
import unicodedata
from collections.abc import Sequence

from ..records import Hints
from ..units import PRICE, PV, unit_in

IMPORT, EXPORT, PRODUCTION, OTHER = "import", "export", "production", "other"

# The first that matches decides. A code such as 1.8.1 is the register's OBIS number.
_FLOWS = {
    OTHER: r"reac?tt?i|reakt|blind|k?varh?\b|\bkvah?\b|induc?tt?i|capaci|\b(max|min)|picco|cost|kosten"
    r"|\bgas\b|water|\bself|eigenver|autocons|batter|forecast|prognos|\b[3-8]\.(8|29)\.\d",
    EXPORT: r"export|inject|inyec|immess|immission|einspeis|feed ?in|terug|returned|vertid"
    r"|to grid|excedent|\b2\.(8|29)\.\d|\ba-(?!\w)",
    PRODUCTION: r"produ[cktz]|genera[tzc]|erzeug|opwek|solar|\b[pf]v\b|\byield|ertrag",
    IMPORT: r"import|consum|consom|usage|\bload|demand|offtake|afname|verbruik|levering|bezug"
    r"|verbrauch|prelev|preliev|soutir|forbru|from grid|delivered|\b1\.(8|29)\.\d|\ba\+",
}
# What sets apart the registers of one flow: the times of a tariff, or circuits.
_PARTS = (
    r"\b(t|e|f|p|l|rate|tarif+e?|register|fascia|phase) ?\d\b|(?<=\.8\.)[1-9]|(?<!\.)\b[1-9]\b(?!\.)"
    r"|\b(day|night|dag|nacht|tag|jour|nuit|ht|nt|hp|hc|heures|pleines|creuses|(on |off ?)?peak"
    r"|shoulder|high|low|normal|normaal|dal|piek|hoog|laag|general|controlled|tariff?)\b"
)


def flow_of(name: str) -> str | None:
    plain = _plain(name)
    return next((flow for flow, words in _FLOWS.items() if re.search(words, plain)), None)


def wanted_flow(hints: Hints) -> str | None:
    if hints.kind == PRICE:
        return None
    return PRODUCTION if hints.kind == PV or hints.kwp else IMPORT


def wanted_registers(names: Sequence[str], flow: str | None) -> list[int]:
    """The positions of the registers that add up to the flow. None, where that is in doubt."""
    flows = [flow_of(name) for name in names]
    wanted = [place for place, each in enumerate(flows) if each == flow]
    if None in flows:
        return []
    units = {place: unit_in(names[place]) for place in wanted}
    is_power = {
        place: unit.is_power if unit else "power" in names[place] for place, unit in units.items()
    }
    wanted = [place for place in wanted if not is_power[place]] or wanted
    if len(wanted) < 2:
        return wanted
    if len({_stem(names[place]) for place in wanted}) > 1:
        return []
    wholes = [place for place in wanted if not re.search(_PARTS, _plain(names[place]))]
    if not wholes:
        return wanted
    # A total beside its parts must not be added to them.
    return wholes if len(wholes) == 1 and len(wanted) > 2 else []


def _stem(name: str) -> str:
    words = re.findall(r"[a-z]+", re.sub(_PARTS, " ", _plain(name)))
    return " ".join(
        word
        for word in words
        if not re.fullmatch(r"total\w*|totaal|gesamt|sum|load|usage|consumption", word)
    )


def _plain(name: str) -> str:
    """In lower case, without accents, and with its words apart."""
    if "(column " in name:  # two of one name are not known to be parts of anything
        name = re.sub(r"\(column \d+\)", "", name)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_|(?<=[a-z]{2})-|(?<=[a-z]{2})(?=\d)", " ", name)
    return unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
