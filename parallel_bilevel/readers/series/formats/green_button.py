"""Green Button's XML (NAESB ESPI), in which North American utilities give meter data."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....errors import InputError
from ...clock import iso, offset_name
from ...sheets import Sheet
from .markup import text_at
from .records_table import Record, sheet_of_records

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"": "import", "0": "import", "1": "import", "4": "net consumption", "19": "export"}
_NATURAL_GAS = "7"  # some utilities give it in Wh too
_ZONES = {-300: "Eastern", -360: "Central", -420: "Mountain", -480: "Pacific"}


class _Entry(NamedTuple):
    element: Element
    own: str  # its address
    related: list[str]


def green_button_sheet(root: Element, path: Path) -> Sheet | None:
    if root.find(".//IntervalReading") is None:
        return None
    entries = [_entry(each) for each in root.iter("entry")] or [_Entry(root, "", [])]
    try:
        records = list(_records(entries))
        comments = ["Green Button", *_local_time(root)]
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not Green Button data that can be read: {error}.") from None
    if not records:
        raise InputError(
            f"{path}: has no readings of electricity (uom 72 or 38) that last an hour or less. "
            "Download the interval data of the electricity meter."
        )
    return sheet_of_records(path, records, comments)


def _entry(element: Element) -> _Entry:
    def links(relation: str) -> list[str]:
        found = element.findall(f"link[@rel='{relation}']")
        return [link.get("href", "").rstrip("/") for link in found]

    return _Entry(element, next(iter(links("self") + links("up")), ""), links("related"))


def _records(entries: list[_Entry]) -> Iterator[Record]:
    types, meters = (
        [each for each in entries if each.element.find(f".//{tag}") is not None]
        for tag in ("ReadingType", "MeterReading")
    )
    for block in entries:
        if not (readings := block.element.findall(".//IntervalReading")):
            continue
        kind = _reading_type(block, meters, types)
        unit = _UNITS.get(text_at(kind, ".//uom"))
        if not unit or text_at(kind, ".//commodity") == _NATURAL_GAS:
            continue
        scale = 10.0 ** int(text_at(kind, ".//powerOfTenMultiplier") or 0)
        flow = text_at(kind, ".//flowDirection")
        meter = block.own.partition("UsagePoint/")[2].partition("/")[0]
        for reading in readings:
            seconds = int(
                text_at(reading, "timePeriod/duration") or text_at(kind, ".//intervalLength")
            )
            if 60 <= seconds <= 3600:  # daily and monthly sums stand beside the intervals
                value = text_at(reading, "value")
                name = _FLOWS.get(flow, f"flow {flow}")
                yield {
                    "start": iso(round(int(text_at(reading, "timePeriod/start")) / 60)),
                    "duration": f"PT{round(seconds / 60)}M",
                    "meter": f"meter {meter}",
                    "flow": f"{name} power" if unit == "W" else name,
                    "value": float(value) * scale if value else None,
                    "unit": unit,
                }


def _reading_type(block: _Entry, meters: list[_Entry], types: list[_Entry]) -> Element:
    """A block belongs to a MeterReading, which links to the ReadingType that gives its unit."""
    if len(types) == 1:
        return types[0].element
    for meter in meters:
        if any(
            f"{block.own}/".startswith(f"{link}/") for link in (meter.own, *meter.related) if link
        ):
            for kind in types:
                if kind.own in meter.related:
                    return kind.element
    raise ValueError(f"no ReadingType gives the unit of the IntervalBlock '{block.own[-80:]}'")


def _local_time(root: Element) -> Iterator[str]:
    """The readings are in UTC. This says where the meter is."""
    if stated := text_at(root, ".//LocalTimeParameters/tzOffset"):
        minutes = int(stated) // 60
        changes = text_at(root, ".//LocalTimeParameters/dstOffset") not in ("", "0")
        named = changes and minutes in _ZONES
        yield f"Shown in {_ZONES[minutes]} Time" if named else f"Shown in UTC{offset_name(minutes)}"
