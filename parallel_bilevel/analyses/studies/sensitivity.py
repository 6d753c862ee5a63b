"""How the best plan moves with any one number of the case."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ...case.futures import NOW
from ...errors import InputError
from .inquiry import Inquiry
from .record import Findings
from .variants import vary


def sensitivity(
    inquiry: Inquiry, findings: Findings, key: str = "", values: Sequence[float] = ()
) -> None:
    check_options(key, values)
    findings.headline["changes"] = []
    vary(
        inquiry,
        findings,
        key,
        values,
        lambda passes: inquiry.point_of(passes, inquiry.search(passes)),
    )
    findings.headline["changes"] = moves_between(findings.points)


def check_options(key: str, values: Sequence[float]) -> None:
    if not key or not values:
        raise InputError(
            "sensitivity needs a key and values: --key pv.cost_per_kwp --values 900,1200"
        )


def moves_between(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {"from": before["value"], "to": after["value"], "what": moved}
        for before, after in pairwise(points)
        if (moved := _moved(before, after))
    ]


def _moved(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    moved = [
        name
        for name, price in after["tariffs"].items()
        if abs(price - before["tariffs"][name]) > 1e-9
    ]
    moved += [name for name in ("pv_modules", "battery_kwh") if after[name] != before[name]]
    moved += [
        f"hedges.{name}"
        for name, volume in after.get("hedges", {}).items()
        if not math.isclose(volume, before["hedges"][name], rel_tol=0.01, abs_tol=1e-6)
    ]
    later = ((name, each) for name, each in after.get("futures", {}).items() if name != NOW)
    return moved + [
        f"futures.{name}" for name, each in later if _moved(before["futures"][name], each)
    ]
