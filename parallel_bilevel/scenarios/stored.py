"""Scenarios in HDF5, from which each rank reads only its slice."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..case.days import Days
from ..case.schema import Case
from ..case.timeline import Timeline
from ..errors import InputError, RunError
from ..files import label_hdf5, reading_hdf5, writing_hdf5
from .series import (
    PER_CLASS,
    Outline,
    Series,
    absent,
    batches,
    empty_series,
    filled,
    take,
    value_rules,
)
from .table import UNBOUNDED, check_total_probability, first_scenarios

FORMAT_VERSION = 2
# Older programs can read a file without a supply cost, and must refuse one that has it.
_VERSION_WITHOUT_SUPPLY_COST = 1


def series_units(currency: str) -> dict[str, str]:
    special = {"pv_yield": "kWh/kWp", "demand": "kWh"}
    return {name: special.get(name, f"{currency}/kWh") for name in Series._fields}


class StoredSource:
    def __init__(self, case: Case, path: Path, with_spot: bool) -> None:
        self._path = path
        with reading_hdf5(path, "scenarios", FORMAT_VERSION) as file:
            classes, probability = read_texts(file, "classes"), file["probability"][:]
            labels = read_texts(file, "labels") if "labels" in file else ()
            timeline = read_timeline(file["timeline"])
            with_spot = with_spot and "spot_price" in file
            with_supply_cost = "supply_cost" in file
            self._version = _version_of(path)
        if case.needs_spot_price and not with_spot:
            raise InputError(f"{path}: has no spot_price, which an indexed tariff follows.")
        self._classes = [each.name for each in case.classes]
        if list(classes) != self._classes:
            raise InputError(
                f"{path}: holds the customer classes {', '.join(classes)}, but {case.path} has "
                f"{', '.join(self._classes)}."
            )
        if (probability < 0).any():
            raise InputError(f"{path}: probability = {probability.min():g} must not be negative.")
        check_total_probability(probability, path)
        whole = Outline(timeline, len(probability), f"from {path.name}", labels, probability)
        whole = replace(whole, has_spot_price=with_spot, has_supply_cost=with_supply_cost)
        self.outline = first_scenarios(whole, case, path)

    def read(self, start: int, stop: int) -> Series:
        periods = len(self.outline.timeline)
        series = empty_series(stop - start, len(self._classes), periods, *self.outline.extras)
        with reading_hdf5(self._path, "scenarios", FORMAT_VERSION) as file:
            if _version_of(self._path) != self._version:
                raise RunError(f"{self._path}: has changed during the run. Start again.")
            for rows in batches(stop - start, periods):
                part = take(series, rows)
                for name, values in filled(part).items():
                    file[name].read_direct(values, np.s_[start + rows.start : start + rows.stop])
                self._check(part, start + rows.start)
        return series

    def _check(self, series: Series, start: int) -> None:
        arrays = filled(series)
        rules = [(name, *rule) for name in arrays for rule in value_rules(name, arrays[name])]
        rules.append(
            ("sell_price", series.sell_price <= series.buy_price, f"is too high: {UNBOUNDED}")
        )
        for name, holds, rule in rules:
            if not holds.all():
                cell = np.unravel_index(np.argmin(holds), holds.shape)
                raise InputError(
                    f"{self._path}: scenario {self.outline.label(start + int(cell[0]))}, "
                    f"{self.outline.timeline.describe(int(cell[-1]))}: "
                    f"{name} = {arrays[name][cell]:.12g} {rule}."
                )


def _version_of(path: Path) -> tuple[int, int]:
    """A run that cannot hold all of a file reads it many times."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def write_stored(path: Path, case: Case, outline: Outline, parts: Iterable[Series]) -> None:
    classes, periods = len(case.classes), len(outline.timeline)
    with writing_hdf5(path) as file:
        version = FORMAT_VERSION if outline.has_supply_cost else _VERSION_WITHOUT_SUPPLY_COST
        label_hdf5(file, "scenarios", version)
        write_texts(file, "classes", [each.name for each in case.classes])
        if outline.labels:
            write_texts(file, "labels", outline.labels)
        file["probability"] = outline.probability()
        write_timeline(file.create_group("timeline"), outline.timeline)
        for name, unit in series_units(case.currency).items():
            shape = (classes, periods) if name in PER_CLASS else (periods,)
            if name not in absent(*outline.extras):
                file.create_dataset(name, (outline.count, *shape), "f8").attrs["unit"] = unit
        start = 0
        for part in parts:
            for name, values in filled(part).items():
                file[name][start : start + len(values)] = values
            start += len(part.demand)


def write_timeline(group: Any, timeline: Timeline) -> None:
    write_texts(group, "day_labels", timeline.day_labels)
    write_texts(group, "stamps", timeline.stamps)
    group["day_weights"], group["day"] = timeline.day_weights, timeline.day
    group["hour"] = timeline.hour
    group["day_kinds"] = np.array(timeline.day_kinds)
    group["day_kinds"].attrs["unit"] = "bit masks: (working, saturday, sunday), (jan, ..., dec)"
    group["day_weights"].attrs["unit"], group["hour"].attrs["unit"] = "days a year", "hour of day"
    group.attrs["period_hours"] = timeline.period_hours


def read_timeline(group: Any) -> Timeline:
    return Timeline(
        read_texts(group, "day_labels"),
        group["day_weights"][:],
        tuple(Days(*kind) for kind in group["day_kinds"][:].tolist()),
        group["day"][:],
        group["hour"][:],
        float(group.attrs["period_hours"]),
        read_texts(group, "stamps"),
    )


def write_texts(group: Any, name: str, texts: Iterable[str]) -> None:
    import h5py

    group.create_dataset(name, data=np.array(list(texts), dtype=object), dtype=h5py.string_dtype())


def read_texts(group: Any, name: str) -> tuple[str, ...]:
    return tuple(group[name].asstr()[:])
