"""Charts of the investment: its cash flows, and what moves its worth."""

import numpy as np

from ..model.plan import Json
from ..results.records import Study
from ..results.run import Run
from .charts import BLUE, GREEN, ORANGE, Chart, chart, new_axes, printable
from .stress import FACTOR_NAMES, factor_in_words

# Side by side, as both may go one way.
_SIDES = {"Lower": (0.18, ORANGE, "//"), "Higher": (-0.18, BLUE, ""), "Joint": (0, GREEN, "..")}


def cash_flow_chart(result: Run) -> Chart:
    flows, rate = result.cash_flows, result.case.finance.discount_rate
    years, net = flows["year"], flows["net"]
    axes = new_axes("Year", result.case.currency)
    axes.bar(years, net, color=[BLUE if each >= 0 else ORANGE for each in net])
    running = np.cumsum(net * (1 + rate) ** -years.astype(np.float64))
    axes.plot(years, running, color="black", lw=1.8, label="Discounted sum so far")
    axes.axhline(0, color="black", lw=0.6)
    axes.locator_params(axis="x", integer=True)
    caption = "Each year's net cash flow. The line ends at the net present value."
    return chart("cash-flows", caption, axes)


def tornado_charts(study: Study, currency: str) -> list[Chart]:
    base = study.findings["base"]
    measures = {"expected_profit": ("profit", "the expected profit", f"{currency} a year")}
    if base["finance"] and base["finance"]["project"]["horizon_years"]:
        measures = {"npv": ("npv", "the plant's NPV", currency)} | measures
    return [_tornado(study, key, *words) for key, words in measures.items()]


def _side_of(point: Json) -> str:
    return "Joint" if point["value"] is None else "Lower" if point["value"] < 1 else "Higher"


def _tornado(study: Study, measure: str, name: str, what: str, unit: str) -> Chart:
    base = study.findings["base"][measure]
    ends: dict[str, list[Json]] = {}
    for point in study.points:
        ends.setdefault(point["key"], []).append(point)
    keys = sorted(ends, key=lambda key: np.ptp([base, *(each[measure] for each in ends[key])]))
    axes = new_axes(unit, "")
    for label, (offset, colour, hatch) in _SIDES.items():
        rows = {
            row + offset: point[measure] - base
            for row, key in enumerate(keys)
            for point in ends[key]
            if _side_of(point) == label
        }
        if rows:
            style: Json = {"color": colour, "hatch": hatch, "ec": "white", "label": label}
            axes.barh(list(rows), list(rows.values()), 0.36, base, **style)
    axes.axvline(base, color="black", lw=1)
    labels = [
        f"{FACTOR_NAMES[key]}\n{' / '.join(factor_in_words(each['value']) for each in ends[key])}"
        if key in FACTOR_NAMES
        else printable(key)
        for key in keys
    ]
    axes.set_yticks(range(len(keys)), labels, fontsize=9)
    axes.use_sticky_edges = False
    axes.locator_params(axis="x", nbins=3)
    axes.grid(axis="y", visible=False)
    caption = f"How far each change moves {what}. The line is the case as it stands."
    return chart(f"tornado-{name}", caption, axes)
