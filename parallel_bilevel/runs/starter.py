"""A first case, with ranges and sizes that suit the user's own files."""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..case.blocks import PRESETS
from ..case.calendar import Calendar
from ..errors import InputError
from ..files import check_writable, replacing
from ..readers.clock import DEFAULT_TIME_ZONE
from ..readers.series.records import TimeSeries
from ..scenarios.days_table import DaysTable
from ..templating import template
from .starter_files import Groups, Start, read_start

_HOUSEHOLD_KWH = 20_000  # a year, at most


def write_starter_case(
    path: Path,
    groups: Groups,
    customers: float | None,
    time_zone: str | None = None,
    holidays: str | None = None,
) -> Start:
    if path.exists():
        raise InputError(f"{path}: exists already. Remove it, or give another folder.")
    if customers is not None and not 0 < customers <= 1e9:
        raise InputError(f"--customers {customers:g} must be above 0, and at most 1e9.")
    start = read_start(groups, time_zone, holidays)
    series, calendar = start.series, start.calendar
    check_writable(path)
    tables = {
        name: groups[name] | {"files": _relative(groups[name]["files"], path.parent)}
        for name in series
    }
    figures = _figures(series, calendar, customers)
    text = template(Path(__file__).with_name("starter.toml.jinja"), toml=_toml).render(
        tables=tables, calendar=calendar, start=start, **figures
    )
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return start


def _figures(
    series: dict[str, TimeSeries], calendar: Calendar, customers: float | None
) -> dict[str, Any]:
    prices, load = DaysTable(series["prices"], calendar, 60, False), series["load"]
    daily, years = prices.values[:, :24].mean(axis=1), prices.dates.year
    spot = max(float(daily.mean()), 0.01)
    # Assumed margins and costs are in euros. In a far smaller currency they are scaled up.
    scale = 1.0 if spot < 0.6 else _rounded(spot / 0.1)
    each_kwh = float(np.nanmean(load.values)) * 60 / load.step_minutes * 8760
    customers = customers or (100 if each_kwh < _HOUSEHOLD_KWH else 1)
    yearly_kwh = max(each_kwh * customers, 1.0)
    step, rival = 0.01 * scale, round(spot / scale + 0.12, 2) * scale
    is_italian = calendar.time_zone == DEFAULT_TIME_ZONE
    blocks = (
        PRESETS["italy-f1-f2-f3"]
        if is_italian
        else {"peak": ["working 8-20"], "other": ["working 20-8", "saturday sunday 0-24"]}
    )
    return {
        "currency": series["prices"].files[0].unit.currency or "EUR",
        "scale": scale,
        "yearly_means": {
            year: float(daily[years == year].mean()) for year in np.unique(years).tolist()
        },
        "spot": spot,
        "customers": customers,
        "each_kwh": each_kwh,
        "area": _rounded(yearly_kwh / 250) if "pv" in series else 0,
        "sizes": [_rounded(yearly_kwh / 365 / 10) * size for size in range(1, 11)],
        "is_italian": is_italian,
        "blocks": blocks,
        "step": step,
        "rival": rival,
        "low": rival - 12 * step,
        "high": rival + 4 * step,
    }


def _rounded(value: float) -> float:
    """To one digit."""
    return round(value, -math.floor(math.log10(value)))


def _relative(files: list[str], folder: Path) -> list[str]:
    """Relative to the case where they are near it, so that both can move together."""
    paths = [
        (Path(file).resolve(), Path(os.path.relpath(Path(file).resolve(), folder.resolve())))
        for file in files
    ]
    return [(near if near.parts.count("..") <= 2 else far).as_posix() for far, near in paths]


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
