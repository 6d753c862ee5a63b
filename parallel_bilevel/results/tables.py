"""A result's tables, as columns by name."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..arrays import Floats
from .appraisal import flows_of
from .records import Iteration
from .run import Run

Table = dict[str, Any]
BY_PERIOD = ("profiles", "dispatch")  # the tables that can be long


def of_rows(rows: Iterable[dict[str, Any]]) -> Table:
    flat = [_flattened(row) for row in rows]
    names = dict.fromkeys(name for row in flat for name in row)
    return {name: [row.get(name) for row in flat] for name in names}


def study_table(result: Run) -> Table:
    return of_rows(result.study.points if result.study else [])


def _summary(result: Run) -> Table:
    figures = _flattened(result.to_dict())
    return {"key": list(figures), "value": list(figures.values())}


def _plans(result: Run) -> Table:
    return of_rows(each.to_dict() for each in (result.valued, *result.alternatives))


def _breakdown(result: Run) -> Table:
    return {"part": list(result.breakdown), "expected": list(result.breakdown.values())}


def _futures(result: Run) -> Table:
    return of_rows({"future": name, **figures} for name, figures in result.futures.items())


def _cash_flows_by_path(result: Run) -> Table:
    """For each future that lasts to the end, all the years that lead through it."""
    if not result.futures or not result.project:
        return {}
    parents, paths = {each["after"] for each in result.futures.values()}, []
    for name in (name for name in result.futures if name not in parents):
        flows = flows_of(result.additions, result.project, name)
        lead = {"future": name, "chance": result.futures[name]["chance"]}
        paths.append({key: [value] * len(flows["year"]) for key, value in lead.items()} | flows)
    return {key: np.concatenate([each[key] for each in paths]) for key in paths[0]}


def _classes(result: Run) -> Table:
    return of_rows({"class": name, **figures} for name, figures in result.classes.items())


def _scenarios(result: Run) -> Table:
    labels = [result.outline.label(index) for index in range(result.scenarios)]
    lead = {"scenario": labels, "probability": result.probability, "profit": result.profits}
    return lead | _by_class(result, result.accounts, dimensions=1)


def _profiles(result: Run) -> Table:
    by_period = {name: values.T for name, values in result.profiles.items()}
    return _periods(result, 1) | _by_class(result, by_period, dimensions=1)


def _dispatch(result: Run) -> Table:
    labels = [result.outline.label(index) for index in result.dispatch_scenarios]
    lead = {"scenario": np.repeat(labels, len(result.outline.timeline))}
    arrays = {name: np.moveaxis(values[:], -1, 1) for name, values in result.dispatch.items()}
    return lead | _periods(result, len(labels)) | _by_class(result, arrays, dimensions=2)


def _history(result: Run) -> Table:
    return {name: [getattr(row, name) for row in result.history] for name in Iteration._fields}


def _periods(result: Run, repeats: int) -> Table:
    timeline = result.outline.timeline
    columns = {"day": np.array(timeline.day_labels)[timeline.day], "hour": timeline.hour}
    if timeline.stamps:
        columns["time"] = np.array(timeline.stamps)
    columns["day_weight"] = timeline.weight
    return {name: np.tile(values, repeats) for name, values in columns.items()}


def _by_class(result: Run, arrays: dict[str, Floats], dimensions: int) -> Table:
    """An axis beyond `dimensions` is the class, which gets a column each."""
    columns = {}
    for name, values in arrays.items():
        if values.ndim == dimensions:
            columns[name] = values.ravel()
        else:
            for index, each in enumerate(result.case.classes):
                columns[each.prefix + name] = values[..., index].ravel()
    return columns


def _flattened(row: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in row.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            flat[prefix + name] = value
    return flat


TABLES: dict[str, Callable[[Run], Table]] = {
    "summary": _summary,
    "plans": _plans,
    "breakdown": _breakdown,
    "cash_flows": lambda result: result.cash_flows,
    "futures": _futures,
    "cash_flows_by_path": _cash_flows_by_path,
    "classes": _classes,
    "scenarios": _scenarios,
    "profiles": _profiles,
    "dispatch": _dispatch,
    "history": _history,
    "ranks": lambda result: of_rows(row._asdict() for row in result.rank_times),
    "study": study_table,
}
