"""Each study as a title, a few sentences and a table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.plan import Plan
from ..results.amounts import money as rounded
from ..results.flat_price import FlatPrice
from ..results.run import Run
from . import shape, words
from .grids import Grid, plan_cells, plan_headings
from .stress import FACTOR_NAMES, change_in_words, stress_sentences

Point = dict[str, Any]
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
    has_npv = any(map(_npv_of, study.points))
    headings, rows = [], [[] for _ in study.points]  # type: ignore[var-annotated]
    for column in columns:
        if (column is _HEDGES and not result.hedges) or (column is _NPV and not has_npv):
            continue
        if isinstance(column, str):  # where the plan is in a point
            headings += plan_headings(result)
            for row, point in zip(rows, study.points, strict=True):
                row += plan_cells(Plan.from_dict(point[column] if column else point))
        else:
            headings.append(column[0].format(key=study.findings.get("key")))
            for row, point in zip(rows, study.points, strict=True):
                row.append(column[1](point, result))
    key = study.findings.get("key")
    title += f": {FACTOR_NAMES[key].lower() if key in FACTOR_NAMES else key}" if key else ""
    unit = f"Amounts are in {money} a year" + f", and the plant's own NPV in {money}" * has_npv
    return Presentation(title, [*sentences, *study.notes, f"{unit}."], Grid(headings, rows))


def is_one_plan(points: list[Point]) -> bool:
    """Whether they differ in nothing that their tables would show."""
    plans = ([point, *point.get("futures", {}).values()] for point in points)
    return len({str([plan_cells(Plan.from_dict(each)) for each in own]) for own in plans}) == 1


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
    return heading, lambda point, _: _as_percent(point[key])


def _as_percent(value: float | None) -> str:
    if value is None:
        return "n/a"
    return "over 100%" if value > 100 else f"{value:.2f}%"


def _change(before: str, after: str, percent: float | None) -> str:
    """A percentage of a tiny base says nothing, so the amounts come first."""
    if before == after or percent == 0:
        return f"stays at {after}"
    share = f" ({percent:+.1f}%)" if percent is not None and abs(percent) < 100 else ""
    return f"goes from {before} to {after}{share}"


def _frontier(findings: Point, points: list[Point], result: Run) -> list[str]:
    meaning = (
        "The higher alpha is, the more a plan is judged by its bad years. Each row's CVaR is the "
        "mean profit in the worst 1 - alpha of outcomes."
    )
    if len(points) < 2:
        return [meaning]
    bold, safe, money = points[0], points[-1], result.case.currency
    span = f"From alpha {bold['alpha']:g} to {safe['alpha']:g}"
    if is_one_plan(points):
        return [f"{span} the same plan is best, so there is no trade-off to make.", meaning]
    mean, sd = (
        _change(words.yearly(bold[key], result), words.yearly(safe[key], result), None)
        for key in ("expected_profit", "profit_sd")
    )
    return [
        f"{span}, the expected profit {mean} {money}, and its standard deviation {sd}.",
        meaning,
    ]


def _value(findings: Point, points: list[Point], result: Run) -> list[str]:
    vss, evpi = (words.yearly(findings[key], result) for key in ("vss", "evpi"))
    vss, evpi = (
        "nothing" if each == "0" else f"{each} {result.case.currency} a year"
        for each in (vss, evpi)
    )
    return [
        "The value of the stochastic solution (VSS) is what planning for all scenarios gains over "
        f"planning for their mean. At alpha {findings['alpha']:g} it gains {vss}.",
        "The expected value of perfect information (EVPI) is what knowing the scenario before "
        f"deciding would add. It would add {evpi}.",
    ]


def _baseline(findings: Point, points: list[Point], result: Run) -> list[str]:
    invested, bare = points
    if not invested["pv_modules"] and not invested["battery_kwh"]:
        return ["The best plan builds nothing, so the two are the same."]

    def shown(key: str, point: Point) -> str:
        value = point[key]
        return words.level(value) if key == "mean_tariff" else words.yearly(value, result)

    change = {
        key: _change(shown(key, bare), shown(key, invested), percent)
        for key, percent in findings["change_percent"].items()
    }
    return [
        f"With investment the objective {change['objective']}, and the expected profit "
        f"{change['expected_profit']}. The mean price of a kWh {change['mean_tariff']}, and the "
        f"customers' bill {change['bill']}."
    ]


def _stability(findings: Point, points: list[Point], result: Run) -> list[str]:
    most, same, near = (
        points[-1]["scenarios"],
        findings["enough_for_same_plan"],
        findings["enough_for_value"],
    )
    return [
        (
            f"From {same:,} scenarios, at least"
            if same
            else f"Even at {most:,} scenarios, fewer than"
        )
        + " 90% of the draws give the same plan.",
        (f"From {near:,} scenarios, no plan" if near else f"Even at {most:,} scenarios, some plan")
        + " loses more than 1% against the best one found.",
        f"Each row has {findings['repeats']} draws. "
        f"Losses are judged on {findings['judged_on']:,} other scenarios.",
    ]


def _validate(findings: Point, points: list[Point], result: Run) -> list[str]:
    amounts = *findings["interval"], findings["estimate"], findings["gap_interval"][1]
    low, high, estimate, gap = (words.yearly(each, result) for each in amounts)
    plan = Plan.from_dict(findings["plan"])
    stated = ", ".join(
        f"{name} {cell}" for name, cell in zip(plan_headings(plan), plan_cells(plan), strict=True)
    )
    sure, money = f"{100 * findings['confidence']:g}% confidence", result.case.currency
    return [
        f"The plan tested is {stated}.",
        f"On {findings['batches']} fresh batches of {findings['batch_size']:,} scenarios its "
        f"objective at alpha {result.alpha:g} is {estimate} {money}: "
        f"between {low} and {high}, with {sure}.",
        f"With {sure}, no plan is better by more than {gap} "
        f"{money} ({_as_percent(findings['gap_percent'])}).",
        *(
            [f"On these batches the plant's own NPV is between {' and '.join(map(rounded, ends))}."]
            if any(ends := findings.get("npv_interval") or [])
            else []
        ),
    ]


def _sensitivity(findings: Point, points: list[Point], result: Run) -> list[str]:
    names = {"pv_modules": "the PV", "battery_kwh": "the battery"}
    names |= {f"hedges.{name}": f"the hedge {name}" for name in result.hedges}
    names |= {f"futures.{name}": f"the future {name}" for name in result.futures}
    changes = [
        f"Between {change['from']:g} and {change['to']:g} the plan changes in "
        f"{', '.join(names.get(each, each) for each in change['what'])}."
        for change in findings["changes"]
    ]
    return changes or [f"The plan is the same at all these values of {findings['key']}."]


def _offers(findings: Point, points: list[Point], result: Run) -> list[str]:
    cheapest = min(points, key=lambda point: point["bill"])["name"]
    return [
        f"The {findings['best']} offer is best for the retailer. "
        f"Customers pay least under the {cheapest} offer.",
        *(
            f"{point['name'].capitalize()}: "
            + shape.flat_price_sentence(
                FlatPrice.from_dict(point["flat_price"]), result.case.currency, "this offer"
            )
            for point in points
            if "flat_price" in point
        ),
    ]


_NAME: Column = ("", lambda point, _: point["name"])
_HEDGES: Column = ("Hedges kW", lambda point, _: " ".join(map(words.kw, point["hedges"].values())))
_NPV: Column = ("NPV", lambda point, _: rounded(_npv_of(point) or 0))
_PROFIT = [
    _money("Objective", "objective"),
    _money("Mean", "expected_profit"),
    _money("St. dev.", "profit_sd"),
]
_BILLS = [_share("Won", "demand_won"), _money("Customers' bill", "bill")]
_OFFER: list[Column] = [
    ("Prices", lambda point, _: " ".join(map(words.price, point["tariffs"].values()))),
    _number("PV modules", "pv_modules"),
    _number("Battery kWh", "battery_kwh"),
    _HEDGES,
]
_STUDIES: dict[str, tuple[str, list[Any], Callable[[Point, list[Point], Run], list[str]]]] = {
    "frontier": (
        "The plan at each level of safety",
        [_number("Alpha", "alpha"), "", _money("CVaR", "cvar"), *_PROFIT[1:], _NPV],
        _frontier,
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
        _value,
    ),
    "baseline": (
        "With and without investment",
        [_NAME, "", *_PROFIT[:2], *_BILLS, _NPV],
        _baseline,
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
        _stability,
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
        _validate,
    ),
    "sensitivity": (
        "How the best plan moves",
        [_number("{key}", "value"), "", *_PROFIT[:2], _NPV],
        _sensitivity,
    ),
    "offers": (
        "Flat, time-of-use and indexed offers",
        [_NAME, *_OFFER, *_PROFIT, *_BILLS, _money("Its st. dev.", "bill_sd"), _NPV],
        _offers,
    ),
    "stress": (
        "The plan under stress",
        [
            ("Change", lambda point, _: change_in_words(point)),
            _money("Expected profit", "expected_profit"),
            _money("CVaR", "cvar"),
            _share("Demand won", "demand_won"),
            _NPV,
        ],
        stress_sentences,
    ),
}
