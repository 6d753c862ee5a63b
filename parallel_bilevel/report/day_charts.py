"""Charts over the hours of a day: the dispatch, and the inputs (the paper's Figs. 2-4 and 9)."""

from contextlib import suppress
from datetime import date

import numpy as np

from ..arrays import Flags, Floats
from ..case.days import MONTHS, SEASONS, members, parse_days
from ..case.timeline import Timeline
from ..results.run import Run
from ..results.shifting import Shifting
from .charts import (
    BLUE,
    GREEN,
    GREY,
    LINES,
    ORANGE,
    PINK,
    SKY,
    Chart,
    StyledFigure,
    by_hour,
    chart,
    label,
    new_axes,
    printable,
)
from .plan_charts import daily_shape, working_days


def dispatch_charts(result: Run) -> list[Chart]:
    """The middle working day of the middle scenario stored, and the worst day of the worst."""
    stored = np.flatnonzero(result.probability[result.dispatch_scenarios] > 0)
    if not len(stored):
        return []
    by_profit = stored[np.argsort(result.profits[result.dispatch_scenarios[stored]], kind="stable")]
    working = working_days(result.outline.timeline)
    return [
        _day_chart(result, "typical", int(by_profit[len(by_profit) // 2]), working, 0.5),
        _day_chart(result, "bad", int(by_profit[0]), np.ones_like(working), 0),
    ]


def shifting_chart(shifting: Shifting) -> Chart:
    axes, edges = new_axes("Hour of the day", "kW"), np.arange(25)
    axes.stairs(shifting["load_kw_after"], edges, fill=True, color=SKY, label="After shifting")
    axes.stairs(shifting["load_kw_before"], edges, baseline=None, color="black", label="Before")
    by_hour(axes)
    return chart("shifting", "The mean load that the retailer supplies.", axes)


def input_charts(result: Run) -> list[Chart]:
    timeline, profiles, money = (
        result.outline.timeline,
        result.profiles,
        f"{result.case.currency}/kWh",
    )
    per_hour = 1 / timeline.period_hours
    inputs = [
        ("pv", "Mean PV output.", "kW per kWp", profiles["pv_yield_mean"] * per_hour),
        ("prices", "The mean buying price through the day.", money, profiles["buy_price_mean"]),
        (
            "demand",
            "The mean demand of all customers.",
            "kW",
            profiles["demand_mean"].sum(axis=0) * per_hour,
        ),
    ]
    charts = []
    for name, caption, unit, values in inputs:
        axes = new_axes("Hour of the day", unit)
        for (group, days), (colour, dashes) in zip(
            _day_groups(timeline).items(), LINES, strict=False
        ):
            means, edges = daily_shape(timeline, values, days)
            axes.plot(
                (edges[1:] + edges[:-1]) / 2,
                means,
                color=colour,
                ls=dashes,
                lw=1.8,
                label=printable(group),
            )
        by_hour(axes)
        charts.append(chart(f"input-{name}", caption, axes))
    return [*charts, _price_level_chart(result)]


def _day_chart(result: Run, name: str, row: int, among: Flags, quantile: float) -> Chart:
    timeline = result.outline.timeline
    flows = {key: values[row] for key, values in result.dispatch.items()}
    trade = flows["exported"] * flows["sell_price"] - flows["bought"] * flows["buy_price"]
    margins = np.bincount(timeline.day, (flows["sales"] * flows["tariff"]).sum(axis=0) + trade)
    days = np.flatnonzero(among)
    day = int(days[np.argsort(margins[days], kind="stable")[int(quantile * len(days))]])
    periods = np.flatnonzero(timeline.day == day)
    edges = timeline.hour[periods[0]] + np.arange(len(periods) + 1) * timeline.period_hours

    def power(key: str) -> Floats:
        return np.atleast_2d(flows[key]).sum(axis=0)[periods] / timeline.period_hours

    axes = new_axes("Hour of the day", "kW", height=3.4)
    by_hour(axes)
    if flows["level"].any():
        figure = StyledFigure((4.7, 4.3), layout="constrained")
        axes, lower = figure.subplots(2, sharex=True, height_ratios=[2.4, 1])
        # The period before the first is the last, which ends at the same minimum.
        lower.plot(edges, flows["level"][[periods[0] - 1, *periods]], color=GREY, lw=1.8)
        label(axes, "", "kW")
        label(lower, "Hour of the day", "Stored, kWh")
        lower.locator_params(axis="y", nbins=3)
        lower.set_ylim(0, 1.1 * float(flows["level"].max()))
        by_hour(lower)
    sources = [
        ("pv", "PV", ORANGE),
        ("discharge", "From battery", GREEN),
        ("bought", "Bought", SKY),
    ]
    sinks = [("charge", "To battery", BLUE), ("exported", "Exported", PINK)]
    for sign, layers in ((1, sources), (-1, sinks)):
        base = np.zeros(len(periods))
        for key, title, colour in (layer for layer in layers if flows[layer[0]].any()):
            top = base + sign * power(key)
            axes.stairs(top, edges, baseline=base, fill=True, color=colour, lw=0, label=title)
            base = top
    axes.stairs(
        power("sales"), edges, baseline=None, color="black", lw=1.6, label="Sold to customers"
    )
    axes.stairs(power("demand"), edges, baseline=None, color="black", ls=":", label="Their demand")
    axes.use_sticky_edges = False
    scenario = result.outline.label(int(result.dispatch_scenarios[row]))
    caption = f"A {name} day: {_day_name(timeline.day_labels[day])}, in scenario {scenario}."
    return chart(f"dispatch-{name}", caption, axes)


def _day_name(label: str) -> str:
    with suppress(ValueError):
        day = date.fromisoformat(label)
        return f"{day:%A} {day.day} {day:%B}"
    return f"day {label}" if label.isdecimal() else label


def _price_level_chart(result: Run) -> Chart:
    timeline = result.outline.timeline
    groups = _by_months(timeline, MONTHS) if len(timeline.day_labels) > 12 else {}
    groups = groups or _day_groups(timeline)
    means = [
        np.nanmean(daily_shape(timeline, result.profiles["buy_price_mean"], days)[0])
        for days in groups.values()
    ]
    axes = new_axes("", f"{result.case.currency}/kWh")
    axes.bar(range(len(groups)), means, color=BLUE)
    axes.set_xticks(range(len(groups)), map(printable, groups), fontsize=9)
    axes.grid(axis="x", visible=False)
    return chart("input-price-level", "The mean buying price through the year.", axes)


def _day_groups(timeline: Timeline) -> dict[str, Flags]:
    count = len(timeline.day_labels)
    if count <= len(LINES):
        names = (f"day {name}" if name.isdecimal() else name for name in timeline.day_labels)
        return {name: np.arange(count) == day for day, name in enumerate(names)}
    return _by_months(timeline, tuple(SEASONS)) or {"all days": np.ones(count, dtype=np.bool_)}


def _by_months(timeline: Timeline, names: tuple[str, ...]) -> dict[str, Flags]:
    """The days within each span of months, if each day lies in one."""
    spans = {name: set(members(parse_days(name).months)) for name in names}
    groups = {
        name: np.array([set(members(kind.months)) <= months for kind in timeline.day_kinds])
        for name, months in spans.items()
    }
    return (
        {name: days for name, days in groups.items() if days.any()}
        if np.any(list(groups.values()), axis=0).all()
        else {}
    )
