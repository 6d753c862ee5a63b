"""A pandas table in place of a file. It is read as its CSV would be, so one set of rules holds."""

from pathlib import Path
from typing import Any, Self


class HeldFile(type(Path())):  # type: ignore[misc]
    """A name for messages, and the content that goes with it. Nothing is on disk."""

    content: bytes

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        file = cls(name)
        file.content = content
        return file


def is_table(value: object) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "index")


def as_csv(table: Any) -> bytes:
    """The index is a column too, unless it only counts the rows."""
    if table.ndim == 1:
        table = table.to_frame("value" if table.name is None else table.name)
    if hasattr(table.index, "to_timestamp"):  # periods
        table = table.to_timestamp()
    narrow = [name for name, kind in table.dtypes.items() if kind == "float32"]
    table = table.astype(dict.fromkeys(narrow, "float64"))
    index = table.index
    counts_rows = not any(index.names) and index.nlevels == 1 and index.dtype.kind in "iu"
    labels = [name or "time" for name in index.names]
    return table.to_csv(index=not counts_rows, index_label=labels).encode()
