"""The method `extensive` on a case with futures."""

import math
from contextlib import suppress
from typing import NamedTuple

from ..decomposition.monitor import Interrupted
from ..decomposition.staged.search import TreeSearch
from ..decomposition.subproblems import Subproblems
from ..errors import InputError
from ..results.records import GAP_CLOSED
from ..scenarios.series import Outline, Series, concatenated, take
from .extensive import check_size
from .first_stage import choice_in
from .methods import own_series, solver_noise
from .multistage import Year, multistage_form
from .scenario_model import COMPACT, Constraints
from .solvers import MipSolver


class _Gathered(NamedTuple):
    outline: Outline
    series: Series

    def read(self, start: int, stop: int) -> Series:
        return take(self.series, slice(start, stop))


def solve_whole(search: TreeSearch, solver: str, constraints: Constraints) -> str:
    """Solve one MILP, and have the ranks value its plan. Returns why the search ended."""
    tree, progress = search.tree, search.progress
    everyone = [each.passes for each in tree.operations.values()]
    check_size(everyone[0].problem, sum(len(each.probability) for each in everyone), COMPACT)
    gathered = {each: _year(each.passes) for each in tree.distinct}
    years = {name: gathered[each] for name, each in tree.operations.items()}
    mip = MipSolver(solver, search.goal.gap, search.should_stop)
    with suppress(Interrupted):
        model, firsts = multistage_form(tree.stages, years, constraints, search.should_stop)
        report = mip.solve(model, search.clock.remaining)
        if report.bound == -math.inf and constraints:
            raise InputError("no plan keeps the added constraints in every scenario.")
        if report.has_plan:
            search.offer({name: choice_in(firsts[name], years[name].problem) for name in years})
            noise = solver_noise(progress.value)
            if math.inf > report.bound >= progress.value - noise:
                progress.bound = report.bound
                search.log()
                if report.bound - progress.value <= search.goal.tolerance(progress.value) + noise:
                    return GAP_CLOSED
    search.observer.note("The solver left no proof, so the decomposition goes on from its plan.")
    return search.run()


def _year(passes: Subproblems) -> Year:
    series = concatenated(passes.team.ask(own_series))
    outline = passes.team.worker.scenarios.outline
    return Year(passes.problem, _Gathered(outline, series), passes.book)  # type: ignore[arg-type]
