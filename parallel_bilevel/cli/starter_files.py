"""Reading the files for a first case, and taking its calendar from them."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ..case.calendar import Calendar
from ..case.public_holidays import country_of
from ..errors import InputError
from ..readers.clock import DEFAULT_TIME_ZONE
from ..readers.series.places import Home, home_of
from ..readers.series.reading import read_series
from ..readers.series.records import Hints, TimeSeries
from ..scenarios.days_table import DaysTable

Groups = dict[str, dict[str, Any]]  # for each kind of file, the keys of its table in a case

_KINDS = {"prices": "price", "pv": "pv", "load": "load"}


class Start(NamedTuple):
    series: dict[str, TimeSeries]
    calendar: Calendar
    zone_guess: str | None  # why the zone was guessed, unless it was stated
    holidays_guess: str | None


def read_start(groups: Groups, time_zone: str | None, holidays: str | None) -> Start:
    """A file that names no zone is read in the one that the others, or the flag, give."""
    _calendar(time_zone or DEFAULT_TIME_ZONE, holidays or "none")
    names = [name for name in _KINDS if name in groups]
    series: dict[str, TimeSeries] = {}
    for name in names:
        with suppress(InputError):  # it may only lack the right zone; else it fails again below
            series[name] = _read(name, groups[name], time_zone or DEFAULT_TIME_ZONE)
    # The customers' meters say best where the retailer is.
    sites = [
        file.site
        for name in ("load", "prices", "pv")
        if name in series
        for file in series[name].files
    ]
    home = Home(time_zone, None) if time_zone else home_of(sites)
    for name in names:
        if name not in series or (not time_zone and home.zone != DEFAULT_TIME_ZONE):
            series[name] = _read(name, groups[name], home.zone)
    guessed, reason = _holidays_of(home)
    calendar = _calendar(home.zone, holidays or guessed)
    for name in names:
        if not len(DaysTable(series[name], calendar, 60, name == "pv").dates):
            place = series[name].files[0].place
            raise InputError(f"{place}: has no whole day in {calendar.time_zone}.")
    return Start(
        {name: series[name] for name in names}, calendar, home.reason, None if holidays else reason
    )


def _read(name: str, group: dict[str, Any], home_zone: str) -> TimeSeries:
    stated = {key: value for key, value in group.items() if key != "files"}
    stated["select"] = tuple(stated.get("select", ()))
    return read_series(
        list(map(Path, group["files"])), Hints(_KINDS[name], home_zone=home_zone, **stated)
    )


def _holidays_of(home: Home) -> tuple[str, str | None]:
    """Also why they are a guess, if they are."""
    if home.zone == DEFAULT_TIME_ZONE:
        return "italy", home.reason and "they follow from the time zone"
    if country := country_of(home.zone):
        return country, "the national holidays of the time zone's country"
    return "none", "the time zone names no country"


def _calendar(time_zone: str, holidays: str) -> Calendar:
    try:
        return Calendar(time_zone=time_zone, holidays=holidays)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {fault['msg'].removeprefix('Value error, ')}.") from None
