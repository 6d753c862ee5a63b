"""The followers' response and the retailer's recourse, for the scenarios of one rank."""

from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..scenarios.loading import OwnScenarios
from ..scenarios.series import take
from . import cuts
from .accounts import yearly_accounts
from .dispatch import Dispatch, Reach, empty_dispatch, fill_dispatch
from .duals import Duals, Operation, operating_profits
from .follower import raise_to_highest_rival
from .ledger import Ledger, ledger_of
from .plan import Plan
from .problem import Problem
from .workspace import workspaces


class Recourse(Protocol):
    """What the solver needs of the second stage. `rows` are positions in the rank's slice."""

    periods_a_second: int  # roughly

    def evaluate(
        self, plan: Plan, rows: Ints, renew_duals: bool, profits: Floats, values_battery: bool
    ) -> float:
        """Fill `profits[rows]`: exactly, or bounded by the duals held. Bound the cut's terms.

        Unless `values_battery`, the duals of a plan without a battery may overrate one.
        """

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        """The duals held, weighted and summed as integers."""

    def cut(self, terms: Ints, scale: float) -> Floats:
        """The cut that all ranks' terms add up to."""

    def operate(self, plan: Plan, rows: Ints) -> tuple[Dispatch, dict[str, Floats]]:
        """The dispatch of the rows, and their yearly accounts."""

    def highest_rival(self, probability: Floats) -> Floats:
        """By [class, period], the price above which the tariff makes no difference."""


class KernelRecourse:
    periods_a_second = 15_000_000

    def __init__(self, problem: Problem, scenarios: OwnScenarios) -> None:
        series = scenarios.series
        self._problem, self._series = problem, series
        count, classes, periods = series.demand.shape
        menu, plant = problem.menu, problem.plant
        self._works = workspaces(classes, len(menu.levels), periods)
        self._duals = Duals(np.empty((count, periods)), *np.empty((4, count)))
        self._largest_price = max(1.0, float(np.abs(menu.grid.prices).max()) / menu.price_unit)
        self._largest_standing = float(np.abs(problem.rules.followers.standing).sum())
        self._battery_kwh = np.array([plant.working_kwh(size) for size in plant.battery_kwh])
        self._battery_cost = np.array([plant.yearly_cost(0, size) for size in plant.battery_kwh])
        self._lay_out_terms()

    def _lay_out_terms(self) -> None:
        """After the price levels come the tables, in runs along their last block."""
        menu = self._problem.menu
        prices, starts = [menu.grid.prices], list(menu.grid.starts)
        self._table_rows = {}  # by group
        for index, group in enumerate(menu.groups):
            if group.is_table:
                last, first_row = menu.levels[group.blocks[-1]], starts[-1]
                self._table_rows[index] = first_row
                prices.append(np.resize(last, len(group.allowed)))
                starts += range(first_row + len(last), first_row + len(prices[-1]) + 1, len(last))
        self._row_prices = np.concatenate(prices) / menu.price_unit
        self._run_starts = np.array(starts)
        rows = [self._table_rows.get(menu.group_of(b.start), 0) for b in menu.blocks_of_class]
        self._layout = cuts.layout_of(
            menu.grid, np.array(rows), max(map(len, prices)), self._problem.rules.followers.block
        )

    def evaluate(
        self, plan: Plan, rows: Ints, renew_duals: bool, profits: Floats, values_battery: bool
    ) -> float:
        magnitude = operating_profits(
            self._series,
            rows,
            self._operation(plan)._replace(values_battery=values_battery),
            renew_duals,
            self._problem.rules,
            self._works,
            self._duals,
            found := np.empty(len(rows)),
        )
        profits[rows] = found
        profits[rows] -= self._problem.plant.yearly_cost(plan.pv_modules, plan.battery_kwh)
        return magnitude * self._largest_price + self._largest_standing

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        terms = np.zeros((len(self._row_prices) + 1, 3), dtype=np.int64)
        cuts.add_terms(
            self._series,
            rows,
            scaled_weights,
            self._duals,
            self._problem.rules,
            self._works[0].response,
            self._layout,
            terms,
        )
        return terms

    def cut(self, terms: Ints, scale: float) -> Floats:
        menu, plant = self._problem.menu, self._problem.plant
        entries = np.empty(len(self._row_prices))
        cuts.fill_entries(terms, scale, self._row_prices, self._run_starts, entries)
        tariffs = menu.spread(entries[: len(menu.grid.prices)])
        for group, row in self._table_rows.items():
            start, end = menu.starts[group : group + 2]
            tariffs[start:end] += entries[row : row + end - start]
        kwp_value, kwh_value, connection_value = (terms[-1] / scale).tolist()
        constant = connection_value + kwp_value * plant.working_kwp(0)
        batteries = kwh_value * self._battery_kwh - self._battery_cost + constant
        slope = kwp_value * plant.module_working_kwp - plant.module_yearly_cost
        return np.concatenate([batteries, tariffs, [slope]])

    def ledgers(self, rows: Ints) -> list[Ledger]:
        """The part of a cut that `terms` leaves out where tariffs are not listed."""
        rules, value, response = self._problem.rules, self._duals.energy, self._works[0].response
        return [
            ledger_of(contract, self._series, rows, value, rules, response)
            for contract in self._problem.contracts
        ]

    def operate(self, plan: Plan, rows: Ints) -> tuple[Dispatch, dict[str, Floats]]:
        problem, series = self._problem, take(self._series, rows)
        dispatch = empty_dispatch(*series.demand.shape)
        reach = Reach(*np.empty((4, len(problem.timeline))))
        fill_dispatch(
            series,
            np.arange(len(rows)),
            self._operation(plan),
            problem.rules,
            self._works,
            reach,
            dispatch,
        )
        return dispatch, yearly_accounts(problem, plan, series, dispatch)

    def highest_rival(self, probability: Floats) -> Floats:
        highest = np.full(self._series.demand.shape[1:], -np.inf)
        followers = self._problem.rules.followers
        raise_to_highest_rival(
            self._series, probability, followers, self._works[0].response, highest
        )
        return highest

    def _operation(self, plan: Plan) -> Operation:
        plant = self._problem.plant
        kwp, kwh = plant.working_kwp(plan.pv_modules), plant.working_kwh(plan.battery_kwh)
        return Operation(plan.prices, kwp, kwh)
