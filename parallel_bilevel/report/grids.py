"""Tables with their cells already worded, for the terminal and the page alike."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.plan import Plan
from ..results.amounts import money
from ..results.run import Run
from . import words


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    is_worded: bool = False  # its cells are phrases, and not numbers

    def without(self, heading: str) -> "Grid":
        place = self.headings.index(heading)
        headings, *rows = (row[:place] + row[place + 1 :] for row in (self.headings, *self.rows))
        return Grid(headings, rows, self.is_worded)


def plan_headings(plan: Plan) -> list[str]:
    return [*plan.tariffs, "PV modules", "Battery kWh", *(f"{name} kW" for name in plan.hedges)]


def plan_cells(plan: Plan) -> list[str]:
    prices = map(words.price, plan.tariffs.values())
    return [*prices, *_size_cells(plan), *map(words.kw, plan.hedges.values())]


def _size_cells(plan: Plan) -> list[str]:
    return [f"{plan.pv_modules:,}", f"{plan.battery_kwh:,.10g}"]


def plans_grid(result: Run) -> Grid:
    rows = [
        [
            str(place),
            *plan_cells(plan.plan),
            words.yearly(plan.objective, result),
            money(result.objective - plan.objective),
            words.yearly(plan.expected_profit, result),
        ]
        for place, plan in enumerate([result, *result.alternatives], start=1)
    ]
    return Grid(
        ["Place", *plan_headings(result.plan), "Objective", "Behind by", "Expected profit"], rows
    )


def classes_grid(result: Run) -> Grid:
    rows = [
        [
            name,
            money(figures["demand_kwh"] or 0),
            words.percent(figures["demand_won"]),
            words.yearly(figures["sales"] or 0, result),
            words.yearly(figures["bill"] or 0, result),
        ]
        for name, figures in result.classes.items()
    ]
    paid = (f"{name} {result.case.currency}" for name in ("Sales", "Customers' bill"))
    return Grid(["Class", "Demand kWh", "Won", *paid], rows)


def results_grid(results: Sequence[Run]) -> Grid:
    rows = [
        [
            str(result.path),
            result.status,
            f"{result.alpha:g}",
            f"{result.scenarios:,}",
            str(result.case.scenarios.seed),
            " ".join(f"{name}={words.price(price)}" for name, price in result.tariffs.items()),
            *_size_cells(result.plan),
            " ".join(f"{name}={words.kw(kw)}" for name, kw in result.hedges.items()) or "none",
            words.yearly(result.objective, result),
            words.yearly(result.expected_profit, result),
        ]
        for result in results
    ]
    runs = ["File", "Status", "Alpha", "Scenarios", "Seed"]
    return Grid(
        [
            *runs,
            "Tariffs",
            "PV modules",
            "Battery kWh",
            "Hedges kW",
            "Objective",
            "Expected profit",
        ],
        rows,
    )
