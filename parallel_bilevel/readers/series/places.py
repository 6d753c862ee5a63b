"""Where a file is from, for a case's time zone and holidays."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..clock import DEFAULT_TIME_ZONE, offset_name, offsets_of_walls, time_zone, winter_offset
from .frame import Frame
from .publishers import Publisher
from .records import TYPICAL_YEAR, Hints, Site
from .statements import longitude_in, place_zone_in, zone_of_titles
from .times.local_time import Clock

# For each zone: its country, its markets, its currency and some of its words. The order settles
# which of the zones that fit a file's offsets is the guess.
_CLUES = {
    "Europe/Rome": r"Ital(y|ia|ien)|ITA|IT-\w+|10Y1001A1001A7[0-5]\w|Prezzo|PRELEVATA",
    "Europe/Vienna": r"Austria|\u00d6sterreich|AUT|AT|10YAT\S+|/at/v1",
    "Europe/Zurich": r"Switzerland|Schweiz|CHE?|CHF|10YCH\S+",
    "Europe/Amsterdam": r"Netherlands|Niederlande|NLD?|10YNL\S+",
    "Europe/Brussels": r"Belgium|Belgien|BEL?|10YBE\S+",
    "Europe/Paris": r"France|Frankreich|FRA?|10YFR\S+|Consommation|Prix",
    "Europe/Madrid": r"Spain|Espa\u00f1a|ESP?|10YES\S+|Precio|Fecha",
    "Europe/Copenhagen": r"Denmark|D\u00e4nemark|DNK|DK[12K]|10YDK\S+",
    "Europe/Stockholm": r"Sweden|Schweden|SWE|SE[1-4K]|10Y1001A1001A4[4-7]\w",
    "Europe/Oslo": r"Norway|Norwegen|NO[1-5KR]|10YNO\S+",
    "Europe/Warsaw": r"Poland|Polen|POL|PLN?|10YPL\S+",
    "Europe/Prague": r"Czechia|Tschechien|CZ[EK]?|10YCZ\S+",
    "Europe/Budapest": r"Hungary|Ungarn|HU[NF]?|10YHU\S+",
    "Europe/Berlin": r"Germany|Deutschland|DEU?|DE.LU|10Y1001A1001A82H|/de/v1|Verbrauch|Preis",
    "Europe/London": r"United Kingdom|Great Britain|GB[RP]?|10YGB\S+|Octopus",
    "Europe/Dublin": r"Ireland|IRL|MPRN",
    "Europe/Lisbon": r"Portugal|PRT|10YPT\S+",
    "Europe/Athens": r"Greece|GRC?|10YGR\S+",
    "Europe/Helsinki": r"Finland|FIN?|10YFI\S+",
    "America/Chicago": r"ERCOT?|MISO|SWPP|Texas",
    "America/Los_Angeles": r"CAISO|CISO|California|PG&E",
    "America/Toronto": r"IESO|Ontario|CAD",
    "America/New_York": r"PJM|NYISO?|ISNE|USD",
    "America/Denver": r"Colorado",
    "America/Phoenix": r"Arizona",
    "Australia/Sydney": r"NEM12|NSW1|AUD",
    "Australia/Brisbane": r"QLD1",
    "Australia/Adelaide": r"SA1",
    "Pacific/Auckland": r"New Zealand|NZD",
    "Asia/Kolkata": r"India",
    "Asia/Tokyo": r"Japan|JEPX",
}


class Home(NamedTuple):
    zone: str
    reason: str | None  # why it is only a guess


def site_of(frame: Frame, column: str, publisher: Publisher, hints: Hints, clock: Clock) -> Site:
    stated = (
        hints.time_zone or "",
        " ".join(frame.headings),
        frame.titles,
        publisher.time_zone or "",
    )
    zone = next(filter(None, map(place_zone_in, stated)), None)
    offsets = () if clock.is_assumed else clock.offsets
    if shown := zone_of_titles(frame.titles) if not any(offset for _, offset in offsets) else None:
        walls = np.array([wall for wall, _ in clock.offsets])
        local = offsets_of_walls(walls, time_zone(shown))[0]
        offsets = tuple(zip(walls.tolist(), local.tolist(), strict=True))
    cells = " ".join(cell for cell in frame.rows[0][1] if re.search(r"[A-Za-z]{2}", cell))
    clues = (column, cells, f"{frame.titles} {publisher.name}", " ".join(frame.headings))
    longitude = longitude_in(frame.titles)
    return Site(zone, offsets, clues, longitude, clock.is_assumed)


def home_of(sites: Sequence[Site]) -> Home:
    """The zone that the first of the files states, or else the best guess from all of them."""
    if stated := next((site.zone for site in sites if site.zone), None):
        return Home(stated, None)
    # Many files are in UTC wherever they are from, so only other offsets tell anything.
    local = next((site.offsets for site in sites if any(offset for _, offset in site.offsets)), ())
    fitting = [zone for zone in _CLUES if _has_offsets(zone, local)]
    longitude = next((site.longitude for site in sites if site.longitude is not None), None)
    for zone, clue in _named(sites):
        # Australia's market keeps Brisbane's time in every state.
        fits = zone in fitting or (zone.startswith("Australia") and "Australia/Brisbane" in fitting)
        if fits and (longitude is None or _hours_from_sun(zone, longitude) < 2):
            return Home(zone, f"the files mention {clue}")
    if local and not fitting:
        return Home(offset_name(min(offset for _, offset in local)), "the files' offset from UTC")
    if local:
        return Home(fitting[0], "it is one of the zones that fit the files' offsets from UTC")
    if longitude is not None:
        nearest = min(fitting, key=lambda zone: round(_hours_from_sun(zone, longitude)))
        return Home(nearest, f"it suits the longitude of {longitude:g} degrees")
    return Home(DEFAULT_TIME_ZONE, "no file says where it is from")


def _named(sites: Sequence[Site]) -> Iterator[tuple[str, str]]:
    for texts in zip(*(site.clues for site in sites if site.clues), strict=True):
        for zone, words in _CLUES.items():
            if clue := re.search(rf"(?<![^\W_])(?:{words})(?![^\W_])", " ".join(texts)):
                yield zone, clue[0]


def _has_offsets(zone: str, sample: tuple[tuple[int, int], ...]) -> bool:
    if not sample:
        return True
    walls, offsets = np.array(sample).T
    return bool((offsets_of_walls(walls, time_zone(zone))[0] == offsets).mean() > 0.9)


def _hours_from_sun(zone: str, longitude: float) -> float:
    day = (TYPICAL_YEAR - 1970) * 365
    return abs(winter_offset(time_zone(zone), day) / 60 - longitude / 15)
