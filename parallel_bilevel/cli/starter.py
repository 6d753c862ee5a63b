"""A first case, with ranges and sizes that suit the user's own files."""

import json
import math
import os
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

from ..case.blocks import PRESETS
from ..errors import InputError
from ..files import check_writable, replacing
from ..readers.clock import DEFAULT_TIME_ZONE
from ..readers.series.units import LARGE_MONEY
from ..readers.series.years import Year, years_of
from ..templating import template
from .starter_capture import own_capture_rates
from .starter_files import Groups, Start, read_start

_HOUSEHOLD_KWH = 20_000  # a year, at most
_KWH_PER_M2 = 600  # of load for each m2 on offer, on which PV yields about half as much
_LOSSES = 0.1  # what is lost for each kWh delivered
_BALANCING, _MARGIN = 0.015, 0.04  # per kWh: the other costs of supply, and the competitor's margin
_CAPTURE_KEPT = 0.9  # of the latest year's capture rate, over the plant's life
_LEAST_CAPTURE_RATE = 0.1
_PEAK_AND_OTHER = {"peak": ["working 8-20"], "other": ["working 20-8", "saturday sunday 0-24"]}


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
    check_writable(path)
    tables = {
        name: groups[name] | {"files": _relative(groups[name]["files"], path.parent)}
        for name in start.series
    }
    figures = _figures(start, customers)
    text = template(Path(__file__).with_name("starter.toml.jinja"), toml=_toml).render(
        tables=tables, calendar=start.calendar, start=start, **figures
    )
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return start


def _figures(start: Start, customers: float | None) -> dict[str, Any]:
    series, years = start.series, years_of(start.series["prices"])
    level = _price_level(years)
    # Assumed margins and costs are in euros. In a far smaller currency they are scaled up.
    currency = series["prices"].files[0].unit.currency or "EUR"
    scale = 1.0 if level < (0.6 if currency in LARGE_MONEY else 0.25) else _rounded(level / 0.1)
    step = 0.005 * scale
    rival = step * round(((1 + _LOSSES) * level + (_BALANCING + _MARGIN) * scale) / step)
    load = series["load"]
    each_kwh = float(np.nanmean(load.values)) * 60 / load.step_minutes * 8760
    customers = customers or (100 if each_kwh < _HOUSEHOLD_KWH else 1)
    yearly_kwh = max(each_kwh * customers, 1.0)
    own_rates = own_capture_rates(start)
    is_italian = start.calendar.time_zone == DEFAULT_TIME_ZONE
    return {
        "currency": currency,
        "is_currency_stated": bool(series["prices"].files[0].unit.currency),
        "scale": scale,
        "years": years,
        "level": _rounded(level, 3),
        "level_sd": _rounded(level / 4, 2),
        "own_rates": own_rates,
        "capture_rate": _capture_rate(own_rates, years),
        "losses": _LOSSES,
        "balancing": _BALANCING * scale,
        "customers": customers,
        "each_kwh": each_kwh,
        "mean_kw": _rounded(yearly_kwh / 8760, 3),
        "hedge_kw": _rounded(2 * yearly_kwh / 8760, 2),
        "area": _rounded(yearly_kwh / _KWH_PER_M2) if "pv" in series else 0,
        "sizes": [_rounded(yearly_kwh / 365 / 10) * size for size in range(1, 11)],
        "is_italian": is_italian,
        "blocks": PRESETS["italy-f1-f2-f3"] if is_italian else _PEAK_AND_OTHER,
        "step": step,
        "forward_factor": 1 + _LOSSES,
        "rival_fixed": (_BALANCING + _MARGIN) * scale,
        "low": max(rival - 12 * step, step),
        "high": rival + 12 * step,
    }


def _price_level(years: list[Year]) -> float:
    """The median year's, so that one year of crisis does not set the level of twenty."""
    return max(median_low(year.mean for year in _fuller(years)), 0.01)


def _capture_rate(own_rates: dict[int, float], years: list[Year]) -> float | None:
    """Below the latest year's, as each plant that is built lowers the price of sunny hours."""
    known = [own_rates[year.year] for year in _fuller(years) if year.year in own_rates]
    if not known:
        return None
    return round(min(max(_CAPTURE_KEPT * known[-1], _LEAST_CAPTURE_RATE), 1.0), 2)


def _fuller(years: list[Year]) -> list[Year]:
    longest = max(year.days for year in years)
    return [year for year in years if year.days >= longest / 2]


def _rounded(value: float, digits: int = 1) -> float:
    return round(value, digits - 1 - math.floor(math.log10(value)))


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
