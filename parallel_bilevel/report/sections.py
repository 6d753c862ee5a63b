"""What follows the first page: the money, the tariff, the operation, and last the solver."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..results.run import Run
from . import investment, margins, shape, words
from .charts import Chart
from .day_charts import dispatch_charts, input_charts, shifting_chart
from .futures import futures_grid
from .grids import Grid, classes_grid, plans_grid, results_grid
from .money_charts import cash_flow_chart
from .plan_charts import breakdown_chart, convergence_chart, profit_chart, tariff_charts
from .stress import is_stress_of
from .studies import present
from .study_charts import study_charts
from .tree_chart import tree_chart

_MONEY_STUDIES = ("stress", "baseline", "sensitivity", "frontier")
_TARIFF_STUDIES = ("offers",)

_FUTURES = (
    "When a future begins, the retailer learns of it, sets its prices and hedges anew, and may add "
    "to the plant. The table gives all that is built by then, with that future's investment in "
    "{currency} and its mean profit in {currency} a year. The money on the following pages is "
    "averaged over the futures, while the tariff and the operation are those of now."
)
_OWN_FIGURES = (
    "Each column compares the plan with the same tariff and hedges, but without that part of the "
    "plant. The internal rate of return is the discount rate at which the NPV would be zero. The "
    "sampling interval shows only the effect of having few scenarios, and not of wrong assumptions."
)
_CASH_FLOWS = (
    "These are the amounts of an average year, at today's prices. The gain is what the plant saves "
    "in purchases and earns by exports, less any wear of the battery."
)
_RENEWALS = (
    "An asset that wears out is bought again on today's terms, and its unused years are credited "
    "at the end."
)
_SHIFTING = (
    "Customers move part of their load to the cheapest hours of its day, where that saves them "
    "more than the bother. These figures are for those who stay, against the same customers at "
    "the same prices if they moved nothing."
)
_BILLS = (
    "A bill is for all of a customer's demand before any shifting, with the standing charge. Where "
    "the case does not count its customers, it is that of the whole class."
)
_HEDGES = (
    "A hedge pays the spot price less its own price, for each kWh that it delivers. It gains when "
    "supplying the customers is dear, and loses when that is cheap."
)


@dataclass
class Section:
    title: str
    sentences: list[str] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def body_sections(main: Run, results: Sequence[Run]) -> Iterator[Section]:
    """No two have the same title."""
    seen: Counter[str] = Counter()
    for section in _body(main, results):
        seen[section.title] += 1
        count = seen[section.title]
        yield replace(section, title=f"{section.title} ({count})") if count > 1 else section


def _body(main: Run, results: Sequence[Run]) -> Iterator[Section]:
    studies = [(each.study.name, each) for each in results if each.study]

    def of(names: Sequence[str]) -> Iterator[Section]:
        return (_study(each, main) for name in names for own, each in studies if own == name)

    if main.futures:
        sentences = [_FUTURES.format(currency=main.case.currency)]
        yield Section("Building in stages", sentences, [futures_grid(main)], [tree_chart(main)])
    yield from _investment(main)
    yield _profit(main)
    yield from of(_MONEY_STUDIES)
    yield from _tariff(main)
    yield from of(_TARIFF_STUDIES)
    yield from _operation(main)
    rest = (name for name, _ in studies if name not in (*_MONEY_STUDIES, *_TARIFF_STUDIES))
    yield from of(list(dict.fromkeys(rest)))
    if main.alternatives:
        sentences = ["These are the next best tariffs, each with its own best sizes."]
        yield Section("The runner-up plans", sentences, [plans_grid(main)])
    if len(plain := [result for result in results if not result.study]) > 1:
        yield Section("All runs", grids=[results_grid(plain)])


def solver_sections(main: Run) -> Iterator[Section]:
    """What belongs at the back."""
    if main.finance and main.finance["npv"] is not None:
        rows = [list(row) for row in words.baseline_rows(main.finance, main.case)]
        yield Section(
            "Against the best plan that builds nothing",
            ["That plan sets its own tariff and hedges, so this gain is not the plant's alone."],
            [Grid([], rows, is_worded=True)],
        )
    if main.history:
        took, ranks = words.duration(main.solve_seconds), words.counted(main.ranks, "process")
        effort = f"The search took {took} on {ranks}, by the method {main.method}."
        sentences = [f"{words.verdict(main)} {effort}"]
        yield Section("The solver's proof", sentences, charts=[convergence_chart(main)])


def _investment(main: Run) -> Iterator[Section]:
    if main.project and investment.built_assets(main):
        assert main.finance is not None
        others = [list(row) for row in words.plant_rows(main.finance, main.case)]
        others += map(list, investment.loan_rows(main))
        grids = [investment.investment_grid(main), Grid([], others, is_worded=True)]
        caution = " As the sampling is even, it is wider than it need be."
        sentence = _OWN_FIGURES + caution * main.finance["npv_interval_is_conservative"]
        yield Section(
            "What the plant earns by itself", [sentence, *investment.money_terms(main)], grids
        )
        renews = main.cash_flows["renewals"].any()
        yield Section(
            f"Cash flows, in {main.case.currency}",
            [f"{_CASH_FLOWS} {_RENEWALS}" if renews else _CASH_FLOWS],
            [investment.cash_flow_grid(main)],
            [cash_flow_chart(main)],
        )


def _profit(main: Run) -> Section:
    currency = main.case.currency
    sentences = []
    if main.expected("annuity"):
        sentences.append("The annuity is the investment spread over its life, with interest.")
    if (leaving := main.objective_if_ties_leave) is not None:
        sentences.append(
            "The plan counts on customers who stay at equal prices. If they left, its objective "
            f"would be {words.yearly(leaving, main)} {currency} a year."
        )
    parts = [[name, f"{amount:,}"] for name, amount in words.breakdown_rows(main)]
    parts.append(["Expected profit", words.yearly(main.expected_profit, main)])
    breakdown = Grid(["Where it comes from", f"{currency} a year"], parts)
    charts = [profit_chart(main), breakdown_chart(main)]
    return Section("A year's profit, and its risk", sentences, [breakdown], charts)


def _tariff(main: Run) -> Iterator[Section]:
    currency = main.case.currency
    tariffs = Grid(["Block", "Price", "Hours"], list(map(list, words.tariff_rows(main))), True)
    standing = [f"{name}: {terms}." for name, terms in words.standing_rows(main)]
    worth = shape.flat_price_sentences(main)
    yield Section("Tariffs", worth + standing, [tariffs, classes_grid(main)], tariff_charts(main))
    if main.pricing:
        grids = [margins.cost_stack_grid(main), margins.bills_grid(main)]
        yield Section(
            "Costs, margins and bills", [margins.cost_stack_sentence(main), _BILLS], grids
        )
    if main.shifting:
        moved = Grid([], list(map(list, shape.shifting_rows(main.shifting, currency))), True)
        chart = shifting_chart(main.shifting)
        yield Section("Load that customers shift", [_SHIFTING], [moved], [chart])
    if main.hedges:
        hedges = Grid(["Hedge", "Deal", "Hours"], list(map(list, words.hedge_rows(main))), True)
        yield Section("Hedges", [_HEDGES], [hedges])


def _operation(main: Run) -> Iterator[Section]:
    if dispatch := dispatch_charts(main):
        sentence = (
            "Above zero is where the energy comes from. Below zero is any that goes elsewhere than "
            "to the customers."
        )
        yield Section("How the customers are supplied", [sentence], charts=dispatch)
    origin = f"{words.counted(main.scenarios, 'scenario')}, {main.outline.origin}"
    yield Section(
        "Sun, prices and demand",
        [f"The plan rests on {origin}. Each has {words.periods(main.outline.timeline)}."],
        charts=input_charts(main),
    )


def _study(result: Run, main: Run) -> Section:
    title, sentences, grid = present(result)
    if is_stress_of(result, main) and result.scenarios != main.scenarios:
        sentences.append(f"It rests on a sample of {words.counted(result.scenarios, 'scenario')}.")
    elif not words.is_same_case(result.case, main.case):
        sentences.append(
            f"This study has a case of its own: {result.case.path}, with alpha "
            f"{result.alpha:g} and {words.counted(result.scenarios, 'scenario')}."
        )
    return Section(title, sentences, [grid], study_charts(result))
