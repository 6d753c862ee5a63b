"""What earlier releases stored, brought to today's form. No other module knows of old formats.

Results: version 2 added hedges and futures to every plan. Checkpoints: up to version 2, a case
without futures kept its own cuts, with the annuity in them, and a tree had other names.

Up to version 2 of both, the mean capacity of an asset that ages was not discounted. A result keeps
its figures, and its level cash flows, as it has no `ageing_gains`. A checkpoint's figures are void.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..case.stages import ages, stages_of
from ..model.investment import yearly_cost
from ..model.plan import Json
from ..model.problem import Choice, Problem
from .records import BEST, NO_PLANT

_EMPTY_POOL: Json = {"evaluated": [], "shape": [0], "size_cuts": []}


def summary(stated: Json) -> Json:
    added = ("without_waiting", "flat_price", "fresh", "pricing", "position")
    return dict.fromkeys(added) | _with_whole_plans(stated)


def finished_work(done: Json, version: int, study: str, case: Case) -> Json:
    """Of a study's checkpoint."""
    done = _with_whole_plans(done)
    if version > 2:
        return done
    if _ages_anywhere(case):
        return {}
    for batch in filter(None, done.get("batches", [])):
        batch.extend([None] * (4 - len(batch)))  # version 1 did not appraise a batch
    done.pop("flat", None)  # version 1 had a coarser grid for the flat offer
    if flat := done.pop("fine flat", None):
        done["flat"] = flat
    if study == "stress":  # its points were not priced anew
        done = {
            key: each
            for key, each in done.items()
            if "npv" not in (each or ()) or key == "as stated"
        }
    if best := done.pop("best", None):
        done[f"alpha {float(case.risk.alpha)!r}"] = best
    for key in [key for key in done if study == "frontier" and key.startswith("risk.alpha ")]:
        done.setdefault(f"alpha {float(key.split()[1])!r}", done[key] | {"history": []})
    return done


def searches(
    stated: Json, cuts: Floats, version: int, case: Case, now: Problem, pools: int
) -> tuple[Json, Floats]:
    """Of a solve's checkpoint. `now` is the problem of the first node, with its own prices."""
    if version > 2:
        return stated, cuts
    if _ages_anywhere(case):
        return _from_best_plan(stated, now, pools), np.zeros(0)
    if "operations" not in stated:
        return _of_one_node(stated, cuts, now)
    for pool in stated["operations"]:
        pool["size_cuts"] = pool["lids"]
    states = {
        name: {
            "evaluated": [],
            "retired": [],
            "open_bound": each["bound"],
            "retired_bound": -math.inf,
            "history": each["history"],
            "start": list(each["best"].values()) or None,
        }
        for name, each in stated["searches"].items()
    }
    return {"pools": stated["operations"], "searches": states}, cuts


def _ages_anywhere(case: Case) -> bool:
    return any(ages(each.case) for each in stages_of(case).values())


def _from_best_plan(stated: Json, now: Problem, pools: int) -> Json:
    """With no cut, value or bound."""
    if "operations" in stated:
        start = list(stated["searches"][BEST]["best"].values())
    else:
        start = _best_of_one_node(stated, now)
    state: Json = {"evaluated": [], "retired": [], "history": [], "start": start or None}
    bounds = {"open_bound": math.inf, "retired_bound": -math.inf}
    return {"pools": [_EMPTY_POOL] * pools, "searches": {BEST: state | bounds}}


def _was_listed(stated: Json, now: Problem) -> bool:
    return now.menu.is_boxed and "shapes" not in stated


def _best_of_one_node(stated: Json, now: Problem) -> list[Any]:
    battery, tariff, modules = max(stated["evaluated"], key=lambda row: row[1])[0]
    if _was_listed(stated, now):
        tariff = Problem(now.case, now.timeline, must_list=True).menu.levels_of(tuple(tariff))
    return [(list(now.case.battery.prices).index(now.plant.battery_kwh[battery]), tariff, modules)]


def _of_one_node(stated: Json, cuts: Floats, now: Problem) -> tuple[Json, Floats]:
    old = {BEST: stated} | ({NO_PLANT: stated["second"]} if "second" in stated else {})
    states: Json = {name: each | {"evaluated": [], "start": None} for name, each in old.items()}
    sizes, cost = list(now.case.battery.prices), yearly_cost(now.case)
    if _was_listed(stated, now) or now.plant.battery_kwh != sizes:
        # Its cuts say nothing of today's boxes, or of the batteries that were over its budget.
        start = _best_of_one_node(stated, now)
        bound = max(stated["open_bound"], stated["retired_bound"])
        reopened = {"retired": [], "open_bound": bound, "retired_bound": -math.inf, "start": start}
        return {"pools": [_EMPTY_POOL], "searches": {BEST: states[BEST] | reopened}}, np.zeros(0)
    evaluated = []
    for choice, value, mean, *rest in (row for each in old.values() for row in each["evaluated"]):
        annuity = cost.of(Choice(*choice).sizes)
        evaluated.append([choice, value + annuity, mean + annuity, *rest])
    pool = {"evaluated": evaluated, "shape": cuts.shape, "size_cuts": []}
    width, values = len(now.allowed) + 1, cuts.ravel().copy()
    lengths = [width] * len(cuts)
    if "shapes" in stated:
        pool["shapes"] = stated["shapes"]
        lengths = [sum(map(math.prod, of_cut)) for of_cut in stated["shapes"]]
    for first in np.cumsum([0, *lengths[:-1]]):
        values[first : first + len(sizes)] += cost.batteries
        values[first + width - 1] += cost.module
    return {"pools": [pool], "searches": states}, values


def _with_whole_plans(stated: Any) -> Any:
    if isinstance(stated, list):
        return list(map(_with_whole_plans, stated))
    if not isinstance(stated, dict):
        return stated
    # The rows of futures are whole already, and the keys of a hold are what a user gave.
    whole = {
        key: each if key in ("futures", "held") else _with_whole_plans(each)
        for key, each in stated.items()
    }
    missing: Json = {}
    if "tariffs" in stated and "pv_modules" in stated:
        missing = {"hedges": {}, "hedge_prices": {}, "futures": {}}
    if "status" in stated and "alternatives" in stated:
        missing |= {"mean_weight": 0.0, "held": {}}
    if "project" in stated and "assets" in stated:
        missing |= {"loan": None}
    if "irr" in stated and "break_even" in stated:
        missing |= {"all_irrs": None}
    return whole | {key: each for key, each in missing.items() if key not in whole}
