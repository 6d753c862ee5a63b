"""What a tariff's shape is worth over the best flat price, and whether that is more than noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..model.plan import Json, ValuedPlan
from ..model.risk import tail_at
from .sampling import margin_of_mean

_FEWEST_IN_A_TAIL = 5  # scenarios; fewer say nothing of their own noise


@dataclass(frozen=True)
class FlatPrice:
    """Amounts are of the objective, in money a year."""

    plan: ValuedPlan  # the best with one price for each tariff, and its own sizes and hedges
    step: float  # of its grid
    gain: float  # of the plan that it is compared with
    grid_noise: float  # what one step of the flat price is worth, and any gap left in its proof
    sample_noise: float  # half the width of the gain's 95% interval

    @property
    def noise(self) -> float:
        return self.grid_noise + self.sample_noise

    @property
    def does_as_well(self) -> bool:
        return self.gain <= self.noise

    def to_dict(self) -> Json:
        return vars(self) | {"plan": self.plan.to_dict(), "does_as_well": self.does_as_well}

    @classmethod
    def from_dict(cls, stated: Json) -> Self:
        figures = (stated[key] for key in ("step", "gain", "grid_noise", "sample_noise"))
        return cls(ValuedPlan.from_dict(stated["plan"]), *figures)


def margin_of_objective(
    profits: Floats, others: Floats, probability: Floats, alpha: float, mean_weight: float
) -> float:
    """Half the width of the interval of one plan's objective less another's, on one sample."""
    alpha = max(0.0, min(alpha, 1 - _FEWEST_IN_A_TAIL / np.count_nonzero(probability)))

    def influence(values: Floats) -> Floats:
        """The objective is the mean of these, plus the value at risk."""
        tail = tail_at(values, probability, alpha)[0]
        shortfall = np.minimum(values - tail.threshold, 0) / tail.mass
        return (1 - mean_weight) * shortfall + mean_weight * values

    return margin_of_mean(influence(profits) - influence(others), probability) or 0.0
