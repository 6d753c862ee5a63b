"""Spreadsheet formulas that know their own values, and sheets whose cells they can refer to.

A workbook stores each formula's value for programs that read it without calculating it.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..case.plant import present_worth
from ..results.tables import Table
from .spreadsheets import Formula

MONEY, PERCENT, RATIO = "#,##0", "0.00%", "0.0000"
_SUM, _PRODUCT, _POWER, _WHOLE = range(4)  # how tightly a formula holds together


@dataclass(frozen=True)
class Term:
    text: str
    value: Any
    binding: int = _WHOLE

    def __add__(self, other: "Value") -> "Term":
        return _joined(self, "+", other, operator.add, _SUM)

    def __radd__(self, other: float) -> "Term":
        return term(other) + self

    def __sub__(self, other: "Value") -> "Term":
        return _joined(self, "-", other, operator.sub, _SUM)

    def __rsub__(self, other: float) -> "Term":
        return term(other) - self

    def __mul__(self, other: "Value") -> "Term":
        return _joined(self, "*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: "Value") -> "Term":
        return _joined(self, "/", other, operator.truediv, _PRODUCT)

    def __pow__(self, other: "Value") -> "Term":
        return _joined(self, "^", other, operator.pow, _POWER)

    def __neg__(self) -> "Term":
        # A spreadsheet takes -a^2 for (-a)^2.
        text = self.text if self.binding == _WHOLE else f"({self.text})"
        return Term(f"-{text}", -self.value, _SUM)


Value = Term | float


def term(value: Value) -> Term:
    if isinstance(value, Term):
        return value
    return Term(f"{value:.15g}".upper(), float(value), _WHOLE if value >= 0 else _SUM)


def total(terms: Iterable[Term]) -> Term:
    first, *others = terms
    return sum(others, first)


def at_least(amount: Term, floor: float) -> Term:
    return Term(f"MAX({amount.text},{term(floor).text})", max(amount.value, floor))


def worth(rate: Term, years: Value) -> Term:
    """Of one unit at the end of each year."""
    years = term(years)
    return Term(f"PV({rate.text},{years.text},-1)", present_worth(rate.value, years.value))


def _joined(left: Term, sign: str, other: Value, apply: Callable[..., Any], binding: int) -> Term:
    right = term(other)
    first = left.text if left.binding >= binding else f"({left.text})"
    second = right.text if right.binding > binding else f"({right.text})"
    return Term(f"{first}{sign}{second}", apply(left.value, right.value), binding)


class Sheet:
    """It is filled row by row."""

    def __init__(self, name: str, headings: Iterable[str]) -> None:
        self.name, self.rows = name, 0
        self._columns: dict[str, dict[int, Any]] = {heading: {} for heading in headings}

    def add(self, **cells: Any) -> list[Term]:
        """Start a row with these cells."""
        self.rows += 1
        return [self.put(heading, cell) for heading, cell in cells.items()]

    def put(self, heading: str, cell: Any, shown_as: str = MONEY, row: int | None = None) -> Term:
        """In the latest row, or in another, counted from 1. Returns a reference to the cell."""
        row = row or self.rows
        is_formula = isinstance(cell, Term)
        stored = Formula(self._local(cell.text), cell.value, shown_as) if is_formula else cell
        self._columns.setdefault(heading, {})[row] = stored
        return self.cell(heading, row)

    def cell(self, heading: str, row: int) -> Term:
        place = f"{self.name}!${self._letter(heading)}${row + 1}"
        return Term(place, _value(self._columns[heading][row]))

    def column(self, heading: str, first: int = 1, last: int | None = None) -> Term:
        """A range, whose value is a list."""
        last, letter, cells = last or self.rows, self._letter(heading), self._columns[heading]
        values = [_value(cells.get(row, 0.0)) for row in range(first, last + 1)]
        return Term(f"{self.name}!${letter}${first + 1}:${letter}${last + 1}", values)

    def in_year(self, heading: str, year: Term) -> Term:
        """The sum of a column over the rows of one year."""
        years, amounts = self.column("year"), self.column(heading)
        pairs = zip(years.value, amounts.value, strict=True)
        found = sum(amount for own, amount in pairs if own == year.value)
        return Term(f"SUMIF({years.text},{year.text},{amounts.text})", found)

    def beside(self, figure: str, cell: Any, shown_as: str = MONEY) -> Term:
        """A single figure with its name, in a list to the right of the columns so far."""
        self._columns.setdefault("", {})
        row = len(self._columns.get("figure", ())) + 1
        self.put("figure", figure, row=row)
        return self.put("value", cell, shown_as, row)

    def table(self) -> Table:
        return {
            heading: [cells.get(row + 1) for row in range(max(cells, default=0))]
            for heading, cells in self._columns.items()
        }

    def _letter(self, heading: str) -> str:
        from xlsxwriter.utility import xl_col_to_name

        return xl_col_to_name(list(self._columns).index(heading))

    def _local(self, text: str) -> str:
        return text.replace(f"{self.name}!", "")


def _value(cell: Any) -> Any:
    return cell.value if isinstance(cell, Formula) else cell
