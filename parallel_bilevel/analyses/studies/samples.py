"""Solves that one rank makes alone, on a few of the case's scenarios or on fresh ones."""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import Floats
from ...case.schema import Case
from ...decomposition.benders import Search, new_state
from ...decomposition.monitor import Clock, Observer
from ...decomposition.state import Goal
from ...decomposition.subproblems import Subproblems
from ...decomposition.worker import Worker
from ...errors import InputError, RunError
from ...model.plan import Plan, ValuedPlan
from ...parallel.limits import usable_memory
from ...parallel.ranks import Ranks
from ...parallel.team import Team
from ...results.appraisal import Figures
from ...results.records import GAP_CLOSED
from ...scenarios.loading import open_source
from ...scenarios.own import OwnScenarios
from ...scenarios.series import Outline, Series, Source, bytes_per_scenario, concatenated, take
from ...scenarios.year_draws import SCRAMBLE_SCENARIOS
from ..appraising import Appraiser
from .inquiry import Inquiry

# Scenario i depends on the seed and i alone, so those this far on are independent of the case's.
_FIRST_FRESH = 10**15
_FIRST_FRESH_SCRAMBLE = _FIRST_FRESH // SCRAMBLE_SCENARIOS + 1
_POOL_PERIODS = 2_000_000


class Sample:
    """Equally likely scenarios that this rank holds whole."""

    def __init__(self, worker: Worker, series: Series, hedge_prices: Mapping[str, float]) -> None:
        """A hedge that is not in `hedge_prices` is struck on these scenarios."""
        count = len(series.demand)
        outline = Outline(worker.problem.timeline, count, "")
        local = worker.on(OwnScenarios(outline, range(count), series), Ranks())
        self._passes = Subproblems(
            Team(local.ranks, local), lambda share: None, heeds_signals=False
        )
        self._passes.book = self._passes.book.at_prices(hedge_prices)
        risk = worker.problem.case.risk
        self._goal = Goal(risk.alpha, mean_weight=risk.mean_weight)

    def solve(self) -> tuple[ValuedPlan, float]:
        """The best plan, and the bound on it."""
        passes, goal = self._passes, self._goal
        outcome = Search(passes, goal, new_state(passes), Clock(), Observer()).run()
        if outcome.stop_reason != GAP_CLOSED:
            raise RunError(f"a solve within the study met {outcome.stop_reason}.")
        return outcome.best, outcome.bound

    def profits(self, plan: Plan) -> Floats:
        return self._passes.profits(plan)

    def appraisal(self, plan: Plan) -> Figures:
        """Without the price level that breaks even: these scenarios have lost their rules."""
        appraiser = Appraiser(
            self._passes, plan, self._goal, Clock(), Observer(), moves_prices=False
        )
        return appraiser.appraisal()


class FreshScenarios:
    """New draws, or where the case has only a fixed set, draws from that set with replacement."""

    def __init__(self, case: Case, source: Source) -> None:
        self._source, self._seed, outline = source, case.scenarios.seed, source.outline
        self._is_even = case.scenarios.sampling == "even"
        self.is_resampled = not outline.recipe or bool(
            case.history and case.history.method == "years"
        )
        is_small = outline.count * len(outline.timeline) <= _POOL_PERIODS
        self._pool = source.read(0, outline.count) if self.is_resampled and is_small else None

    def read(self, start: int, count: int) -> Series:
        """Ranges that do not overlap are independent."""
        if not self.is_resampled:
            first = _FIRST_FRESH + start
            if self._is_even:  # each range gets scrambles of its own
                first = (_FIRST_FRESH_SCRAMBLE + start) * SCRAMBLE_SCENARIOS
            return self._source.read(first, first + count)
        outline = self._source.outline
        rows = np.random.default_rng([self._seed, start]).choice(
            outline.count, count, p=outline.probability()
        )
        if self._pool is not None:
            return take(self._pool, rows)
        return concatenated([self._source.read(row, row + 1) for row in rows.tolist()])


def share_fresh_scenarios(inquiry: Inquiry, largest: int) -> list[str]:
    """Let every rank draw up to `largest` scenarios at a time. Returns what to say of the draws."""
    case, passes = inquiry.case, inquiry.passes
    each = 1.3 * bytes_per_scenario(len(case.classes), len(passes.problem.timeline), True)
    allowed = min(inquiry.settings.resources(passes.team.ranks).memory or math.inf, usable_memory())
    if (needed := each * largest) > allowed / 2:
        raise InputError(
            f"{case.path}: a draw of {largest:,} scenarios needs about {needed / 1e9:,.1f} GB on "
            f"each rank, and there are {allowed / 1e9:,.1f} GB in all. Ask for fewer."
        )
    fresh = FreshScenarios(case, open_source(case))
    passes.team.ask(_keep, fresh)
    if not fresh.is_resampled:
        return []
    return [
        f"The case has a fixed set of {len(passes.probability):,} scenarios, so the draws resample "
        "it with replacement. They say nothing of futures outside that set."
    ]


def fresh_sample(
    worker: Worker, start: int, count: int, hedge_prices: Mapping[str, float]
) -> Sample:
    assert worker.spare_scenarios is not None
    return Sample(worker, worker.spare_scenarios(start, count), hedge_prices)


def _keep(worker: Worker, fresh: FreshScenarios) -> None:
    worker.spare_scenarios = fresh.read
