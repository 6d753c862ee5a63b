"""How the best plan moves with any one number of the case."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ..errors import InputError
from .inquiry import Findings, Inquiry
from .variants import vary


def sensitivity(
    inquiry: Inquiry, findings: Findings, key: str = "", values: Sequence[float] = ()
) -> None:
    if not key or not values:
        raise InputError(
            "sensitivity needs a key and values: --key pv.cost_per_kwp --values 900,1200"
        )
    findings.headline["changes"] = []
    vary(
        inquiry,
        findings,
        key,
        values,
        lambda passes: inquiry.point_of(passes, inquiry.search(passes)),
    )
    for before, after in pairwise(findings.points):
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
        if moved:
            findings.headline["changes"].append(
                {"from": before["value"], "to": after["value"], "what": moved}
            )
