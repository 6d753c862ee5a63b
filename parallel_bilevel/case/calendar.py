"""The real calendar: time zone, holidays, and how a year is cut into periods."""

import re
from datetime import date, timedelta
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from ..readers.clock import DEFAULT_TIME_ZONE, time_zone
from .days import SATURDAY, SUNDAY, WORKING
from .public_holidays import public_holidays
from .section import Section

# The list by which Italy's time bands are set. It is not the civil calendar.
_ITALY = "01-01 01-06 easter+1 04-25 05-01 06-02 08-15 11-01 12-08 12-25 12-26"
HOLIDAYS = {"italy": tuple(_ITALY.split()), "none": ()}


class Calendar(Section):
    time_zone: str = DEFAULT_TIME_ZONE
    holidays: str | list[str] = "italy"
    year: Annotated[int, Field(ge=1971, le=2200)] | None = None
    days: Literal["all", "seasons", "months"] | None = None
    step_minutes: Literal[60, 30, 15] | None = None

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, name: str) -> str:
        time_zone(name)
        return name

    @field_validator("holidays", mode="before")
    @classmethod
    def _check_holidays(cls, stated: Any) -> Any:
        if isinstance(stated, list):
            rules = [str(rule) for rule in stated]  # TOML reads a bare date as a date
            _holidays_in(2024, tuple(rules))
            return rules
        if not isinstance(stated, str) or stated not in HOLIDAYS:
            public_holidays(str(stated), 2024)
        return stated

    def is_holiday(self, day: date) -> bool:
        if isinstance(self.holidays, str) and self.holidays not in HOLIDAYS:
            return day in public_holidays(self.holidays, day.year)
        rules = HOLIDAYS[self.holidays] if isinstance(self.holidays, str) else tuple(self.holidays)
        return day in _holidays_in(day.year, rules)

    def day_type(self, day: date) -> int:
        if day.weekday() == 6 or self.is_holiday(day):
            return SUNDAY
        return SATURDAY if day.weekday() == 5 else WORKING


@cache
def _holidays_in(year: int, rules: tuple[str, ...]) -> frozenset[date]:
    from dateutil.easter import easter

    days = set()
    for rule in rules:
        try:
            if moving := re.fullmatch(r"easter([-+]\d{1,2})?", rule.lower()):
                days.add(easter(year) + timedelta(int(moving[1] or 0)))
            elif rule != "02-29" or year % 4 == 0:
                days.add(date.fromisoformat(rule if len(rule) > 5 else f"{year:04}-{rule}"))
        except ValueError:
            raise ValueError(
                f'"{rule}" is no holiday such as "12-25", "easter+1" or "2027-10-04"'
            ) from None
    return frozenset(days)
