"""The model as a module for mpi-sppy's own drivers:

    python -m mpisppy.generic_cylinders --module-name parallel_bilevel.reference.cylinders \\
        --case case.toml --EF --EF-solver-name highs
"""

from typing import Any

from ..case.futures import NOW
from ..case.loading import changed, load_case
from ..case.schema import Case
from ..errors import InputError
from ..model.hedging import book_of
from ..model.problem import Problem
from ..model.risk import tail_mass
from ..parallel.tree import two_stage
from ..scenarios.loading import open_source
from .first_stage import Model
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
        self.source, self.form, self.constraints = open_source(case), form, constraints
        self.problem = Problem(case, self.source.outline.timeline)
        self.probability = self.source.outline.probability()
        self.book = book_of(self.source, case)
        check_form(self.problem, form)


def scenario_creator(scenario_name: str, instance: Instance) -> Model:
    """The expectation of these models' objectives is the case's objective."""
    index, source = int(scenario_name.removeprefix("scen")), instance.source
    series, label = source.read(index, index + 1), source.outline.label(index)
    model = profit_model(instance.problem, series, 0, label, instance.form, instance.constraints)
    settle(model, instance.problem, instance.book, index)
    risk = instance.problem.case.risk
    mass = tail_mass(risk.alpha, instance.probability)
    return as_leaf(
        model,
        two_stage(NOW, len(instance.probability)),
        float(instance.probability[index]),
        mass,
        risk.mean_weight,
    )


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scen{(start or 0) + index}" for index in range(num_scens)]


def inparser_adder(cfg: Any) -> None:
    cfg.num_scens_optional()
    cfg.add_to_config("case", "the case file", str, "case.toml")
    cfg.add_to_config("alpha", "the safety level; default: the case's", float, None)
    cfg.add_to_config("form", "extensive, single-level or high-point", str, COMPACT)


def kw_creator(cfg: Any) -> dict[str, Instance]:
    changes = {"risk.alpha": cfg.get("alpha"), "scenarios.count": cfg.get("num_scens")}
    instance = Instance(changed(load_case(cfg.case), changes), cfg.get("form") or COMPACT)
    cfg.num_scens = len(instance.probability)
    return {"instance": instance}


def scenario_denouement(rank: int, scenario_name: str, scenario: Model) -> None:
    """mpi-sppy calls this on each solved scenario. There is nothing to add to its own output."""
