"""A Parquet file's columns as Python values. It needs pyarrow, which is an extra."""

from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError


class Parquet(NamedTuple):
    names: list[str]
    columns: list[list[Any]]
    time_zones: list[str]  # those that its columns of times are shown in


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and not content[4:5].isalnum()


def read_parquet(content: bytes, path: Path, most_cells: int, most_bytes: int) -> Parquet:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{path}: is Parquet, which needs pyarrow: pip install 'parallel-bilevel[parquet]'."
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        _check_size(file.metadata, path, most_cells, most_bytes)
        table = file.read(use_threads=False)
        zones = [zone for kind in table.schema.types if (zone := getattr(kind, "tz", None))]
        return Parquet(table.column_names, [each.to_pylist() for each in table.columns], zones)
    except (pyarrow.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"{path}: is not a Parquet file that can be read ({error}).") from None


def _check_size(metadata: Any, path: Path, most_cells: int, most_bytes: int) -> None:
    cells = metadata.num_rows * metadata.num_columns
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    if cells > most_cells or size > most_bytes:
        raise InputError(
            f"{path}: unpacks to {cells:,} cells in {size / 1e6:,.0f} MB, and the limits are "
            f"{most_cells:,} cells and {most_bytes / 1e6:,.0f} MB. Keep only the columns needed."
        )
