"""The kinds of file that the package writes, each with a way to know one by its content.

A suffix says too little: a case's profiles and a report's table are both CSV.
"""

import codecs
import csv
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

_HEAD_BYTES = 65_536
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_EDITOR = re.compile(rb"<(\w+:)?lastModifiedBy(\s[^>]*)?(?<!/)>[^<]")  # who last saved a workbook

# Keys that the JSON answer of some command always has.
_ANSWER_KEYS = (
    {"status", "objective", "tariffs"},  # solve, evaluate, study, show
    {"kind", "step_minutes"},  # inspect
    {"case", "prices", "load"},  # init
    {"case", "files"},  # example
    {"report", "files"},
    {"scenarios", "periods", "output"},
    {"variables", "constraints", "output"},  # export
    {"parallel_bilevel", "test_solve"},  # doctor
)
_SOLE_ANSWER_KEYS = ({"results"}, {"files"})  # gather, scripts


class Kind(NamedTuple):
    otherwise: str  # ends the sentence "FILE exists, ..." for a file of another kind
    recognises: Callable[[Path], bool]


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _starting(otherwise: str, pattern: bytes) -> Kind:
    return Kind(otherwise, lambda path: re.match(pattern, _head(path), re.DOTALL) is not None)


def _hdf5_label(path: Path) -> bytes | None:
    """What `label_hdf5` wrote, found in the bytes: HDF5 itself can hang on a damaged file."""
    if not (head := _head(path)).startswith(_HDF5_SIGNATURE):
        return None
    label = re.search(rb"parallel_bilevel (result|scenarios|checkpoint)", head)
    return label[1] if label else b""


def _is_checkpoint(path: Path) -> bool:
    """One that lost its label is damaged, and starting afresh may replace it."""
    return _hdf5_label(path) in (b"checkpoint", b"")


def _is_answer(path: Path) -> bool:
    if not _head(path).lstrip().startswith(b"{"):
        return False
    try:
        keys = set(json.loads(path.read_bytes()))
    except (ValueError, RecursionError):
        return False
    return keys in _SOLE_ANSWER_KEYS or any(known <= keys for known in _ANSWER_KEYS)


RESULT = Kind("and is not an earlier result", lambda path: _hdf5_label(path) == b"result")
CHECKPOINT = Kind("and is not a checkpoint", _is_checkpoint)
STORED_SCENARIOS = Kind(
    "and is not a file of scenarios", lambda path: _hdf5_label(path) == b"scenarios"
)
SCENARIO_TABLE = _starting(
    "and is not an earlier table of scenarios", rb"scenario,probability,[^\r\n]*\n"
)
JSON_ANSWER = Kind("and is not an earlier JSON answer", _is_answer)
MODEL = _starting("and is not an earlier exported model", rb"\\?\* Source:? +Pyomo ")
REPORT = _starting(
    "and is not an earlier report",
    rb'<!doctype html>.*(name="generator" content="parallel_bilevel|<title>Tariff and investment)',
)
FIGURE = _starting(
    "and is not an earlier figure", rb'<\?xml.*<g id="figure_1">|\x89PNG.*Matplotlib'
)


def copy_of(content: bytes) -> Kind:
    return Kind(
        "with other content than the bundled file", lambda path: path.read_bytes() == content
    )


def csv_table(headings: Iterable[str]) -> Kind:
    """The table with these headings, as `write_csv` wrote it for this result or another."""

    def recognises(path: Path) -> bool:
        if not (head := _head(path)).startswith(codecs.BOM_UTF8):
            return False
        lines = head.decode("utf-8-sig", errors="replace").splitlines()
        return _are_alike(next(csv.reader(lines), []), headings)

    return Kind("and is not an earlier copy of this table", recognises)


def workbook(first_sheet: str, headings: Iterable[str]) -> Kind:
    """The workbook that starts with this table, unless someone has since edited it."""

    def recognises(path: Path) -> bool:
        from zipfile import ZipFile

        from python_calamine import CalamineWorkbook

        with path.open("rb") as file:
            try:
                if _EDITOR.search(ZipFile(file).read("docProps/core.xml")):
                    return False
                file.seek(0)
                sheet = CalamineWorkbook.from_filelike(file).get_sheet_by_name(first_sheet)
                found = next(iter(sheet.to_python(nrows=1)), [])
            except Exception:  # there is no one error for a file that is not a workbook
                return False
        return _are_alike(map(str, found), headings)

    return Kind("and is not an earlier, unedited copy of this workbook", recognises)


def _are_alike(some: Iterable[str], others: Iterable[str]) -> bool:
    """Most headings agree. Those with a dot name a case's own blocks or classes, and may differ."""
    old, new = ({name for name in names if "." not in name} for names in (some, others))
    return not (old and new) or 2 * len(old & new) > len(old | new)
