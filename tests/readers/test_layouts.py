"""Invented values in the layouts of real sources. expected.tsv says what is right."""

import csv
from pathlib import Path

import pytest
from support.series import read

from parallel_bilevel.cli.series_summary import description

FOLDER = Path(__file__).with_name("layouts")
EXPECTED = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_it_reads_to_its_right_value(row):
    flags = row["flags"].split()
    hints = {
        flag[2:].replace("-", "_"): value
        for flag, value in zip(flags[::2], flags[1::2], strict=True)
    }
    found = description(read(*(FOLDER / name for name in row["file"].split()), **hints))
    assert (
        found["kind"],
        found["count"],
        found["step_minutes"],
        found["start"],
        found["gaps"],
    ) == (
        row["kind"],
        int(row["count"]),
        int(row["step_minutes"]),
        row["start"] or found["start"],
        [],
    )
    assert found[row["key"]] == pytest.approx(float(row["value"]), rel=1e-9)
    assert len(found["warnings"]) == ("warn" in row["why"]), found["warnings"]
