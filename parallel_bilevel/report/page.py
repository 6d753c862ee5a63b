"""The report: one HTML file that needs nothing else, and its figures and tables as files."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .. import defaults
from ..errors import InputError
from ..files import replacing
from ..outputs import Target, check_outputs, kinds
from ..results.run import Run
from ..results.tables import BY_PERIOD, TABLES, Table, study_table
from ..templating import template
from . import fonts
from .assumptions import assumptions
from .charts import Chart, styled
from .front_page import front_page
from .limits import limits_of
from .sections import Section, body_sections, solver_sections
from .spreadsheets import is_workbook, table_targets, write_tables
from .studies import present
from .valuation_sheet import with_formulas


class Written(NamedTuple):
    files: list[Path]  # beside the page
    warnings: list[str]


def write_report(
    results: Sequence[Run],
    path: Path,
    figures: Path | None = None,
    figure_format: str = defaults.FIGURE_FORMAT,
    tables: Path | None = None,
    other_targets: Sequence[Target] = (),
    hourly: bool = False,
) -> Written:
    """The first result that is no study leads.

    `other_targets` are files that the caller will write, to be checked along with these. A
    workbook has the tables with a row for each period only if `hourly` is set.
    """
    if figure_format not in defaults.FIGURE_FORMATS:
        raise InputError(f"figure format = {figure_format} must be svg or png.")
    if not results:
        raise InputError("a report needs at least one result.")
    main = next((result for result in results if not result.study), results[0])
    named_tables = _tables(main, results, hourly or not is_workbook(tables)) if tables else {}
    with styled():
        body, last = list(body_sections(main, results)), list(solver_sections(main))
        drawn = [chart for section in (*body, *last) for chart in section.charts]
        with fonts.spelling_out() as undrawable:
            if figures and figure_format == "png":
                drawn = list(charts_of(main, results))
    charts = _figure_files(drawn, figures, figure_format) if figures else {}
    targets = [
        Target(path, kinds.REPORT),
        *(table_targets(tables, named_tables) if tables else []),
        *(Target(file, kinds.FIGURE) for file in charts),
        *other_targets,
    ]
    check_outputs(targets, (file for result in results for file in result.files))
    sheets = with_formulas(main) if tables and is_workbook(tables) else {}
    written = write_tables(tables, named_tables, sheets) if tables else []
    for file, chart in charts.items():
        _write(file, chart.image(figure_format))
    _write(path, _page(main, results, body, last).encode(errors="replace"))
    return Written([*written, *charts], _about_fonts(undrawable))


def charts_of(main: Run, results: Sequence[Run]) -> Iterator[Chart]:
    """In the report's order. Draw them within `styled`."""
    for sections in (body_sections(main, results), solver_sections(main)):
        for section in sections:
            yield from section.charts


def notebook_html(result: Run) -> str:
    """The report's first page, and any study's table, as a part of another page."""
    return template(Path(__file__).with_name("notebook.html.jinja")).render(
        front=front_page(result, [result]), study=present(result) if result.study else None
    )


def _page(main: Run, results: Sequence[Run], body: list[Section], last: list[Section]) -> str:
    return template(Path(__file__).with_name("page.html.jinja")).render(
        result=main,
        front=front_page(main, results),
        body=body,
        last=last,
        limits=limits_of(main),
        assumptions=assumptions(main),
    )


def _tables(main: Run, results: Sequence[Run], hourly: bool) -> dict[str, Table]:
    left_out = ["study"] if hourly else ["study", *BY_PERIOD]
    tables = {name: make(main) for name, make in TABLES.items() if name not in left_out}
    for name in ("cash_flows", "futures", "cash_flows_by_path"):
        if not tables[name]:
            del tables[name]
    for number, result in enumerate(results, start=1):
        if result.study:
            name = result.study.name
            tables[f"{name}-{number}" if name in tables else name] = study_table(result)
    return tables


def _figure_files(charts: list[Chart], folder: Path, suffix: str) -> dict[Path, Chart]:
    numbered = enumerate(charts, start=1)
    return {folder / f"{number:02}-{chart.name}.{suffix}": chart for number, chart in numbered}


def _about_fonts(letters: set[str]) -> list[str]:
    if not letters:
        return []
    return [
        f"No font on this machine has {' '.join(sorted(letters)[:10])}, so the PNG files give "
        "their Unicode numbers. Install a font that has them, such as Noto Sans CJK, or use "
        "--figure-format svg."
    ]


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
