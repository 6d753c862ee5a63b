"""The same case in another currency, or for a retailer of another size."""

import csv
import re
from pathlib import Path

from parallel_bilevel import load_case
from support.cases import write_case

_MONEY_KEY = re.compile(
    r"step|min|max|fixed|budget|price|premium|.*(_per_kw.|charge|cost_to_serve)"
)
_MONEY_COLUMN = re.compile(r".*price(_mean|_sd)?|supply_cost")
# A module and each battery grow with the retailer, so that the choices stay the same.
_SIZE_KEY = re.compile(r"budget|customers|(module|existing|sizes?)_kw.|.*_kw")


def restated(case, money=1, size=1):
    """Its profits are `money * size` times as large, and its best plan is the same."""
    name = f"{case.path.stem}-{money:g}-{size:g}"
    stated = _scaled(case.model_dump(exclude_unset=True, exclude_none=True), money, size)
    for quote in stated.get("battery", {}).get("catalogue", []):
        quote["price"] *= size
    source = "file" if case.scenarios.file else "profiles"
    with case.resolve(getattr(case.scenarios, source)).open() as file:
        rows = list(csv.DictReader(file))
    with Path(f"{name}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows({key: _cell(key, row[key], money, size) for key in row} for row in rows)
    stated["scenarios"][source] = f"{name}.csv"
    return load_case(write_case(stated, f"{name}.toml"))


def _scaled(value, money, size, key=""):
    if isinstance(value, dict):
        is_by_block = _MONEY_KEY.fullmatch(key)
        return {
            name: _scaled(each, money, size, key if is_by_block else name)
            for name, each in value.items()
        }
    if isinstance(value, list):
        return [_scaled(each, money, size, key) for each in value]
    for pattern, factor in ((_MONEY_KEY, money), (_SIZE_KEY, size)):
        value = value * factor if pattern.fullmatch(key) else value
    return value


def _cell(column, text, money, size):
    if _MONEY_COLUMN.fullmatch(column):
        return float(text) * money
    return float(text) * size if column.endswith("demand") else text
