"""How the best plan moves with any one number of the case."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from .. import defaults
from ..case.loading import changed
from ..case.schema import Case
from ..errors import InputError
from ..parallel.team import OnRoot
from ..runs.settings import Settings
from ..runs.teams import lead_team
from ..solver.monitor import Observer
from ..solver.passes import Passes
from ..solver.worker import Worker
from .inquiry import Findings, Inquiry, Stopped

# Keys that leave the scenarios as they are.
_SAME_SCENARIOS = re.compile(r"(risk|finance|pv|battery|grid|hedges|(customers\.[^.]+\.)?tariff)\.")


def sensitivity(
    inquiry: Inquiry, findings: Findings, key: str = "", values: Sequence[float] = ()
) -> None:
    if not key or not values:
        raise InputError(
            "sensitivity needs a key and values: --key pv.cost_per_kwp --values 900,1200"
        )
    key = defaults.CASE_KEY_OF_FLAG.get(key, key)
    cases = {value: changed(inquiry.case, {key: value}) for value in sorted(set(values))}
    solve = _solve_restated if _SAME_SCENARIOS.match(key) else _solve_redrawn
    findings.headline |= {"key": key, "changes": []}
    for done, (value, case) in enumerate(cases.items(), start=1):
        findings.points.append(
            {"value": value} | inquiry.once(f"{key} {value}", partial(solve, inquiry, case))
        )
        inquiry.observer.progress("sensitivity", done / len(cases))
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


def _solve_restated(inquiry: Inquiry, case: Case) -> dict[str, Any]:
    with inquiry.passes.restated(case):
        return inquiry.search(inquiry.passes).to_dict()


def _solve_redrawn(inquiry: Inquiry, case: Case) -> dict[str, Any]:
    """The ranks form a second team, for other scenarios."""

    def lead(passes: Passes) -> dict[str, Any] | Stopped:
        try:
            return inquiry.search(passes).to_dict()
        except Stopped as stop:  # or the team would take it for a fault
            return stop

    settings = replace(inquiry.settings, constraints=None, output=None, resume=False)
    answer = inquiry.passes.team.ask(_join_team, case, settings, OnRoot(lead))[0]
    if isinstance(answer, Stopped):
        raise answer
    return answer


def _join_team(
    worker: Worker, case: Case, settings: Settings, lead: OnRoot[Callable[[Passes], Any]]
) -> Any:
    return lead_team(
        case,
        settings,
        worker.ranks,
        Observer(),
        lambda passes: lead.value(passes),
        make_recourse=worker.make_recourse,
    )
