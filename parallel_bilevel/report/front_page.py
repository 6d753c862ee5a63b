"""The first printed page: what to do, what it earns, and what would make it a mistake."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..results.amounts import money
from ..results.run import Run
from . import investment, margins, shape, words
from .assumptions import assumptions
from .decision import what_it_earns, what_to_do
from .grids import Grid
from .outcomes import lowest_npv
from .risks import plant_risks, year_risks
from .stress import is_stress_of, stress_caption, worst_stresses_grid

# What the page holds on A4 and on Letter, beside its headings and key figures.
_LINES = 55.0
_LETTERS_A_LINE, _LETTERS_A_HEADLINE, _LETTERS_A_LABEL = 125, 95, 90
_GAP = 0.3  # in lines, after a paragraph or within a table's row
_MOST_BLOCKS = 6
_ROOM_FOR_PLACEHOLDERS = 900  # in letters


@dataclass(frozen=True)
class FrontPage:
    decision: list[str]
    key_figures: list[tuple[str, str]]
    earnings: list[str]
    comparison: Grid
    cost_stack: Grid | None
    trade: list[str]
    plant_risks: list[str]
    stresses: Grid | None
    stress_sentence: str | None
    year_risks: list[str]
    warnings: list[str]
    later_warnings: list[str]  # those that it has no room for
    placeholders: str | None

    @property
    def lines(self) -> float:
        """An estimate of its printed height."""
        headline, *decision = self.decision
        paragraphs = [*decision, *self.earnings, " ".join(self.trade)]
        paragraphs += filter(None, [self.stress_sentence, self.placeholders])
        if self.later_warnings:
            paragraphs.append("The link to the next page")
        bullets = [*self.plant_risks, *self.year_risks, *self.warnings]
        grids = filter(None, [self.comparison, self.cost_stack, self.stresses])
        labels = [row[0] for grid in grids for row in (grid.headings, *grid.rows)]
        return (
            1.3 * _lines([headline], _LETTERS_A_HEADLINE)
            + _lines(paragraphs, _LETTERS_A_LINE, _GAP)
            + _lines(bullets, _LETTERS_A_LINE)
            + _lines(labels, _LETTERS_A_LABEL, _GAP)
        )


def front_page(main: Run, results: Sequence[Run]) -> FrontPage:
    stresses = [each for each in results if is_stress_of(each, main)]
    others = (each for result in results if result is not main for each in _own(result, main))
    stress = max(stresses, key=_size_of_study, default=None)
    stack = margins.cost_stack_grid(main)
    page = FrontPage(
        decision=what_to_do(main),
        key_figures=_key_figures(main, stresses),
        earnings=what_it_earns(main),
        comparison=_comparison(main),
        cost_stack=stack if stack.rows else None,
        trade=list(filter(None, [margins.bills_sentence(main), margins.position_sentence(main)])),
        plant_risks=plant_risks(main, stresses),
        stresses=worst_stresses_grid(stress) if stress else None,
        stress_sentence=stress_caption(stress, main) if stress else None,
        year_risks=year_risks(main),
        warnings=list(dict.fromkeys([*main.warnings, *others])),
        later_warnings=[],
        placeholders=_placeholders(main, _ROOM_FOR_PLACEHOLDERS),
    )
    return _fitted(page, main)


def _fitted(page: FrontPage, main: Run) -> FrontPage:
    """What gives way is all on later pages too."""
    if page.lines > _LINES:
        page = replace(page, placeholders=_placeholders(main, 0))
    # A short cost stack comes before all warnings but the first, and a long one after them all.
    is_short = len(page.cost_stack.rows if page.cost_stack else []) <= _MOST_BLOCKS
    if (replace(page, warnings=page.warnings[:1]) if is_short else page).lines > _LINES:
        page = replace(page, cost_stack=None)
    while page.lines > _LINES and len(page.warnings) > 1:
        *kept, last = page.warnings
        page = replace(page, warnings=kept, later_warnings=[last, *page.later_warnings])
    return page


def _lines(texts: Iterable[str], width: int, gap: float = 0.0) -> float:
    return sum(math.ceil(len(text) / width) + gap for text in texts)


def _size_of_study(result: Run) -> int:
    return len(result.study.points) if result.study else 0


def _own(result: Run, main: Run) -> list[str]:
    """Another result's warnings. Those about another case say so."""
    if is_stress_of(result, main) and result.scenarios != main.scenarios:
        return []  # the same again, with a sample's amounts
    if words.is_same_case(result.case, main.case):
        return result.warnings
    name = result.path or result.case.path
    return [f"In {name}: {each}" for each in result.warnings if each not in main.warnings]


def _key_figures(result: Run, stresses: Sequence[Run]) -> list[tuple[str, str]]:
    currency = result.case.currency
    profit = words.yearly(result.expected_profit, result), f"expected profit, {currency} a year"
    figures = result.project if investment.built_assets(result) else result.finance
    if not figures or figures["npv"] is None:
        meaning = f"{words.risk_measure(result.alpha)}, {currency} a year"
        cvar = words.yearly(result.risk["cvar"], result), meaning
        won = words.percent(result.demand_won, 0), "of the demand won"
        return [profit, cvar, won] if result.alpha > 0 else [profit, won]
    invested = "investment now" if result.futures else "investment"
    shown = [
        (words.whole(figures["investment"]), f"{invested}, {currency}"),
        (investment.npv(figures), f"net present value (NPV), {currency}"),
    ]
    if lowest := lowest_npv(result, stresses):
        worst = "stress or future" if result.futures else "stress"
        shown.append((money(lowest.npv), f"NPV under the worst {worst}"))
    rate, meaning = words.rate(figures["irr"]), "internal rate of return"
    if result.project and len(result.project["all_irrs"] or []) > 1:
        rate = "several" if figures["irr"] is None else rate
        meaning += ", which is not unique"
    return [*shown, (rate, meaning), profit]


def _comparison(result: Run) -> Grid:
    mean, objective = result.expected_profit, result.objective
    plans = [("This plan", mean, objective)]
    if result.project and investment.built_assets(result):
        gain, lead = result.project["yearly_gain"], result.project["objective_gain"]
        bare = "The same tariff and hedges with no new plant, which the NPV is measured against"
        plans.append((bare, mean - gain, objective - lead))
    flat = "The best plan with one flat price"
    if why := shape.why_flat_wins(result):
        flat += f". {why}"
    others = {
        "The best plan that builds nothing": result.expected("annuity")
        and result.without_investment,
        "The best plan that builds only now": result.value_of_waiting and result.without_waiting,
        flat: result.flat_price and result.flat_price.plan,
    }
    plans += [(name, each.expected_profit, each.objective) for name, each in others.items() if each]
    headings = ["Expected profit"]
    if result.alpha > 0:
        headings.append(words.objective_name(result))
    rows = [
        [name, *(words.yearly(each, result) for each in amounts[: len(headings)])]
        for name, *amounts in plans
    ]
    averaged = ", averaged over the futures and their years" if result.futures else ""
    return Grid([f"{result.case.currency} a year{averaged}", *headings], rows)


def _placeholders(result: Run, room: int) -> str | None:
    if not (count := len(result.assumed)):
        return None
    marked = {
        title: [words.uncapitalised(row.label) for row in rows if row.is_placeholder]
        for title, rows in assumptions(result).items()
    }
    listed = " ".join(f"{title}: {'; '.join(names)}." for title, names in marked.items() if names)
    return f"{words.still_assumed(count)}. {listed if len(listed) <= room else 'See Assumptions.'}"
