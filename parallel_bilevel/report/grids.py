"""Tables with their cells already worded, for the terminal and the page alike."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.plan import Plan
from ..results.result import Result
from . import words


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


def plan_headings(plan: Plan) -> list[str]:
    return [*plan.tariffs, "PV modules", "Battery kWh"]


def plan_cells(plan: Plan) -> list[str]:
    prices = map(words.price, plan.tariffs.values())
    return [*prices, f"{plan.pv_modules:,}", f"{plan.battery_kwh:,.10g}"]


def plans_grid(result: Result) -> Grid:
    rows = [
        [
            str(place),
            *plan_cells(plan),
            words.whole(plan.objective),
            words.whole(result.objective - plan.objective),
            words.whole(plan.expected_profit),
        ]
        for place, plan in enumerate([result, *result.alternatives], start=1)
    ]
    return Grid(
        ["Place", *plan_headings(result), "Objective", "Behind by", "Expected profit"], rows
    )


def classes_grid(result: Result) -> Grid:
    rows = [
        [
            name,
            words.whole(figures["demand_kwh"] or 0),
            words.percent(figures["demand_won"]),
            words.whole(figures["sales"] or 0),
            words.whole(figures["bill"] or 0),
        ]
        for name, figures in result.classes.items()
    ]
    money = result.case.currency
    return Grid(["Class", "Demand kWh", "Won", f"Sales {money}", f"Customers' bill {money}"], rows)


def results_grid(results: Sequence[Result]) -> Grid:
    rows = [
        [
            str(result.path),
            result.status,
            f"{result.alpha:g}",
            f"{result.scenarios:,}",
            str(result.case.scenarios.seed),
            " ".join(f"{name}={words.price(price)}" for name, price in result.tariffs.items()),
            *plan_cells(result)[-2:],
            words.whole(result.objective),
            words.whole(result.expected_profit),
        ]
        for result in results
    ]
    runs = ["File", "Status", "Alpha", "Scenarios", "Seed"]
    return Grid(
        [*runs, "Tariffs", "PV modules", "Battery kWh", "Objective", "Expected profit"], rows
    )
