"""The followers' response and the retailer's recourse, for the scenarios of one rank."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, reduce
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from . import cuts
from .dispatch import Dispatch, Reach, empty_dispatch, fill_dispatch
from .duals import Operation, operating_profits
from .follower import raise_to_highest_rival
from .held_duals import HeldDuals, Part
from .ledger import Ledger, joined, ledger_of
from .plan import Plan
from .problem import Problem
from .profit import operating_accounts
from .workspace import SIDE_BY_SIDE, Workspaces, workspaces


class Recourse(Protocol):
    """What the solver needs of the second stage. `rows` are positions in the rank's slice.

    Its profits are those of operating the plant: before hedges, annuity and tax.
    """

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

    def operate(self, plan: Plan, rows: Ints, series: Series) -> tuple[Dispatch, dict[str, Floats]]:
        """The dispatch of the rows, whose series these are, and their yearly accounts."""

    def highest_rival(self, probability: Floats) -> Floats:
        """By [class, period], the price above which the tariff makes no difference."""


class _Scratch(NamedTuple):
    """What one thread's kernels write to."""

    works: Workspaces
    layout: cuts.Layout


class KernelRecourse:
    periods_a_second = 15_000_000

    def __init__(self, problem: Problem, scenarios: OwnScenarios) -> None:
        self._problem, self._scenarios = problem, scenarios
        menu, plant = problem.menu, problem.plant
        self._idle: list[_Scratch] = []
        self._duals = HeldDuals(scenarios)
        self._largest_price = max(1.0, float(np.abs(menu.grid.prices).max()) / menu.price_unit)
        self._largest_standing = float(np.abs(problem.rules.followers.standing).sum())
        self._battery_kwh = np.array([plant.working_kwh(size) for size in plant.battery_kwh])
        self._battery_cost = np.array([plant.maintenance(0, size) for size in plant.battery_kwh])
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
        self._class_rows, self._largest_table = np.array(rows), max(map(len, prices))

    def evaluate(
        self, plan: Plan, rows: Ints, renew_duals: bool, profits: Floats, values_battery: bool
    ) -> float:
        operation = self._operation(plan)._replace(values_battery=values_battery)
        work = partial(self._profits, operation=operation, renew_duals=renew_duals)
        parts = self._duals.visit(work, rows, operation if renew_duals else self._profits)
        found, magnitudes = zip(*parts, strict=True)
        cost = self._problem.plant.maintenance(plan.pv_modules, plan.battery_kwh)
        profits[rows] = np.concatenate(found) - cost
        return max(magnitudes) * self._largest_price + self._largest_standing

    def _profits(
        self, part: Part, operation: Operation, renew_duals: bool = True
    ) -> tuple[Floats, float]:
        (_, series, duals, rows), rules = part, self._problem.rules
        profits, waiting = np.empty(len(rows)), np.empty((2, SIDE_BY_SIDE), dtype=np.int64)
        with self._scratch() as (works, _):
            return profits, operating_profits(
                series, rows, operation, renew_duals, rules, works, duals, waiting, profits
            )

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        def terms_of(part: Part) -> Ints:
            (among, series, duals, own), rules = part, self._problem.rules
            terms = np.zeros((len(self._row_prices) + 1, 3), dtype=np.int64)
            with self._scratch() as (works, layout):
                weights, response = scaled_weights[among], works[0].response
                cuts.add_terms(series, own, weights, duals, rules, response, layout, terms)
            return terms

        return reduce(np.add, self._duals.visit(terms_of, rows, self._profits))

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
        slope = kwp_value * plant.module_working_kwp - plant.module_maintenance
        return np.concatenate([batteries, tariffs, [slope]])

    def ledgers(self, rows: Ints) -> list[Ledger]:
        """The part of a cut that `terms` leaves out where tariffs are not listed."""

        def ledgers_of(part: Part) -> list[Ledger]:
            (_, series, duals, own), rules = part, self._problem.rules
            with self._scratch() as (works, _):
                return [
                    ledger_of(contract, series, own, duals.energy, rules, works[0].response)
                    for contract in self._problem.contracts
                ]

        parts = self._duals.visit(ledgers_of, rows, self._profits)
        return [joined(of_class) for of_class in zip(*parts, strict=True)]

    def operate(self, plan: Plan, rows: Ints, series: Series) -> tuple[Dispatch, dict[str, Floats]]:
        problem, dispatch = self._problem, empty_dispatch(*series.demand.shape)
        reach = Reach(*np.empty((4, len(problem.timeline))))
        with self._scratch() as (works, _):
            operation, own = self._operation(plan), np.arange(len(rows))
            fill_dispatch(series, own, operation, problem.rules, works, reach, dispatch)
        return dispatch, operating_accounts(problem, plan, series, dispatch)

    def highest_rival(self, probability: Floats) -> Floats:
        scenarios, followers = self._scenarios, self._problem.rules.followers

        def highest_in(rows: Ints, series: Series) -> Floats:
            highest = np.full(series.demand.shape[1:], -np.inf)
            with self._scratch() as (works, _):
                response = works[0].response
                raise_to_highest_rival(series, probability[rows], followers, response, highest)
            return highest

        held, others = np.split(np.arange(len(probability)), [scenarios.held_count])
        of_held = highest_in(held, scenarios.held)
        return reduce(np.maximum, scenarios.map(highest_in, others), of_held)

    @contextmanager
    def _scratch(self) -> Iterator[_Scratch]:
        try:
            scratch = self._idle.pop()
        except IndexError:
            menu, block = self._problem.menu, self._problem.rules.followers.block
            scratch = _Scratch(
                workspaces(len(block), len(menu.levels), block.shape[1]),
                cuts.layout_of(menu.grid, self._class_rows, self._largest_table, block),
            )
        yield scratch
        self._idle.append(scratch)

    def _operation(self, plan: Plan) -> Operation:
        plant = self._problem.plant
        kwp, kwh = plant.working_kwp(plan.pv_modules), plant.working_kwh(plan.battery_kwh)
        return Operation(plan.prices, kwp, kwh)
