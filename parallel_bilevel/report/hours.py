"""A case's spans of hours, such as "working saturday 23-7", as people say them."""

from calendar import month_name

from ..case.blocks import parse_span
from ..case.days import ANY_MONTH, Days, members

_DAYS = {
    0b001: "Monday to Friday",
    0b010: "Saturday",
    0b011: "Monday to Saturday",
    0b100: "Sundays and holidays",
    0b101: "Sunday to Friday",
    0b110: "weekends and holidays",
    0b111: "every day",
}


def in_words(spans: list[str]) -> str:
    by_days: dict[Days, list[str]] = {}
    for days, hours in map(parse_span, spans):
        times = "all day" if len(hours) == 24 else f"{hours[0]:02}:00-{hours[-1] + 1:02}:00"
        by_days.setdefault(days, []).append(times)
    if by_days == {Days(): ["all day"]}:
        return "all hours"
    return "; ".join(
        f"{_DAYS[days.types]}{_months(days.months)}, {' and '.join(times)}"
        for days, times in by_days.items()
    )


def _months(bits: int) -> str:
    if bits == ANY_MONTH:
        return ""
    months, runs = members(bits), []
    for first in (each for each in months if (each - 1) % 12 not in months):
        last = first
        while (last + 1) % 12 in months:
            last = (last + 1) % 12
        runs.append(" to ".join(dict.fromkeys(month_name[each + 1] for each in (first, last))))
    return f" in {' and '.join(runs)}"
