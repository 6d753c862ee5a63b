"""A case's values as Python programs give them: paths, arrays, and pandas tables for files."""

import os
import re
from collections.abc import Mapping
from typing import Any

from ..readers.held import as_csv, is_table
from .futures import dotted
from .section import UNSET

_SERIES = r"(history\.(prices|pv|load)|customers\.[^.]+\.load)"
_IN_A_FUTURE = re.compile(r"^futures\.[^.]+\.changes(\.|$)")
_ONE_FILE = re.compile(rf"scenarios\.(file|profiles)|{_SERIES}\.files\.\d+", re.IGNORECASE)
_FILE_LIST = re.compile(rf"{_SERIES}\.files", re.IGNORECASE)
_FILES_TABLE = re.compile(_SERIES, re.IGNORECASE)


def plain(value: Any, full_key: str, held: dict[str, bytes]) -> Any:
    """The value as TOML would give it. A table gets a name, and goes into `held` under it."""
    key = _IN_A_FUTURE.sub("", full_key)
    is_file = is_table(value) or isinstance(value, os.PathLike | str)
    if is_file and _FILES_TABLE.fullmatch(key):
        return {"files": plain(value, f"{full_key}.files", held)}
    if is_file and _FILE_LIST.fullmatch(key):
        return plain([value], full_key, held)
    if is_table(value) and _ONE_FILE.fullmatch(key):
        name = f"<pandas table {full_key.removesuffix('.files.0')}>"
        held[name] = as_csv(value)
        return name
    if isinstance(value, Mapping):
        # A future's changes go key by key, or a table of `None`s would pass for an empty one.
        are_changes = key != full_key
        return {
            name: plain(each, f"{full_key}.{name}".lstrip("."), held)
            for name, each in (dotted(value) if are_changes else value.items())
            if each is not None and (are_changes or each is not UNSET)
        }
    if isinstance(value, list | tuple | range):
        return [plain(each, f"{full_key}.{index}", held) for index, each in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
