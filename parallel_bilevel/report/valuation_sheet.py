"""The workbook's own sheets: the assumptions, and the cash flows and the loan as their formulas."""

from typing import NamedTuple

from ..case.futures import NOW
from ..case.plant import Loan
from ..results.cash_flows import COLUMNS, gains_anything
from ..results.loan import covered_years
from ..results.run import Run
from ..results.tables import Table
from ..results.years import last_year
from .assumptions import assumptions
from .formulas import PERCENT, RATIO, Sheet, Term, at_least, worth
from .workings import Buying, Rates, operation_sheet, present_value

_LIVE = "Change it, and the cash flows follow. The plan stays as it is."
_PLACEHOLDER = "Still marked as assumed."


class LoanCells(NamedTuple):
    share: Term
    rate: Term
    years: Term


def with_formulas(result: Run) -> dict[str, Table]:
    """By name, the sheets that join or replace the plain tables."""
    stated = Sheet("assumptions", ["key", "assumption", "value", "note"])
    sheets = [stated]
    if result.project and result.additions.assets:
        flows = Sheet("cash_flows", ["year", *COLUMNS, "net"])
        rates, terms = _inputs(stated, result)
        rates = rates._replace(discount=flows.beside("discount_rate", rates.discount, PERCENT))
        operation = operation_sheet(result.additions, result.project, rates)
        buying = Buying(result.additions, rates)
        _fill_flows(flows, result, rates, operation, buying)
        loan = _loan_sheet(result, terms, rates, flows, operation)
        sheets += [flows, loan, operation, buying.purchases, buying.depreciation]
    _add_in_words(stated, result)
    return {each.name: each.table() for each in sheets}


def _inputs(sheet: Sheet, result: Run) -> tuple[Rates, LoanCells]:
    def cell(key: str, label: str, value: float) -> Term:
        is_marked = any(f"{key}.".startswith(f"{each}.") for each in result.assumed)
        note = f"{_LIVE} {_PLACEHOLDER}" if is_marked else _LIVE
        return sheet.add(key=key, assumption=label, value=value, note=note)[2]

    finance = result.case.finance
    loan = finance.loan or Loan(share=0, rate=0, years=last_year(result.additions))
    discount = cell("finance.discount_rate", "Real discount rate", finance.discount_rate)
    tax = {NOW: cell("finance.tax_rate", "Tax rate", finance.tax_rate)}
    inflation = cell("finance.inflation", "Inflation", finance.inflation)
    terms = LoanCells(
        cell("finance.loan.share", "Loan, as a share of the price after grants", loan.share),
        cell("finance.loan.rate", "Loan's nominal interest", loan.rate),
        cell("finance.loan.years", "Loan's term, in whole years", loan.years),
    )
    for name, stage in result.additions.stages.items():
        if stage.parent:
            tax[name], own = tax[stage.parent], stage.case.finance.tax_rate
            if "finance.tax_rate" in result.case.futures[name].changes or own != tax[name].value:
                tax[name] = cell(f"futures.{name}.finance.tax_rate", f"Tax rate in {name}", own)
    return Rates(discount, inflation, tax), terms


def _add_in_words(sheet: Sheet, result: Run) -> None:
    """All that takes a new run to change."""
    live = sheet.table()["key"]
    for title, rows in assumptions(result).items():
        for row in rows:
            if not any(f"{each}.".startswith(f"{row.key}.") for each in live):
                note = _PLACEHOLDER if row.is_placeholder else None
                label = f"{title}: {row.label}"
                sheet.add(key=row.key, assumption=label, value=row.value, note=note)


def _fill_flows(sheet: Sheet, result: Run, rates: Rates, operation: Sheet, buying: Buying) -> None:
    assert result.project is not None
    last = last_year(result.additions)
    for passed in range(last + 1):
        (year,) = sheet.add(year=passed)
        cells = {name: buying.purchases.in_year(name, year) for name in COLUMNS[:3]}
        cells |= {name: operation.in_year(name, year) for name in ("gain", "upkeep", "tax")}
        cells["tax"] += buying.depreciation.in_year("tax_saved", year)
        row = [sheet.put(name, each) for name, each in cells.items()]
        row.append(sheet.put("residual_value", buying.value_left() if passed == last else 0))
        across = f"{row[0].text}:{row[-1].text}"
        sheet.put("net", Term(f"SUM({across})", sum(each.value for each in row)))
    later = present_value(rates.discount, sheet.column("net", 2))
    sheet.beside("npv", sheet.cell("net", 1) + later)
    sheet.beside("irr", _rate(sheet.column("net"), result.project["irr"], result), PERCENT)
    sheet.beside("currency", result.case.currency)


def _rate(flows: Term, known: float | None, result: Run) -> Term | str:
    """The known rate is the first guess, since renewals can give the flows several."""
    if known is None and not gains_anything(result.cash_flows):
        return "none"
    guess, value = (result.case.finance.discount_rate, "none") if known is None else (known, known)
    return Term(f'IFERROR(IRR({flows.text},{guess:.4f}),"none")', value)


def _loan_sheet(
    result: Run, terms: LoanCells, rates: Rates, flows: Sheet, operation: Sheet
) -> Sheet:
    """What is owed and paid is in money of the day. The equity's flow is in today's money."""
    assert result.project is not None
    assert result.finance is not None
    poor = result.project.get("gains_p90")
    covers = ["dscr", "dscr_p90"] if poor else ["dscr"]
    sheet = Sheet(
        "loan", ["year", "prices", "owed", "interest", "paid", "tax_saved", "equity", *covers]
    )
    amount = sheet.beside("amount", terms.share * result.additions.outlay(NOW))
    payment = sheet.beside("payment", amount / worth(terms.rate, terms.years))
    last, before = last_year(result.additions), amount
    for passed in range(last + 1):
        (year,) = sheet.add(year=passed)
        net, gain, upkeep = (flows.cell(name, passed + 1) for name in ("net", "gain", "upkeep"))
        prices = sheet.put("prices", (1 + rates.inflation) ** year, RATIO)
        if not passed:
            before = sheet.put("owed", amount)
            sheet.put("equity", net + before)
            continue
        left = at_least(terms.years - year, 0)
        owed = sheet.put("owed", payment * worth(terms.rate, left) if passed < last else 0)
        interest = sheet.put("interest", terms.rate * before)
        paid, before = sheet.put("paid", before + interest - owed), owed
        saved = sheet.put("tax_saved", interest * operation.in_year("chance_times_tax_rate", year))
        sheet.put("equity", net + (saved - paid) / prices)
        if passed <= covered_years(result.additions):
            sheet.put("dscr", _cover((gain + upkeep) * prices, payment, year, terms), RATIO)
            if poor:
                low = gain * (poor[passed] / gain.value) if gain.value else gain + poor[passed]
                sheet.put("dscr_p90", _cover((low + upkeep) * prices, payment, year, terms), RATIO)
    known = result.finance["loan"]
    irr = known["equity_irr"] if known else result.project["irr"]
    sheet.beside("equity_irr", _rate(sheet.column("equity"), irr, result), PERCENT)
    for name in covers:
        ratios = sheet.column(name, 2, covered_years(result.additions) + 1)
        least = min((each for each in ratios.value if each != ""), default="none")
        text = f'IF({payment.text}>0,MIN({ratios.text}),"none")'
        sheet.beside(f"min_{name}", Term(text, least), RATIO)
    return sheet


def _cover(cash: Term, payment: Term, year: Term, terms: LoanCells) -> Term:
    is_due = payment.value > 0 and year.value <= terms.years.value
    test = f"AND({payment.text}>0,{year.text}<={terms.years.text})"
    value = cash.value / payment.value if is_due else ""
    return Term(f'IF({test},{cash.text}/{payment.text},"")', value)
