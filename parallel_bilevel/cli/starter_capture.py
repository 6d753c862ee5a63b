"""The solar capture rate in the user's own files, for a first case to quote."""

import numpy as np

from ..readers.clock import DAY, midnights, time_zone, winter_offset
from ..scenarios.capture import Capture
from ..scenarios.days_table import DaysTable
from .starter_files import Start


def own_capture_rates(start: Start) -> dict[int, float]:
    """By year of prices. As in the draws, the sun is that of the same date, or of the nearest."""
    if "pv" not in start.series:
        return {}
    prices, calendar = start.series["prices"], start.calendar
    dates = DaysTable(prices, calendar, 60, by_sun=False).dates
    sun = DaysTable(start.series["pv"], calendar, 60, by_sun=True)
    latest = (sun.dates.whole_years() or [np.arange(len(sun.dates))])[-1]
    rows = dates.nearest_alike(sun.dates, latest, by_type=False)
    is_shared = np.isin(dates.days, sun.dates.days)
    rows[is_shared] = sun.dates.days.searchsorted(dates.days[is_shared])
    zone = time_zone(calendar.time_zone)
    starts = midnights(dates.days, zone)[:, None] + np.arange(0, DAY, 60)
    winter_hours = (starts + winter_offset(zone, int(dates.days[0]))) % DAY // 60  # the sun's clock
    spot_price, pv_yield = prices.at(starts, 60), sun.values[rows[:, None], winter_hours]
    rates = {}
    for year in np.unique(dates.year).tolist():
        known = (dates.year == year)[:, None] & ~np.isnan(spot_price)
        capture = Capture(spot_price[known][None], pv_yield[known][None], np.ones(known.sum()))
        if np.isfinite(rate := float(capture.rates[0])):
            rates[year] = rate
    return rates
