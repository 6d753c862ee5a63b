"""Writing a case's scenarios, or its model, for other programs."""

from pathlib import Path

from ..case.schema import Case
from ..errors import InputError
from ..files import check_writable
from ..scenarios.loading import HDF5_SUFFIXES, open_source
from ..scenarios.series import Outline, batches
from ..scenarios.stored import write_stored
from ..scenarios.table import write_table

MAX_CSV_ROWS = 3_000_000  # about as many as a table may have, to be read back


def write_scenarios(case: Case, path: Path) -> Outline:
    """Streamed, so the scenarios need not fit in memory."""
    import shutil

    suffix = path.suffix.lower()
    if suffix not in (".csv", *HDF5_SUFFIXES):
        raise InputError(f"{path}: must end in .csv or .h5.")
    check_writable(path, case.input_files)
    source = open_source(case, with_spot=True)
    outline, periods = source.outline, len(source.outline.timeline)
    rows = outline.count * periods
    if suffix == ".csv" and rows > MAX_CSV_ROWS:
        raise InputError(
            f"{path}: would have {rows:,} rows; the limit is {MAX_CSV_ROWS:,}. Use .h5."
        )
    needed, free = 8 * rows * (4 + 2 * len(case.classes)), shutil.disk_usage(path.parent).free
    if needed > max(free, 1e8):
        raise InputError(
            f"{path}: needs {needed / 1e9:,.1f} GB, and the disk has {free / 1e9:,.1f} GB."
        )
    parts = (source.read(each.start, each.stop) for each in batches(outline.count, periods))
    (write_table if suffix == ".csv" else write_stored)(path, case, outline, parts)
    return outline
