"""Recalculates a workbook, for the few functions that the report's formulas use."""

import re
from functools import cache

import numpy as np
import openpyxl
from scipy.optimize import newton

_REFERENCE = re.compile(r"(?:(\w+)!)?\$([A-Z]+)\$(\d+)(?::\$([A-Z]+)\$(\d+))?")


def _numbers(values):
    return [each for each in values if not isinstance(each, str | None)]


def _npv(rate, flows):
    return sum(each / (1 + rate) ** year for year, each in enumerate(_numbers(flows), start=1))


_FUNCTIONS = {
    "SUM": lambda values: sum(_numbers(values)),
    "MIN": lambda values: min(_numbers(values)),
    "MAX": max,
    "AND": lambda *tests: all(tests),
    "SUMIF": lambda keys, key, values: sum(
        value or 0 for own, value in zip(keys, values, strict=True) if own == key
    ),
    "SUMPRODUCT": lambda *ranges: np.prod([[x or 0 for x in each] for each in ranges], 0).sum(),
    "PV": lambda rate, years, paid: -paid * ((1 - (1 + rate) ** -years) / rate if rate else years),
    "NPV": _npv,
    "IRR": lambda flows, guess: newton(_npv, guess, args=(flows,), tol=1e-12),
    "IFERROR": lambda value, _: value,
}


class Workbook:
    def __init__(self, path, changes=None):
        """`changes` are by key, on the sheet of assumptions."""
        self.book = openpyxl.load_workbook(path)
        cells = {key.value: value for key, _, value, _ in self.book["assumptions"].rows}
        for key, value in (changes or {}).items():
            cells[key].value = value
        self.value = cache(self._value)

    def column(self, sheet, heading):
        cells = next(each for each in self.book[sheet].columns if each[0].value == heading)
        values = [self.value(sheet, each.coordinate) for each in cells[1:]]
        return [each for each in values if each is not None]

    def figures(self, sheet):
        return dict(zip(self.column(sheet, "figure"), self.column(sheet, "value"), strict=True))

    def _value(self, sheet, place):
        if (cell := self.book[sheet][place]).data_type != "f":
            return cell.value

        def looked_up(match):
            own, first = match[1] or sheet, match[2] + match[3]
            if not match[4]:
                return f"value({own!r}, {first!r})"
            rows = self.book[own][f"{first}:{match[4]}{match[5]}"]
            return f"[value({own!r}, x) for x in {[x.coordinate for row in rows for x in row]}]"

        text = re.sub(r'^IF\((AND\(.*?\)|.*?),(.*),(".*")\)$', r"\2 if \1 else \3", cell.value[1:])
        code = _REFERENCE.sub(looked_up, text.replace("^", "**"))
        return eval(code, _FUNCTIONS | {"value": self.value})
