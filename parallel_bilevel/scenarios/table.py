"""Scenarios in a CSV file or a workbook, with a row for each scenario and period."""

import csv
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..case.days import Days, day_words
from ..case.schema import Case
from ..errors import InputError
from ..files import as_text, replacing
from ..readers.columns import Columns, Labels, read_columns
from .layout import TIME_COLUMNS, in_order, one_value_each, row_order, timeline_of
from .series import (
    PER_CLASS,
    PROBABILITY_TOLERANCE,
    Outline,
    Series,
    absent,
    filled,
    take,
    value_rules,
)

UNBOUNDED = "the selling price must not be above the buying price, or profit is unbounded"


def columns_of(case: Case, with_spot: bool, with_supply_cost: bool) -> dict[str, list[str]]:
    """For each array of a `Series`, its columns in a table."""
    return {
        name: [each.prefix + name for each in case.classes] if name in PER_CLASS else [name]
        for name in Series._fields
        if name not in absent(with_spot, with_supply_cost)
    }


class TableSource:
    def __init__(self, case: Case, path: Path, with_spot: bool) -> None:
        values = [column for names in columns_of(case, True, True).values() for column in names]
        optional = ["probability", "day_weight", "supply_cost"]
        if not case.needs_spot_price:
            optional.append("spot_price")
        table = read_columns(
            path,
            numbers=[*values, "probability", "day_weight"],
            labels=["scenario", *TIME_COLUMNS],
            optional=[*optional, *TIME_COLUMNS],
        )
        timeline, period = timeline_of(table, case.calendar)
        _check_values(table, [column for column in values if column in table.numbers])
        with_spot = with_spot and "spot_price" in table.numbers
        with_supply_cost = "supply_cost" in table.numbers
        columns = columns_of(case, with_spot, with_supply_cost)
        scenarios = in_order(table.labels["scenario"], natural=True)
        count, periods = len(scenarios.names), len(timeline)

        def describe(cell: int) -> str:
            return (
                f"scenario {scenarios.names[cell // periods]}, {timeline.describe(cell % periods)}"
            )

        order = row_order(table, scenarios.codes * periods + period, count * periods, describe)

        def array(name: str) -> Floats:
            if name not in columns:
                return np.empty((count, 0))
            each = [
                table.numbers[column][order].reshape(count, periods) for column in columns[name]
            ]
            return np.stack(each, axis=1) if name in PER_CLASS else each[0]

        self._series = Series(*map(array, Series._fields))
        outline = Outline(
            timeline,
            count,
            f"from {path.name}",
            tuple(scenarios.names),
            _probability(table, scenarios),
            has_spot_price=with_spot,
            has_supply_cost=with_supply_cost,
            warnings=table.warnings,
        )
        self.outline = first_scenarios(outline, case, path)

    def read(self, start: int, stop: int) -> Series:
        return take(self._series, slice(start, stop))


def first_scenarios(outline: Outline, case: Case, path: Path) -> Outline:
    """A table is not drawn, so a scenario count takes its first scenarios."""
    count = case.scenarios.count
    if count is None or count == outline.count:
        return outline
    if count > outline.count:
        raise InputError(
            f"{path}: has {outline.count:,} scenarios, but {count:,} were asked for. "
            "A table is not drawn, so the count can only take its first scenarios."
        )
    probability = outline.stated_probability
    if probability is not None:
        probability = probability[:count]
        if not probability.any():
            raise InputError(f"{path}: its first {count:,} scenarios all have probability 0.")
    return replace(
        outline,
        count=count,
        origin=f"the first of {outline.count:,} in {path.name}, with probabilities rescaled",
        labels=outline.labels[:count],
        stated_probability=probability,
    )


def check_total_probability(probability: Floats, place: object) -> None:
    if not abs((total := probability.sum()) - 1) <= PROBABILITY_TOLERANCE:
        raise InputError(
            f"{place}: the probability of its {len(probability):,} scenarios sums to {total:.9g}. "
            f"It must sum to 1, within {PROBABILITY_TOLERANCE:g}; leave it out for equal ones."
        )


def write_table(path: Path, case: Case, outline: Outline, parts: Iterable[Series]) -> None:
    """Write a CSV that reads back to the same numbers, bit for bit."""
    timeline = outline.timeline
    when: dict[str, list[str]] = {"time": list(timeline.stamps)}
    if not timeline.stamps:
        when = {
            "day": [as_text(timeline.day_labels[day]) for day in timeline.day],
            "hour": [f"{hour:g}" for hour in timeline.hour],
        }
    kinds = zip(*map(day_words, timeline.day_kinds), strict=True)
    for column, words, unknown in zip(("day_type", "month"), kinds, day_words(Days()), strict=True):
        if set(words) != {unknown}:
            when[column] = [words[day] for day in timeline.day]
    periods = list(zip(*when.values(), timeline.weight.tolist(), strict=True))
    arrays = columns_of(case, *outline.extras)
    columns = [column for names in arrays.values() for column in names]
    probability = outline.probability().tolist()
    scenarios = (
        np.vstack(rows).T for part in parts for rows in zip(*filled(part).values(), strict=True)
    )
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["scenario", "probability", *when, "day_weight", *map(as_text, columns)])
        for index, values in enumerate(scenarios):
            lead = as_text(outline.label(index)), probability[index]
            rows = zip(periods, values.tolist(), strict=True)
            writer.writerows([*lead, *period, *row] for period, row in rows)


def _check_values(table: Columns, columns: list[str]) -> None:
    for column in columns:
        for holds, rule in value_rules(column, table.numbers[column]):
            table.require(column, holds, rule)
    buy, sell = table.numbers["buy_price"], table.numbers["sell_price"]
    row = np.argmax(sell > buy)
    table.require("sell_price", sell <= buy, f"is above buy_price = {buy[row]:.12g}; {UNBOUNDED}")


def _probability(table: Columns, scenarios: Labels) -> Floats | None:
    if "probability" not in table.numbers:
        return None
    table.require("probability", table.numbers["probability"] >= 0, "must not be negative")
    probability = one_value_each(table, "probability", scenarios, "scenario")
    check_total_probability(probability, table.place)
    return probability
