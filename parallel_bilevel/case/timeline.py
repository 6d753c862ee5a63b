"""The periods that every scenario runs through."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .tariff import Tariff


@dataclass(frozen=True)
class Timeline:
    day_labels: tuple[str, ...]
    day_weights: Floats  # the days of the year that each day stands for
    day: Ints  # of each period, as a position in `day_labels`
    hour: Floats  # each period's start on the local clock
    period_hours: float
    stamps: tuple[str, ...] = ()  # each period's ISO time, on a real calendar only

    @classmethod
    def of_whole_days(
        cls, labels: tuple[str, ...], weights: Floats, period_hours: float
    ) -> "Timeline":
        hours = np.arange(0, 24, period_hours, dtype=np.float64)
        day = np.repeat(np.arange(len(labels)), len(hours))
        return cls(labels, weights, day, np.tile(hours, len(labels)), period_hours)

    def __len__(self) -> int:
        return len(self.day)

    @property
    def weight(self) -> Floats:
        """How many times a year each period occurs."""
        return self.day_weights[self.day]

    @property
    def is_consecutive(self) -> bool:
        """Whether the days follow one another, as opposed to standing for seasons."""
        each_once = bool(np.all(self.day_weights == 1))
        return each_once and (bool(self.stamps) or len(self.day_labels) >= 365)

    def blocks(self, tariff: Tariff) -> Ints:
        """For each period, the position of its block in the tariff."""
        return np.array(tariff.block_of_hour)[self.hour.astype(np.int64)]

    def describe(self, period: int) -> str:
        if self.stamps:
            return f"time {self.stamps[period]}"
        return f"day {self.day_labels[self.day[period]]}, hour {self.hour[period]:g}"
