"""Profit, put together from the parts of the business. Each states its own lines and accounts.

A year is operated first: customers choose, and the battery is dispatched. What leaves that alone is
settled afterwards: the hedges, the annuity, and then the tax.
"""

import numpy as np

from ..arrays import Floats
from ..scenarios.series import Series
from . import energy, hedging, investment, shift_accounts, standing_charges, supply_costs, tax
from .dispatch import Dispatch
from .plan import Plan
from .problem import Problem
from .statement import Accounts, over_classes

_OPERATED = (energy, shift_accounts, standing_charges, supply_costs)
_LINES = {
    name: line
    for part in (*_OPERATED, hedging, investment, tax)
    for name, line in part.LINES.items()
}
# Incomes and then costs, with their signs. A case has only the accounts that it uses.
PROFIT_PARTS = {
    name: line.sign
    for name, line in sorted(_LINES.items(), key=lambda pair: (-pair[1].sign, pair[1].place))
}


def operating_accounts(
    problem: Problem, plan: Plan, series: Series, dispatch: Dispatch
) -> Accounts:
    accounts: Accounts = {}
    for part in _OPERATED:
        accounts |= part.accounts(problem, plan, series, dispatch)
    return accounts


def settlement(
    operating_profit: Floats,
    plan: Plan,
    book: hedging.HedgeBook,
    annuity: investment.Annuity,
    tax_rate: float,
) -> Accounts:
    """The accounts that lead from the operating profit to the profit."""
    hedges = hedging.accounts(plan, book)
    taxed = tax.accounts(operating_profit + profit_of(hedges), tax_rate, annuity)
    return investment.accounts(annuity, len(operating_profit)) | hedges | taxed


def profit_of(accounts: Accounts) -> Floats:
    return np.sum(list(profit_parts(accounts).values()), axis=0)


def profit_parts(accounts: Accounts) -> Accounts:
    """By scenario, and with their signs."""
    used = (name for name in PROFIT_PARTS if name in accounts)
    return {name: PROFIT_PARTS[name] * over_classes(accounts[name]) for name in used}


def bills_of(accounts: Accounts) -> Floats:
    """By [scenario, class], what customers pay to both suppliers."""
    paid = (*energy.BILLED, *standing_charges.BILLED)
    return np.sum([accounts[name] for name in paid if name in accounts], axis=0)
