"""The report: one HTML file that needs nothing else, and its figures and tables as files."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import defaults
from ..case.loading import as_json
from ..errors import InputError
from ..files import replacing
from ..outputs import Target, check_outputs, kinds
from ..results.run import Run
from ..results.tables import TABLES, Table, study_table
from ..templating import template
from . import shape, words
from .charts import Chart, styled
from .day_charts import dispatch_charts, input_charts, shifting_chart
from .decision import decision
from .grids import Grid, classes_grid, plans_grid, results_grid
from .plan_charts import breakdown_chart, convergence_chart, profit_chart, tariff_charts
from .spreadsheets import table_targets, write_tables
from .studies import present
from .study_charts import study_charts

_FORESIGHT = (
    "The model knows each scenario's whole year when it runs the battery, which flatters the plan."
)
_NO_SHIFTING = "Customers do not shift their load, whatever the prices."
_SHIFTING = (
    "Customers move part of their load to the cheapest hours of its day, where that saves them "
    "more than the bother. These figures are for those who stay, against the same customers at "
    "the same prices if they moved nothing."
)
_HEDGES = (
    "A hedge pays the spot price less its own price, for each kWh that it delivers. It gains when "
    "supplying the customers is dear, and loses when that is cheap."
)
_REPRESENTATIVE = (
    "Each day of a scenario stands for many, so one day's luck counts as a whole season's. That "
    "overstates the spread of a year's profit."
)


@dataclass
class Section:
    title: str
    sentences: list[str] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def write_report(
    results: Sequence[Run],
    path: Path,
    figures: Path | None = None,
    figure_format: str = defaults.FIGURE_FORMAT,
    tables: Path | None = None,
    other_targets: Sequence[Target] = (),
) -> list[Path]:
    """The first result that is no study leads. Returns the files written beside the page.

    `other_targets` are files that the caller will write, to be checked along with these.
    """
    if figure_format not in defaults.FIGURE_FORMATS:
        raise InputError(f"figure format = {figure_format} must be svg or png.")
    if not results:
        raise InputError("a report needs at least one result.")
    main = next((result for result in results if not result.study), results[0])
    named_tables = _tables(main, results) if tables else {}
    with styled():
        sections = list(_sections(main, results))
        charts = _figure_files(sections, figures, figure_format) if figures else {}
        targets = [
            Target(path, kinds.REPORT),
            *(table_targets(tables, named_tables) if tables else []),
            *(Target(file, kinds.FIGURE) for file in charts),
            *other_targets,
        ]
        check_outputs(targets, (file for result in results for file in result.files))
        written = write_tables(tables, named_tables) if tables else []
        for file, chart in charts.items():
            _write(file, chart.image(figure_format))
        _write(path, _page(main, results, sections).encode(errors="replace"))
    return [*written, *charts]


def _page(main: Run, results: Sequence[Run], sections: list[Section]) -> str:
    return template(Path(__file__).with_name("page.html.jinja")).render(
        result=main,
        decision=decision(main),
        assumed=words.assumed_sentence(main),
        key_figures=_key_figures(main),
        sections=sections,
        warnings=list(dict.fromkeys(each for result in results for each in result.warnings)),
        limits=[
            _FORESIGHT,
            *[_NO_SHIFTING] * (not main.shifting),
            *[_REPRESENTATIVE] * bool(main.outline.timeline.day_weights.max() > 1),
        ],
        assumptions=_assumptions(main),
    )


def _sections(main: Run, results: Sequence[Run]) -> Iterator[Section]:
    case = main.case
    tariffs = Grid(["Block", "Price", "Hours"], [list(row) for row in words.tariff_rows(main)])
    standing = [f"{name}: {terms}." for name, terms in words.standing_rows(main)]
    worth = [shape.flat_price_sentence(main.flat_price, case.currency)] if main.flat_price else []
    yield Section("Tariffs", worth + standing, [tariffs, classes_grid(main)], tariff_charts(main))
    if main.shifting:
        moved = Grid([], [list(row) for row in shape.shifting_rows(main.shifting, case.currency)])
        yield Section(
            "Load that customers shift", [_SHIFTING], [moved], [shifting_chart(main.shifting)]
        )
    if main.hedges:
        hedges = Grid(["Hedge", "Deal", "Hours"], [list(row) for row in words.hedge_rows(main)])
        yield Section("Hedges", [_HEDGES], [hedges])
    sentences = [f"The plan is judged by {words.risk_measure(main.alpha, main.mean_weight)}."]
    if (leaving := main.objective_if_ties_leave) is not None:
        sentences.append(
            "If customers left wherever prices are equal, that would be "
            f"{words.yearly(leaving, main)} {case.currency}."
        )
    parts = [[name, f"{amount:,}"] for name, amount in words.breakdown_rows(main)]
    parts.append(["Expected profit", words.yearly(main.expected_profit, main)])
    breakdown = Grid(["Where it comes from", f"{case.currency} a year"], parts)
    yield Section(
        "Profit and risk", sentences, [breakdown], [profit_chart(main), breakdown_chart(main)]
    )
    if main.finance:
        rows = [list(row) for row in words.finance_rows(main.finance, case)]
        yield Section(
            "The investment",
            ["Gains are in expected profit, over the best plan that builds nothing."],
            [Grid([], rows)],
        )
    if dispatch := dispatch_charts(main):
        yield Section("How the plant runs", charts=dispatch)
    origin = f"{words.counted(main.scenarios, 'scenario')}, {main.outline.origin}"
    yield Section(
        "Sun, prices and demand",
        [f"The plan rests on {origin}. Each has {words.periods(main.outline.timeline)}."],
        charts=input_charts(main),
    )
    for result in (result for result in results if result.study):
        title, sentences, grid = present(result)
        if as_json(result.case) != as_json(case):
            sentences.append(
                f"This study has a case of its own: {result.case.path}, with alpha "
                f"{result.alpha:g} and {words.counted(result.scenarios, 'scenario')}."
            )
        yield Section(title, sentences, [grid], study_charts(result))
    if main.alternatives:
        sentences = ["The next best tariffs, each with its best sizes."]
        yield Section("The runner-up plans", sentences, [plans_grid(main)])
    elif main.history:
        yield Section("The runner-up plans", ["None are listed. Solving with --top 5 lists four."])
    if len(plain := [result for result in results if not result.study]) > 1:
        yield Section("All runs", grids=[results_grid(plain)])
    if main.history:
        took, ranks = words.duration(main.solve_seconds), words.counted(main.ranks, "rank")
        effort = f"The search took {took} on {ranks} ({main.method})."
        yield Section("The proof", [words.verdict(main), effort], charts=[convergence_chart(main)])


def _key_figures(result: Run) -> list[tuple[str, str]]:
    money, finance = result.case.currency, result.finance
    figures = [
        (words.yearly(result.expected_profit, result), f"expected profit, {money} a year"),
        (
            words.yearly(result.risk["cvar"], result),
            f"CVaR at alpha {result.alpha:g}, {money} a year",
        ),
    ]
    if finance and finance["investment"]:
        figures += [
            (words.whole(finance["investment"]), f"investment, {money}"),
            (words.percent(finance["irr"]), "internal rate of return"),
        ]
    return figures


def _assumptions(result: Run) -> list[tuple[str, str]]:
    """Every key of the case, defaults and flags included."""

    def flat(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for key, value in table.items():
            if isinstance(value, dict):
                yield from flat(value, f"{prefix}{key}.")
            elif value != []:
                yield (
                    prefix + key,
                    value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
                )

    stated = list(flat(json.loads(as_json(result.case), parse_float=_short_number), ""))
    return [*stated, ("added constraints", result.constraints or "none")]


def _short_number(text: str) -> float:
    return int(float(text)) if float(text).is_integer() else float(text)


def _tables(main: Run, results: Sequence[Run]) -> dict[str, Table]:
    tables = {name: make(main) for name, make in TABLES.items() if name != "study"}
    for number, result in enumerate(results, start=1):
        if result.study:
            name = result.study.name
            tables[f"{name}-{number}" if name in tables else name] = study_table(result)
    return tables


def _figure_files(sections: list[Section], folder: Path, suffix: str) -> dict[Path, Chart]:
    charts = enumerate((chart for section in sections for chart in section.charts), start=1)
    return {folder / f"{number:02}-{chart.name}.{suffix}": chart for number, chart in charts}


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
