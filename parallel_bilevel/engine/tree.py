"""A case on the ranks: a tree of one or more nodes, which can be searched, simulated and varied."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import defaults
from ..arrays import Floats
from ..case.futures import NOW
from ..case.loading import changed
from ..case.long_hedges import Signing
from ..case.schema import Case
from ..case.stages import Stage, stages_of
from ..decomposition.benders import Search
from ..decomposition.cut_pool import CutPool
from ..decomposition.monitor import Monitor, Stopped
from ..decomposition.nodes import Nodes, SearchNode, merged, representatives
from ..decomposition.state import Goal, Outcome, State
from ..model.hedging import struck_now
from ..model.investment import Additions, SizeLimits, yearly_cost
from ..model.plan import FutureFigures, Plans, ValuedPlan, whole_plan
from ..model.problem import Choice
from ..model.risk import mean_and_sd
from ..model.statement import Accounts
from ..results.records import GAP_CLOSED
from ..scenarios.loading import scenarios_key
from ..scenarios.shocks import NO_SHOCK, Shock
from .engine import Engine
from .node import Node
from .operation import Operation
from .shocking import with_rivals_charge

_VARIANTS_KEPT = 4


@dataclass(frozen=True)
class Tree:
    case: Case
    nodes: dict[str, Node]  # parents first
    engine: Engine | None = None  # a tree of one rank's own samples has none, and cannot vary
    limits: dict[str, SizeLimits] = field(default_factory=dict)  # of nodes whose sizes are held
    signed: Signing = field(default_factory=dict)  # the long hedges whose volumes are held
    # Its latest variants on the same scenarios, whose cuts are kept for as long as its own.
    _variants: deque[list[Operation]] = field(default_factory=lambda: deque(maxlen=_VARIANTS_KEPT))

    @staticmethod
    def load(
        engine: Engine, case: Case, with_spot: bool = False, method: str = defaults.METHOD
    ) -> "Tree":
        """`with_spot` keeps the spot price, even if no tariff follows it."""
        stages, long = stages_of(case), [each for each in case.hedges.values() if each.is_long]
        with_spot = with_spot or bool(long)  # so that the futures after a term share scenarios too
        sets = {name: scenarios_key(each.case, with_spot) for name, each in stages.items()}
        if case.futures and any(each.premium is not None for each in long):
            now = engine.operations({NOW: stages[NOW]}, {NOW: sets[NOW]}, with_spot, method)[NOW]
            stages = struck_now(stages, now.subproblems.book)
        operations = engine.operations(stages, sets, with_spot, method)
        return Tree(case, {name: Node(stages[name], operations[name]) for name in stages}, engine)

    @property
    def now(self) -> Node:
        return self.nodes[NOW]

    @property
    def stages(self) -> dict[str, Stage]:
        return {name: node.stage for name, node in self.nodes.items()}

    @property
    def operations(self) -> list[Operation]:
        return list(dict.fromkeys(node.operation for node in self.nodes.values()))

    @property
    def pools(self) -> list[CutPool]:
        return list(dict.fromkeys(node.pool for node in self.nodes.values()))

    @property
    def probability(self) -> Floats:
        """Of all nodes' scenarios in turn."""
        return np.concatenate([node.weight * node.probability for node in self.nodes.values()])

    @property
    def ranks(self) -> int:
        return self.engine.ranks.size if self.engine else 1

    def changed(self, changes: Mapping[str, Any]) -> "Tree":
        """With other values at some keys. It shares all that the change leaves valid."""
        assert self.engine is not None
        return Tree.load(self.engine, changed(self.case, changes))

    def restated(self, form: Callable[[Node], Case]) -> "Tree":
        """The same for a change that no key expresses, and that leaves the scenarios alone."""
        assert self.engine is not None
        stages = {name: node.stage._replace(case=form(node)) for name, node in self.nodes.items()}
        sets = {name: node.operation.scenarios_key for name, node in self.nodes.items()}
        operations = self.engine.operations(stages, sets)
        if new := [each for each in operations.values() if each not in self.operations]:
            self._variants.append(new)
        return replace(self, nodes={name: Node(stages[name], operations[name]) for name in stages})

    def shocked(self, shock: Shock) -> "Tree":
        """With scenarios of its own, so that it can be searched. To simulate, none are needed."""
        if shock == NO_SHOCK:
            return self
        assert self.engine is not None
        stages = {
            n: e._replace(case=with_rivals_charge(e.case, shock)) for n, e in self.stages.items()
        }
        bases = {name: node.operation.scenarios_key for name, node in self.nodes.items()}
        sets = {name: f"{key} {shock}" for name, key in bases.items()}
        shocks = {sets[name]: (key, shock) for name, key in bases.items()}
        operations = self.engine.operations(stages, sets, shocks=shocks)
        return Tree(
            self.case, {name: Node(stages[name], operations[name]) for name in stages}, self.engine
        )

    @contextmanager
    def in_place_of(self, other: "Tree") -> Iterator["Tree"]:
        """Within the block the other tree's duals make room for this one's."""
        assert self.engine is not None
        self.engine.set_aside(each for each in other.operations if each not in self.operations)
        yield self
        self.engine.set_aside(each for each in self.operations if each not in other.operations)

    def without_investment(self) -> "Tree":
        return replace(self, limits=dict.fromkeys(self.nodes, SizeLimits([0], 0, 0)))

    def building_only_now(self) -> "Tree":
        limits = {name: each.limits for name, each in self._every_search_node.items()}
        return replace(
            self, limits={name: each._replace(builds=name == NOW) for name, each in limits.items()}
        )

    def search_nodes(self) -> Nodes:
        return merged(self._every_search_node)

    @cached_property
    def _every_search_node(self) -> Nodes:
        signings = [e for e in self.now.problem.signings if self.signed.items() <= e.items()]
        return {
            name: SearchNode(
                node.stage,
                node.pool,
                self.limits.get(name) or SizeLimits.of(node.case),
                yearly_cost(node.case),
                node.options_for(signings),
            )
            for name, node in self.nodes.items()
        }

    def new_state(self) -> State:
        """It starts from the latest best plan within the same limits, or else within none."""
        known_to = {name: self.nodes[name].operation.latest_best for name in self.search_nodes()}
        for limits in (self.limits, {}):
            known = [latest.get(_key(name, limits)) for name, latest in known_to.items()]
            if all(known):
                return State(start=Choice.of(list(filter(None, known))))
        return State()

    def search(self, goal: Goal, monitor: Monitor, state: State, may_refute: bool = True) -> Search:
        return Search(self.search_nodes(), goal, state, monitor, None, may_refute)

    def solve(self, goal: Goal, monitor: Monitor, state: State, may_refute: bool = True) -> Outcome:
        outcome = self.search(goal, monitor, state, may_refute).run()
        for name, own in zip(self.search_nodes(), outcome.choice.nodes, strict=True):
            self.nodes[name].operation.latest_best[_key(name, self.limits)] = own
        return outcome

    def best(self, goal: Goal, monitor: Monitor, state: State) -> ValuedPlan:
        """It raises `Stopped` unless the plan is proven."""
        if (outcome := self.solve(goal, monitor, state)).stop_reason != GAP_CLOSED:
            raise Stopped(outcome.stop_reason)
        return self.plans_in(outcome)[0]

    @contextmanager
    def also_serving(self, others: Iterable["Tree"]) -> Iterator[None]:
        """Within the block, every full pass gives cuts to these trees, which differ in alpha."""
        pools, theirs = self.pools, dict.fromkeys(pool for tree in others for pool in tree.pools)
        for pool in pools:
            alike = (each for each in theirs if each.subproblems is pool.subproblems)
            served = (e for e in alike if e.mean_weight == pool.mean_weight and e is not pool)
            pool.companions = sorted(served, key=lambda each: each.alpha)
        try:
            yield
        finally:
            for pool in pools:
                pool.companions = []

    def additions(self, plans: Plans) -> Additions:
        return Additions(self.stages, plans)

    def weighted(self, figure: Callable[[str, Node], Any]) -> Any:
        """The mean of a node's figure over the plant's discounted life."""
        return sum(node.weight * figure(name, node) for name, node in self.nodes.items())

    def objective(self, profits: Mapping[str, Floats]) -> float:
        return self.weighted(lambda name, node: node.objective(profits[name]))

    def simulate(self, plans: Plans) -> dict[str, Floats]:
        """By node, the profit in each scenario."""
        paid = self.additions(plans).annuity
        return {name: node.simulate(plans[name], paid(name)) for name, node in self.nodes.items()}

    def accounts(self, plans: Plans) -> dict[str, Accounts]:
        paid = self.additions(plans).annuity
        return {name: node.accounts(plans[name], paid(name)) for name, node in self.nodes.items()}

    def value(self, plans: Plans) -> ValuedPlan:
        def valued(node: Node) -> ValuedPlan:
            profits = node.simulate(plan := plans[node.stage.name])
            mean, sd = mean_and_sd(profits, node.probability)
            value = node.objective(profits)
            return ValuedPlan(plan=plan, objective=value, expected_profit=mean, profit_sd=sd)

        return self._as_one(list(map(valued, self.nodes.values())))

    def plans_in(self, outcome: Outcome) -> list[ValuedPlan]:
        """The best first."""
        places = {name: place for place, name in enumerate(self.search_nodes())}
        deciders = [places[each] for each in representatives(self._every_search_node).values()]
        return [self._as_one([own[each] for each in deciders]) for own in outcome.plans.values()]

    def _as_one(self, before_annuity: list[ValuedPlan]) -> ValuedPlan:
        plans = {name: each.plan for name, each in zip(self.nodes, before_annuity, strict=True)}
        additions, rows = self.additions(plans), dict[str, FutureFigures]()
        for (name, stage), own in zip(self.stages.items(), before_annuity, strict=True):
            annuity = additions.annuity(name).after_tax
            rows[name] = {
                "tariffs": own.tariffs,
                "pv_modules": own.pv_modules,
                "battery_kwh": own.battery_kwh,
                "hedges": own.hedges,
                "hedge_prices": own.hedge_prices,
                "objective": own.objective - annuity,
                "expected_profit": own.expected_profit - annuity,
                "profit_sd": own.profit_sd,
                "investment": additions.investment(name),
                "after": stage.parent,
                "from_year": stage.start + 1,
                "to_year": stage.end,
                "chance": stage.chance,
                "weight": stage.weight,
            }
        mean = self.weighted(lambda name, _: rows[name]["expected_profit"])
        variance = self.weighted(
            lambda name, _: (
                rows[name]["profit_sd"] ** 2 + (rows[name]["expected_profit"] - mean) ** 2
            )
        )
        return ValuedPlan(
            plan=whole_plan(plans),
            objective=self.weighted(lambda name, _: rows[name]["objective"]),
            expected_profit=mean,
            profit_sd=math.sqrt(variance),
            futures=rows if len(rows) > 1 else {},
        )


def _key(node: str, limits: dict[str, SizeLimits]) -> str:
    return repr((node, limits.get(node)))
