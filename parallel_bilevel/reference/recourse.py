"""The recourse by HiGHS, for a model that the user has changed. Cuts come from reduced costs."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..model.dispatch import Dispatch
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.profit import operating_accounts, profit_of
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from .first_stage import contract_tables
from .linear_program import LinearProgram
from .scenario_model import COMPACT, Constraints, profit_model


class LpRecourse:
    periods_a_second = 10_000

    def __init__(self, problem: Problem, scenarios: OwnScenarios, constraints: Constraints) -> None:
        self._problem, self._scenarios = problem, scenarios
        self._constraints = constraints
        self._programs: dict[int, LinearProgram] = {}
        menu, options = problem.menu, len(problem.plant.battery_kwh)
        # The entries of the menu that have a variable in the model, for a whole tariff.
        offers = [
            menu.starts[g] + np.flatnonzero(menu.groups[g].allowed)
            for g in (menu.group_of(blocks.start) for blocks in contract_tables(problem))
        ]
        self._offers = np.concatenate([np.arange(0), *offers])
        self._ends = np.cumsum([options, len(menu.grid.prices), len(self._offers)])
        # By scenario: the profit's slope in each first-stage variable. The battery's hold the rest.
        self._slopes = np.empty((len(scenarios.owned), self._ends[-1] + 1))
        # The user's function sees a profit after the annuity, which the master charges itself.
        self._annuity = np.zeros(self._ends[-1] + 1)
        self._annuity[:options] = [
            problem.plant.annuity(0, kwh) for kwh in problem.plant.battery_kwh
        ]
        self._annuity[-1] = problem.plant.annuity(1, 0)

    def evaluate(
        self, plan: Plan, rows: Ints, renew_duals: bool, profits: Floats, values_battery: bool
    ) -> float:
        if not len(rows):
            return 0.0
        point = self._point(plan)
        for row in rows.tolist():
            if renew_duals:
                profits[row] = self._solve(row, point, plan)
                self._slopes[row] = self._programs[row].slopes() + self._annuity
                self._slopes[row, : self._ends[0]] += profits[row] - self._slopes[row] @ point
            else:
                profits[row] = self._slopes[row] @ point
        return float(np.abs(self._slopes[rows]).max())

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        for row in rows.tolist():
            if name := self._programs[row].integer_variable:
                raise InputError(
                    f"the added variable {name} is integer, but cuts come from the duals of a "
                    "linear recourse. Make it continuous, or use --method extensive."
                )
        return np.rint(scaled_weights[:, None] * self._slopes[rows]).astype(np.int64).sum(axis=0)

    def cut(self, terms: Ints, scale: float) -> Floats:
        batteries, levels, offers, modules = np.split(terms / scale, self._ends)
        tariffs = self._problem.menu.spread(levels)
        tariffs[self._offers] += offers
        return np.concatenate([batteries, tariffs, modules])

    def operate(self, plan: Plan, rows: Ints, series: Series) -> tuple[Dispatch, dict[str, Floats]]:
        point = self._point(plan)
        profits = [self._solve(row, point, plan) for row in rows.tolist()]
        flows = np.array([self._programs[row].flows() for row in rows.tolist()])
        _, classes, periods = series.demand.shape
        flows = flows.reshape(len(rows), -1, periods)
        parts = flows[:, :classes], *flows[:, classes:].swapaxes(0, 1)
        dispatch = Dispatch(*map(np.ascontiguousarray, parts))
        accounts = operating_accounts(self._problem, plan, series, dispatch)
        other = profit_of(accounts) - profits
        accounts["other"] = np.where(np.abs(other) > 1e-9 * (1 + np.abs(profits)), other, 0.0)
        return dispatch, accounts

    def highest_rival(self, probability: Floats) -> Floats:
        """A user's terms may tell any two prices apart."""
        return np.full(self._scenarios.held.demand.shape[1:], np.inf)

    def _solve(self, row: int, point: Floats, plan: Plan) -> float:
        label = self._scenarios.outline.label(self._scenarios.owned[row])
        if row not in self._programs:
            series = self._scenarios.take(np.array([row]))
            model = profit_model(self._problem, series, 0, label, COMPACT, self._constraints)
            self._programs[row] = LinearProgram(model)
        profit = self._programs[row].solve(point)
        if profit == math.inf:
            raise InputError(f"the added costs make the profit of scenario {label} unbounded.")
        if profit == -math.inf:
            prices = ", ".join(f"{price:g}" for price in plan.prices)
            raise InputError(
                f"the added constraints make scenario {label} infeasible at the prices {prices}, "
                f"{plan.pv_modules} PV modules and {plan.battery_kwh:g} kWh. The decomposition "
                "needs a dispatch for every plan: price a breach instead of forbidding it, or use "
                "--method extensive."
            )
        return profit + float(self._annuity @ point)

    def _point(self, plan: Plan) -> Floats:
        """The plan as values of the model's first-stage variables."""
        menu, sizes = self._problem.menu, self._problem.plant.battery_kwh
        levels = menu.nearest_levels(plan.prices)
        options = menu.options(levels)
        on_menu = np.allclose(menu.prices(options), plan.prices, rtol=1e-12, atol=1e-9)
        if not (on_menu and menu.allows(options) and plan.battery_kwh in sizes):
            raise InputError("with added constraints, a plan must be one that the case offers.")
        point = np.zeros(self._ends[-1] + 1)
        batteries, taken, offers, modules = np.split(point, self._ends)
        batteries[sizes.index(plan.battery_kwh)] = taken[menu.grid.starts[:-1] + levels] = 1
        offers[:], modules[:] = np.isin(self._offers, menu.starts[:-1] + options), plan.pv_modules
        return point
