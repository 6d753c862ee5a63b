"""All that a committee must see on the first printed page."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..results.run import Run
from . import investment, words
from .assumptions import assumptions
from .decision import decision
from .grids import Grid
from .risks import main_risks

# In letters. With these, the page holds on A4 and on Letter.
_ROOM_FOR_NOTES = 2200
_ROOM_FOR_PLACEHOLDERS = 900
_ROOM_FOR_FUTURES = 700
_LINE = 60  # what the end of a warning's last line wastes


@dataclass(frozen=True)
class FrontPage:
    decision: list[str]
    key_figures: list[tuple[str, str]]
    comparison: Grid
    comparison_sentences: list[str]
    risks: list[str]
    warnings: list[str]
    later_warnings: list[str]  # those that it has no room for
    placeholders: str | None


def front_page(main: Run, results: Sequence[Run]) -> FrontPage:
    others = (each for result in results if result is not main for each in _own(result, main))
    warnings = list(dict.fromkeys([*main.warnings, *others]))
    placeholders = _placeholders(main)
    lengths = accumulate((len(each) + _LINE for each in warnings), initial=len(placeholders or ""))
    room = _ROOM_FOR_NOTES - (_ROOM_FOR_FUTURES if main.futures else 0)
    fitting = max(sum(length <= room for length in lengths) - 1, 1)
    return FrontPage(
        decision(main),
        _key_figures(main),
        _comparison(main),
        _comparison_sentences(main),
        main_risks(main, results),
        warnings[:fitting],
        warnings[fitting:],
        placeholders,
    )


def _own(result: Run, main: Run) -> list[str]:
    """Another result's warnings. Those about another case say so."""
    if words.is_same_case(result, main):
        return result.warnings
    name = result.path or result.case.path
    return [f"In {name}: {each}" for each in result.warnings if each not in main.warnings]


def _key_figures(result: Run) -> list[tuple[str, str]]:
    currency = result.case.currency
    profit = words.yearly(result.expected_profit, result), f"expected profit, {currency} a year"
    figures = result.project if investment.built_assets(result) else result.finance
    if not figures or figures["npv"] is None:
        meaning = f"{words.risk_measure(result.alpha)}, {currency} a year"
        cvar = words.yearly(result.risk["cvar"], result), meaning
        won = words.percent(result.demand_won, 0), "of the demand won"
        return [profit, cvar, won] if result.alpha > 0 else [profit, won]
    spread = f"; 95% range {investment.npv_interval(figures)}" if figures["npv_interval"] else ""
    invested = "investment now" if result.futures else "investment"
    return [
        (words.whole(figures["investment"]), f"{invested}, {currency}"),
        (investment.npv(figures), f"NPV, {currency}{spread}"),
        (words.rate(figures["irr"]), "internal rate of return"),
        profit,
    ]


def _comparison(result: Run) -> Grid:
    mean, objective = result.expected_profit, result.objective
    plans = [("This plan", mean, objective)]
    if result.project and investment.built_assets(result):
        gain, lead = result.project["yearly_gain"], result.project["objective_gain"]
        plans.append(
            ("The same tariff and hedges, with no new plant", mean - gain, objective - lead)
        )
    others = {
        "The best plan that builds nothing": result.expected("annuity")
        and result.without_investment,
        "The best plan that builds only now": result.value_of_waiting and result.without_waiting,
        "The best plan with one flat price": result.flat_price and result.flat_price.plan,
    }
    plans += [(name, each.expected_profit, each.objective) for name, each in others.items() if each]
    headings = ["Expected profit"]
    if result.alpha > 0:
        headings.append(words.objective_name(result))
    rows = [
        [name, *(words.yearly(each, result) for each in amounts[: len(headings)])]
        for name, *amounts in plans
    ]
    return Grid([f"{result.case.currency} a year", *headings], rows)


def _comparison_sentences(result: Run) -> list[str]:
    sentences, finance = [words.objective_meaning(result)], result.finance
    if result.futures:
        sentences.append("Each figure is an average over the futures and their years.")
    if finance and finance["npv"] is not None and result.project:
        sentences.append(
            "The NPV above is against the second row below. Against the best plan that builds "
            f"nothing, which sets its own tariff, it is {investment.npv(finance)} "
            f"{result.case.currency}."
        )
    return sentences


def _placeholders(result: Run) -> str | None:
    if not (count := len(result.assumed)):
        return None
    marked = {
        title: [words.uncapitalised(row.label) for row in rows if row.is_placeholder]
        for title, rows in assumptions(result).items()
    }
    listed = " ".join(f"{title}: {'; '.join(names)}." for title, names in marked.items() if names)
    if len(listed) > _ROOM_FOR_PLACEHOLDERS:
        titles = ", ".join(title for title, names in marked.items() if names)
        listed = f"Each is marked in the assumptions, under: {titles[:_ROOM_FOR_PLACEHOLDERS]}."
    return f"{words.still_assumed(count)}. {listed}"
