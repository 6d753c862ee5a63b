"""A plan on fresh scenarios, with confidence intervals for its CVaR and its optimality gap.

The batches are those of Mak, Morton and Wood (1999). A sample's CVaR picks its own threshold, and
so is biased upward. With the threshold fixed beforehand, on an independent sample, the CVaR is a
plain mean: its estimate can only err low, and the gap's only high.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from statistics import fmean, stdev
from typing import Any

import numpy as np

from ... import defaults
from ...engine.node import Node
from ...engine.plans import checked_plans
from ...engine.samples import Sampler, alone, best_alone, share_fresh_scenarios
from ...engine.settings import check_count
from ...engine.tree import Tree
from ...errors import InputError
from ...model.plan import Plan, Plans, whole_plan
from ...model.risk import tail_at
from ...results.sampling import t_quantile
from ..appraising import Appraiser
from .study_run import Findings, StudyRun, percent_of


def validate(
    run: StudyRun,
    findings: Findings,
    plan: Plan | None = None,
    batches: int = defaults.VALIDATION_BATCHES,
    tail_scenarios: int = defaults.TAIL_SCENARIOS,
    confidence: float = defaults.CONFIDENCE,
) -> None:
    tree = run.tree
    alpha = max(node.case.risk.alpha for node in tree.nodes.values())
    if alpha == 1:
        raise InputError(
            "alpha = 1 cannot be validated: no sample bounds the worst case. Give an alpha below 1."
        )
    check_count("batches", batches, 2, 10_000)
    check_count("tail scenarios", tail_scenarios, 1, 10**7)
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence = {confidence} must be at least 0.5, and below 1.")
    size = math.ceil(tail_scenarios / (1 - alpha) - 1e-6)
    findings.notes += share_fresh_scenarios(tree, size)
    plans = checked_plans(tree, plan or run.solve(run.alpha).plan)
    thresholds: dict[str, float] = {}
    if alpha > 0:
        jobs = [((batches + batch) * size, size) for batch in range(batches)]
        found = np.array(run.spread("finding the threshold", partial(_profits, plans), jobs))
        for (name, node), own in zip(tree.nodes.items(), np.hsplit(found, len(plans)), strict=True):
            chances = np.full(own.size, 1 / own.size)
            thresholds[name] = tail_at(own.ravel(), chances, node.case.risk.alpha)[0].threshold
    has_finance = run.finance(whole_plan(plans), run.alpha) is not None
    jobs = [(batch * size, size) for batch in range(batches)]
    answers = run.spread("batches", partial(_batch, plans, thresholds, has_finance), jobs)
    values, optima, means = zip(*(answer[:3] for answer in answers), strict=True)
    gaps = [max(optimum - value, 0.0) for optimum, value in zip(optima, values, strict=True)]
    findings.points += [
        {"batch": batch, "objective": value, "optimum": optimum, "gap": gap}
        for batch, (value, optimum, gap) in enumerate(
            zip(values, optima, gaps, strict=True), start=1
        )
    ]
    for point, answer in zip(findings.points, answers, strict=True):
        point["finance"] = answer[3]
    npvs = [each["finance"]["project"]["npv"] for each in findings.points if each["finance"]]
    gap_bound = fmean(gaps) + margin(gaps, confidence)
    findings.headline |= {
        "plan": asdict(whole_plan(plans)),
        "confidence": confidence,
        "batches": batches,
        "batch_size": size,
        "threshold": tree.weighted(lambda name, _: thresholds[name]) if thresholds else None,
        "estimate": fmean(values),
        "interval": interval(values, confidence),
        "expected_profit_interval": interval(means, confidence),
        "npv_interval": interval(npvs, confidence) if len(npvs) > 1 else None,
        "gap_estimate": fmean(gaps),
        "gap_interval": [0.0, gap_bound],
        "gap_percent": percent_of(gap_bound, fmean(values)),
    }


def interval(values: Sequence[float], confidence: float) -> list[float]:
    half_width = margin(values, (1 + confidence) / 2)
    return [fmean(values) - half_width, fmean(values) + half_width]


def margin(values: Sequence[float], probability: float) -> float:
    """With this probability, the true mean is at most so far above the sample's."""
    return t_quantile(probability, len(values) - 1) * stdev(values) / math.sqrt(len(values))


def _sample(plans: Plans, sampler: Sampler, job: tuple[int, int]) -> Tree:
    return sampler.fresh(*job, {name: plan.hedge_prices for name, plan in plans.items()})


def _profits(plans: Plans, sampler: Sampler, job: tuple[int, int]) -> list[float]:
    """Of each node in turn."""
    return np.concatenate(list(_sample(plans, sampler, job).simulate(plans).values())).tolist()


def _batch(
    plans: Plans,
    thresholds: dict[str, float],
    has_finance: bool,
    sampler: Sampler,
    job: tuple[int, int],
) -> list[Any]:
    """The plan's objective at the thresholds, the batch's optimum, the mean, and `finance`."""
    sample = _sample(plans, sampler, job)
    profits = sample.simulate(plans)

    def at_threshold(name: str, node: Node) -> float:
        risk, own = node.case.risk, profits[name]
        cvar = mean = float(own.mean())
        if risk.alpha > 0:
            shortfall = float(np.maximum(thresholds[name] - own, 0).mean())
            cvar = thresholds[name] - shortfall / (1 - risk.alpha)
        return (1 - risk.mean_weight) * cvar + risk.mean_weight * mean

    return [
        sample.weighted(at_threshold),
        best_alone(sample.search_nodes()).bound,
        sample.weighted(lambda name, _: float(profits[name].mean())),
        Appraiser(sample, plans, alone()).appraisal() if has_finance else None,
    ]
