"""A case with futures as a problem of two stages, whose first decides what every future does.

mpi-sppy's driver takes only trees with the same branching everywhere. This form has the same leaves
as the multistage one, and the same optimum, in a tree that it does take.
"""

from typing import Any

import pyomo.environ as pyo

from ..case.section import LARGEST
from ..model.risk import tail_mass
from . import first_stage
from .first_stage import Model
from .multistage import Year, plant_variables
from .operation import PERCENTAGES


def add_policy(model: Model, years: dict[str, Year], own: str, is_limited: bool) -> list[Any]:
    """Give a leaf of the future `own` all futures' tariffs. Returns the first stage's variables."""
    decided = []
    for name in years:
        block, (problem, source, book) = model.plants[name], years[name]
        first_stage.add_prices(block, problem)
        first_stage.add_price_relations(block, problem)
        ranges: dict[tuple[str, str | None], tuple[float, float]] = {
            ("hedge_kw", hedge): (each.min_kw, each.most_kw)
            for hedge, each in problem.case.hedges.items()
        }
        block.hedge_kw = pyo.Var(book.names)
        if tail_mass(problem.case.risk.alpha, source.outline.probability()) < 1:
            block.value_at_risk = pyo.Var()
            ranges["value_at_risk", None] = PERCENTAGES if is_limited else (-LARGEST, LARGEST)
        for (key, index), (least, most) in ranges.items():
            variable = block.component(key)[index]
            variable.bounds = least, most
            block.first_stage.add(variable >= least)  # a solver gives no value to one in no row
        keys = ["takes_level", *dict.fromkeys(key for key, _ in ranges)]
        for key in keys if name == own else ():
            for index, variable in block.component(key).items():
                model.first_stage.add(variable == model.component(key)[index])
        decided += [*plant_variables(block), *map(block.component, keys)]
    return decided
