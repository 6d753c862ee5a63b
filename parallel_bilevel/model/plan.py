"""What the retailer decides, and what that is worth."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW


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
    futures: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def prices(self) -> Floats:
        return np.fromiter(self.tariffs.values(), np.float64, len(self.tariffs))

    @property
    def plan(self) -> "Plan":
        """The plan alone, without what is known of it."""
        keys = [each.name for each in fields(Plan) if each.name != "futures"]
        futures = {
            name: {key: stated[key] for key in keys if key in stated}
            for name, stated in self.futures.items()
            if name != NOW
        }
        return Plan(**{key: getattr(self, key) for key in keys}, futures=futures)

    @classmethod
    def from_dict(cls, stated: dict[str, Any]) -> Self:
        values = {each.name: stated[each.name] for each in fields(cls) if each.name in stated}
        if "alternatives" in values:
            values["alternatives"] = list(map(ValuedPlan.from_dict, values["alternatives"]))
        return cls(**values)

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in vars(self).items() if value != {})
        return f"{type(self).__name__}({', '.join(stated)})"

    def _fields_of(self, kind: type["Plan"]) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(kind)}


@dataclass(frozen=True, kw_only=True)
class ValuedPlan(Plan):
    """A plan with its exact worth on some scenarios."""

    objective: float
    expected_profit: float
    profit_sd: float

    @property
    def valued(self) -> "ValuedPlan":
        return ValuedPlan(**self._fields_of(ValuedPlan))
