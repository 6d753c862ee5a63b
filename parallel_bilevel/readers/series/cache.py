"""Parsed series, kept in the user's cache folder so that a workbook is read only once.

An entry is named by a hash of all that it depends on, and starts with a checksum. Whatever goes
wrong with the cache, the files are simply read again.
"""

import hashlib
import os
import pickle
import sys
import zoneinfo
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ...errors import InputError, RunError
from ...files import replacing, user_cache_folder
from ..text import read_bytes
from .formats.documents import MAX_SERIES_BYTES
from .records import TimeSeries

MOST_ENTRIES = 100

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numpy", "python_calamine", "pyarrow", "defusedxml", "holidays", "tzdata")


def remembered(paths: Sequence[Path], options: str, read: Callable[[], TimeSeries]) -> TimeSeries:
    """`options` must tell apart all else that changes what `read` returns."""
    if not (entry := _entry(paths, options)):
        return read()
    with suppress(Exception):
        content = entry.read_bytes()
        is_ours = entry.stat().st_uid == os.getuid()  # unpickling runs code
        if is_ours and hashlib.sha256(entry.name.encode() + content[32:]).digest() == content[:32]:
            return pickle.loads(content[32:])
    series = read()
    if _entry(paths, options) == entry:  # or a file changed while it was read
        with suppress(OSError, RunError, InputError):
            _keep(entry, pickle.dumps(series))
    return series


def _entry(paths: Sequence[Path], options: str) -> Path | None:
    digest = hashlib.sha256(f"{_reader_version()} {options}".encode(errors="backslashreplace"))
    try:
        for path in paths:  # its name is in the warnings
            content = read_bytes(path, MAX_SERIES_BYTES)
            digest.update(os.fsencode(path) + hashlib.sha256(content).digest())
    except InputError:
        return None
    return user_cache_folder() / "series" / f"{digest.hexdigest()[:32]}.bin"


def _keep(entry: Path, payload: bytes) -> None:
    entry.parent.mkdir(0o700, parents=True, exist_ok=True)  # meter data are private
    with replacing(entry) as temporary:
        temporary.write_bytes(hashlib.sha256(entry.name.encode() + payload).digest() + payload)
    entries = sorted(entry.parent.glob("*.bin"), key=lambda path: path.stat().st_mtime_ns)
    for old in entries[:-MOST_ENTRIES]:
        old.unlink()


@cache
def _reader_version() -> str:
    """Of the readers' code, the calendar's, and the libraries and time zones that they use."""
    digest = hashlib.sha256(sys.version.encode())
    for source in sorted([*_PACKAGE.glob("readers/**/*.py"), *_PACKAGE.glob("case/*.py")]):
        digest.update(source.read_bytes())
    installed = [spec.origin for name in _LIBRARIES if (spec := find_spec(name)) and spec.origin]
    for place in (*installed, *zoneinfo.TZPATH):
        with suppress(OSError):
            digest.update(f"{place} {Path(place).stat().st_mtime_ns}".encode())
    return digest.hexdigest()
