"""The decision in a few plain sentences."""

from ..results.amounts import money
from ..results.records import EVALUATED, OPTIMAL
from ..results.run import Run
from . import futures, investment, words

_MOST_SPELT_OUT = 4


def what_to_do(result: Run) -> list[str]:
    """The first is the headline. A proof that the plan is best needs no words here."""
    rest = [*(_later(result) if result.futures else ()), *investment.not_built(result)]
    if result.status != OPTIMAL or result.held:
        rest.insert(0, words.verdict(result))
    return list(filter(None, [_headline(result), " ".join(rest)]))


def what_it_earns(result: Run) -> list[str]:
    return [" ".join([*_what_it_returns(result), _profit(result), words.objective_meaning(result)])]


def _prices(result: Run) -> str:
    """Many prices are given as each tariff's range."""
    rows = words.tariff_rows(result)
    if len(rows) <= _MOST_SPELT_OUT:
        return words.listed([f"{price} in {name}" for name, price, _ in rows])
    owners = [each for each in result.case.classes if each.owner == each.name]
    groups = [[each] for each in owners] if len(owners) <= _MOST_SPELT_OUT else [owners]
    parts = []
    for group in groups:
        prices = sorted(
            (result.tariffs[each.prefix + name], each.prefix + name, name)
            for each in group
            for name in each.tariff.blocks
        )
        shown = {name: price for name, price, _ in rows}
        low, high = (
            f"{shown[whole]} in {own if len(group) == 1 else whole}"
            for _, whole, own in (prices[0], prices[-1])
        )
        whom = f"{group[0].name} " if len(groups) > 1 else ""
        is_flat = prices[0][0] == prices[-1][0] and len(group) == 1
        parts.append(whom + (shown[prices[0][1]] if is_flat else f"from {low} to {high}"))
    return "; ".join(parts)


def _headline(result: Run) -> str:
    prices = _prices(result)
    pv = f"{result.pv_kwp:,.6g} kWp of PV ({words.counted(result.pv_modules, 'module')})"
    built = [pv] if result.pv_modules else []
    if result.battery_kwh:
        built.append(f"a battery of {result.battery_kwh:,.10g} kWh")
    what = words.listed(built) or "no PV and no battery"
    if built and not result.battery_kwh:
        what += ", and no battery"
    deals = [
        f"{deal} in the hedge {name}"
        for name, deal, _ in words.hedge_rows(result)
        if result.hedges[name]
    ]
    hedging = (
        f" On the forward market, {words.listed(deals) or 'buy nothing'}." if result.hedges else ""
    )
    if result.status == EVALUATED:
        return f"This plan charges {prices}, and builds {what}.{hedging}"
    return f"Charge {prices}. {'Now build' if result.futures else 'Build'} {what}.{hedging}"


def _later(result: Run) -> list[str]:
    return [*futures.later_sentences(result), *filter(None, [futures.waiting_sentence(result)])]


def _profit(result: Run) -> str:
    profit = f"{words.yearly(result.expected_profit, result)} {result.case.currency} a year"
    if result.expected("annuity"):
        profit += ", after the yearly cost of the plant"
    if result.demand_won is not None:
        profit += f", and the plan wins {words.percent(result.demand_won, 0)} of the demand"
    return f"The expected profit is {profit}."


def _what_it_returns(result: Run) -> list[str]:
    """A result without the plant's own figures gives those against the best plan without one."""
    assets, currency = investment.built_assets(result), result.case.currency
    project = result.project if assets else None
    figures, granted = project or result.finance, project["grant"] if project else 0
    if not figures or figures["npv"] is None:
        return []
    years = figures["payback_years"]
    pays = "does not pay back" if years is None else f"pays back in {years:.1f} years"
    grant = f" ({words.whole(granted)} of it a grant)" if granted else ""
    sentences = [
        f"The investment of {words.whole(figures['investment'])} {currency}{grant} {pays} on "
        "average."
        if figures["investment"] > granted
        else "The plant costs nothing.",
        "Its net present value (NPV), which is its gains less its costs in today's money, is "
        f"{investment.npv(figures)} {currency} {investment.terms(figures, result)}.",
    ]
    if project and (later := project.get("later_investment")):
        sentences[0] = (
            f"The plan invests {words.whole(figures['investment'])} {currency} now, and "
            f"{money(later)} later on average."
        )
    loan = result.finance and result.finance["loan"]
    if loan and loan["amount"] and loan["min_dscr"] is not None:
        sentences.append(
            f"A loan pays for {words.whole(loan['amount'])}, and in its worst year the mean gain "
            f"covers the payment {loan['min_dscr']:.2f} times."
        )
    if len(assets) > 1:
        pv, battery = map(investment.npv, assets.values())
        sentences.append(f"The PV's own NPV is {pv}, and the battery's is {battery}.")
    return sentences
