"""Work on the case with one of its keys changed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ... import defaults
from ...case.loading import changed
from ...case.schema import Case
from ...decomposition.monitor import Observer, Stopped
from ...decomposition.subproblems import Subproblems
from ...decomposition.worker import Worker
from ...engine.settings import Settings
from ...engine.teams import lead_team
from ...parallel.team import OnRoot
from .inquiry import Inquiry
from .record import Findings

# Keys that leave the scenarios as they are.
_SAME_SCENARIOS = re.compile(r"(risk|finance|pv|battery|grid|hedges|(customers\.[^.]+\.)?tariff)\.")

Work = Callable[[Subproblems], dict[str, Any]]


def vary(
    inquiry: Inquiry, findings: Findings, key: str, values: Sequence[float], work: Work
) -> None:
    """Add a point for each value, with what `work` finds there."""
    findings.headline["key"] = key = defaults.CASE_KEY_OF_FLAG.get(key, key)
    cases = {value: changed(inquiry.case, {key: value}) for value in sorted(set(values))}
    on_case = restated if _SAME_SCENARIOS.match(key) else _redrawn
    for done, (value, case) in enumerate(cases.items(), start=1):
        found = inquiry.once(f"{key} {value}", partial(on_case, inquiry, case, work))
        findings.points.append({"value": value} | found)
        inquiry.observer.progress(key, done / len(cases))


def restated(inquiry: Inquiry, case: Case, work: Work) -> dict[str, Any]:
    with inquiry.passes.restated(case):
        return work(inquiry.passes)


def _redrawn(inquiry: Inquiry, case: Case, work: Work) -> dict[str, Any]:
    """The ranks form a second team, for other scenarios."""

    def lead(passes: Subproblems) -> dict[str, Any] | Stopped:
        try:
            return work(passes)
        except Stopped as stop:  # or the team would take it for a fault
            return stop

    settings = replace(inquiry.settings, constraints=None, output=None, resume=False)
    answer = inquiry.passes.team.ask(_join_team, case, settings, OnRoot(lead))[0]
    if isinstance(answer, Stopped):
        raise answer
    return answer


def _join_team(
    worker: Worker, case: Case, settings: Settings, lead: OnRoot[Callable[[Subproblems], Any]]
) -> Any:
    return lead_team(
        case,
        settings,
        worker.ranks,
        Observer(),
        lambda passes: lead.value(passes),
        beside=worker,
    )
