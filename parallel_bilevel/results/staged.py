"""The money of a plan that builds in stages. `plans` has each future's, by name."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..arrays import Floats
from ..case.futures import NOW
from ..case.stages import Stage, path_to
from ..model.plan import Plan
from .appraisal import ASSETS, purchases_of
from .cash_flows import CashBook, Purchase

Plans = Mapping[str, Plan]


def plans_of(plan: Plan) -> dict[str, Plan]:
    later = {name: Plan.from_dict(stated) for name, stated in plan.plan.futures.items()}
    return {NOW: replace(plan.plan, futures={}), **later}


class Additions:
    """What each future buys of some assets, at its own prices."""

    def __init__(
        self, stages: dict[str, Stage], plans: Plans, assets: Collection[str] = ASSETS
    ) -> None:
        self.stages = stages
        self.bought: dict[str, dict[str, Purchase]] = {}
        self.upkeep: dict[str, float] = {}  # of all that has been built by then
        for name, stage in stages.items():
            whole = {
                k: each for k, each in purchases_of(stage.case, plans[name]).items() if k in assets
            }
            inherited = purchases_of(stage.case, plans[stage.parent]) if stage.parent else {}
            added = {k: _less(each, inherited.get(k)) for k, each in whole.items()}
            self.bought[name] = {asset: each for asset, each in added.items() if each.size}
            self.upkeep[name] = sum(each.upkeep for each in whole.values())

    @property
    def assets(self) -> list[str]:
        return [asset for asset in ASSETS if any(asset in each for each in self.bought.values())]

    def investment(self, name: str) -> float:
        return sum((each.price for each in self.bought[name].values()), 0.0)

    def annuity(self, name: str, after_tax: bool = False) -> float:
        """What a future pays for its own additions, and for those before it."""
        of = Purchase.annuity_after_tax if after_tax else Purchase.annuity
        return sum(
            of(each, stage.case.finance)
            for stage in path_to(name, self.stages)
            for each in self.bought[stage.name].values()
        )

    def mean_annuity(self, after_tax: bool = False) -> float:
        return sum(
            each.weight * self.annuity(name, after_tax) for name, each in self.stages.items()
        )

    def cash_flows(self, gains: Mapping[str, float], last: str | None = None) -> dict[str, Floats]:
        """Those expected, or those on the path to `last`. `gains` are before upkeep and tax."""
        book = CashBook(self.stages[NOW].case.finance.lifetime_years)
        for stage in path_to(last, self.stages) if last else self.stages.values():
            name, finance, chance = stage.name, stage.case.finance, 1.0 if last else stage.chance
            gain, upkeep = chance * gains[name], chance * self.upkeep[name]
            book.operate(gain, upkeep, finance, stage.start, stage.end)
            for each in self.bought[name].values():
                book.buy(each._replace(price=chance * each.price), finance, stage.start)
        return book.columns()


def _less(whole: Purchase, inherited: Purchase | None) -> Purchase:
    if inherited is None:
        return whole
    return whole._replace(size=whole.size - inherited.size, price=whole.price - inherited.price)


def weighted(futures: Mapping[str, Mapping[str, Any]], key: str) -> float:
    return sum(each["weight"] * each[key] for each in futures.values())
