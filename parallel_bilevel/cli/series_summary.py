"""How a price, PV or load series was read, as JSON and as lines for the terminal."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..readers.clock import iso
from ..readers.series.records import TimeSeries
from ..readers.series.years import years_of
from .output import aligned


def description(series: TimeSeries) -> dict[str, Any]:
    def distinct(values: Iterable[str]) -> str:
        return ", ".join(dict.fromkeys(values))

    files, is_price = series.files, series.kind == "price"
    return {
        "kind": series.kind,
        "source": distinct(each.source for each in files),
        "column": distinct(each.column for each in files),
        "unit": distinct(
            each.unit.name + f" of {each.kwp:g} kWp" if each.kwp else each.unit.name
            for each in files
        ),
        "time_zone": distinct(each.time_zone for each in files),
        "notes": list(dict.fromkeys(note for each in files for note in each.notes)),
        "files": len(files),
        "count": int(np.isfinite(series.values).sum()),
        "step_minutes": series.step_minutes,
        "start": iso(series.start),
        "end": iso(series.end),
        "mean": float(np.nanmean(series.values)),
        "total": None if is_price else float(np.nansum(series.values)),
        "min": float(np.nanmin(series.values)),
        "max": float(np.nanmax(series.values)),
        "years": [
            year._asdict() | {"total": None if is_price else year.total}
            for year in years_of(series)
        ],
        "gaps": [
            {"start": iso(gap.start), "minutes": gap.minutes, "filled": gap.is_filled}
            for gap in series.gaps
        ],
        "warnings": series.warnings,
    }


def lines_of(data: dict[str, Any]) -> list[str]:
    def size(part: dict[str, Any]) -> str:
        if part["total"] is None:
            return f"{part['mean']:.6g} per kWh"
        unit = "kWh per kWp" if data["kind"] == "pv" else "kWh"
        return f"{part['total']:,.7g} {unit}"

    filled = sum(gap["filled"] for gap in data["gaps"])
    files = f", in {data['files']} files" if data["files"] > 1 else ""
    rows = [
        ("Kind", data["kind"]),
        ("Source", data["source"] + files),
        ("Column", data["column"]),
        *(("Read as", note) for note in data["notes"]),
        ("Unit", data["unit"]),
        ("Time zone", data["time_zone"]),
        ("Values", f"{data['count']:,}, of {data['step_minutes']} minutes each"),
        ("Range", f"{data['start']} to {data['end']}"),
        ("Gaps", f"{len(data['gaps']):,}, of which {filled:,} filled" if data["gaps"] else "none"),
        ("Mean", f"{size(data)}, from {data['min']:.6g} to {data['max']:.6g}")
        if data["total"] is None
        else ("Total", size(data)),
        *(
            (f"  {each['year']}", f"{size(each)}, over {each['days']:.4g} days")
            for each in data["years"]
        ),
    ]
    return [*aligned(rows, left=2), *(f"Warning: {warning}" for warning in data["warnings"])]
