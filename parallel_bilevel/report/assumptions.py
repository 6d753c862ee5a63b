"""A case's values in words and units, table by table."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..case.loading import as_json
from ..case.schema import Case
from ..results.run import Run
from . import hours, words
from .labels import LABELS, PERCENT, TABLE_NAMES, VALUE_NAMES

Keys = tuple[str, ...]

_TELLING_ZEROS = (
    "alpha",
    "discount_rate",
    "tax_rate",
    "budget",
    "export_limit_kw",
    "import_limit_kw",
    "cost_per_kwp",
    "cost_per_kwh",
    "price",
    "premium",
    "price_level_sd",
)


class Assumption(NamedTuple):
    key: str
    label: str
    value: str
    is_placeholder: bool


def assumptions(result: Run) -> dict[str, list[Assumption]]:
    """By title, defaults included. Most zeros and what plays no part in the case are left out."""
    groups = {}
    for title, path, table in _tables(result.case):
        rows = []
        for own, label, value in _rows(table, result.case):
            key = ".".join((*path, *own))
            is_marked = _is_marked(key, result)
            if is_marked or not _says_nothing(own[0], table[own[0]]):
                rows.append(Assumption(key, label, value, is_marked))
        if rows:
            groups[title] = rows
    if result.constraints:
        groups["Added constraints"] = [Assumption("", "Function", result.constraints, False)]
    return groups


def _tables(case: Case) -> Iterator[tuple[str, Keys, dict[str, Any]]]:
    every = json.loads(as_json(case))
    if not case.pv.max_modules and not case.pv.existing_kwp:
        del every["pv"]
    if len(case.battery.prices) == 1 and not case.battery.existing_kwh:
        del every["battery"]
    if case.scenarios.profiles is None:
        del every["scenarios"]["price_day_share"], every["scenarios"]["pv_day_share"]
    for key, title in TABLE_NAMES.items():
        path = tuple(key.split("."))
        if key in ("hedges", "futures", "stresses"):
            yield from ((f"{title} {name}", (key, name), each) for name, each in every[key].items())
        elif key == "history" and case.history:
            yield title, path, {"method": case.history.method}
        elif table := _at(every, path):
            yield title, path, table
        for name, tables in every["customers"].items():
            if key in tables:
                yield f"{title} of {name}", ("customers", name, key), tables[key]


def _says_nothing(key: str, value: Any) -> bool:
    return value == 0 and not isinstance(value, bool) and key not in _TELLING_ZEROS


def _rows(table: dict[str, Any], case: Case) -> Iterator[tuple[Keys, str, str]]:
    for key, value in table.items():
        if value in ([], {}):
            continue
        label = LABELS[key][0]
        if key == "blocks":
            for name, block in value.items():
                span = f"{_number(block['min'])} to {_worded('max', block['max'], case)}"
                yield (key, name), f"{label} {name}", f"{span}; {hours.in_words(block['hours'])}"
        elif key == "changes":
            yield from (
                ((key, dotted), *_change(dotted, each, case)) for dotted, each in value.items()
            )
        elif key == "loan":
            yield (key,), label, _entry(key, value, case)
        elif key in ("buy", "sell", "supply_cost"):
            spot, fixed = (_worded(part, value[part], case) for part in ("spot_factor", "fixed"))
            plus = f", plus {fixed}" if value["fixed"] else ""
            yield (key,), label, f"{spot} of the spot price{plus}"
        else:
            yield (key,), label, _worded(key, value, case)


def _change(dotted: str, value: Any, case: Case) -> tuple[str, str]:
    """A key of any table, which may end in the name of a block."""
    parts = dotted.split(".")
    key = next((part for part in reversed(parts) if part in LABELS), None)
    if value == {}:
        return dotted, "emptied"
    if key is None or value == []:
        return dotted, json.dumps(value)
    names = [LABELS[part][0] if part in LABELS else TABLE_NAMES.get(part, part) for part in parts]
    label = ", ".join([names[0], *map(words.uncapitalised, names[1:])])
    return label, _worded(key, value, case)


def _worded(key: str, value: Any, case: Case) -> str:
    unit = LABELS[key][1].replace("$", case.currency)
    if key in ("hours", "to"):
        return hours.in_words(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return VALUE_NAMES.get(key, {}).get(value, value)
    if isinstance(value, dict):  # a price for each block
        return ", ".join(f"{name}: {_worded(key, each, case)}" for name, each in value.items())
    values = value if isinstance(value, list) else [value]
    if isinstance(values[0], dict):
        return "; ".join(_entry(key, each, case) for each in values)
    if isinstance(values[0], str) or key in ("year", "seed"):
        return ", ".join(map(str, values))
    if unit == PERCENT:
        return ", ".join(f"{_number(100 * each)}%" for each in values)
    return f"{'; '.join(map(_number, values))} {unit}".strip()


def _entry(table: str, entry: dict[str, Any], case: Case) -> str:
    keys = {name: f"{table}.{name}" if f"{table}.{name}" in LABELS else name for name in entry}
    return ", ".join(
        f"{LABELS[key][0].lower()} {_worded(key, entry[name], case)}" for name, key in keys.items()
    )


def _number(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 1e-4 or not value else f"{value:.12f}".rstrip("0")


def _at(table: dict[str, Any], path: Keys) -> dict[str, Any]:
    for key in path:
        table = table.get(key) or {}
    return table


def _is_marked(key: str, result: Run) -> bool:
    """A mark on a table or on a part of the value counts too."""
    own = f"{key}.".lower()
    marks = (f"{marked}.".lower() for marked in result.assumed)
    return any(own.startswith(mark) or mark.startswith(own) for mark in marks)
