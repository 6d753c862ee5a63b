"""The row of units that a table of scenarios or profiles may have under its header."""

import re

from ..errors import InputError
from ..readers.columns import Columns
from ..readers.series.units import LOAD, PRICE, PV, unit_in


def convert_units(table: Columns, period_hours: float) -> None:
    """Bring each column from the unit that it states to prices per kWh, and kWh a period."""
    for column, text in table.units.items():
        table.numbers[column] = table.numbers[column] * _factor(table, column, text, period_hours)
    table.units = {}


def _factor(table: Columns, column: str, text: str, period_hours: float) -> float:
    name = column.rpartition(".")[2]
    if name in ("probability", "day_weight"):
        return 0.01 if name == "probability" and re.search(r"(?i)%|per ?cent", text) else 1.0
    is_price = "price" in name or name == "supply_cost"
    kind = PRICE if is_price else PV if name.startswith("pv_yield") else LOAD
    if kind == PV:  # "kWh/kW" and "MWh/MWp" are per kWp too
        text = re.sub(r"(?i)^\W*([km])(wh?)\s*(?:/|per)\s*\1wp?\W*$", r"k\2/kWp", text)
    unit = unit_in(text, kind)
    is_per_head = kind == LOAD and re.search(r"(?i)(/|\bper\b)(?!\s*(period|step|interval))", text)
    if not unit or unit.kind != kind or is_per_head or (kind == PV and not unit.is_per_kwp):
        example = {PRICE: "EUR/kWh or EUR/MWh", PV: "kWh/kWp", LOAD: "kWh, MWh or kW"}[kind]
        raise InputError(
            f"{table.place}: row {table.units_row}: the unit of {column} is '{text[:40]}'; "
            f"it must be one such as {example}."
        )
    return unit.factor * (period_hours if unit.is_power else 1)
