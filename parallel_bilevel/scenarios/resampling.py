"""Which day of the history stands in for each day of a scenario."""

import numpy as np

from ..arrays import Flags, Ints
from ..case.days import Days
from .days_table import Dates


def pool(history: Dates, year: int, *wishes: Flags) -> Ints:
    """The year's days that meet all wishes; else any year's; else without the first wish."""
    for dropped in range(len(wishes)):
        fits = np.logical_and.reduce(wishes[dropped:])
        for rows in (fits & (history.year == year), fits):
            if rows.any():
                return np.flatnonzero(rows)
    return np.arange(len(history))


def kind_pools(history: Dates, years: Ints, kinds: list[Days]) -> list[list[Ints]]:
    """By [year, kind], the days within the kind's months and of its type."""
    wishes = {
        kind: ((kind.months >> history.month & 1) == 1, (kind.types >> history.day_type & 1) == 1)
        for kind in kinds
    }
    by_year = ({kind: pool(history, year, *wishes[kind]) for kind in wishes} for year in years)
    return [[pools[kind] for kind in kinds] for pools in by_year]


def seasonal_kinds(dates: Dates) -> list[Days]:
    months = [sum(1 << (3 * season + step - 1) % 12 for step in range(3)) for season in range(4)]
    pairs = zip(dates.day_type.tolist(), dates.season.tolist(), strict=True)
    return [Days(1 << day_type, months[season]) for day_type, season in pairs]


class DayDraws:
    """One day from each of a year's pools."""

    def __init__(self, pools: list[list[Ints]]) -> None:
        flat = [pool for of_year in pools for pool in of_year]
        self._rows = np.concatenate(flat)
        self._sizes = np.array(list(map(len, flat))).reshape(len(pools), -1)
        self._starts = self._sizes.cumsum().reshape(self._sizes.shape) - self._sizes

    def draw(self, years: Ints, random: np.random.Generator) -> Ints:
        return self._rows[self._starts[years] + random.integers(self._sizes[years])]


class WeekDraws:
    """Each week from Monday to Sunday is one of the same season, so that spells stay whole.

    A day that the week lacks, or that is a holiday on one side only, is drawn alone.
    """

    def __init__(self, history: Dates, years: Ints, target: Dates, alone: DayDraws) -> None:
        self._history, self._target, self._alone = history, target, alone
        weeks = (target.days - target.weekday) * 4 + target.season
        _, first_days, self._week = np.unique(weeks, return_index=True, return_inverse=True)
        # A week is drawn by any one of its days, so a season's short last week counts for less.
        in_season = [history.season == season for season in target.season[first_days]]
        self._anchors = DayDraws(
            [[pool(history, year, days) for days in in_season] for year in years]
        )

    def draw(self, years: Ints, random: np.random.Generator) -> Ints:
        history, target = self._history, self._target
        anchors = self._anchors.draw(years, random)[:, self._week]
        days = history.days[anchors] - history.weekday[anchors] + target.weekday
        rows = np.minimum(history.days.searchsorted(days), len(history) - 1)
        fits = (history.days[rows] == days) & (history.day_type[rows] == target.day_type)
        for group in (history.season, history.year):
            fits &= group[rows] == group[anchors]
        return np.where(fits, rows, self._alone.draw(years, random))
