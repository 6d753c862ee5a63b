"""What is known of each publisher's files beyond what they say."""

import re
from typing import NamedTuple

from .frame import Frame


class Publisher(NamedTuple):
    name: str
    signs: tuple[str, ...] = ()  # patterns, each of which some heading matches
    title: str = ""  # a pattern that the titles match
    column: str | None = None  # a pattern for the heading to take by default
    kind: str | None = None
    unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    finer_export: str = "Export hourly or quarter-hourly values"


PVGIS = Publisher("PVGIS", column=r"^P$", kind="pv", unit="W", time_zone="UTC")
SMARD = Publisher(
    "SMARD",
    (r"^(Datum|Start date|Date)\b", r"Aufl.{1,2}sungen|resolutions|Luxemb"),
    time_zone="Europe/Berlin",
)
# The first that fits a table is its publisher.
PUBLISHERS = (
    Publisher(
        "ENTSO-E", (r"^MTU\b",), column=r"day.?ahead(?!.*forecast)|^actual", date_order="dmy"
    ),
    Publisher("ENTSO-E", title=r"^ENTSO-E document"),
    SMARD,
    Publisher(
        "GME",
        (r"^Data\b(?! e )", r"^(PUN|NORD|CNOR|CSUD)(?![a-z])|^.{1,3}/MWh$"),
        column=r"^pun(?![a-z])",
        unit="EUR/MWh",
        time_zone="Europe/Rome",
        date_order="dmy",
        finer_export="On GME's site choose the hourly or 15-minute export, or the yearly workbook",
    ),
    Publisher(
        "e-distribuzione",
        (r"^Giorno$", r"^0?0[:.]00\s*-\s*0?0[:.]15$"),
        unit="kWh",
        time_zone="Europe/Rome",
        date_order="dmy",
    ),
    Publisher(
        "OMIE",
        title=r"^OMIE\b",
        column=r"^Spain|precio marginal( en el sistema espa| \()",
        time_zone="Europe/Madrid",
        date_order="dmy",
    ),
    Publisher("NEM12", title=r"^NEM12$"),
    Publisher("Green Button", title=r"^Green Button$"),
    Publisher("PVWatts", title=r"PVWatts", column=r"^AC System Output|^ac$", kind="pv", unit="W"),
    Publisher(
        "renewables.ninja", title=r"Renewables\.ninja Solar", column="^electricity$", kind="pv"
    ),
    Publisher("Enedis", (r"^Horodate$", r"^Valeur$"), time_zone="Europe/Paris", stamps="end"),
    Publisher(
        "Fluvius",
        (r"^EAN", r"^Register$", r"^Volume$"),
        time_zone="Europe/Brussels",
        date_order="dmy",
    ),
    Publisher(
        "Energinet", (r"^(Hour|Time)UTC$", r"^PriceArea$", r"Price(EUR|DKK)$"), unit="per MWh"
    ),
    Publisher("Octopus", (r"^value_exc_vat$", r"^valid_from$"), unit="GBP pence/kWh"),
    Publisher("Octopus", (r"^consumption$", r"^interval_start$"), title=r"^count:", unit="kWh"),
    Publisher(
        "AEMO",
        (r"^SETTLEMENTDATE$", r"^RRP$"),
        column="^RRP$",
        unit="AUD/MWh",
        time_zone="+10:00",
        stamps="end",
    ),
    Publisher("EIA", (r"^period$", r"^(respondent|subba)$"), time_zone="UTC", stamps="end"),
)
TABLE = Publisher("table")

_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")


def publisher_of(frame: Frame) -> Publisher:
    if any(frame.mostly(column, _PVGIS_STAMP.fullmatch) for column in frame.find(r"^time")):
        return PVGIS
    for each in PUBLISHERS:
        if all(map(frame.find, each.signs)) and re.search(each.title, frame.titles, re.I | re.M):
            return each
    return TABLE
