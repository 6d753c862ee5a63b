"""The energy that a plan has made or bought ahead, beside what it sells."""

from typing import TypedDict


class Position(TypedDict):
    """Expected kWh a year. The shares are of `sales_kwh`, and None where nothing is sold."""

    sales_kwh: float
    pv_kwh: float
    bought_kwh: float  # forward
    sold_kwh: float
    self_supplied_share: float | None
    hedged_share: float | None  # of the net volume, in whichever hours it is delivered
