"""The followers' response and the retailer's recourse, for the scenarios of one rank."""

from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..scenarios.series import Series, take
from . import cuts
from .accounts import yearly_accounts
from .dispatch import Dispatch, Reach, empty_dispatch, fill_dispatch
from .duals import Duals, operating_profits
from .follower import raise_to_highest_rival
from .problem import Design, Problem
from .workspace import workspace


class Recourse(Protocol):
    """What the solver needs of the second stage. `rows` are positions in the rank's slice."""

    periods_a_round: int  # about a second's work: the ranks report back that often

    def evaluate(self, design: Design, rows: Ints, profits: Floats) -> float:
        """Fill `profits[rows]` and keep the duals. Returns a bound on any row's cut terms."""

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        """The kept duals, weighted and summed as integers."""

    def cut(self, terms: Ints, scale: float) -> Floats:
        """The cut that all ranks' terms add up to."""

    def operate(self, design: Design, rows: Ints) -> tuple[Dispatch, dict[str, Floats]]:
        """The dispatch of the rows, and their yearly accounts."""

    def highest_rival(self, probability: Floats) -> Floats:
        """By [class, period], the price above which the tariff makes no difference."""


class KernelRecourse:
    periods_a_round = 20_000_000

    def __init__(self, problem: Problem, series: Series) -> None:
        self._problem, self._series = problem, series
        count, classes, periods = series.demand.shape
        self._work = workspace(classes, periods)
        self._duals = Duals(np.empty((count, periods)), np.empty(count), np.empty(count))
        self._largest_price = max(1.0, float(np.abs(problem.grid.prices).max()))

    def evaluate(self, design: Design, rows: Ints, profits: Floats) -> float:
        problem = self._problem
        magnitude = operating_profits(
            self._series,
            rows,
            design.prices,
            design.pv_modules * problem.module_kwp,
            design.battery_kwh,
            problem.periods,
            problem.followers,
            problem.storage,
            self._work,
            self._duals,
            profits,
        )
        profits[rows] -= problem.annuity(design)
        return magnitude * self._largest_price

    def terms(self, rows: Ints, scaled_weights: Floats) -> Ints:
        problem = self._problem
        terms = cuts.empty_terms(problem.grid)
        cuts.add_terms(
            self._series,
            rows,
            scaled_weights,
            self._duals,
            problem.periods,
            problem.followers,
            problem.grid,
            terms,
        )
        return terms

    def cut(self, terms: Ints, scale: float) -> Floats:
        problem = self._problem
        options = len(problem.battery_kwh)
        cut = np.empty(problem.group_starts[-1] + 1)
        kwp_value, kwh_value = terms[-1, cuts.PV_VALUE] / scale, terms[-1, cuts.BATTERY_VALUE] / scale
        cut[:options] = kwh_value * problem.battery_kwh - problem.battery_annuity
        cuts.fill_level_entries(terms, scale, problem.grid, cut[options:-1])
        cut[-1] = kwp_value * problem.module_kwp - problem.module_annuity
        return cut

    def operate(self, design: Design, rows: Ints) -> tuple[Dispatch, dict[str, Floats]]:
        problem, series = self._problem, take(self._series, rows)
        dispatch = empty_dispatch(*series.demand.shape)
        fill_dispatch(
            series,
            design.prices,
            design.pv_modules * problem.module_kwp,
            design.battery_kwh,
            problem.periods,
            problem.followers,
            problem.storage,
            self._work,
            Reach(*np.empty((4, len(problem.timeline)))),
            dispatch,
        )
        return dispatch, yearly_accounts(problem, design, series, dispatch)

    def highest_rival(self, probability: Floats) -> Floats:
        highest = np.full(self._series.demand.shape[1:], -np.inf)
        raise_to_highest_rival(self._series, probability, highest)
        return highest
