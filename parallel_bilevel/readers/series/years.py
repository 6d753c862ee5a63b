"""A series summed up by calendar year."""

from typing import NamedTuple

import numpy as np

from ..clock import DAY, midnights, time_zone
from .places import home_of
from .records import TimeSeries

_WIDEST_OFFSET = 14 * 60


class Year(NamedTuple):
    year: int
    days: float  # how many it has values for
    mean: float
    total: float


def years_of(series: TimeSeries) -> list[Year]:
    """By local time, which a series that starts at a new year shows by that start."""
    starts = series.start + np.arange(len(series.values)) * series.step_minutes
    first, last = starts[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    years = np.arange(first - 1, last + 2)
    days = years.astype("datetime64[D]").astype(np.int64)
    offsets = days * DAY - series.start
    if (near := offsets[np.abs(offsets) <= _WIDEST_OFFSET]).size:
        edges = days * DAY - near[0]
    else:
        edges = midnights(days, time_zone(home_of([each.site for each in series.files]).zone))
    parts = np.split(series.values, np.searchsorted(starts, edges))[1:]
    known = (values[~np.isnan(values)] for values in parts)
    return [
        Year(
            year, len(values) * series.step_minutes / DAY, float(values.mean()), float(values.sum())
        )
        for year, values in zip((years.astype(np.int64) + 1970).tolist(), known, strict=True)
        if len(values)
    ]
