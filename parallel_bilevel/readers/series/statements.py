"""What headings, titles and comments state: a time zone, a system's size, a place."""

import re
from functools import cache
from zoneinfo import available_timezones

_REGIONS = "Europe|America|Asia|Africa|Australia|Pacific|Atlantic|Indian|US|Canada"
# A header that says CET means CET and CEST. One that says EST means what it says.
_ZONE_NAMES = {
    r"(?i:CES?T|MES?Z|Central European)": "Europe/Rome",
    r"(?i:EES?T|Eastern European)": "Europe/Athens",
    r"WET|(?<=\()WEST(?=\))": "Europe/Lisbon",
    r"BST": "Europe/London",
    r"AEDT": "Australia/Sydney",
    r"AEST|(?i:NEM time|Australian Eastern Standard)": "+10:00",
    r"E[PD]T|(?i:Eastern (prevailing )?time)": "America/New_York",
    r"C[PD]T|(?i:Central (prevailing )?time)": "America/Chicago",
    r"M[PD]T|(?i:Mountain (prevailing )?time)": "America/Denver",
    r"P[PD]T|(?i:Pacific (prevailing )?time)": "America/Los_Angeles",
    r"EST|(?i:Eastern Standard)": "-05:00",
    r"CST|(?i:Central Standard)": "-06:00",
    r"MST|(?i:Mountain Standard)": "-07:00",
    r"PST|(?i:Pacific Standard)": "-08:00",
}
_OF_ALL_TIMES = (
    r"(?i)(?:time.?zone|\btz|zeitzone|fuso orario|fuseau|\btimes\b|\btime.?stamps?|\btime (?=in|is)"
    r"|\bdates (?=in|are)|zeitangaben|zeitstempel)(.{0,50})"
)
_TIME_OF_EXPORT = r"\d\d?:\d\d[:.\d]*\s*(?:[AP]M\s*)?\(?(?:UTC|GMT)\S*"
_SIZE = re.compile(
    r"(?:(?:nominal|peak|rated|installed).power|(?:system|array|plant|pv).size|capacity|\bkwp"
    r"|nennleistung|anlagen(?:leistung|gr\w+)|potenza (?:nominale|di picco)|puissance cr.te)"
    r"(?P<words>[^\d\n,;]{0,45}?)(?P<number>\d+(?:[., ]\d+)?)\s*(?P<unit>[km]?w(?:h|p|c|dc)?\b)?"
    r"|(?P<bare>\d+(?:[.,]\d+)?)\s*(?P<peak>[km]?w(?:p|c|dc))\b",
    re.IGNORECASE,
)


def said_of(heading: str, titles: str) -> str:
    """What the titles say of one column: "kW", where they have "electricity in kW"."""
    name = re.escape(heading or "?")
    up_to_the_next = r'(.+?)(?=[,;"\t|]|\s+\w+(?: in |:)|$)'
    said = re.search(rf'(?im)(?<!\w){name}"*(?: in |\s*[:=(\[])[ \t"]*{up_to_the_next}', titles)
    return said[1] if said else ""


def zone_in(text: str) -> str | None:
    """The time zone that a text names."""
    if place := place_zone_in(text):
        return place
    text = re.sub(r"(?<=[a-z])(?=U[tT][cC])", " ", text.replace("_", " "))
    if fixed := re.search(r"(?:UTC|GMT|\b(?i:utc|gmt)\b)\s*([-+]\d\d?(:?\d\d)?)?", text):
        return fixed[1] if fixed[1] and fixed[1].strip("+-0:") else "UTC"
    return next(
        (zone for name, zone in _ZONE_NAMES.items() if re.search(rf"\b({name})\b", text)), None
    )


def place_zone_in(text: str) -> str | None:
    """A zone that is named for a place, such as Europe/Berlin."""
    for named in re.finditer(rf"(?i)(?<![a-z])((?:{_REGIONS})(?:/[\w-]+)+)( \w+)?", text):
        for name in (named[0].replace(" ", "_"), named[1]):
            if zone := _zones().get(name.lower()):
                return zone
    return None


def zone_of_column(heading: str, titles: str) -> str | None:
    """The zone stated for this very column, or for all times if it is not headed as local."""
    if zone := zone_in(heading) or zone_in(said_of(heading, titles)):
        return zone
    if re.search(r"(?i)lo[ck]al", heading):
        return None
    for said in re.findall(_OF_ALL_TIMES, re.sub(_TIME_OF_EXPORT, "", titles)):
        offset = re.match(r"[\s:=\"]*([-+]\d\d:?\d\d)\b", said)
        said = re.split(r"(?i)\blocal", said)[0] if "UTC" in said else said
        if zone := offset[1] if offset else zone_in(said):
            return zone
    return None


def zone_of_titles(titles: str) -> str | None:
    """Any zone that they name, other than that of the moment of the export."""
    return zone_in(re.sub(_TIME_OF_EXPORT, "", titles))


def kwp_in(text: str) -> float | None:
    """The PV system's size, where the text states exactly one."""
    sizes = set()
    for match in _SIZE.finditer(text):
        number, words = match["number"] or match["bare"], match["words"] or ""
        in_words = re.search(r"(?i)(?<![a-z])[km]?w(h|p|c|dc)?\b", words)
        unit = (match["unit"] or match["peak"] or (in_words[0] if in_words else "kw")).lower()
        about = text[max(match.start() - 12, 0) : match.start()].rpartition("\n")[2] + words
        if "h" in unit or re.search(r"(?i)batter|inverter|storage|factor|\bac\b|%", about):
            continue
        if re.fullmatch(r"[1-9]\d*[, ]\d{3}", number):
            return None  # either a thousand or one
        scale = {"k": 1.0, "m": 1e3, "w": 1e-3}[unit[0]]
        sizes.add(float(re.sub("[, ]", ".", number)) * scale)
    return (sizes.pop() or None) if len(sizes) == 1 else None


def without_sizes(text: str) -> str:
    """The kW of a system's size are not the unit of its output."""
    return _SIZE.sub(" ", text)


def longitude_in(titles: str) -> float | None:
    stated = re.search(r"(?i)\b(?:longitude|lon)\b([^\d\n-]{0,25})(-?\d+)", titles)
    if not stated or abs(int(stated[2])) > 180:
        return None
    return -float(stated[2]) if re.search(r"\bW\b", stated[1]) else float(stated[2])


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
