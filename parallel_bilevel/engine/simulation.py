"""A plan simulated in every scenario of one kind of year: accounts, input profiles and dispatch."""

from collections.abc import Iterator

import numpy as np

from .. import defaults
from ..arrays import Floats, Ints
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..model.energy import tariff_by_period
from ..model.plan import Plan
from ..model.statement import Accounts
from ..scenarios.series import Series, batches, filled

SAMPLE_PERIODS = 100_000
FEWEST_SAMPLED = 5


def operating_accounts(subproblems: Subproblems, plan: Plan) -> Accounts:
    count = len(subproblems.probability)
    parts = subproblems.rounds(count * 2)  # the dispatch costs about two passes
    accounts: Accounts = {}
    for part in range(parts):
        for pieces in subproblems.team.ask(_accounts, plan, part, parts):
            for start, piece in pieces:
                for name, values in piece.items():
                    if name not in accounts:
                        accounts[name] = np.empty((count, *values.shape[1:]))
                    accounts[name][start : start + len(values)] = values
        subproblems.report(part, parts)
    return accounts


def profiles(subproblems: Subproblems) -> dict[str, Floats]:
    sums = subproblems.team.ask(_moments)
    profiles = {}
    for name in sums[0]:
        mean, square = sum(each[name] for each in sums)  # type: ignore[misc]
        profiles[f"{name}_mean"] = mean
        profiles[f"{name}_sd"] = np.sqrt(np.maximum(square - mean**2, 0))
    return profiles


def dispatch_selection(
    profits: Floats, probability: Floats, periods: int, wanted: int | str
) -> Ints:
    """All scenarios, or some that are evenly spaced in profit, from the worst to the best."""
    count = len(profits)
    sample = max(FEWEST_SAMPLED, SAMPLE_PERIODS // periods)
    sizes = {defaults.WHOLE_DISPATCH: count, defaults.SAMPLED_DISPATCH: sample}
    size = int(sizes.get(str(wanted), wanted))
    if size >= count:
        return np.arange(count)
    order = np.flatnonzero(probability > 0)
    order = order[np.argsort(profits[order], kind="stable")]
    return np.unique(order[np.linspace(0, len(order) - 1, size).round().astype(np.int64)])


def dispatch_chunks(
    subproblems: Subproblems, plan: Plan, scenarios: Ints
) -> Iterator[dict[str, Floats]]:
    for rows in batches(len(scenarios), len(subproblems.problem.timeline)):
        parts = [part for part in subproblems.team.ask(_dispatch, plan, scenarios[rows]) if part]
        yield joined(parts)


def joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in (parts or [{}])[0]}


def _accounts(
    worker: Worker, plan: Plan, part: int, parts: int
) -> list[tuple[int, dict[str, Floats]]]:
    def accounts_in(rows: Ints, series: Series) -> tuple[int, dict[str, Floats]]:
        return worker.scenarios.owned[rows[0]], worker.recourse.operate(plan, rows, series)[1]

    own = worker.rows(None)
    own = own[len(own) * part // parts : len(own) * (part + 1) // parts]
    return list(worker.scenarios.map(accounts_in, own))


def _moments(worker: Worker) -> dict[str, Floats]:
    def moments_in(rows: Ints, series: Series) -> dict[str, Floats]:
        probability = worker.probability[rows]
        return {
            name: np.array(
                [
                    np.einsum("s,s...->...", probability, values),
                    np.einsum("s,s...,s...->...", probability, values, values),
                ]
            )
            for name, values in filled(series).items()
        }

    sums = moments_in(np.arange(0), worker.scenarios.take(np.arange(0)))
    for part in worker.scenarios.map(moments_in):
        for name, values in part.items():
            sums[name] += values
    return sums


def _dispatch(worker: Worker, plan: Plan, scenarios: Ints) -> dict[str, Floats]:
    rows = worker.rows(scenarios)
    if not len(rows):
        return {}
    series = worker.scenarios.take(rows)
    tariff = np.broadcast_to(tariff_by_period(worker.problem, plan, series), series.demand.shape)
    dispatch, _ = worker.recourse.operate(plan, rows, series)
    return dispatch._asdict() | filled(series) | {"tariff": tariff}
