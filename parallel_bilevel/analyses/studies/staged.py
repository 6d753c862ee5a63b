"""The studies that make sense with futures. Each point is a whole tree."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from ... import defaults
from ...case.loading import changed
from ...case.schema import Case
from ...decomposition.monitor import Aside, Stopped
from ...decomposition.staged.search import Tree
from ...engine.shocking import kwh_under
from ...errors import InputError
from ...model.plan import Plan, ValuedPlan
from ...results.records import GAP_CLOSED, Iteration, Solution, Study
from ...results.run import Run
from ...results.staged import plans_of
from ...scenarios.shocks import NO_SHOCK, Shock
from ..break_even import price_level_of
from ..staged.finishing import finish_tree
from ..staged.solving import Staged, about_missing_futures
from ..staged.teams import Forest
from .frontier import TENTHS
from .record import Findings, Record
from .sensitivity import check_options, moves_between
from .stress import EQUIPMENT, HEDGES_HELD, NO_PRICE_LEVEL, dearer, factors_of

Point = dict[str, Any]

_WHY_NOT = {
    "value": "it sets one year's foresight against none. A solve gives the value_of_waiting",
    "baseline": "a solve already gives the plan without investment, under finance",
    "offers": "each future sets its own tariff",
    "stability": "it draws new samples of one kind of year",
    "validate": "it draws new samples of one kind of year. Try evaluate --plan with another --seed",
}


def check_study(name: str) -> None:
    if name in _WHY_NOT:
        raise InputError(
            f"the study {name} does not work with futures, as {_WHY_NOT[name]}. "
            "With futures there are frontier, sensitivity and stress."
        )


class StagedStudy:
    def __init__(self, case: Case, forest: Forest, tree: Tree, record: Record) -> None:
        self._case, self._forest, self._tree, self._record = case, forest, tree, record
        self._findings, self._main = Findings(), self._staged(tree)

    def conduct(self, name: str, options: dict[str, Any]) -> Run:
        record, plan = self._record, options.get("plan")
        solution, history, reason, found = None, [], None, dict[str, Any]()
        try:
            if plan:
                solution = self._main.evaluated(plan)
                found["warnings"] = about_missing_futures(self._case, plan)
                options = options | {"plan": solution.plan}
            else:
                stored = record.once("best", self._best)
                solution = Solution.from_dict(stored)
                history = [Iteration(*row) for row in stored["history"]]
                options = options | ({"plan": solution.plan} if name == "stress" else {})
            getattr(self, f"_{name}")(**options)
            if plan:
                found["appraisal"] = self._findings.headline["base"]["finance"]
            else:
                found |= self._comparisons(solution)
        except Stopped as stop:
            reason = stop.args[0]
            if solution is None:
                solution, history = stop.args[1], self._main.history
            record.save()
        assert solution is not None
        headline, points, notes = asdict(self._findings).values()
        study = Study(name, headline, points, notes, reason)
        return finish_tree(
            self._case, self._tree, solution, history, record.settings, study=study, **found
        )

    def _best(self) -> Point:
        return self._solved(self._main).to_dict() | {"history": self._main.history}

    def _comparisons(self, solution: Solution) -> dict[str, Any]:
        def compute() -> dict[str, Any]:
            self._main.compare(solution, found := dict[str, Any]())
            return {
                key: each if key == "appraisal" else asdict(each) for key, each in found.items()
            }

        stored = self._record.once("comparisons", compute)
        return {
            key: each if key == "appraisal" else ValuedPlan.from_dict(each)
            for key, each in stored.items()
        }

    def _frontier(self, alphas: Sequence[float] = TENTHS) -> None:
        for point in self._varied("risk.alpha", alphas, self._optimum):
            del point["value"]
        del self._findings.headline["key"]

    def _sensitivity(self, key: str = "", values: Sequence[float] = ()) -> None:
        check_options(key, values)
        self._findings.headline["changes"] = moves_between(self._varied(key, values, self._optimum))

    def _stress(self, plan: Plan, key: str = "", values: Sequence[float] = ()) -> None:
        findings, factors = self._findings, factors_of(key, values)
        base = self._record.once("as stated", partial(self._held, plan, NO_SHOCK, self._tree))
        findings.headline |= {"key": key or None, "plan": asdict(plan), "base": base}
        findings.notes += [HEDGES_HELD] * bool(plan.hedges)
        if not factors:
            for point in self._varied(key, values, partial(self._held, plan, NO_SHOCK)):
                point["key"] = findings.headline["key"]
        elif not all(price_level_of(each.passes) for each in self._tree.distinct):
            findings.notes += [NO_PRICE_LEVEL] * bool(factors.pop("price_level", None))
        for name, factor in [(key, each) for key, own in factors.items() for each in own]:
            tree, shock = self._tree, NO_SHOCK if name == EQUIPMENT else Shock(**{name: factor})
            if name == EQUIPMENT:
                stages = {
                    k: each._replace(case=dearer(each.case, factor))
                    for k, each in tree.stages.items()
                }
                tree = tree._replace(stages=stages)
            found = self._record.once(f"{name} {factor}", partial(self._held, plan, shock, tree))
            findings.points.append({"key": name, "value": factor} | found)

    def _varied(
        self, key: str, values: Sequence[float], work: Callable[[Tree], Point]
    ) -> list[Point]:
        findings = self._findings
        findings.headline["key"] = key = defaults.CASE_KEY_OF_FLAG.get(key, key)
        cases = {value: changed(self._case, {key: value}) for value in sorted(set(values))}
        if own := [name for name, each in self._case.futures.items() if key in each.changes]:
            findings.notes.append(f"These futures keep their own {key}: {', '.join(own)}.")

        def on(case: Case) -> Point:
            with self._forest.holding(case) as tree:
                return work(tree)

        for done, (value, case) in enumerate(cases.items(), start=1):
            findings.points.append(
                {"value": value} | self._record.once(f"{key} {value}", partial(on, case))
            )
            self._record.observer.progress(key, done / len(cases))
        return findings.points

    def _optimum(self, tree: Tree) -> Point:
        solution = self._solved(staged := self._staged(tree))
        finance = staged.appraisal(solution) if staged.settings.finance else None
        return solution.to_dict() | {"finance": finance}

    def _held(self, plan: Plan, shock: Shock, tree: Tree) -> Point:
        staged = self._staged(tree)
        plan = staged.checked(plan)
        appraiser, plans = staged.appraiser(plan, shock), plans_of(plan)
        finance = appraiser.appraisal() if staged.settings.finance else None
        kwh = [kwh_under(each.passes, shock, plans[name]) for name, each in tree.operations.items()]
        sold, wanted = np.dot([stage.weight for stage in tree.stages.values()], kwh)
        return {
            "objective": appraiser.worth(plans),
            "expected_profit": appraiser.worth(plans, mean_weight=1.0),
            "cvar": appraiser.worth(plans, mean_weight=0.0),
            "demand_won": float(sold / wanted) if wanted else None,
            "npv": finance and finance["project"]["npv"],
            "finance": finance,
        }

    def _staged(self, tree: Tree) -> Staged:
        return Staged(tree, self._record.settings, self._record.clock, self._record.observer)

    def _solved(self, staged: Staged) -> Solution:
        solution = staged.best(Aside(staged.observer, "a search"))
        if solution.stop_reason != GAP_CLOSED:
            raise Stopped(solution.stop_reason, solution)
        return solution
