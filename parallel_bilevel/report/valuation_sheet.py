"""The workbook's sheet of cash flows, in which the net flows, the NPV and the IRR are formulas."""

from string import ascii_uppercase

from ..results.run import Run
from ..results.tables import Table
from .spreadsheets import Formula

_MONEY, _PERCENT = "#,##0", "0.00%"


def with_formulas(result: Run) -> dict[str, Table]:
    """By name, the sheets that replace plain tables. The NPV stands to the right of the flows."""
    if not (project := result.project):
        return {}
    flows, currency = result.cash_flows, result.case.currency
    net, value = (ascii_uppercase[len(flows) + offset] for offset in (-1, 2))
    last_part, last_row = ascii_uppercase[len(flows) - 2], len(flows["net"]) + 1
    sums = [
        Formula(f"SUM(B{row}:{last_part}{row})", amount, _MONEY)
        for row, amount in enumerate(flows["net"].tolist(), start=2)
    ]
    later = f"+NPV({value}2,{net}3:{net}{last_row})" if last_row > 2 else ""
    irr = project["irr"]  # as the first guess, since renewals can give the flows several
    figures = {
        "discount_rate": result.case.finance.discount_rate,
        "npv": Formula(f"{net}2{later}", project["npv"], _MONEY),
        "irr": "none"
        if irr is None
        else Formula(f"IRR({net}2:{net}{last_row},{irr:.4f})", irr, _PERCENT),
        "currency": currency,
    }
    beside = {"": [], "figure": list(figures), "value": list(figures.values())}
    return {"cash_flows": {**flows, "net": sums, **beside}}
