"""The decision in a few plain sentences."""

from ..results.amounts import money
from ..results.records import EVALUATED
from ..results.run import Run
from . import futures, investment, words

_MOST_SPELT_OUT = 4


def decision(result: Run) -> list[str]:
    paragraphs = [
        _what_to_do(result),
        _what_to_do_later(result) if result.futures else "",
        " ".join([*_what_it_returns(result), *investment.not_built(result)]),
        f"{_what_it_earns(result)} {words.verdict(result)}",
    ]
    return list(filter(None, paragraphs))


def _what_to_do(result: Run) -> str:
    rows = words.tariff_rows(result)
    prices = words.listed([f"{price} in {name}" for name, price, _ in rows])
    if len(rows) > _MOST_SPELT_OUT:
        prices = f"the {len(rows)} prices under Tariffs below"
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


def _what_to_do_later(result: Run) -> str:
    return " ".join(
        [*futures.later_sentences(result), *filter(None, [futures.waiting_sentence(result)])]
    )


def _what_it_earns(result: Run) -> str:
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
    if len(assets) > 1:
        pv, battery = map(investment.npv, assets.values())
        sentences.append(f"The PV's own NPV is {pv}, and the battery's is {battery}.")
    return sentences
