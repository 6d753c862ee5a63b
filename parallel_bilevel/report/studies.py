"""Each study as a title, a few sentences and a table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.plan import Json, Plan
from ..results.amounts import money as rounded
from ..results.run import Run
from . import study_sentences as say
from . import words
from .grids import Grid, plan_cells, plan_headings
from .stress import (
    FACTOR_NAMES,
    change_in_words,
    is_repriced,
    ranked,
    repriced_figure,
    stress_sentences,
)

Point = Json
Column = tuple[str, Callable[[Point, Run], str]]


class Presentation(NamedTuple):
    title: str
    sentences: list[str]
    grid: Grid


def present(result: Run) -> Presentation:
    study, money = result.study, result.case.currency
    assert study is not None
    title, columns, summarise = _STUDIES[study.name]
    sentences = (
        summarise(study.findings, study.points, result)
        if not study.stop_reason
        else [f"{words.stopped(study.stop_reason)}, so the study is not complete."]
    )
    # The points of a single key keep the order of its values.
    is_ranked = study.name == "stress" and not study.findings.get("key")
    points = ranked(study.points) if is_ranked else study.points
    has_npv = any(map(_npv_of, study.points))
    headings, rows = [], [[] for _ in study.points]  # type: ignore[var-annotated]
    for column in columns:
        if (column is _HEDGES and not result.hedges) or (column is _NPV and not has_npv):
            continue
        if column in _REPRICED and not is_repriced(study):
            continue
        if isinstance(column, str):  # where the plan is in a point
            headings += plan_headings(result.plan)
            for row, point in zip(rows, points, strict=True):
                row += plan_cells(Plan.from_dict(point[column] if column else point))
        else:
            headings.append(column[0].format(key=study.findings.get("key")))
            for row, point in zip(rows, points, strict=True):
                row.append(column[1](point, result))
    key = study.findings.get("key")
    title += f": {FACTOR_NAMES[key].lower() if key in FACTOR_NAMES else key}" if key else ""
    unit = f"Amounts are in {money} a year"
    if has_npv:
        unit += f", and the plant's own NPV in {money}"
    return Presentation(title, [*sentences, *study.notes, f"{unit}."], Grid(headings, rows))


def _npv_of(point: Point) -> float | None:
    return (finance := point.get("finance")) and finance["project"]["npv"]


def _money(heading: str, key: str) -> Column:
    return (
        heading,
        lambda point, result: "n/a" if point[key] is None else words.yearly(point[key], result),
    )


def _number(heading: str, key: str) -> Column:
    return heading, lambda point, _: f"{point[key]:,.10g}"


def _share(heading: str, key: str) -> Column:
    return heading, lambda point, _: words.percent(point[key], 0)


def _percent(heading: str, key: str) -> Column:
    return heading, lambda point, _: say.as_percent(point[key])


_NAME: Column = ("", lambda point, _: point["name"])
_HEDGES: Column = ("Hedges kW", lambda point, _: words.labelled_hedges(point["hedges"]))
_NPV: Column = ("NPV", lambda point, _: rounded(_npv_of(point) or 0))
_PROFIT = [
    _money("Objective", "objective"),
    _money("Mean", "expected_profit"),
    _money("St. dev.", "profit_sd"),
]
_BILLS = [_share("Won", "demand_won"), _money("Customers' bill", "bill")]
_OFFER: list[Column] = [
    ("Prices", lambda point, _: words.labelled_prices(point["tariffs"])),
    _number("PV modules", "pv_modules"),
    _number("Battery kWh", "battery_kwh"),
    _HEDGES,
]
_REPRICED: list[Column] = [
    ("Priced anew", lambda point, result: repriced_figure(point, "objective", result)),
    ("Mean, priced anew", lambda point, result: repriced_figure(point, "expected_profit", result)),
]
_STUDIES: dict[str, tuple[str, list[Any], Callable[[Point, list[Point], Run], list[str]]]] = {
    "frontier": (
        "The plan at each level of safety",
        [_number("Alpha", "alpha"), "", _money("CVaR", "cvar"), *_PROFIT[1:], _NPV],
        say.frontier,
    ),
    "value": (
        "What planning for uncertainty is worth",
        [
            _number("Alpha", "alpha"),
            _money("Plan for the mean", "mean_plan"),
            _money("Best plan", "stochastic"),
            _money("With foresight", "wait_and_see"),
            _money("VSS", "vss"),
            _money("EVPI", "evpi"),
            _NPV,
        ],
        say.value,
    ),
    "baseline": (
        "With and without investment",
        [_NAME, "", *_PROFIT[:2], *_BILLS, _NPV],
        say.baseline,
    ),
    "stability": (
        "How many scenarios are enough",
        [
            _number("Scenarios", "scenarios"),
            _share("Same plan", "same_plan_share"),
            _share("Same tariffs", "same_tariffs_share"),
            _percent("Mean loss", "mean_loss_percent"),
            _percent("Worst loss", "worst_loss_percent"),
            _money("Objective", "objective_mean"),
            _money("Its st. dev.", "objective_sd"),
        ],
        say.stability,
    ),
    "validate": (
        "The plan on fresh scenarios",
        [
            _number("Batch", "batch"),
            _money("The plan", "objective"),
            _money("The batch's best", "optimum"),
            _money("Gap", "gap"),
            _NPV,
        ],
        say.validate,
    ),
    "sensitivity": (
        "How the best plan moves",
        [_number("{key}", "value"), "", *_PROFIT[:2], _NPV],
        say.sensitivity,
    ),
    "offers": (
        "Flat, time-of-use and indexed offers",
        [_NAME, *_OFFER, *_PROFIT, *_BILLS, _money("Its st. dev.", "bill_sd"), _NPV],
        say.offers,
    ),
    "stress": (
        "The plan under stress",
        [
            ("Change", lambda point, _: change_in_words(point)),
            _money("This year", "objective"),
            _REPRICED[0],
            _money("Mean", "expected_profit"),
            _REPRICED[1],
            _share("Won", "demand_won"),
            _NPV,
        ],
        stress_sentences,
    ),
}
