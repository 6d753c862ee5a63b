"""What the hedges pay in each scenario. They are financial, so they leave the recourse alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..case.stages import Stage
from ..case.timeline import Timeline
from ..errors import InputError
from ..scenarios.series import Series, Source, batches
from .plan import Plan
from .statement import INCOME, Accounts, Line

LINES = {"hedges": Line(INCOME, 40)}


class Deliveries(NamedTuple):
    """A year's delivery of one kW, by [hedge, scenario]."""

    kwh: Floats
    spot_value: Floats


def delivery_weights(case: Case, timeline: Timeline) -> Floats:
    """By [hedge, period], how many times a year the hedge delivers in that period."""
    weights = np.zeros((len(case.hedges), len(timeline)))
    for row, (name, hedge) in zip(weights, case.hedges.items(), strict=True):
        row[:] = timeline.weight * timeline.within(hedge.hours, f"hedges.{name}.hours")
        if not row.any():
            raise InputError(
                f"hedges.{name}.hours: {', '.join(hedge.hours)} is in no period of the scenarios, "
                "so the hedge would deliver nothing. Change its hours, or remove it."
            )
    return weights


def deliveries_in(series: Series, case: Case, timeline: Timeline) -> Deliveries:
    spot_price = series.spot_price if series.spot_price.shape[1] else series.buy_price
    kwh, spot_value = np.empty((2, len(case.hedges), len(spot_price)))
    weights = delivery_weights(case, timeline)
    for row, hedge in enumerate(case.hedges.values()):
        if hedge.shape == "pv":
            _add_up(series.pv_yield, None, weights[row], kwh[row])
            _add_up(series.pv_yield, spot_price, weights[row], spot_value[row])
        else:
            kwh[row] = weights[row].sum() * timeline.period_hours
            _add_up(spot_price, None, weights[row] * timeline.period_hours, spot_value[row])
    return Deliveries(kwh, spot_value)


def _add_up(values: Floats, prices: Floats | None, weights: Floats, totals: Floats) -> None:
    """A row at a time in NumPy's fixed order, so that no sum depends on a rank's slice."""
    for rows in batches(*values.shape):
        weighted = values[rows] * weights
        totals[rows] = (weighted if prices is None else weighted * prices[rows]).sum(axis=1)


@dataclass(frozen=True)
class HedgeBook:
    """The hedges on offer, struck at their prices. Arrays are by hedge, or [hedge, scenario]."""

    names: list[str]
    least_kw: Floats
    most_kw: Floats
    prices: Floats
    deliveries: Deliveries

    @cached_property
    def payoffs(self) -> Floats:
        """What a kW earns."""
        return self.deliveries.spot_value - self.prices[:, None] * self.deliveries.kwh

    @cached_property
    def turnover(self) -> float:
        """The size of the amounts that a payoff is the difference of."""
        kwh, spot_value = self.deliveries
        return float((np.abs(spot_value) + np.abs(self.prices[:, None] * kwh)).max(initial=0))

    def at_prices(self, prices: Mapping[str, float]) -> "HedgeBook":
        pairs = zip(self.names, self.prices, strict=True)
        return replace(self, prices=np.array([prices.get(name, own) for name, own in pairs]))

    def delivering(self, deliveries: Deliveries) -> "HedgeBook":
        """The same prices, in other scenarios."""
        return replace(self, deliveries=deliveries)

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def holding(self, plan: Plan, volumes: Floats) -> Plan:
        """The plan with these volumes, at the book's prices."""
        if not self.names:
            return plan
        return replace(plan, hedges=self.named(volumes), hedge_prices=self.named(self.prices))

    def earnings(self, plan: Plan) -> Floats:
        """By scenario, what a plan's own hedges earn at the plan's own prices."""
        volumes = np.array([plan.hedges.get(name, 0.0) for name in self.names])
        return (volumes[:, None] * self.at_prices(plan.hedge_prices).payoffs).sum(axis=0)


def accounts(plan: Plan, book: HedgeBook) -> Accounts:
    return {"hedges": book.earnings(plan)} if plan.hedges else {}


def struck_book(case: Case, deliveries: Deliveries, probability: Floats) -> HedgeBook:
    """A hedge with a premium costs that much more than its delivery's mean spot price."""
    hedges, prices = case.hedges.values(), []
    mean_kwh, mean_value = ((each * probability).sum(axis=1) for each in deliveries)
    for hedge, kwh, value in zip(hedges, mean_kwh, mean_value, strict=True):
        if hedge.premium is None:
            prices.append(hedge.price)
        else:
            prices.append((value / kwh if kwh else 0.0) + hedge.premium)
    least, most = np.array([[each.min_kw for each in hedges], [each.most_kw for each in hedges]])
    return HedgeBook(list(case.hedges), least, most, np.array(prices), deliveries)


def struck_now(stages: dict[str, Stage], book: HedgeBook) -> dict[str, Stage]:
    """A long hedge with a premium keeps, in every future, the price that it has in now's book."""
    prices = book.named(book.prices)

    def at_those(stage: Stage) -> Stage:
        hedges = {
            name: each.model_copy(update={"price": prices[name], "premium": None})
            if each.is_long
            else each
            for name, each in stage.case.hedges.items()
        }
        return stage._replace(case=stage.case.model_copy(update={"hedges": hedges}))

    return {name: at_those(each) if each.parent else each for name, each in stages.items()}


def check_deliveries(case: Case, book: HedgeBook, probability: Floats) -> None:
    for name, kwh in zip(book.names, book.deliveries.kwh, strict=True):
        if not kwh[probability > 0].any():
            raise InputError(
                f'{case.path}: hedges.{name}: shape = "pv" delivers in no period, as pv_yield is '
                "zero in all of its hours. Change its hours, or remove it."
            )


def book_of(source: Source, case: Case) -> HedgeBook:
    """For one process that holds a source, which it reads a batch at a time."""
    timeline, probability = source.outline.timeline, source.outline.probability()
    runs = batches(len(probability) if case.hedges else 0, len(timeline))
    parts = [deliveries_in(source.read(run.start, run.stop), case, timeline) for run in runs]
    book = struck_book(case, joined(parts, len(probability)), probability)
    check_deliveries(case, book, probability)
    return book


def joined(parts: list[Deliveries], scenarios: int) -> Deliveries:
    """The deliveries of consecutive runs of scenarios. Without parts, there are no hedges."""
    if not parts:
        return Deliveries(*np.empty((2, 0, scenarios)))
    return Deliveries(*map(np.hstack, zip(*parts, strict=True)))
