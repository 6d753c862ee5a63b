"""Scenarios drawn around mean profiles, as in the paper."""

import hashlib
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..readers.columns import read_columns
from .drawing import Drawer, draw_slice
from .layout import row_order, timeline_of
from .series import Outline, Series, value_rules


class ProfileSource:
    """Lognormal spot prices and normal PV, each with one shock a day and a smaller one a period."""

    def __init__(self, case: Case, path: Path) -> None:
        self._case = case
        self._loads = [f"{each.prefix}demand_mean" for each in case.classes]
        columns = ["price_mean", "price_sd", "pv_yield_mean", "pv_yield_sd", *self._loads]
        table = read_columns(
            path,
            numbers=[*columns, "day_weight"],
            labels=["day", "hour", "time"],
            optional=["day_weight", "day", "hour", "time"],
        )
        for column in columns:
            for holds, rule in value_rules(column, table.numbers[column]):
                table.require(column, holds, rule)
            if column != "price_mean":
                table.require(column, table.numbers[column] >= 0, "must not be negative")
        lognormal = "must be above 0, as prices are drawn lognormal; use a table for others"
        table.require("price_mean", table.numbers["price_mean"] > 0, lognormal)
        timeline, period = timeline_of(table)
        order = row_order(table, period, len(timeline), timeline.describe)
        self._profile = {column: table.numbers[column][order] for column in columns}
        assert case.scenarios.count is not None
        self.outline = Outline(
            timeline,
            case.scenarios.count,
            f"drawn around {path.name} with seed {case.scenarios.seed}",
            recipe=hashlib.sha256(np.array(list(self._profile.values())).tobytes()).hexdigest(),
            warnings=[f"{path.name}: the column '{name}' is not used." for name in table.ignored],
        )

    def read(self, start: int, stop: int) -> Series:
        return draw_slice(self._case, self.outline.timeline, self._draw, start, stop)

    def _draw(self, drawer: Drawer) -> tuple[Floats, Floats, list[Floats]]:
        profile, settings = self._profile, self._case.scenarios
        variance = np.log1p((profile["price_sd"] / profile["price_mean"]) ** 2)
        price_shock = np.sqrt(variance) * drawer.shocks(settings.price_day_share)
        spot_price = profile["price_mean"] * np.exp(price_shock - variance / 2)
        sun = profile["pv_yield_mean"] + profile["pv_yield_sd"] * drawer.shocks(settings.pv_day_share)
        pv_yield = np.clip(sun, 0, self.outline.timeline.period_hours)
        return spot_price, pv_yield, [profile[column] for column in self._loads]
