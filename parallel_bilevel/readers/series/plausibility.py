"""Step 6: what looks wrong in a series that was read without an error."""

from collections.abc import Callable, Iterator

import numpy as np

from ...arrays import Floats
from ..clock import DAY, iso, time_zone, winter_offset
from .records import TYPICAL_NOTE, Hints, TimeSeries, option
from .units import LARGE_MONEY, LOAD, PRICE, PV

# In kWh per kWp. Trackers in the Atacama come near the highest.
_MOST_A_YEAR, _LEAST_A_YEAR, _MOST_A_DAY = 2700, 300, 11.5
_MOST_AT_NIGHT = 0.02  # of the yield, from 22:00 to 03:00


def findings(series: TimeSeries, hints: Hints) -> Iterator[str]:
    for check in CHECKS:
        yield from check(series, hints)


def night_share(series: TimeSeries, offset: float) -> float:
    """The share of the energy that falls at night, on a clock so many minutes ahead of UTC."""
    starts = series.start + np.arange(len(series.values)) * series.step_minutes
    hour = (starts + series.step_minutes / 2 + offset) % DAY / 60
    energy = np.nan_to_num(series.values).clip(0)
    return float(energy[(hour >= 22) | (hour < 3)].sum() / max(energy.sum(), 1e-12))


def is_sunny_at_night(series: TimeSeries, zone: str) -> bool:
    offset = winter_offset(time_zone(zone), series.start // DAY)
    return series.kind == PV and night_share(series, offset) > _MOST_AT_NIGHT


def _gaps(series: TimeSeries, hints: Hints) -> Iterator[str]:
    starts = np.concatenate([each.starts for each in series.files])
    if outside := ((starts < series.start) | (starts >= series.end)).sum():
        yield f"the series is shorter by {outside:,} empty values at its start or end."
    for is_filled, what in ((True, "filled by interpolation"), (False, "too long to fill")):
        if gaps := [gap for gap in series.gaps if gap.is_filled == is_filled]:
            named = ", ".join(f"{gap.minutes / 60:g} h from {iso(gap.start)}" for gap in gaps[:3])
            count = f"{len(gaps):,} gaps" if len(gaps) > 1 else "1 gap"
            if len(gaps) > 3:
                named += ", ..."
            yield f"{count} {what}: {named}."


def _size(series: TimeSeries, hints: Hints) -> Iterator[str]:
    values, unit = _known(series), series.files[0].unit
    size, per_hour = float(np.abs(values).mean()), 60 / series.step_minutes
    check = f"which is implausible. Check its unit, {unit.name}, or give {option('unit')}"
    if series.kind == PRICE and not 0.002 <= size <= (2 if unit.currency in LARGE_MONEY else 500):
        yield f"the mean price is {size:.3g} per kWh, {check}."
    if series.kind == LOAD and not 0.005 <= size * per_hour <= 1e5:
        yield f"the mean load is {size * per_hour:.3g} kW, {check}."
    if series.kind == PV:
        days, peak, daily = (
            len(values) / per_hour / 24,
            values.max() * per_hour,
            size * per_hour * 24,
        )
        if peak > 1.3 or (days > 7 and peak < 0.05):
            yield f"PV peaks at {peak:.3g} kW per kWp, {check} or {option('kwp')}."
        elif days > 330 and not _LEAST_A_YEAR <= daily * 365 <= _MOST_A_YEAR:
            yield f"PV yields {daily * 365:,.0f} kWh per kWp a year, {check} or {option('kwp')}."
        elif days >= 1 and daily > _MOST_A_DAY:
            yield f"PV yields {daily:.3g} kWh per kWp a day, {check} or {option('kwp')}."


def _sun_at_night(series: TimeSeries, hints: Hints) -> Iterator[str]:
    """By the sun of the site's longitude, or else by the best clock that is known for it."""
    if series.kind != PV:
        return
    site = series.files[0].site
    own = min((offset for _, offset in site.offsets), default=0)
    zone = site.zone or hints.time_zone or hints.home_zone
    if site.longitude is not None and TYPICAL_NOTE not in series.files[0].notes:
        offset, where = 4 * site.longitude, f"at longitude {site.longitude:g}"
    elif own and not site.zone:
        offset, where = own, "by its own clock"
    else:
        offset, where = winter_offset(time_zone(zone), series.start // DAY), f"in {zone}"
    if (share := night_share(series, offset)) > _MOST_AT_NIGHT:
        yield (
            f"{share:.0%} of the PV yield falls at night {where}. Check that the column is PV's, "
            f"and its time zone: see {option('column')} and {option('time_zone')}."
        )


def _signs(series: TimeSeries, hints: Hints) -> Iterator[str]:
    values = _known(series)
    if series.kind != PRICE and (values < 0).any():
        yield f"{(values < 0).sum():,} negative values are taken as 0."
    if len(values) > 1 and not values.any():
        yield f"every value is 0. Check that it is the right column, or give {option('column')}."


def _only_rises(series: TimeSeries, hints: Hints) -> Iterator[str]:
    """But for a fall once a day, at most, to almost nothing."""
    values = _known(series)
    changes = np.diff(values)
    falls, days = np.flatnonzero(changes < 0), len(values) * series.step_minutes / DAY
    if series.kind == PRICE or hints.values or days < 0.9 or (changes > 0).mean() < 0.25:
        return
    if len(falls) <= days and (values[falls + 1] <= values[falls] / 5).all():
        rise = "rise within each day" if len(falls) else "rise"
        yield (
            f"the values only {rise}, as a running total "
            f"does. If they are one, give {option('values', 'totals')}."
        )


def _known(series: TimeSeries) -> Floats:
    return series.values[~np.isnan(series.values)]


CHECKS: tuple[Callable[[TimeSeries, Hints], Iterator[str]], ...] = (
    _gaps,
    _size,
    _signs,
    _only_rises,
    _sun_at_night,
)
