"""Invented price, PV and load files."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from parallel_bilevel.readers.series.reading import read_series
from parallel_bilevel.readers.series.records import Hints

ROME = ZoneInfo("Europe/Rome")


def local_times(first_day, days, minutes=60):
    """The start of each period of some days in Rome."""
    start = datetime.fromisoformat(first_day).replace(tzinfo=ROME)
    begin, end = start.astimezone(UTC), (start + timedelta(days)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(begin + period * step).astimezone(ROME) for period in range((end - begin) // step)]


def write(name, lines, encoding="utf-8"):
    Path(name).write_text("\n".join(lines) + "\n", encoding=encoding)
    return Path(name)


def write_stamped(name, heading, times, values):
    rows = (f"{time.isoformat()},{value}" for time, value in zip(times, values, strict=True))
    return write(name, [f"time,{heading}", *rows])


def read(*paths, **hints):
    return read_series([Path(path) for path in paths], Hints(**hints))


def minutes_at(text):
    return round(datetime.fromisoformat(text).timestamp() / 60)


def household(count):
    """Each period's kWh: invented, and going up and down as a load does."""
    return [round(0.2 + (period * 7 % 11) / 20, 2) for period in range(count)]


def sunshine(times):
    """The kW of one kWp, by the sun of Rome."""
    hours = (time.astimezone(UTC).hour for time in times)
    return [round(max(0.0, 0.7 - ((hour - 11) / 7) ** 2), 3) for hour in hours]
