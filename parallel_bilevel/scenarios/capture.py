"""The solar capture rate: the spot price averaged over the kWh of PV, over its plain mean.

A rate is changed by tilting the price against the sun, which keeps the scenario's mean price.
"""

import numpy as np

from ..arrays import Floats
from .series import Outline, Series, shows_spot_price, spot_price_in

_LEAST_VARIANCE = 1e-12  # of the yield, over its squared mean. Below it, a yield is constant


def capture_rates(series: Series, outline: Outline) -> Floats:
    """By scenario. It is NaN where there is no sun, no positive mean price, or no spot price."""
    if not shows_spot_price(outline):
        return np.full(len(series.pv_yield), np.nan)
    return Capture(spot_price_in(series, outline), series.pv_yield, outline.timeline.weight).rates


class Capture:
    """Of some scenarios. Each is summed by itself, so that no figure depends on the others."""

    def __init__(self, spot_price: Floats, pv_yield: Floats, weight: Floats) -> None:
        shares = weight / weight.sum()
        mean_price, mean_sun = ((shares * each).sum(axis=1) for each in (spot_price, pv_yield))
        self._sun = pv_yield - mean_sun[:, None]
        weighted = shares * self._sun
        variance, covariance = ((weighted * each).sum(axis=1) for each in (self._sun, spot_price))
        has_rate = (mean_price > 0) & (mean_sun > 0)
        at_mean_price = np.where(has_rate, mean_price * mean_sun, np.nan)
        self.rates: Floats = 1 + covariance / at_mean_price
        can_tilt = variance > _LEAST_VARIANCE * mean_sun**2
        self._slope_per_rate = at_mean_price / np.where(can_tilt, variance, np.nan)

    def tilt_to(self, rates: Floats | float) -> Floats:
        """What to add to the spot price. It is zero in a scenario whose rate cannot be moved."""
        slopes = (rates - self.rates) * self._slope_per_rate
        return np.where(np.isnan(slopes), 0.0, slopes)[:, None] * self._sun
