"""The values that a case file still marks as placeholders."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .schema import Case

_STRING = r"""(?:"(?:[^"\\]|\\.)*"|'[^']*')"""
_CODE_AND_COMMENT = re.compile(rf"""((?:{_STRING}|[^#"'])*)(?:#\s*(.*))?""")
_KEY = re.compile(rf"""\s*((?:{_STRING}|[\w. -])+)=""")
_MARK = re.compile(r"(all )?assumed\b", re.IGNORECASE)


def assumed_values(case: Case) -> dict[str, Any]:
    """By dotted key, each value whose comment, or whose table's, starts with "assumed".

    A value that a flag has replaced is the user's own, and is left out.
    """
    try:
        written = tomllib.loads(case.text.replace("\u00a0", " "))
    except tomllib.TOMLDecodeError:
        return {}
    used, found = case.model_dump(), {}
    for path in _marked_paths(case.text):
        with suppress(KeyError, TypeError):
            if _holds(_at(used, path), value := _at(written, path)):
                found[".".join(path)] = value
    return found


def _marked_paths(text: str) -> Iterator[list[str]]:
    table: list[str] = []
    depth, is_table_marked = 0, False
    for line in text.splitlines():
        code, comment = _CODE_AND_COMMENT.match(line).groups("")  # type: ignore[union-attr]
        is_marked = bool(_MARK.match(comment))
        if not depth and code.strip().startswith("["):
            table, is_table_marked = _path(code.strip().strip("[]")), is_marked
        elif not depth and (key := _KEY.match(code)) and (is_marked or is_table_marked):
            yield table + _path(key[1])
        bare = re.sub(_STRING, "", code)
        depth += bare.count("[") - bare.count("]")


def _path(key: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(rf"{_STRING}|[\w-]+", key)]


def _at(table: Any, path: list[str]) -> Any:
    for key in path:
        table = table[key if key in table else key.lower()]
    return table


def _holds(used: Any, written: Any) -> bool:
    """Whether the value in use is the written one, with any defaults filled in."""
    if isinstance(written, dict):
        is_table = isinstance(used, dict)
        return is_table and all(_holds(_at(used, [key]), each) for key, each in written.items())
    if isinstance(written, list):
        is_alike = isinstance(used, list) and len(used) == len(written)
        return is_alike and all(map(_holds, used, written))
    return used == written or str(used).lower() == str(written).lower()
