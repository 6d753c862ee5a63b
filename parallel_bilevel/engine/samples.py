"""Fresh scenarios, and trees that one rank solves alone on them or on a few of the case's."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..case.stages import Stage
from ..decomposition.benders import Search
from ..decomposition.monitor import Clock, Monitor, Observer
from ..decomposition.nodes import Nodes, SearchNode
from ..decomposition.state import Goal, Outcome, State
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..errors import InputError, RunError
from ..model.investment import Annuity, Cost, SizeLimits
from ..model.plan import Plan
from ..parallel import signals
from ..parallel.limits import usable_memory
from ..parallel.ranks import Ranks
from ..parallel.team import Team
from ..results.records import GAP_CLOSED
from ..scenarios.loading import open_source
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Outline, Series, Source, bytes_per_scenario, concatenated, take
from ..scenarios.year_draws import SCRAMBLE_SCENARIOS
from .node import Node, unhedged
from .operation import Operation
from .shocking import joined, operated_in
from .store import Store
from .tree import Tree

Job = TypeVar("Job")
HedgePrices = Mapping[str, float]  # a hedge that is not among them is struck on the sample

# Scenario i depends on the seed and i alone, so those this far on are independent of the case's.
_FIRST_FRESH = 10**15
_FIRST_FRESH_SCRAMBLE = _FIRST_FRESH // SCRAMBLE_SCENARIOS + 1
_POOL_PERIODS = 2_000_000


class Shape(NamedTuple):
    """What a rank needs to know of a tree to build it on other scenarios."""

    case: Case
    nodes: list[tuple[Stage, int, str]]  # each with its worker's number and its scenarios' key


class Sampler(NamedTuple):
    """A rank's maker of samples, which are equally likely scenarios that it holds whole."""

    store: Store
    shape: Shape

    def fresh(self, start: int, count: int, hedge_prices: Mapping[str, HedgePrices]) -> Tree:
        return self.tree(lambda key: self.store.fresh[key](start, count), hedge_prices)

    def tree(self, read: Callable[[str], Series], hedge_prices: Mapping[str, HedgePrices]) -> Tree:
        """`read` gives the scenarios for each key, and `hedge_prices` are by node."""
        series = {key: read(key) for key in {key for *_, key in self.shape.nodes}}
        operations: dict[tuple[int, str], Operation] = {}
        nodes = {}
        for stage, number, key in self.shape.nodes:
            prices = hedge_prices.get(stage.name, {})
            if (kind := (number, repr(prices))) not in operations:
                operations[kind] = self._operation(number, series[key], prices)
            nodes[stage.name] = Node(stage, operations[kind])
        return Tree(self.shape.case, nodes)

    def one_scenario(self, name: str, row: int, prices: HedgePrices, cost: Cost) -> SearchNode:
        """One of the rank's own, as a node by itself. An inherited plant is bound by no budget."""
        stage, number, key = next(each for each in self.shape.nodes if each[0].name == name)
        case = stage.case
        if stage.parent:
            finance = case.finance.model_copy(update={"budget": None})
            stage = stage._replace(case=case.model_copy(update={"finance": finance}))
        operation = self._operation(number, self.store.scenarios[key].take(np.array([row])), prices)
        node = Node(stage, operation)
        signings = node.options_for(node.problem.signings)
        return SearchNode(stage, node.pool, SizeLimits.of(case), cost, signings)

    def _operation(self, number: int, series: Series, prices: HedgePrices) -> Operation:
        problem, count = self.store.workers[number].problem, len(series.demand)
        scenarios = OwnScenarios(Outline(problem.timeline, count, ""), range(count), series)
        worker = Worker(problem, scenarios, self.store.make_recourse, Ranks())
        subproblems = Subproblems(Team(worker.ranks, worker), Observer())
        subproblems.book = subproblems.book.at_prices(prices)
        return Operation(subproblems, number, "")


def best_alone(nodes: Nodes) -> Outcome:
    outcome = Search(nodes, Goal(), State(), alone()).run()
    if outcome.stop_reason != GAP_CLOSED:
        raise RunError(f"a solve within the study met {outcome.stop_reason}.")
    return outcome


def alone() -> Monitor:
    """A rank finishes its job, and only then tells of a signal."""
    return Monitor(Clock(heeds_signals=False))


def sampler_on_root(tree: Tree) -> Sampler:
    assert tree.engine is not None
    nodes = [(n.stage, n.operation.number, n.operation.scenarios_key) for n in tree.nodes.values()]
    return Sampler(tree.engine.team.worker, Shape(tree.case, nodes))


def do_jobs(
    tree: Tree, work: Callable[[Sampler, Job], Any], shares: list[list[Job]]
) -> list[list[Any]]:
    """Each rank does its own share."""
    assert tree.engine is not None
    replies = tree.engine.team.ask(_do_share, sampler_on_root(tree).shape, work, shares)
    for _, signal in replies:
        signals.pass_on(signal)
    return [answers for answers, _ in replies]


def _do_share(
    store: Store, shape: Shape, work: Callable[[Sampler, Job], Any], shares: list[list[Job]]
) -> tuple[list[Any], str | None]:
    sampler = Sampler(store, shape)
    return [work(sampler, job) for job in shares[store.ranks.rank]], signals.received()


def can_draw_more(case: Case, outline: Outline) -> bool:
    """A table has no more, and neither has a history that is taken a whole year at a time."""
    return bool(outline.recipe) and not (case.history and case.history.method == "years")


def simulate_fresh(node: Node, plan: Plan, annuity: Annuity, count: int) -> Floats:
    """The profit in each of `count` new draws. The hedges keep the plan's own prices."""
    parts = node.ask(_operated_fresh, [unhedged(plan)], count)
    return node.settle_parts([plan], annuity, parts)[0]


def _operated_fresh(worker: Worker, plans: list[Plan], count: int) -> list[Floats]:
    """A rank's part of `operated_in`, on the new draws."""
    problem, ranks, own = worker.problem, worker.ranks, worker.scenarios
    first = _FIRST_FRESH_SCRAMBLE * SCRAMBLE_SCENARIOS
    start, stop = (first + count * rank // ranks.size for rank in (ranks.rank, ranks.rank + 1))
    fresh = replace(own, owned=range(start, stop), held=take(own.held, slice(0)))

    def on_batch(rows: Ints, series: Series) -> list[Floats]:
        batch = OwnScenarios(own.outline, range(len(rows)), series)
        return operated_in(worker.make_recourse, plans, problem, batch)

    return joined(problem, plans, fresh.map(on_batch))


class FreshScenarios:
    """New draws, or where the case has only a fixed set, draws from that set with replacement."""

    def __init__(self, case: Case, source: Source) -> None:
        self._source, self._seed, outline = source, case.scenarios.seed, source.outline
        self._is_even = case.scenarios.sampling == "even"
        self.is_resampled = not can_draw_more(case, outline)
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


def share_fresh_scenarios(tree: Tree, largest: int) -> list[str]:
    """Let every rank draw up to `largest` scenarios at a time. Returns what to say of the draws."""
    assert tree.engine is not None
    team, sets = tree.engine.team, {n.operation.scenarios_key: n for n in tree.nodes.values()}
    periods = sum(len(node.outline.timeline) for node in sets.values())
    extras = True, any(node.outline.has_supply_cost for node in sets.values())
    needed = 1.3 * largest * bytes_per_scenario(len(tree.case.classes), periods, *extras)
    allowed = min(team.worker.resources.memory or math.inf, usable_memory())
    if needed > allowed / 2:
        raise InputError(
            f"{tree.case.path}: a draw of {largest:,} scenarios needs about {needed / 1e9:,.1f} GB "
            f"on each rank, and there are {allowed / 1e9:,.1f} GB in all. Ask for fewer."
        )
    fresh = {key: FreshScenarios(node.case, open_source(node.case)) for key, node in sets.items()}
    team.ask(_keep, fresh)
    counts = {sets[key].outline.count for key, each in fresh.items() if each.is_resampled}
    return [
        f"The case has a fixed set of {count:,} scenarios, so the draws resample "
        "it with replacement. They say nothing of futures outside that set."
        for count in sorted(counts)
    ]


def _keep(store: Store, fresh: dict[str, FreshScenarios]) -> None:
    store.fresh |= {key: each.read for key, each in fresh.items()}
