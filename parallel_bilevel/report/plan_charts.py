"""Charts of a plan: its tariffs, its profit, and how the search closed in on it."""

import numpy as np

from ..arrays import Flags, Floats
from ..case.days import WORKING
from ..case.timeline import Timeline
from ..results.run import Run
from . import words
from .charts import BLUE, GREY, ORANGE, RED, Chart, by_hour, chart, new_axes


def daily_shape(timeline: Timeline, values: Floats, days: Flags) -> tuple[Floats, Floats]:
    """The mean over some days at each time of day, and the edges of those times."""
    slots = np.rint(timeline.hour / timeline.period_hours).astype(np.int64)
    weights, count = timeline.weight * days[timeline.day], round(24 / timeline.period_hours)
    totals = np.bincount(slots, weights, count)
    means = np.bincount(slots, weights * values, count) / np.where(totals > 0, totals, np.nan)
    return means, np.linspace(0, 24, count + 1)


def working_days(timeline: Timeline) -> Flags:
    """All days, if none is a working day."""
    working = np.array([bool(kind.types >> WORKING & 1) for kind in timeline.day_kinds])
    return working if working.any() else ~working


def tariff_charts(result: Run) -> list[Chart]:
    timeline, profiles, charts = result.outline.timeline, result.profiles, []
    days = working_days(timeline)
    when = "day" if days.all() else "working day"
    for position, each in enumerate(result.case.classes):
        owner = f"{each.owner}." if each.prefix else ""
        prices = np.array([result.tariffs[owner + name] for name in each.tariff.blocks])
        tariff = prices[timeline.blocks(each.tariff)] + (
            profiles["spot_price_mean"] if each.tariff.indexed else 0
        )
        rival, edges = daily_shape(timeline, profiles["competitor_price_mean"][position], days)
        spread, _ = daily_shape(timeline, profiles["competitor_price_sd"][position], days)
        axes = new_axes("Hour of the day", f"{result.case.currency}/kWh")
        axes.stairs(
            *daily_shape(timeline, tariff, days),
            baseline=None,
            color=BLUE,
            lw=2.5,
            label="Our tariff",
            zorder=3,
        )
        axes.stairs(rival, edges, baseline=None, color=ORANGE, lw=1.8, ls="--", label="Competitor")
        axes.stairs(
            rival + spread, edges, baseline=rival - spread, fill=True, color=ORANGE, alpha=0.18
        )
        market = daily_shape(timeline, profiles["buy_price_mean"], days)
        axes.stairs(*market, baseline=None, color=GREY, lw=1.8, ls=":", label="Our buying price")
        axes.use_sticky_edges = False
        axes.autoscale_view()
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        by_hour(axes)
        whose = f" for {each.name}" if each.prefix else ""
        caption = (
            f"Prices{whose} on an average {when}. The band shows the competitor's usual spread."
        )
        charts.append(chart(f"tariffs-{position + 1}" if each.prefix else "tariffs", caption, axes))
    return charts


def profit_chart(result: Run) -> Chart:
    profits, chance, risk = result.profits, 100 * result.probability, result.risk
    edges = np.histogram_bin_edges(
        profits[chance > 0], int(np.clip(2 * np.sqrt(len(profits)), 8, 50))
    )
    in_tail = (profits <= risk["value_at_risk"]) & (result.alpha > 0 and not result.futures)
    axes = new_axes(f"Profit, {result.case.currency} a year", "Probability, %")
    tail, rest = (
        np.histogram(profits, edges, weights=chance * part)[0] for part in (in_tail, ~in_tail)
    )
    bars = {"width": np.diff(edges), "align": "edge", "edgecolor": "white"}
    axes.bar(edges[:-1], rest, bottom=tail, color=BLUE, alpha=0.75, **bars)  # type: ignore[arg-type]
    if in_tail.any():  # futures each have a tail of their own
        name = "Worst scenario" if result.alpha == 1 else f"Worst {100 * (1 - result.alpha):.4g}%"
        axes.bar(edges[:-1], tail, color=ORANGE, hatch="//", label=name, **bars)  # type: ignore[arg-type]
        axes.axvline(risk["cvar"], color=RED, lw=2, label="CVaR")
    axes.axvline(result.expected_profit, color="black", ls="--", label="Mean")
    axes.locator_params(axis="x", nbins=5)
    return chart(
        "profit", f"A year's profit over {words.counted(result.scenarios, 'scenario')}.", axes
    )


def breakdown_chart(result: Run) -> Chart:
    names, amounts = zip(*words.breakdown_rows(result), strict=True)
    axes = new_axes(f"{result.case.currency} a year", "")
    lefts = [0, *np.cumsum(amounts[:-1]), 0]
    colours = [*(BLUE if amount >= 0 else ORANGE for amount in amounts), GREY]
    axes.barh(range(len(lefts)), [*amounts, sum(amounts)], left=lefts, color=colours)
    axes.set_yticks(range(len(lefts)), [*names, "Expected profit"])
    axes.invert_yaxis()
    axes.locator_params(axis="x", nbins=3)
    axes.grid(axis="y", visible=False)
    return chart(
        "breakdown",
        "From sales to the expected profit: blue adds to it, and orange takes from it.",
        axes,
    )


def convergence_chart(result: Run) -> Chart:
    rounds, _, bounds, best, _ = np.array(result.history).T
    axes = new_axes("Round of the search", f"Objective, {result.case.currency} a year")
    axes.plot(
        rounds,
        np.where(np.isfinite(bounds), bounds, np.nan),
        "s--",
        color=ORANGE,
        ms=4,
        label="Upper bound",
    )
    axes.plot(rounds, best, "o-", color=BLUE, ms=4, label="Best plan")
    axes.set_xlim(0.5, len(rounds) + 0.5)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return chart(
        "convergence",
        "No plan can beat the bound. Where the two meet, the best plan is proven.",
        axes,
    )
