"""The model as a module for mpi-sppy's own drivers. docs/mpi-sppy.md has the commands."""

from functools import cached_property
from typing import Any

import numpy as np

from ..case.futures import NOW
from ..case.loading import load_case
from ..case.schema import Case
from ..case.stages import stages_of
from ..errors import InputError
from ..model.investment import Sizes, yearly_cost
from ..model.risk import tail_mass
from ..parallel.tree import two_stage
from .first_stage import Model
from .multistage import leaf_model, open_year, open_years
from .operation import add_cvar
from .policy import add_policy
from .profit_range import largest_profit
from .scenario_model import (
    COMPACT,
    HIGH_POINT,
    SINGLE_LEVEL,
    Constraints,
    as_leaf,
    check_form,
    profit_model,
    settle,
)


class Instance:
    """A case with its scenarios opened: what `scenario_creator` builds from."""

    def __init__(self, case: Case, form: str = COMPACT, constraints: Constraints = None) -> None:
        if form not in (forms := (COMPACT, SINGLE_LEVEL, HIGH_POINT)):
            raise InputError(f"form = {form} must be one of {', '.join(forms)}.")
        if case.futures and form != COMPACT:
            raise InputError(f"form = {form} cannot express futures. Use {COMPACT}.")
        self.form, self.constraints = form, constraints
        self.stages = stages_of(case) if case.futures else {}
        self.years = open_years(self.stages) if case.futures else {NOW: open_year(case)}
        self.problem, self.source, self.book = self.years[NOW]
        check_form(self.problem, form)
        chances = {name: year.source.outline.probability() for name, year in self.years.items()}
        self.leaves = [(name, row) for name, each in chances.items() for row in range(len(each))]
        weights = [each.weight for each in self.stages.values()] or [1.0]
        self.probability = np.concatenate(
            [weight * each for weight, each in zip(weights, chances.values(), strict=True)]
        )

    @cached_property
    def limits(self) -> dict[str, float]:
        """On each future's value at risk. Without them, a penalty on it leaves a leaf unbounded."""
        modules = max(year.problem.case.pv.max_modules for year in self.years.values())
        costs = (yearly_cost(each.case).of(Sizes(-1, modules)) for each in self.stages.values())
        annuities = sum(costs)
        return {name: largest_profit(*year) + annuities for name, year in self.years.items()}


def scenario_creator(scenario_name: str, instance: Instance) -> Model:
    """The expectation of these models' objectives is the case's objective."""
    index, stages = int(scenario_name.removeprefix("scen")), instance.stages
    (name, row), probability = instance.leaves[index], float(instance.probability[index])
    tree, constraints = two_stage(NOW, len(instance.leaves)), instance.constraints
    # The costs that a user's function adds have no known limit.
    limit = None if constraints else instance.limits[name]
    if stages:
        model = leaf_model(
            stages, list(stages), name, instance.years[name], row, constraints, limit
        )
        decided = add_policy(model, instance.years, name, is_limited=bool(limit))
        tree.attach(model, NOW, probability, lambda root: decided)
        return model
    series, label = instance.source.read(row, row + 1), instance.source.outline.label(row)
    model = profit_model(instance.problem, series, 0, label, instance.form, constraints)
    settle(model, instance.problem, instance.book, row)
    risk = instance.problem.case.risk
    mass = tail_mass(risk.alpha, instance.probability)
    add_cvar(model, mass, risk.mean_weight, limit)
    return as_leaf(model, tree, probability)


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scen{(start or 0) + index}" for index in range(num_scens)]


def inparser_adder(cfg: Any) -> None:
    cfg.num_scens_optional()
    cfg.add_to_config("case", "the case file", str, "case.toml")
    cfg.add_to_config("alpha", "the safety level; default: the case's", float, None)
    cfg.add_to_config("form", "extensive, single-level or high-point", str, COMPACT)


def kw_creator(cfg: Any) -> dict[str, Instance]:
    """`--num-scens` counts one future's scenarios, and becomes the count of all the leaves."""
    if "scenarios_each" not in cfg:  # the driver may call this again
        cfg.add_and_assign(
            "scenarios_each", "--num-scens as given", int, None, cfg.get("num_scens")
        )
    changes = {"risk.alpha": cfg.get("alpha"), "scenarios.count": cfg.get("scenarios_each")}
    given = {key: value for key, value in changes.items() if value is not None}
    instance = Instance(load_case(cfg.case, given), cfg.get("form") or COMPACT)
    cfg.num_scens = len(instance.leaves)
    return {"instance": instance}


def scenario_denouement(rank: int, scenario_name: str, scenario: Model) -> None:
    """mpi-sppy calls this on each solved scenario. There is nothing to add to its own output."""
