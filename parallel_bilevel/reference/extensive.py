"""All scenarios in one MILP, built by mpi-sppy."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo

from ..case.futures import NOW
from ..decomposition.monitor import Interrupted
from ..errors import InputError
from ..files import replacing
from ..model.hedging import HedgeBook
from ..model.problem import Problem
from ..model.risk import tail_mass
from ..parallel.limits import usable_memory
from ..parallel.sppy import import_mpisppy
from ..parallel.tree import two_stage
from ..scenarios.series import Outline, Series
from .first_stage import Model, contract_tables
from .operation import add_cvar
from .scenario_model import COMPACT, Constraints, as_leaf, check_form, profit_model, settle

_BYTES_A_ROW = 3_500  # in Pyomo, its scaled copy and the solver together


class Whole(NamedTuple):
    model: Model
    first: Model  # the first scenario, whose first stage the others equal


def check_size(problem: Problem, scenarios: int, form: str) -> None:
    check_form(problem, form)
    levels = sum(len(problem.menu.levels[block]) for block in problem.rules.followers.block.ravel())
    rows = 8 * len(problem.timeline) + levels * (0.1 if form == COMPACT else 3)
    rows += len(problem.menu.grid.prices)
    try:
        listed = map(problem.menu.listed, contract_tables(problem) if form == COMPACT else [])
        rows += sum(len(group.allowed) for group in listed)
    except InputError as error:
        raise InputError(f"{problem.case.path}: {error}") from None
    if (needed := scenarios * rows * _BYTES_A_ROW) > usable_memory():
        raise InputError(
            f"{problem.case.path}: the Pyomo models of {scenarios:,} scenarios need about "
            f"{needed / 1e9:,.0f} GB of memory, and there are {usable_memory() / 1e9:,.0f} GB. "
            "Use fewer scenarios, or the decomposition without added constraints."
        )


def extensive_form(
    problem: Problem,
    outline: Outline,
    series: Series,
    book: HedgeBook,
    form: str,
    constraints: Constraints,
    should_stop: Callable[[], bool] = lambda: False,
) -> Whole:
    probability, risk = outline.probability(), problem.case.risk
    mass = tail_mass(risk.alpha, probability)
    rows = {f"scen{row}": row for row in range(outline.count) if probability[row] > 0}
    tree, leaves = two_stage(NOW, outline.count), []

    def scenario_creator(name: str) -> Model:
        if should_stop():
            raise Interrupted
        row = rows[name]
        model = profit_model(problem, series, row, outline.label(row), form, constraints)
        settle(model, problem, book, row)
        add_cvar(model, mass, risk.mean_weight)
        leaves.append(as_leaf(model, tree, float(probability[row])))
        return model

    create = import_mpisppy().utils.sputils.create_EF
    whole = create(list(rows), scenario_creator, EF_name="retailer", suppress_warnings=True)
    whole.no_good_cuts = pyo.ConstraintList()
    return Whole(whole, leaves[0])


def write_extensive_form(model: Model, path: Path) -> dict[str, int]:
    with replacing(path) as temporary:
        options = {"symbolic_solver_labels": True}
        layout = "lp" if path.suffix.lower() == ".lp" else "mps"
        model.write(str(temporary), format=layout, io_options=options)
    return {"variables": model.nvariables(), "constraints": model.nconstraints()}
