"""What a meter's register counts, by its name, and which registers make up the series."""

import re
import unicodedata
from collections.abc import Sequence

from ..records import Hints
from ..units import PRICE, PV, unit_in

IMPORT, EXPORT, PRODUCTION, OTHER = "import", "export", "production", "other"

# The first that matches decides. A code such as 1.8.1 is the register's OBIS number.
_FLOWS = {
    OTHER: r"reac?tt?i|reakt|blind|k?varh?\b|\bkvah?\b|induc?tt?i|capaci|\b(max|min)|picco"
    r"|cost|kosten|\bgas\b|water|\bself|eigenver|autocons|batter|forecast|prognos"
    r"|\bnet\b|\b[3-8]\.(8|29)\.\d",
    EXPORT: r"export|injec|inyec|immess|immission|ein(ge)?speis|feed ?in|terug|returned|vertid"
    r"|to grid|excedent|^as kwh|\b2\.(8|29)\.\d|\ba-(?!\w)",
    PRODUCTION: r"produ[cktz]|genera[tzc]|erzeug|opwek|solar|\b[pf]v\b|\byield|ertrag",
    IMPORT: r"import|consum|consom|usage|\bload|demand|offtake|afname|verbruik|levering|bezug"
    r"|bezogen|^ae kwh|verbrauch|prelev|preliev|soutir|forbru"
    r"|from grid|delivered|\b1\.(8|29)\.\d|\ba\+",
}
# What sets apart the registers of one flow: the times of a tariff, or circuits.
_PARTS = (
    r"\b(t|e|f|p|l|rate|tarif+e?|register|fascia|phase) ?\d\b|(?<=\.8\.)[1-9]"
    r"|(?<!\.)\b[1-9]\b(?!\.)|\b(day|night|dag|nacht|tag|jour|nuit|ht|nt|hp|hc|heures|pleines"
    r"|creuses|shoulder|(on |off ?)?peak|high|low|normal|normaal|dal|piek|hoog|laag|general"
    r"|controlled|tariff?)\b"
)
_COUNT = r"(?i)reading|index|stand\b"
_SAYS_NOTHING = r"[kmg]?wh?|total\w*|totaal|gesamt|sum|energy|energi[ae]|power|active|value"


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
    if flow == IMPORT and EXPORT in flows and IMPORT not in flows:
        # Beside "Export kWh", a plain "kWh" is the import.
        flows = [
            each or (None if _stem(name) else IMPORT)
            for each, name in zip(flows, names, strict=True)
        ]
    if IMPORT in flows:  # a meter's count beside the energy of the period
        flows = [
            each or (OTHER if re.search(_COUNT, name) else None)
            for each, name in zip(flows, names, strict=True)
        ]
    if None in flows:
        return []
    wanted = [place for place, each in enumerate(flows) if each == flow]
    units = {place: unit_in(names[place]) for place in wanted}
    is_power = {
        place: unit.is_power if unit else "power" in names[place] for place, unit in units.items()
    }
    wanted = [place for place in wanted if not is_power[place]] or wanted
    if len(wanted) < 2:
        return wanted
    if any(_stem(names[place]) != _stem(names[wanted[0]]) for place in wanted):
        return []
    wholes = [place for place in wanted if not re.search(_PARTS, _plain(names[place]))]
    if not wholes:
        return wanted
    # A total beside its parts must not be added to them.
    return wholes if len(wholes) == 1 and len(wanted) > 2 else []


def _stem(name: str) -> list[str]:
    """The words that the registers of one flow have in common."""
    words = re.findall(r"[a-z]+", re.sub(_PARTS, " ", _plain(name)))
    return [word for word in words if not re.fullmatch(f"{_SAYS_NOTHING}|load|usage", word)]


def _plain(name: str) -> str:
    """In lower case, without accents, and with its words apart."""
    name = re.sub(r"\(column \d+\)", "", name)  # two of one name are no parts of a whole
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_|(?<=[a-z]{2})-|(?<=[a-z]{2})(?=\d)", " ", name)
    return unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
