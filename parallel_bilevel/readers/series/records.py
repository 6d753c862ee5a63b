"""What the user says of a file, what is read from it, and the series that files make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..clock import DEFAULT_TIME_ZONE
from .units import LOAD, PRICE, PV, Unit

TYPICAL_YEAR = 2021  # for files that name no year: it has 365 days
TYPICAL_NOTE = "a typical year, which is laid on a real calendar"
LONGEST_FILLED_MINUTES = 180


class DoubtError(InputError):
    """A file leaves something open that the files given with it may settle."""


@dataclass(frozen=True)
class Hints:
    """What settles anything that a file leaves open."""

    kind: str | None = None
    column: str | Sequence[str] | None = None  # several are added up
    select: tuple[str, ...] = ()
    unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    kwp: float | None = None
    decimal: str | None = None
    values: str | None = None
    home_zone: str = DEFAULT_TIME_ZONE  # assumed, with a warning, where nothing names a zone
    is_holiday: Callable[[date], bool] = lambda day: False  # for profiles by day type

    def __post_init__(self) -> None:
        choices = {
            "kind": (PRICE, PV, LOAD),
            "date_order": ("dmy", "mdy"),
            "stamps": ("start", "end"),
            "decimal": ("point", "comma"),
            "values": ("periods", "totals"),
        }
        for name, known in choices.items():
            if (value := getattr(self, name)) not in (None, *known):
                raise InputError(f"{option(name)} is '{value}'; it must be {' or '.join(known)}.")
        if self.kwp is not None and not 0 < self.kwp < 1e12:
            raise InputError(f"{option('kwp')} is {self.kwp:g}; it must be above 0.")

    @property
    def columns(self) -> list[str]:
        names = [self.column] if isinstance(self.column, str) else self.column or []
        return [name for name in names if name]


def option(name: str, example: str = "") -> str:
    """How to give a hint."""
    return f"--{name.replace('_', '-')}{example and ' '}{example} ({name} in a case file)"


class Site(NamedTuple):
    """What a file lets on about where it is from."""

    zone: str | None = None  # of a place, as the user, the file or its publisher states it
    offsets: tuple[tuple[int, int], ...] = ()  # some wall times, each with its offset from UTC
    clues: tuple[str, ...] = ()  # texts that may name a market or a country, the best first
    longitude: float | None = None
    is_clock_assumed: bool = False  # whether the file was read by `Hints.home_zone`


@dataclass
class Readings:
    """One file's values, in its own unit."""

    place: str
    source: str
    column: str
    unit: Unit
    time_zone: str
    rows: Ints
    starts: Ints  # instants
    values: Floats  # NaN where the file says that it has none
    minutes: Ints  # how long each lasts
    kwp: float | None = None
    warnings: list[str] = field(default_factory=list)
    conflict_hint: str = ""
    notes: list[str] = field(default_factory=list)  # choices made in reading that raise no doubt
    site: Site = field(default_factory=Site)


class Gap(NamedTuple):
    start: int
    minutes: int
    is_filled: bool


@dataclass(frozen=True)
class TimeSeries:
    """Prices per kWh, PV in kWh per kWp, or load in kWh, at an even step."""

    kind: str
    start: int
    step_minutes: int
    values: Floats  # NaN in the gaps too long to fill
    gaps: list[Gap]
    files: list[Readings]
    warnings: list[str]

    @property
    def end(self) -> int:
        return self.start + len(self.values) * self.step_minutes

    def at(self, starts: Ints, minutes: int) -> Floats:
        """The value of periods of another length: prices average, and energy sums."""
        fine = np.gcd.reduce(
            [minutes, self.step_minutes, *np.unique((starts - self.start) % minutes)]
        )
        positions = (
            starts[..., None] + np.arange(0, minutes, fine) - self.start
        ) // self.step_minutes
        inside = (positions >= 0) & (positions < len(self.values))
        means = np.where(inside, self.values[positions * inside], np.nan).mean(axis=-1)
        return means if self.kind == PRICE else means * (minutes / self.step_minutes)
