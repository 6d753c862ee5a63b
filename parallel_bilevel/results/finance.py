"""The figures by which an investment is judged. Cash flows come at the end of each year."""

from typing import NamedTuple

from ..case.plant import recovery_factor


class Asset(NamedTuple):
    price: float
    lifetime_years: float


def annuity(assets: list[Asset], rate: float) -> float:
    return sum(asset.price * recovery_factor(rate, asset.lifetime_years) for asset in assets)


def horizon_years(assets: list[Asset]) -> float | None:
    return max((asset.lifetime_years for asset in assets if asset.price), default=None)


def net_present_value(assets: list[Asset], cash_gain: float, rate: float) -> float | None:
    """Over the longest life. A shorter-lived asset is renewed, and paid for while it is used."""
    horizon = horizon_years(assets)
    return horizon and (cash_gain - annuity(assets, rate)) / recovery_factor(rate, horizon)


def internal_rate_of_return(assets: list[Asset], cash_gain: float) -> float | None:
    """The rate at which the net present value is zero, by bisection: the annuity rises with it."""
    investment = sum(asset.price for asset in assets)
    if investment <= 0 or cash_gain <= 0:
        return None
    low, high = -1 + 1e-12, cash_gain / investment  # an annuity exceeds the interest alone
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if annuity(assets, middle) < cash_gain else (low, middle)
    return low


def payback_years(assets: list[Asset], cash_gain: float) -> float | None:
    """Undiscounted."""
    investment = sum(asset.price for asset in assets)
    return investment / cash_gain if investment > 0 and cash_gain > 0 else None


def levelised_cost(
    asset: Asset, maintenance: float, kwh_a_year: float, rate: float
) -> float | None:
    return (annuity([asset], rate) + maintenance) / kwh_a_year if kwh_a_year > 0 else None
