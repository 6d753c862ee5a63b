"""What is known of each publisher's files beyond what they say."""

import re
from typing import NamedTuple

from .frame import Frame


class Publisher(NamedTuple):
    name: str
    column: str | None = None  # a pattern for the heading to take by default
    unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    finer_export: str = "Export hourly or quarter-hourly values"


GME = Publisher(
    "GME",
    r"^pun(?![a-z])",
    "EUR/MWh",
    "Europe/Rome",
    "dmy",
    "On GME's site choose the hourly or 15-minute export, or the yearly workbook",
)
ENTSO_E = Publisher("ENTSO-E", r"day.?ahead", date_order="dmy")
SMARD = Publisher("SMARD", time_zone="Europe/Berlin")
PVGIS = Publisher("PVGIS", r"^P$", "W", "UTC")
E_DISTRIBUZIONE = Publisher("e-distribuzione", None, "kWh", "Europe/Rome", "dmy")
TABLE = Publisher("table")

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
# A header that says CET means CET and CEST.
_ZONE_NAMES = {
    r"CES?T|MES?Z": "Europe/Rome",
    r"EES?T": "Europe/Athens",
    r"WES?T": "Europe/Lisbon",
}


def publisher_of(frame: Frame) -> Publisher:
    if any(frame.mostly(column, _PVGIS_STAMP.fullmatch) for column in frame.find(r"^time")):
        return PVGIS
    if frame.find(r"^MTU\b"):
        return ENTSO_E
    if frame.find(r"^(Datum|Start date|Date)\b") and frame.find(
        r"Aufl.{1,2}sungen|resolutions|Luxemb"
    ):
        return SMARD
    is_italian = frame.find(r"^Data\b(?! e )")
    if is_italian and (
        frame.find(r"^(PUN|NORD|CNOR|CSUD)(?![a-z])") or frame.find(r"^.{1,3}/MWh$")
    ):
        return GME
    if frame.find(r"^Giorno$") and frame.find(r"^0?0[:.]00\s*-\s*0?0[:.]15$"):
        return E_DISTRIBUZIONE
    return TABLE


def zone_in(text: str) -> str | None:
    """The time zone that a heading or a title names."""
    text = text.replace("_", " ")
    if named := re.search(
        r"\b(Europe|America|Asia|Africa|Australia)/[A-Z]\w+( [A-Z][a-z]+)?", text
    ):
        return named[0].replace(" ", "_")
    if fixed := re.search(r"(?:UTC|GMT|\b[Uu]tc\b)\s*([-+]\d\d?(:?\d\d)?)?", text):
        return fixed[1] or "UTC"
    return next(
        (zone for name, zone in _ZONE_NAMES.items() if re.search(rf"(?i)\b({name})\b", text)), None
    )


def kwp_in(titles: str) -> float | None:
    stated = re.search(r"(?i)nominal power.*\(kWp\)\W*(\d+)(?:[., ](\d+))?", titles)
    return float(f"{stated[1]}.{stated[2] or 0}") if stated else None
