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
from ...decomposition.worker import Worker
from ...engine.plans import checked_plan
from ...engine.settings import check_count
from ...errors import InputError
from ...model.plan import Plan
from ...model.risk import tail_at
from ...results.sampling import t_quantile
from .inquiry import Inquiry, percent_of
from .record import Findings
from .samples import fresh_sample, share_fresh_scenarios


def validate(
    inquiry: Inquiry,
    findings: Findings,
    plan: Plan | None = None,
    batches: int = defaults.VALIDATION_BATCHES,
    tail_scenarios: int = defaults.TAIL_SCENARIOS,
    confidence: float = defaults.CONFIDENCE,
) -> None:
    alpha = inquiry.case.risk.alpha
    if alpha == 1:
        raise InputError(
            "alpha = 1 cannot be validated: no sample bounds the worst case. Give an alpha below 1."
        )
    check_count("batches", batches, 2, 10_000)
    check_count("tail scenarios", tail_scenarios, 1, 10**7)
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence = {confidence} must be at least 0.5, and below 1.")
    size = math.ceil(tail_scenarios / (1 - alpha) - 1e-6)
    findings.notes += share_fresh_scenarios(inquiry, size)
    plan = plan or inquiry.solve(alpha).plan
    plan = checked_plan(inquiry.passes, plan)
    threshold = None
    if alpha > 0:
        jobs = [(plan, (batches + batch) * size, size) for batch in range(batches)]
        profits = np.concatenate(inquiry.spread("finding the threshold", _profits, jobs))
        threshold = tail_at(profits, np.full(len(profits), 1 / len(profits)), alpha)[0].threshold
    has_finance = inquiry.finance(plan, alpha) is not None
    answers = inquiry.spread(
        "batches",
        partial(_batch, has_finance),
        [(plan, threshold, batch * size, size) for batch in range(batches)],
    )
    values, optima, means = zip(*(answer[:3] for answer in answers), strict=True)
    gaps = [max(optimum - value, 0.0) for optimum, value in zip(optima, values, strict=True)]
    findings.points += [
        {"batch": batch, "objective": value, "optimum": optimum, "gap": gap}
        for batch, (value, optimum, gap) in enumerate(
            zip(values, optima, gaps, strict=True), start=1
        )
    ]
    for point, answer in zip(findings.points, answers, strict=True):
        point["finance"] = answer[3] if answer[3:] else None  # an old checkpoint's batches lack it
    npvs = [each["finance"]["project"]["npv"] for each in findings.points if each["finance"]]
    gap_bound = fmean(gaps) + margin(gaps, confidence)
    findings.headline |= {
        "plan": asdict(plan),
        "confidence": confidence,
        "batches": batches,
        "batch_size": size,
        "threshold": threshold,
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


def _profits(worker: Worker, job: tuple[Plan, int, int]) -> list[float]:
    plan, start, count = job
    return fresh_sample(worker, start, count, plan.hedge_prices).profits(plan).tolist()


def _batch(
    has_finance: bool, worker: Worker, job: tuple[Plan, float | None, int, int]
) -> list[Any]:
    """The plan's objective at the fixed threshold, the batch's optimum, the mean, and `finance`."""
    plan, threshold, start, count = job
    risk, sample = worker.problem.case.risk, fresh_sample(worker, start, count, plan.hedge_prices)
    profits = sample.profits(plan)
    cvar = mean = float(profits.mean())
    if threshold is not None:
        cvar = threshold - float(np.maximum(threshold - profits, 0).mean()) / (1 - risk.alpha)
    value = (1 - risk.mean_weight) * cvar + risk.mean_weight * mean
    return [value, sample.solve()[1], mean, sample.appraisal(plan) if has_finance else None]
