"""How many scenarios are enough: the same question put to independent draws of growing size."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from itertools import accumulate
from statistics import fmean, stdev
from typing import Any

from ... import defaults
from ...case.futures import NOW
from ...engine.plans import checked_plans
from ...engine.samples import Sampler, best_alone, share_fresh_scenarios
from ...engine.settings import check_count
from ...model.plan import Plan, whole_plan
from .study_run import Findings, StudyRun, percent_of

AGREEMENT = 0.9
TOLERATED_LOSS_PERCENT = 1.0
_JUDGE_FACTOR = 4  # the sample that judges all plans, against the largest that made one


def stability(
    run: StudyRun,
    findings: Findings,
    counts: Sequence[int] = (),
    repeats: int = defaults.STABILITY_REPEATS,
) -> None:
    usual = (10, 20, 50, 100, 200, 500, 1000)
    counts = sorted(set(counts or usual[: 7 if len(run.tree.now.outline.timeline) < 1000 else 4]))
    for count in counts:
        check_count("counts", count, 1, 10**7)
    check_count("repeats", repeats, 2, 10_000)
    judged_on = _JUDGE_FACTOR * counts[-1]
    findings.notes += share_fresh_scenarios(run.tree, judged_on)
    if any(node.case.hedges for node in run.tree.nodes.values()):
        findings.notes.append(
            "Plans with the same prices and sizes count as the same, whatever their hedge volumes. "
            "The losses include the effect of the volumes."
        )
    sizes = [count for count in counts for _ in range(repeats)]
    solved = run.spread(
        "stability",
        _solve_draw,
        list(zip(accumulate(sizes, initial=judged_on), sizes, strict=False)),
    )
    plans = list(dict.fromkeys(plan for plan, _ in solved))
    values = run.spread("judging the plans", _judge, [(plan, judged_on) for plan in plans])
    worth = dict(zip(plans, values, strict=True))
    for place, count in enumerate(counts):
        drawn, objectives = zip(*solved[place * repeats : (place + 1) * repeats], strict=True)
        read = [Plan.from_dict(json.loads(plan)) for plan in drawn]
        # Hedge volumes are continuous, so no two draws agree on them.
        on_grid = [json.dumps(asdict(_without("hedges", plan))) for plan in read]
        ((commonest, times),) = Counter(on_grid).most_common(1)
        tariffs = Counter(str(plan.tariffs) for plan in read)
        losses = [max(values) - worth[plan] for plan in drawn]
        usual_plan = whole_plan(
            {
                name: replace(own, hedges=_of_volumes(fmean, read, name))
                for name, own in Plan.from_dict(json.loads(commonest)).by_node().items()
            }
        )
        held = whole_plan(checked_plans(run.tree, usual_plan))
        findings.points.append(
            {
                "scenarios": count,
                "same_plan_share": times / repeats,
                "same_tariffs_share": max(tariffs.values()) / repeats,
                "objective_mean": fmean(objectives),
                "objective_sd": stdev(objectives),
                "mean_loss_percent": percent_of(fmean(losses), max(values)),
                "worst_loss_percent": percent_of(max(losses), max(values)),
                "plan": asdict(usual_plan),
                "hedges_sd": _of_volumes(stdev, read, NOW),
                "finance": run.finance(held, run.alpha),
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


def _of_volumes(
    statistic: Callable[[list[float]], float], plans: list[Plan], node: str
) -> dict[str, float]:
    volumes = [plan.by_node()[node].hedges for plan in plans]
    return {name: statistic([each[name] for each in volumes]) for name in volumes[0]}


def _without(part: str, plan: Plan) -> Plan:
    empty: dict[str, Any] = {part: {}}
    return whole_plan({name: replace(own, **empty) for name, own in plan.by_node().items()})


def _holds_from(counts: Sequence[int], holds: list[bool]) -> int | None:
    return next((count for place, count in enumerate(counts) if all(holds[place:])), None)


def _solve_draw(sampler: Sampler, draw: tuple[int, int]) -> list[Any]:
    sample = sampler.fresh(*draw, {})
    best = sample.plans_in(best_alone(sample.search_nodes()))[0]
    # All plans are judged at the same hedge prices, or a lucky strike would pass for a good plan.
    return [json.dumps(asdict(_without("hedge_prices", best.plan))), best.objective]


def _judge(sampler: Sampler, job: tuple[str, int]) -> float:
    stated, count = job
    sample = sampler.fresh(0, count, {})
    return sample.objective(sample.simulate(Plan.from_dict(json.loads(stated)).by_node()))
