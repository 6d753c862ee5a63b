"""What the retailer decides, and what that is worth."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NotRequired, Self, TypedDict

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW

Json = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A price per kWh for each block, the PV modules and battery to build, and the hedges.

    It need not lie on a case's grid. Once a case has made or checked it, its prices are in the
    order of the case's blocks.
    """

    tariffs: dict[str, float]
    pv_modules: int = 0
    battery_kwh: float = 0.0
    hedges: dict[str, float] = field(default_factory=dict)  # kW bought; below zero, sold
    hedge_prices: dict[str, float] = field(default_factory=dict)  # per kWh, as they were struck
    # By name, what each future does, with the keys above. Its sizes are all that is built by then.
    futures: dict[str, Json] = field(default_factory=dict)

    @property
    def prices(self) -> Floats:
        return np.fromiter(self.tariffs.values(), np.float64, len(self.tariffs))

    @property
    def plan(self) -> "Plan":
        """Itself, so that a plan can stand wherever a result can."""
        return self

    @classmethod
    def from_dict(cls, stated: Mapping[str, Any]) -> Self:
        """Any other keys are left out, so a result's JSON will do."""
        futures = {
            name: _decisions(own) if isinstance(own, Mapping) else own
            for name, own in stated.get("futures", {}).items()
            if name != NOW
        }
        return cls(**_decisions(stated), futures=futures)

    def by_node(self) -> "Plans":
        """Of a plan that states every future in full."""
        later = {name: Plan.from_dict(own) for name, own in self.futures.items()}
        return {NOW: replace(self, futures={}), **later}

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in vars(self).items() if value != {})
        return f"Plan({', '.join(stated)})"


Plans = dict[str, Plan]  # by node, each without futures of its own
DECISIONS = tuple(each.name for each in fields(Plan) if each.name != "futures")


def whole_plan(plans: Plans) -> Plan:
    later = {name: _decisions(vars(each)) for name, each in plans.items() if name != NOW}
    return replace(plans[NOW], futures=later)


def _decisions(stated: Mapping[str, Any]) -> Json:
    return {key: stated[key] for key in DECISIONS if key in stated}


class FutureFigures(TypedDict):
    """One node of a plan with futures. Its amounts are of its own years."""

    tariffs: dict[str, float]
    pv_modules: int
    battery_kwh: float
    hedges: dict[str, float]
    hedge_prices: dict[str, float]
    objective: float
    expected_profit: float
    profit_sd: float
    investment: float
    after: str | None
    from_year: int
    to_year: float
    chance: float
    weight: float
    cvar: NotRequired[float]
    value_at_risk: NotRequired[float]


@dataclass(frozen=True, kw_only=True)
class ValuedPlan:
    """A plan with its exact worth on some scenarios."""

    plan: Plan
    objective: float
    expected_profit: float
    profit_sd: float
    futures: dict[str, FutureFigures] = field(default_factory=dict)  # with now; or else empty

    @property
    def tariffs(self) -> dict[str, float]:
        return self.plan.tariffs

    @property
    def prices(self) -> Floats:
        return self.plan.prices

    @property
    def pv_modules(self) -> int:
        return self.plan.pv_modules

    @property
    def battery_kwh(self) -> float:
        return self.plan.battery_kwh

    @property
    def hedges(self) -> dict[str, float]:
        return self.plan.hedges

    @property
    def hedge_prices(self) -> dict[str, float]:
        return self.plan.hedge_prices

    @property
    def valued(self) -> "ValuedPlan":
        """Without whatever else is known of it."""
        return ValuedPlan(**{each.name: getattr(self, each.name) for each in fields(ValuedPlan)})

    def to_dict(self) -> Json:
        stated = asdict(self.valued)
        return stated.pop("plan") | stated

    @staticmethod
    def from_dict(stated: Json) -> "ValuedPlan":
        figures = {key: stated[key] for key in ("objective", "expected_profit", "profit_sd")}
        return ValuedPlan(plan=Plan.from_dict(stated), futures=stated["futures"], **figures)
