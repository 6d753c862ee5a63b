"""A node of a tree: the means to simulate a plan in its years, on every rank."""

import socket
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..case.long_hedges import Signing
from ..case.schema import Case
from ..case.stages import Stage
from ..decomposition.cut_pool import CutPool
from ..decomposition.worker import RecourseMaker, Worker
from ..model.hedging import Deliveries, HedgeBook
from ..model.investment import Annuity
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.profit import profit_of, settlement
from ..model.risk import objective
from ..model.statement import Accounts
from ..results.records import RankTime
from ..scenarios.series import Outline
from ..scenarios.shocks import NO_SHOCK, Shock
from . import simulation
from .operation import Operation
from .shocking import operated_under

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")
NO_ANNUITY = Annuity()
_PERIODS_JUDGED = 2_000_000
_FEWEST_JUDGED = 200


@dataclass(frozen=True)
class Node:
    stage: Stage
    operation: Operation

    @property
    def case(self) -> Case:
        return self.stage.case

    @property
    def weight(self) -> float:
        return self.stage.weight

    @cached_property
    def problem(self) -> Problem:
        """With the node's own prices and risk."""
        return self.operation.subproblems.problem.priced(self.case)

    @property
    def pool(self) -> CutPool:
        return self.operation.pool(self.case.risk)

    @property
    def outline(self) -> Outline:
        return self.operation.subproblems.outline

    @property
    def probability(self) -> Floats:
        return self.operation.subproblems.probability

    @property
    def book(self) -> HedgeBook:
        return self.operation.subproblems.book

    @property
    def profiles(self) -> dict[str, Floats]:
        """Each input's mean and deviation over the scenarios, by period."""
        return self.operation.profiles

    def ask(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Value]:
        """Every rank's answer for its own scenarios, which must depend on the arguments alone."""
        asking = partial(self.operation.subproblems.team.ask, task, *args, **kwargs)
        return self.operation.simulated((task, args, kwargs), asking)

    def rank_times(self) -> list[RankTime]:
        return self.operation.subproblems.team.ask(_rank_time)

    def owned_counts(self) -> list[int]:
        """Of its scenarios, by rank."""
        return [each.scenarios for each in self.rank_times()]

    def options_for(self, signings: list[Signing]) -> list[int]:
        """Where its master's options begin for each of these, of which some may have expired."""
        own, batteries = self.problem.signings, len(self.case.battery.prices)
        places = {tuple(each.values()): place for place, each in enumerate(own)}
        return [batteries * places[tuple(each[name] for name in own[0])] for each in signings]

    def add_cut_at(self, plan: Plan) -> None:
        """The plan must lie on the grid."""
        self.pool.evaluate(self.operation.subproblems.problem.choice(plan))

    def seconds(self, scenarios: int) -> float:
        """A rough cost of simulating so many scenarios. It never reads a clock."""
        return self.operation.subproblems.seconds(scenarios)

    @property
    def is_dear(self) -> bool:
        return self.operation.subproblems.is_dear(len(self.probability))

    def simulate(
        self,
        plan: Plan,
        annuity: Annuity = NO_ANNUITY,
        shock: Shock = NO_SHOCK,
        subset: Ints | None = None,
        recourse: RecourseMaker | None = None,
    ) -> Floats:
        """The profit in each scenario, or in some. The hedges keep the plan's own prices."""
        return self.simulate_each([plan], annuity, shock, subset, recourse)[0]

    def simulate_each(
        self,
        plans: list[Plan],
        annuity: Annuity = NO_ANNUITY,
        shock: Shock = NO_SHOCK,
        subset: Ints | None = None,
        recourse: RecourseMaker | None = None,
    ) -> list[Floats]:
        """The same for several plans, which then share the cost of the shock."""
        book, subproblems = self.book, self.operation.subproblems
        if shock != NO_SHOCK or recourse not in (None, subproblems.team.worker.make_recourse):
            parts = self.ask(operated_under, shock, list(map(unhedged, plans)), subset, recourse)
            return self.settle_parts(plans, annuity, parts)
        operated = [subproblems.operating_profits(plan, subset) for plan in plans]
        if subset is not None:
            book = book.delivering(Deliveries(*(each[:, subset] for each in book.deliveries)))
        return self._settle(plans, annuity, operated, book)

    def settle_parts(
        self, plans: list[Plan], annuity: Annuity, parts: list[list[Floats]]
    ) -> list[Floats]:
        """Each plan's profits, from the ranks' parts of `operated_in`."""
        profits, *deliveries = map(np.hstack, zip(*parts, strict=True))
        book = self.book.delivering(Deliveries(*deliveries))
        return self._settle(plans, annuity, list(profits), book)

    def _settle(
        self, plans: list[Plan], annuity: Annuity, operated: list[Floats], book: HedgeBook
    ) -> list[Floats]:
        rate = self.case.finance.tax_rate
        return [
            own + profit_of(settlement(own, plan, book, annuity, rate))
            for plan, own in zip(plans, operated, strict=True)
        ]

    def accounts(self, plan: Plan, annuity: Annuity) -> Accounts:
        """From a dispatch of every scenario."""
        accounting = partial(simulation.operating_accounts, self.operation.subproblems, plan)
        operated = self.operation.simulated(repr(unhedged(plan)), accounting)
        rate = self.case.finance.tax_rate
        return operated | settlement(profit_of(operated), plan, self.book, annuity, rate)

    def dispatch(self, plan: Plan, scenarios: Ints) -> Iterator[dict[str, Floats]]:
        return simulation.dispatch_chunks(self.operation.subproblems, plan, scenarios)

    def objective(self, profits: Floats, mean_weight: float | None = None) -> float:
        risk = self.case.risk
        weight = risk.mean_weight if mean_weight is None else mean_weight
        return objective(profits, self.probability, risk.alpha, weight)

    def some_scenarios(self, count: int) -> tuple[Ints, Floats]:
        """With their probabilities rescaled. Of drawn ones, the first are as good as any."""
        possible = np.flatnonzero(self.probability)
        every = -(-len(possible) // count)
        chosen = possible[:count] if self.outline.recipe else possible[::every].copy()
        return chosen, self.probability[chosen] / self.probability[chosen].sum()

    def judged_scenarios(self) -> tuple[Ints, Floats]:
        """For a figure that needs few digits, a large case is judged on some of its scenarios."""
        count = max(_FEWEST_JUDGED, _PERIODS_JUDGED // len(self.outline.timeline))
        return self.some_scenarios(count)


def unhedged(plan: Plan) -> Plan:
    """All that a year's operation depends on."""
    return Plan(plan.tariffs, plan.pv_modules, plan.battery_kwh)


def _rank_time(worker: Worker) -> RankTime:
    seconds = worker.ranks.compute_seconds, worker.ranks.wait_seconds
    return RankTime(socket.gethostname(), len(worker.probability), *seconds)
