"""The commands that read results: `show`, `gather` and `report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from .. import defaults
from ..errors import InputError
from ..files import is_device
from ..outputs import Target, check_outputs, kinds
from . import options as flag
from .output import Answer, Output


def show(
    context: Context,
    path: Annotated[Path, Argument(metavar="RUN.h5", help="A result file.")],
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Print a stored result."""
    from ..results.storage import read_result
    from .summary import answer_of

    def answer() -> Answer:
        result = read_result(path)
        check_outputs(out.targets, result.files)
        return answer_of(result, is_new=False)

    out = Output(context.obj, json, json_file)
    out.give(answer)


def gather(
    context: Context,
    paths: Annotated[
        list[Path], Argument(metavar="RUN.h5|DIR...", help="Results, or their folder.")
    ],
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE.csv|FILE.xlsx")] = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Put many results, such as a job array's, in one table."""
    from ..report.grids import results_grid
    from ..report.spreadsheets import is_workbook, table_targets, write_csv, write_workbook
    from ..results.storage import read_result
    from ..results.tables import of_rows
    from .summary import grid_lines

    if output and output.suffix.lower() not in (".csv", ".xlsx") and not is_device(output):
        raise InputError(f"{output}: must end in .csv or .xlsx.")

    def answer() -> Answer:
        rows, grids, inputs = [], [], []
        for result in map(read_result, _result_files(paths)):  # one at a time: each may be large
            case = {"case": str(result.case.path), "seed": result.case.scenarios.seed}
            rows.append({"output": str(result.path)} | case | result.to_dict())
            grids.append(results_grid([result]))
            inputs += result.files
        lines = grid_lines(grids[0]._replace(rows=[grid.rows[0] for grid in grids]), left=2)
        table = of_rows(rows)
        if output and is_workbook(output):
            check_outputs([*table_targets(output, {"results": table}), *out.targets], inputs)
            write_workbook(output, {"results": table})
        else:
            check_outputs([Target(output, kinds.csv_table(table)), *out.targets], inputs)
            if output:
                write_csv(output, table)
        if output:
            lines.append(f"Wrote {output}")
        return Answer(lines, {"results": rows})

    out = Output(context.obj, json, json_file)
    out.give(answer)


def report(
    context: Context,
    paths: flag.ResultPaths,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="REPORT.html", help="Default: beside the first result."),
    ] = None,
    figures: Annotated[Path | None, Option(metavar="DIR", help="Also save each figure.")] = None,
    figure_format: Annotated[
        str, Option(metavar="|".join(defaults.FIGURE_FORMATS))
    ] = defaults.FIGURE_FORMAT,
    tables: Annotated[
        Path | None, Option(metavar="DIR|FILE.xlsx", help="Also save each table, as CSV or xlsx.")
    ] = None,
    hourly: Annotated[
        bool, Option("--hourly", help="Put the flows by the hour in the workbook too.")
    ] = False,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write one self-contained HTML page from results and studies."""
    if hourly and not tables:
        raise InputError("--hourly adds sheets to a workbook, so it needs --tables FILE.xlsx.")

    def answer() -> Answer:
        from ..report.page import write_report
        from ..results.storage import read_result

        results = list(map(read_result, paths))
        page = output or defaults.report_path(paths[0])
        files, warnings = write_report(
            results, page, figures, figure_format, tables, out.targets, hourly
        )
        lines = [*(f"Wrote {file}" for file in files), *(f"Warning: {each}" for each in warnings)]
        data = {"report": str(page), "files": list(map(str, files)), "warnings": warnings}
        return Answer([*lines, f"Report: {page}"], data)

    out = Output(context.obj, json, json_file)
    out.give(answer)


def _result_files(paths: list[Path]) -> list[Path]:
    from ..scenarios.layout import natural_key

    def inside(folder: Path) -> list[Path]:
        return sorted(folder.glob("*.h5"), key=lambda file: natural_key(file.name))

    files = [file for path in paths for file in (inside(path) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"{paths[0]}: holds no .h5 file.")
    return files
