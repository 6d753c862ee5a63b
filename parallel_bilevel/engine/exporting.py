"""Writing a case's scenarios, or its model, for other programs."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import defaults
from ..case.schema import Case
from ..case.stages import stages_of
from ..errors import InputError
from ..files import is_device
from ..outputs import Target, kinds
from ..scenarios.loading import HDF5_SUFFIXES, open_source
from ..scenarios.series import Outline, batches
from ..scenarios.stored import write_stored
from ..scenarios.table import write_table
from .settings import check_method

MAX_CSV_ROWS = 3_000_000  # about as many as a table may have, to be read back


def scenarios_target(path: Path) -> Target:
    if _is_hdf5(path):
        return Target(path, kinds.STORED_SCENARIOS)
    if path.suffix.lower() != ".csv" and not is_device(path):
        raise InputError(f"{path}: must end in .csv or .h5.")
    return Target(path, kinds.SCENARIO_TABLE)


def model_target(path: Path) -> Target:
    if path.suffix.lower() not in (".mps", ".lp") and not is_device(path):
        raise InputError(f"{path}: must end in .mps or .lp.")
    return Target(path, kinds.MODEL)


def write_scenarios(case: Case, path: Path) -> Outline:
    """Streamed, so the scenarios need not fit in memory."""
    source = open_source(case, with_spot=True)
    outline, periods = source.outline, len(source.outline.timeline)
    rows = outline.count * periods
    if not _is_hdf5(path) and rows > MAX_CSV_ROWS:
        raise InputError(
            f"{path}: would have {rows:,} rows; the limit is {MAX_CSV_ROWS:,}. Use .h5."
        )
    needed, free = 8 * rows * (4 + 2 * len(case.classes)), shutil.disk_usage(path.parent).free
    if needed > max(free, 1e8) and not is_device(path):
        raise InputError(
            f"{path}: needs {needed / 1e9:,.1f} GB, and the disk has {free / 1e9:,.1f} GB."
        )
    parts = (source.read(each.start, each.stop) for each in batches(outline.count, periods))
    (write_stored if _is_hdf5(path) else write_table)(path, case, outline, parts)
    return outline


def write_model(
    case: Case, path: Path, method: str, constraints: Callable[[Any], object] | None
) -> dict[str, int]:
    if method not in defaults.EXPORTED_METHODS:
        raise InputError(f"method = {method} is not one MILP. Give extensive or single-level.")
    from ..reference.extensive import extensive_form, write_extensive_form
    from ..reference.multistage import multistage_form, open_year, open_years

    check_method(case, method)
    if case.futures:
        years = open_years(stages := stages_of(case), method)
        return write_extensive_form(multistage_form(stages, years, constraints)[0], path)
    problem, source, book = open_year(case, method)
    outline = source.outline
    whole = extensive_form(
        problem, outline, source.read(0, outline.count), book, method, constraints
    )
    return write_extensive_form(whole.model, path)


def _is_hdf5(path: Path) -> bool:
    return path.suffix.lower() in HDF5_SUFFIXES
