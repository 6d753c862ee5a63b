"""The steps from files to a series. docs/files.md describes each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from .arera import arera_frame, read_arera
from .day_rows import period_columns, read_day_rows
from .doubts import Witness, settled
from .formats.documents import Document, documents_in
from .frame import Frame
from .joining import join
from .long_table import read_long_table
from .plausibility import findings
from .publishers import publisher_of
from .records import DoubtError, Hints, Readings, TimeSeries
from .tables.finding import dated_frame, has_dates
from .units import PRICE, PV

_MOST_FILE_WARNINGS = 8


def read_series(paths: Sequence[Path], hints: Hints) -> TimeSeries:
    passed_over: list[str] = []
    files = _read_together(_frames(paths, passed_over), hints)
    if not files:
        raise InputError(f"{paths[0]}: is an archive with no table of dates and values in it.")
    for each in files:
        if hints.kind not in (None, each.unit.kind):
            raise InputError(
                f"{each.place}: holds {each.unit.kind} ({each.unit.name}), not {hints.kind}."
            )
    series = join(files)
    name = files[0].place
    if len(files) > 1:
        name += f" and {len(files) - 1} more"
    found = [f"{name}: {text}" for text in findings(series, hints)]
    values = series.values if series.kind == PRICE else np.maximum(series.values, 0)
    warnings = [*_few(series.warnings + passed_over), *found]
    return replace(series, values=values, warnings=warnings)


def _frames(paths: Sequence[Path], passed_over: list[str]) -> Iterator[Frame]:
    for document in (each for path in paths for each in documents_in(path)):
        if frame := _first_table(document, passed_over):
            yield frame
        elif document.is_in_archive:
            passed_over.append(f"{document.path}: is not read, as it has no table with dates.")
        elif not any("".join(cells) for sheet in document.sheets for _, cells in sheet.rows()):
            raise InputError(f"{document.path}: is empty.")
        else:
            place = document.sheets[0].place if len(document.sheets) == 1 else document.path
            raise InputError(
                f"{place}: no table with dates was found. It needs a column of time stamps, or a "
                "date and an hour, beside a column of values."
            )


def _first_table(document: Document, passed_over: list[str]) -> Frame | None:
    for position, sheet in enumerate(document.sheets):
        if frame := arera_frame(sheet) or dated_frame(sheet):
            if later := next(filter(has_dates, document.sheets[position + 1 :]), None):
                passed_over.append(f"{later.place}: is not read, as an earlier sheet has a series.")
            return frame
    return None


def _read_together(frames: Iterator[Frame], hints: Hints) -> list[Readings]:
    """Each by itself, and then again those that leave open what the others show."""
    witnesses: list[Witness] = []
    doubtful: dict[int, Frame] = {}
    for frame in frames:
        try:
            readings = _read(frame, hints)
        except DoubtError:
            readings = None
        if not readings or readings.site.is_clock_assumed or _lacks_size(readings):
            doubtful[len(witnesses)] = frame
        witnesses.append(Witness(frame.headings, frame.shown, readings))
    files = [each.readings for each in witnesses]
    by_layout: dict[tuple[str, ...], Hints] = {}
    for position, frame in doubtful.items():
        if (layout := tuple(frame.headings)) not in by_layout:
            by_layout[layout] = settled(hints, frame.headings, witnesses)
        known = by_layout[layout]
        if files[position] is None:
            files[position] = _read(frame, known)
        elif (known.time_zone, known.kwp) != (hints.time_zone, hints.kwp):
            files[position] = _read(frame, replace(hints, time_zone=known.time_zone, kwp=known.kwp))
    return [each for each in files if each]


def _lacks_size(readings: Readings) -> bool:
    return readings.unit.kind == PV and not (readings.kwp or readings.unit.is_per_kwp)


def _read(frame: Frame, hints: Hints) -> Readings:
    frame = replace(frame)  # the steps drop rows, and it may be read again
    if frame.is_profile:
        return read_arera(frame, hints)
    read = read_day_rows if period_columns(frame) else read_long_table
    return read(frame, publisher_of(frame), hints)


def _few(warnings: list[str]) -> list[str]:
    """One of each kind comes first, so that a year of daily files cannot crowd out a rare one."""
    first = {text.partition(": ")[2]: text for text in reversed(warnings)}
    ordered = sorted(warnings, key=lambda text: first[text.partition(": ")[2]] is not text)
    return ordered[: max(5, min(len(first), _MOST_FILE_WARNINGS))]
