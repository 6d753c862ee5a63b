"""A result as an HDF5 file that stands alone. docs/results.md describes the layout."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.loading import as_json, restored
from ..files import label_hdf5, reading_hdf5, writing_hdf5
from ..model.plan import ValuedPlan
from ..scenarios.series import Outline
from ..scenarios.stored import read_texts, read_timeline, series_units, write_texts, write_timeline
from . import migrations
from .flat_price import FlatPrice
from .records import Iteration, RankTime, Solution, Study
from .run import Run
from .tables import study_table

FORMAT_VERSION = 2
# A larger dispatch stays in the file until it is indexed.
_EAGER_VALUES = 1_000_000
_UNITS = {"kwh": "kWh/year", "kw": "kW", "periods": "periods"}  # of accounts, by their last word


def write_result(path: Path, result: Run, dispatch: Iterable[dict[str, Floats]]) -> None:
    """`dispatch` comes in chunks of consecutive rows, so that it is never held whole."""
    case = result.case
    money = f"{case.currency}/year"
    with writing_hdf5(path) as file:
        label_hdf5(file, "result", FORMAT_VERSION)
        file.attrs.update(created=result.created, currency=case.currency, status=result.status)
        file["summary"] = to_json(result.to_dict())
        for name in ("objective", "bound", "expected_profit"):
            value = getattr(result, name)
            _put(file, name, math.nan if value is None else value, money)
        file["case/text"], file["case/json"] = case.text, as_json(case)
        file["case"].attrs.update(path=str(case.path), constraints=result.constraints or "")
        write_texts(file, "classes", [each.name for each in case.classes])
        file.create_group("versions").attrs.update(result.versions)
        write_timeline(file.create_group("timeline"), result.outline.timeline)
        _write_plan(file.create_group("plan"), result)
        _write_scenarios(file.create_group("scenarios"), result, money)
        units = ["", "s", money, money, ""]
        _write_rows(file.create_group("history"), Iteration._fields, result.history, units)
        units = ["", "", "s", "s"]
        _write_rows(file.create_group("ranks"), RankTime._fields, result.rank_times, units)
        for name, values in result.profiles.items():
            _put(file, f"profiles/{name}", values, _unit(name.rpartition("_")[0], case.currency))
        _write_dispatch(file.create_group("dispatch"), result, dispatch)
        if result.study:
            _write_study(file.create_group("study"), result)


def read_result(path: str | os.PathLike[str]) -> Run:
    """Read what `solve`, `evaluate` or a study wrote."""
    path = Path(path)
    with reading_hdf5(path, "result", FORMAT_VERSION) as file:
        summary = migrations.summary(json.loads(file["summary"][()]))
        solution = Solution.from_dict(summary)
        stated, scenarios = file["case"], file["scenarios"]
        finance = summary["finance"] or {}
        baseline = finance.get("without_investment")
        return Run(
            **vars(solution),
            case=restored(
                stated["json"].asstr()[()], stated["text"].asstr()[()], stated.attrs["path"]
            ),
            outline=Outline(
                read_timeline(file["timeline"]),
                solution.scenarios,
                scenarios.attrs["origin"],
                read_texts(scenarios, "labels"),
                scenarios["probability"][:],
            ),
            accounts={name: values[:] for name, values in scenarios["accounts"].items()},
            profiles={name: values[:] for name, values in file["profiles"].items()},
            dispatch_scenarios=file["dispatch/scenario"][:],
            dispatch=_read_dispatch(path, file),
            history=[Iteration(*row) for row in _read_rows(file["history"], Iteration._fields)],
            rank_times=[RankTime(*row) for row in _read_rows(file["ranks"], RankTime._fields)],
            versions=dict(file["versions"].attrs),
            created=file.attrs["created"],
            warnings=summary["warnings"],
            constraints=stated.attrs["constraints"] or None,
            objective_if_ties_leave=summary["objective_if_ties_leave"],
            without_investment=baseline and ValuedPlan.from_dict(baseline),
            without_waiting=(at_once := summary["without_waiting"])
            and ValuedPlan.from_dict(at_once),
            solar_capture_rate=finance.get("solar_capture_rate"),
            stresses=finance.get("stresses"),
            gain_margin=finance.get("yearly_gain_margin"),
            appraisal={
                "project": finance["project"],
                "assets": finance["assets"],
                "loan": finance["loan"],
            }
            if finance.get("project")
            else None,
            flat_price=(flat := summary["flat_price"]) and FlatPrice.from_dict(flat),
            fresh=summary["fresh"],
            pricing=summary["pricing"],
            position=summary["position"],
            study=Study(**json.loads(file["study/json"][()])) if "study" in file else None,
            path=path,
        )


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: a number that is not finite becomes `null`."""
    loose = json.dumps(value, default=lambda array: array.tolist())
    return json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=indent)


class StoredArray:
    """A dataset that is read where it is indexed."""

    def __init__(self, path: Path, name: str, shape: tuple[int, ...]) -> None:
        self._path, self._name, self.shape = path.absolute(), name, shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Floats:
        with reading_hdf5(self._path, "result", FORMAT_VERSION) as file:
            if np.isscalar(index) and not -len(self) <= int(index) < len(self):  # type: ignore[arg-type]
                raise IndexError(index)
            return file[self._name][index]


def _write_plan(group: Any, result: Run) -> None:
    write_texts(group, "blocks", result.tariffs)
    _put(group, "tariffs", list(result.tariffs.values()), f"{result.case.currency}/kWh")
    _put(group, "pv_modules", result.pv_modules, "modules")
    _put(group, "battery_kwh", result.battery_kwh, "kWh")
    write_texts(group, "hedge_names", result.hedges)
    _put(group, "hedges", list(result.hedges.values()), "kW")
    _put(group, "hedge_prices", list(result.hedge_prices.values()), f"{result.case.currency}/kWh")


def _write_scenarios(group: Any, result: Run, money: str) -> None:
    group.attrs["origin"] = result.outline.origin
    write_texts(group, "labels", result.outline.labels)
    _put(group, "probability", result.probability, "1")
    _put(group, "profit", result.profits, money)
    for name, values in result.accounts.items():
        _put(group, f"accounts/{name}", values, _UNITS.get(name.rpartition("_")[2], money))


def _write_dispatch(group: Any, result: Run, chunks: Iterable[dict[str, Floats]]) -> None:
    count, start = len(result.dispatch_scenarios), 0
    _put(group, "scenario", result.dispatch_scenarios, "position in /scenarios")
    group.attrs["selection"] = "all" if count == result.scenarios else "evenly spaced by profit"
    for chunk in chunks:
        for name, values in chunk.items():
            if name not in group:
                dataset = group.create_dataset(name, (count, *values.shape[1:]), "f8")
                dataset.attrs["unit"] = _unit(name, result.case.currency)
            group[name][start : start + len(values)] = values
        start += len(chunk["sales"])


def _read_dispatch(path: Path, file: Any) -> dict[str, Any]:
    return {
        name: data[:] if data.size <= _EAGER_VALUES else StoredArray(path, data.name, data.shape)
        for name, data in file["dispatch"].items()
        if name != "scenario"
    }


def _write_study(group: Any, result: Run) -> None:
    assert result.study is not None
    group["json"], group.attrs["name"] = to_json(asdict(result.study)), result.study.name
    table = group.create_group("table", track_order=True)
    for name, values in study_table(result).items():
        name = name.replace("/", "_")
        if any(isinstance(value, str) for value in values):
            write_texts(table, name, map(str, values))
        else:
            table[name] = np.array(values, dtype=np.float64)


def _write_rows(group: Any, names: tuple[str, ...], rows: list[Any], units: list[str]) -> None:
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        values = [row[position] for row in rows]
        if values and isinstance(values[0], str):
            write_texts(group, name, values)
        else:
            _put(group, name, values, unit or "1")


def _read_rows(group: Any, names: tuple[str, ...]) -> Iterable[tuple[Any, ...]]:
    columns = (
        group[name].asstr() if group[name].dtype == object else group[name] for name in names
    )
    return zip(*(column[:].tolist() for column in columns), strict=True)


def _unit(name: str, currency: str) -> str:
    return series_units(currency).get(name, f"{currency}/kWh" if name == "tariff" else "kWh")


def _put(group: Any, name: str, values: Any, unit: str) -> None:
    group.create_dataset(name, data=values).attrs["unit"] = unit
