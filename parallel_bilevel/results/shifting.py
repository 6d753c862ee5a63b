"""What the retailer's customers do about its prices, on average over the scenarios."""

from collections.abc import Callable
from typing import TypedDict

import numpy as np

from ..arrays import Floats
from ..case.timeline import Timeline


class Shifting(TypedDict):
    moved_kwh: float
    moved_share: float | None
    peak_kw_before: float
    peak_kw_after: float
    peak_change_kw: float
    customer_savings: float
    bother: float
    load_kw_before: list[float]
    load_kw_after: list[float]


def shifting_figures(
    expected: Callable[[str], float], profiles: dict[str, Floats], timeline: Timeline
) -> Shifting:
    """`expected` gives an account's mean. A load is the mean kW in each hour of the day."""
    hour, sold = timeline.hour.astype(np.int64), expected("sales_kwh")
    hours = np.maximum(np.bincount(hour, timeline.weight * timeline.period_hours, 24), 1e-300)
    before, after = (
        np.bincount(hour, timeline.weight * profiles[name].sum(axis=0), 24) / hours
        for name in ("unshifted_sales_mean", "sales_mean")
    )
    return {
        "moved_kwh": expected("moved_kwh"),
        "moved_share": expected("moved_kwh") / sold if sold else None,
        "peak_kw_before": expected("unshifted_peak_kw"),
        "peak_kw_after": expected("peak_kw"),
        "peak_change_kw": expected("peak_kw") - expected("unshifted_peak_kw"),
        "customer_savings": expected("saved_by_shifting"),
        "bother": expected("bother"),
        "load_kw_before": before.tolist(),
        "load_kw_after": after.tolist(),
    }
