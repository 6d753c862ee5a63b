"""Charts of the studies (the paper's Figs. 5 to 8)."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..results.records import Study
from ..results.run import Run
from .charts import BLUE, GREEN, ORANGE, Chart, chart, new_axes, printable
from .money_charts import tornado_charts
from .stress import FACTOR_NAMES
from .study_sentences import is_one_plan

_HATCHED = [(BLUE, ""), (ORANGE, "//"), (GREEN, "..")]


def study_charts(result: Run) -> list[Chart]:
    study = result.study
    if study is None or study.stop_reason:
        return []
    return _CHARTS[study.name](study, result.case.currency)


def _column(study: Study, key: str) -> Floats:
    return np.array([point[key] for point in study.points], dtype=np.float64)


def _lines(
    study: Study,
    name: str,
    caption: str,
    x: tuple[str, str],
    y_label: str,
    lines: dict[str, str],
    scale: float = 1,
) -> Chart:
    axes = new_axes(x[1], y_label)
    for (key, title), (colour, _), style in zip(
        lines.items(), _HATCHED, ["o-", "s--"], strict=False
    ):
        axes.plot(
            _column(study, x[0]),
            scale * _column(study, key),
            style,
            color=colour,
            ms=4,
            label=title,
        )
    if x[0] == "scenarios":
        axes.set_xscale("log")
        axes.minorticks_off()
        axes.set_xticks(counts := _column(study, x[0]), [f"{count:,.0f}" for count in counts])
        axes.set_ylim(bottom=0)
    return chart(name, caption, axes)


def _bars(
    name: str, caption: str, groups: list[str], labels: tuple[str, str], bars: dict[str, Floats]
) -> Chart:
    axes, width = new_axes(*labels), 0.8 / len(bars)
    for place, ((title, values), (colour, hatch)) in enumerate(
        zip(bars.items(), _HATCHED, strict=False)
    ):
        centres = np.arange(len(groups)) + (place + 0.5) * width - 0.4
        axes.bar(centres, values, width, color=colour, hatch=hatch, edgecolor="white", label=title)
    axes.set_xticks(
        range(len(groups)), map(printable, groups), rotation=45 if len(groups) > 5 else 0
    )
    axes.grid(axis="x", visible=False)
    return chart(name, caption, axes)


def _frontier(study: Study, money: str) -> list[Chart]:
    lines = {"expected_profit": "Expected profit", "cvar": "CVaR"}
    caption = "The best plan's profit at each safety level."
    by_alpha = _lines(
        study, "frontier", caption, ("alpha", "Safety level alpha"), f"{money} a year", lines
    )
    risks, means = _column(study, "profit_sd"), _column(study, "expected_profit")
    if is_one_plan(study.points):
        return [by_alpha]
    axes = new_axes(f"Standard deviation, {money} a year", f"Expected profit, {money} a year")
    axes.plot(risks, means, "o-", color=BLUE, ms=4)
    for end in {0, len(risks) - 1}:
        axes.annotate(
            f"alpha {study.points[end]['alpha']:g}",
            (risks[end], means[end]),
            (0, 7),
            textcoords="offset points",
            ha="center",
        )
    axes.margins(0.15)
    axes.locator_params(axis="x", nbins=5)
    return [by_alpha, chart("frontier-risk", "The expected profit against its spread.", axes)]


def _value(study: Study, money: str) -> list[Chart]:
    bars = {
        "Planning for all scenarios (VSS)": _column(study, "vss"),
        "Foresight (EVPI)": _column(study, "evpi"),
    }
    alphas = [f"{alpha:g}" for alpha in _column(study, "alpha")]
    return [
        _bars(
            "value",
            "What the scenarios are worth, and what knowing the outcome would add.",
            alphas,
            ("Safety level alpha", f"{money} a year"),
            bars,
        )
    ]


def _comparison(study: Study, money: str) -> list[Chart]:
    keys = {
        "objective": "Objective",
        "expected_profit": "Expected profit",
        "bill": "Customers' bill",
    }
    bars = {point["name"]: np.array([point[key] for key in keys]) for point in study.points}
    return [
        _bars(
            study.name,
            "For the retailer, and for its customers.",
            list(keys.values()),
            ("", f"{money} a year"),
            bars,
        )
    ]


def _baseline(study: Study, money: str) -> list[Chart]:
    bars = {point["name"]: np.array(list(point["tariffs"].values())) for point in study.points}
    blocks = list(study.points[0]["tariffs"])
    return [
        *_comparison(study, money),
        _bars(
            "baseline-tariffs", "The best tariffs in each case.", blocks, ("", f"{money}/kWh"), bars
        ),
    ]


def _stability(study: Study, money: str) -> list[Chart]:
    x = ("scenarios", "Scenarios in a draw")
    same = {"same_tariffs_share": "Same tariffs", "same_plan_share": "Same plan"}
    losses = {"worst_loss_percent": "Worst draw", "mean_loss_percent": "Mean"}
    return [
        _lines(study, "stability", "How often the draws agree.", x, "Share of draws, %", same, 100),
        _lines(
            study,
            "stability-loss",
            "What a draw's plan loses against the best one found.",
            x,
            "Loss, % of the objective",
            losses,
        ),
    ]


def _validate(study: Study, money: str) -> list[Chart]:
    axes = new_axes("Batch", f"Objective, {money} a year")
    axes.axhspan(*study.findings["interval"], color=BLUE, alpha=0.15, label="Confidence interval")
    axes.plot(
        _column(study, "batch"), _column(study, "objective"), "o", color=BLUE, label="The plan"
    )
    axes.plot(
        _column(study, "batch"),
        _column(study, "optimum"),
        "x",
        color=ORANGE,
        mew=2,
        label="The batch's best",
    )
    axes.locator_params(axis="x", integer=True)
    return [chart("validate", "The plan against each fresh batch's own optimum.", axes)]


def _sensitivity(study: Study, money: str) -> list[Chart]:
    lines, key = (
        {"expected_profit": "Expected profit", "objective": "Objective"},
        study.findings["key"],
    )
    return [
        _lines(
            study,
            "sensitivity",
            f"The best plan's profit against {key}.",
            ("value", key),
            f"{money} a year",
            lines,
        )
    ]


def _stress(study: Study, money: str) -> list[Chart]:
    key = study.findings["key"]
    if not key or any(point["value"] is None for point in study.points):
        return tornado_charts(study, money)
    x = ("value", f"{FACTOR_NAMES[key]}, as a factor" if key in FACTOR_NAMES else key)
    lines = {"expected_profit": "Expected profit", "cvar": "CVaR"}
    charts = [_lines(study, "stress", "The fixed plan's profit.", x, f"{money} a year", lines)]
    if any(point["npv"] for point in study.points):
        charts.append(_lines(study, "stress-npv", "The plant's own NPV.", x, money, {"npv": "NPV"}))
    return charts


_CHARTS: dict[str, Callable[[Study, str], list[Chart]]] = {
    "frontier": _frontier,
    "value": _value,
    "baseline": _baseline,
    "stability": _stability,
    "validate": _validate,
    "sensitivity": _sensitivity,
    "offers": _comparison,
    "stress": _stress,
}
