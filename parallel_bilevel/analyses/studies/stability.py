"""How many scenarios are enough: the same question put to independent draws of growing size."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from itertools import accumulate
from statistics import fmean, stdev
from typing import Any

import numpy as np

from ... import defaults
from ...decomposition.worker import Worker
from ...engine.plans import checked_plan
from ...engine.settings import check_count
from ...model.plan import Plan
from ...model.risk import objective
from .inquiry import Inquiry, percent_of
from .record import Findings
from .samples import fresh_sample, share_fresh_scenarios

AGREEMENT = 0.9
TOLERATED_LOSS_PERCENT = 1.0
_JUDGE_FACTOR = 4  # the sample that judges all plans, against the largest that made one


def stability(
    inquiry: Inquiry,
    findings: Findings,
    counts: Sequence[int] = (),
    repeats: int = defaults.STABILITY_REPEATS,
) -> None:
    usual = (10, 20, 50, 100, 200, 500, 1000)
    counts = sorted(set(counts or usual[: 7 if len(inquiry.passes.problem.timeline) < 1000 else 4]))
    for count in counts:
        check_count("counts", count, 1, 10**7)
    check_count("repeats", repeats, 2, 10_000)
    judged_on = _JUDGE_FACTOR * counts[-1]
    findings.notes += share_fresh_scenarios(inquiry, judged_on)
    if inquiry.case.hedges:
        findings.notes.append(
            "Plans with the same prices and sizes count as the same, whatever their hedge volumes. "
            "The losses include the effect of the volumes."
        )
    sizes = [count for count in counts for _ in range(repeats)]
    solved = inquiry.spread(
        "stability",
        _solve_draw,
        list(zip(accumulate(sizes, initial=judged_on), sizes, strict=False)),
    )
    plans = list(dict.fromkeys(plan for plan, _ in solved))
    values = inquiry.spread("judging the plans", _judge, [(plan, judged_on) for plan in plans])
    worth = dict(zip(plans, values, strict=True))
    for place, count in enumerate(counts):
        drawn, objectives = zip(*solved[place * repeats : (place + 1) * repeats], strict=True)
        read = [Plan.from_dict(json.loads(plan)) for plan in drawn]
        # Hedge volumes are continuous, so no two draws agree on them.
        on_grid = [json.dumps(asdict(replace(plan, hedges={}))) for plan in read]
        ((commonest, times),) = Counter(on_grid).most_common(1)
        tariffs = Counter(str(plan.tariffs) for plan in read)
        volumes = {name: [plan.hedges[name] for plan in read] for name in read[0].hedges}
        losses = [max(values) - worth[plan] for plan in drawn]
        usual_plan = json.loads(commonest) | {"hedges": _each(fmean, volumes)}
        held = checked_plan(inquiry.passes, Plan.from_dict(usual_plan))
        findings.points.append(
            {
                "scenarios": count,
                "same_plan_share": times / repeats,
                "same_tariffs_share": max(tariffs.values()) / repeats,
                "objective_mean": fmean(objectives),
                "objective_sd": stdev(objectives),
                "mean_loss_percent": percent_of(fmean(losses), max(values)),
                "worst_loss_percent": percent_of(max(losses), max(values)),
                "plan": usual_plan,
                "hedges_sd": _each(stdev, volumes),
                "finance": inquiry.finance(held, inquiry.case.risk.alpha),
            }
        )
    is_same = [point["same_plan_share"] >= AGREEMENT for point in findings.points]
    losses_percent = (point["worst_loss_percent"] for point in findings.points)
    is_near = [loss is not None and loss <= TOLERATED_LOSS_PERCENT for loss in losses_percent]
    findings.headline |= {
        "repeats": repeats,
        "judged_on": judged_on,
        "enough_for_same_plan": _holds_from(counts, is_same),
        "enough_for_value": _holds_from(counts, is_near),
    }


def _each(
    statistic: Callable[[list[float]], float], volumes: dict[str, list[float]]
) -> dict[str, float]:
    return {name: statistic(values) for name, values in volumes.items()}


def _holds_from(counts: Sequence[int], holds: list[bool]) -> int | None:
    return next((count for place, count in enumerate(counts) if all(holds[place:])), None)


def _solve_draw(worker: Worker, draw: tuple[int, int]) -> list[Any]:
    best, _ = fresh_sample(worker, *draw, {}).solve()
    # All plans are judged at the same hedge prices, or a lucky strike would pass for a good plan.
    return [json.dumps(asdict(replace(best.plan, hedge_prices={}))), best.objective]


def _judge(worker: Worker, job: tuple[str, int]) -> float:
    stated, count = job
    risk, plan = worker.problem.case.risk, Plan.from_dict(json.loads(stated))
    profits = fresh_sample(worker, 0, count, {}).profits(plan)
    return objective(profits, np.full(count, 1 / count), risk.alpha, risk.mean_weight)
