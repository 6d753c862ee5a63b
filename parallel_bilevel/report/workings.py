"""The sheets behind the workbook's cash flows: `results/cash_flows.py` again, as formulas."""

import math
from typing import NamedTuple

import numpy as np

from ..case.plant import Equipment, Finance
from ..case.stages import Stage
from ..model.investment import Additions, Purchase
from ..results.ageing import LEAST_KEPT, Part, parts_of
from ..results.appraisal import Returns, operating_gains
from ..results.years import horizon_of, last_year, purchase_times, spans_of, years_of
from .formulas import PERCENT, RATIO, Sheet, Term, at_least, term, total, worth


class Rates(NamedTuple):
    """The cells that a reader may change."""

    discount: Term
    inflation: Term
    tax: dict[str, Term]  # by node


def operation_sheet(additions: Additions, project: Returns, rates: Rates) -> Sheet:
    """A row for each year of each future. `gain`, `upkeep` and `tax` are times its chance."""
    gains = operating_gains(project)
    parts = list(parts_of(additions, project.get("ageing_gains", {})))
    names = [f"{each.asset}_{'gain' if max(each.gains.values()) > 0 else 'loss'}" for each in parts]
    headings = ["future", "year", "chance", "share_of_year", "steady_gain", "yearly_upkeep"]
    headings += [f"{name}{end}" for name in names for end in ("", "_capacity")]
    headings += ["weight", "gain", "upkeep", "tax", "chance_times_tax_rate"]
    sheet, rows = Sheet("operation", headings), []
    for span in spans_of(additions):
        steady = gains[span.name] - sum(each.gains.get(span.name, 0.0) for each in parts)
        for passed in years_of(span):
            _, year, chance = sheet.add(future=span.name, year=passed, chance=span.chance)
            is_whole, rate = passed <= span.end, rates.discount
            in_use = 1 if is_whole else worth(rate, span.end % 1) * (1 + rate)
            share = chance * sheet.put("share_of_year", in_use, RATIO)
            kept = at_least(1 - rates.tax[span.name], LEAST_KEPT)
            sheet.put("weight", share * kept / (1 + rate) ** year, RATIO)
            sheet.put("chance_times_tax_rate", chance * rates.tax[span.name], PERCENT)
            aged = {
                name: sheet.put(name, _gain_at(rate, part, span))
                * sheet.put(f"{name}_capacity", float(part.capacity[span.name][passed]))
                for name, part in zip(names, parts, strict=True)
                if span.name in part.gains
            }
            upkeep = sheet.put("yearly_upkeep", additions.upkeep[span.name])
            rows.append((span.name, share, sheet.put("steady_gain", steady), aged, upkeep))
    means = {
        name: sheet.beside(f"{name}_mean_capacity", _mean(sheet, name), RATIO) for name in names
    }
    for row, (node, share, flat, aged, upkeep) in enumerate(rows, start=1):
        whole = total([flat, *(each / means[name] for name, each in aged.items())])
        gain = sheet.put("gain", share * whole, row=row)
        paid = sheet.put("upkeep", -(share * upkeep), row=row)
        sheet.put("tax", -(rates.tax[node] * (gain + paid)), row=row)
    return sheet


def _gain_at(rate: Term, part: Part, span: Stage) -> Term:
    """The rate moves the mean capacity. The gain is taken to be in proportion to that."""
    finance, equipment = span.case.finance, getattr(span.case, part.asset)
    at_full_capacity = term(part.gains[span.name] / finance.mean_capacity(equipment))
    return at_full_capacity * _mean_capacity(rate, finance, equipment)


def _mean_capacity(rate: Term, finance: Finance, equipment: Equipment) -> Term:
    life, kept = finance.life(equipment), 1 - equipment.ageing_per_year
    left = worth((1 + rate) / kept - 1, whole := math.floor(life)) / kept
    if life > whole:
        left += (worth(rate, life) - worth(rate, whole)) * kept**whole
    return left / worth(rate, life)


def _mean(sheet: Sheet, name: str) -> Term:
    """Of the capacity, so that the falling gains are worth what the level ones are."""

    def sum_of_products(*headings: str) -> Term:
        ranges = list(map(sheet.column, headings))
        value = float(np.prod([each.value for each in ranges], axis=0).sum())
        return Term(f"SUMPRODUCT({','.join(each.text for each in ranges)})", value)

    return sum_of_products("weight", name, f"{name}_capacity") / sum_of_products("weight", name)


class Buying:
    """A row for each purchase, and one for each year of its depreciation."""

    def __init__(self, additions: Additions, rates: Rates) -> None:
        self._rates, self._horizon, self._last = rates, horizon_of(additions), last_year(additions)
        self.purchases = Sheet(
            "purchases",
            ["future", "asset", "year", "investment", "renewals", "grant", "after_grant", "unused"],
        )
        self.depreciation = Sheet(
            "depreciation",
            ["future", "asset", "bought", "year", "share", "in_todays_money", "tax_saved", "left"],
        )
        for span in spans_of(additions):
            for asset, each in additions.bought[span.name].items():
                self._buy(span, asset, each._replace(price=span.chance * each.price))

    def _buy(self, span: Stage, asset: str, purchase: Purchase) -> None:
        sheet, rate, life = (
            self.purchases,
            self._rates.discount,
            span.case.finance.life(purchase.equipment),
        )
        times, years = purchase_times(span.start, life, self._horizon)
        for year in dict.fromkeys(years.tolist()):
            sheet.add(future=span.name, asset=asset, year=year)
            price: Term | float = -purchase.price
            if (early := year - times[years == year]).max() > 1e-9:  # so it is booked with interest
                price = total((1 + rate) ** each for each in early.tolist()) * price
            paid = sheet.put("renewals" if year > span.start else "investment", price)
            grant = sheet.put("grant", -paid * purchase.equipment.grant_share)
            cost = sheet.put("after_grant", -(paid + grant))
            relief = self._write_off(span, asset, purchase.equipment, year, cost)
            if year == span.start:
                annuity = (cost - relief) / worth(rate, life)
        if (unused := float(times[-1]) + life - self._horizon) > 1e-9:
            sheet.put(
                "unused", annuity * worth(rate, unused) * (1 + rate) ** (self._last - self._horizon)
            )

    def _write_off(
        self, span: Stage, asset: str, equipment: Equipment, bought: int, cost: Term
    ) -> Term:
        """Returns the tax that it saves, discounted to the day of purchase."""
        sheet, rates, first = self.depreciation, self._rates, self.depreciation.rows + 1
        for age, own in enumerate(span.case.finance.depreciation(equipment), start=1):
            _, _, start, year, share = sheet.add(
                future=span.name, asset=asset, bought=bought, year=bought + age, share=own
            )
            real = cost * share / (1 + rates.inflation) ** (year - start)
            saved = sheet.put(
                "tax_saved", rates.tax[span.name] * sheet.put("in_todays_money", real)
            )
            if year.value > self._last:
                sheet.put("left", saved / (1 + rates.discount) ** (year - self._last))
        return present_value(rates.discount, sheet.column("tax_saved", first))

    def value_left(self) -> Term:
        ranges = self.purchases.column("unused"), self.depreciation.column("left")
        return total(Term(f"SUM({each.text})", sum(each.value)) for each in ranges)


def present_value(rate: Term, later: Term) -> Term:
    """Of a range of yearly amounts that starts in a year."""
    value = sum(each / (1 + rate.value) ** year for year, each in enumerate(later.value, start=1))
    return Term(f"NPV({rate.text},{later.text})", value)
