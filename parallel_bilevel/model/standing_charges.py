"""What each customer who stays for a year pays, and costs, whatever they use."""

from ..scenarios.series import Series
from .dispatch import Dispatch
from .follower import retention
from .plan import Plan
from .problem import Problem
from .rules import CHARGE, COST_TO_SERVE, RIVAL_CHARGE
from .statement import COST, INCOME, Accounts, Line

LINES = {"standing_charges": Line(INCOME, 20), "cost_to_serve": Line(COST, 40)}
BILLED = ("standing_charges", "competitor_standing_charges")


def accounts(problem: Problem, plan: Plan, series: Series, dispatch: Dispatch) -> Accounts:
    standing = problem.rules.followers.standing
    if not standing.any():
        return {}
    staying = retention(series, plan.prices, problem.rules)
    return {
        "standing_charges": staying * standing[:, CHARGE],
        "cost_to_serve": staying * standing[:, COST_TO_SERVE],
        "competitor_standing_charges": (1 - staying) * standing[:, RIVAL_CHARGE],
    }
