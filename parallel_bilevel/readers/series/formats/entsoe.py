"""The XML of ENTSO-E's Transparency Platform (IEC 62325-451): prices, load or generation."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

from ....errors import InputError
from ...sheets import Sheet
from .markup import text_at
from .records_table import Record, sheet_of_records

_MOST_POINTS = 2_000_000
_UNITS = {"MAW": "MW", "KWT": "kW"}
_SOLAR = "B16"
# What tells one series of a document from another.
_LABELS = {
    "Area": ("in_Domain.mRID", "outBiddingZone_Domain.mRID", "inBiddingZone_Domain.mRID"),
    "Sequence": ("classificationSequence_AttributeInstanceComponent.position",),
    "Contract": ("contract_MarketAgreement.type",),
    "Source": ("MktPSRType/psrType",),
}


def entsoe_sheet(root: Element, path: Path) -> Sheet | None:
    if not root.tag.endswith("_MarketDocument"):
        return None
    if root.find("TimeSeries") is None:
        reason = text_at(root, "Reason/text")[:300] or "It has no TimeSeries"
        raise InputError(f"{path}: is ENTSO-E's answer that it has no data: {reason}.")
    records: list[Record] = []
    for number, series in enumerate(root.findall("TimeSeries"), start=1):
        labels, heading = _labels(series), _heading(series)
        # In curve type A03 a point holds until the next. In A01 one that is left out is missing.
        holds = text_at(series, "curveType") == "A03"
        try:
            for period in series.findall("Period"):
                for start, resolution, value in _points(period, holds, _MOST_POINTS - len(records)):
                    records.append(
                        {"start": start, "resolution": resolution, **labels, heading: value}
                    )
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"{path}: TimeSeries {number}: {error}.") from None
    return sheet_of_records(path, records, ["ENTSO-E document"])


def _labels(series: Element) -> Record:
    found = {
        name: text
        for name, places in _LABELS.items()
        for at in places
        if (text := text_at(series, at))
    }
    return {name: f"{name} {text}" if text.isdecimal() else text for name, text in found.items()}


def _heading(series: Element) -> str:
    if series.find("Period/Point/price.amount") is not None:
        money, energy = (text_at(series, f"{of}_Unit.name") for of in ("currency", "price_Measure"))
        return f"price ({money}/{energy})"
    unit = text_at(series, "quantity_Measure_Unit.name")
    name = "solar" if text_at(series, "MktPSRType/psrType") == _SOLAR else "quantity"
    return f"{name} ({_UNITS.get(unit, unit)})"


def _points(period: Element, holds: bool, most: int) -> Iterator[tuple[datetime, str, str]]:
    start, end = (
        datetime.fromisoformat(text_at(period, f"timeInterval/{at}")) for at in ("start", "end")
    )
    resolution = text_at(period, "resolution")
    if not (length := re.fullmatch(r"PT([1-9]\d?)M|PT1H", resolution)):
        raise ValueError(f"its resolution is '{resolution}'; ask for hourly or finer values")
    step = timedelta(minutes=int(length[1] or 60))
    if (count := (end - start) // step) > most:
        raise ValueError(f"runs to {end:%Y-%m-%d}, past the limit of {_MOST_POINTS:,} points")
    stated = {
        int(text_at(point, "position")): text_at(point, "price.amount")
        or text_at(point, "quantity")
        for point in period.findall("Point")
    }
    if outside := [position for position in stated if not 1 <= position <= count]:
        raise ValueError(f"position {outside[0]} lies outside its period of {count} points")
    value = ""
    for position in range(1, count + 1):
        value = stated.get(position, value if holds else "")
        yield start + (position - 1) * step, resolution, value
