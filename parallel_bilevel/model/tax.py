"""Tax on a year's profit. Losses offset other income, so it is linear.

The annuity is no cost to the tax office, which allows depreciation in its place. That relief
depends on the plant alone, so the annuity states it.
"""

from ..arrays import Floats
from ..case.schema import Case
from .investment import Annuity
from .statement import COST, Accounts, Line

LINES = {"tax": Line(COST, 90)}


def accounts(before_annuity: Floats, rate: float, annuity: Annuity) -> Accounts:
    if not rate and not annuity.relief:
        return {}
    return {"tax": rate * before_annuity - annuity.relief}


def kept_share(case: Case) -> float:
    """Of any profit before the annuity. A CVaR and a cut scale by it as each profit does."""
    return 1 - case.finance.tax_rate
