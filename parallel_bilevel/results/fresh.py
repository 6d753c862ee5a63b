"""A plan on scenarios that played no part in choosing it."""

from typing import TypedDict


class FreshRisk(TypedDict):
    """With futures, the amounts are averaged over them, as the result's own are."""

    scenarios: int  # of each node
    cvar: float
    cvar_margin: float | None  # half the width of its 95% sampling interval; None if too thin
    expected_profit: float
    tail_scenarios: float  # how many of them the CVaR is the mean of
    is_thin: bool  # too few for that mean to be trusted
