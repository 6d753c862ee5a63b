"""How the best plan moves with any one number of the case."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ...case.futures import NOW
from ...errors import InputError
from ...model.plan import Json
from .study_run import Findings, StudyRun
from .variants import points_at, variants_of


def sensitivity(
    run: StudyRun, findings: Findings, key: str = "", values: Sequence[float] = ()
) -> None:
    if not key or not values:
        raise InputError(
            "sensitivity needs a key and values: --key pv.cost_per_kwp --values 900,1200"
        )
    findings.headline["changes"] = []
    variants = variants_of(run, findings, key, values)
    for each, point in points_at(
        run, variants, lambda tree, _: run.point_of(tree, run.search(tree)[0])
    ):
        findings.points.append({"value": each.value} | point)
    findings.headline["changes"] = moves_between(findings.points)


def moves_between(points: list[Json]) -> list[Json]:
    return [
        {"from": before["value"], "to": after["value"], "what": moved}
        for before, after in pairwise(points)
        if (moved := _moved(before, after))
    ]


def _moved(before: Json, after: Json) -> list[str]:
    moved = [
        name
        for name, price in after["tariffs"].items()
        if abs(price - before["tariffs"][name]) > 1e-9
    ]
    moved += [name for name in ("pv_modules", "battery_kwh") if after[name] != before[name]]
    moved += [
        f"hedges.{name}"
        for name, volume in after["hedges"].items()
        if not math.isclose(volume, before["hedges"][name], rel_tol=0.01, abs_tol=1e-6)
    ]
    later = ((name, each) for name, each in after.get("futures", {}).items() if name != NOW)
    return moved + [
        f"futures.{name}" for name, each in later if _moved(before["futures"][name], each)
    ]
