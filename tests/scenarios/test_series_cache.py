"""The cache of parsed series never changes an answer, and never stops a run."""

import os
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import ITALY
from support.series import household, local_times, write_stamped

from parallel_bilevel import load_case
from parallel_bilevel.readers.series import cache
from parallel_bilevel.readers.series.reading import read_series
from parallel_bilevel.readers.series.records import Hints
from parallel_bilevel.scenarios.history_files import read_history

PRICES = Path("prices.csv")


@pytest.fixture
def reads(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write_prices(90)
    return []


def write_prices(value):
    times = local_times("2021-06-01", 2)
    write_stamped(PRICES, "EUR/MWh", times, [value] * len(times))


def mean_price(reads, options=""):
    def read():
        reads.append(options)
        return read_series([PRICES], Hints("price"))

    return float(np.mean(cache.remembered([PRICES], options, read).values))


def test_a_file_is_read_again_only_if_something_changed(reads, monkeypatch):
    assert [mean_price(reads), mean_price(reads), len(reads)] == pytest.approx([0.09, 0.09, 1])
    write_prices(80)
    assert [mean_price(reads), mean_price(reads, "other"), len(reads)] == pytest.approx(
        [0.08, 0.08, 3]
    )
    monkeypatch.setattr(cache, "_reader_version", lambda: "a later release")
    assert [mean_price(reads), len(reads)] == pytest.approx([0.08, 4])


@pytest.mark.parametrize("edited", [0, 1])
def test_an_edit_of_one_digit_is_seen_though_the_file_keeps_its_size_and_time(reads, edited):
    """Through a case, so that a cache anywhere on the way would show."""
    paths = [Path("june.csv"), Path("july.csv")]
    for path, day in zip(paths, ("2021-06-01", "2021-07-01"), strict=True):
        times = local_times(day, 30)
        write_stamped(path, "EUR/MWh", times, [90] * len(times))
    write_stamped("load.csv", "kWh", times, household(len(times)))
    stated = tomllib.loads(ITALY.read_text())
    del stated["scenarios"]["profiles"], stated["pv"]
    case = load_case(stated | {"history": {"prices": "ju*.csv", "load": "load.csv"}})
    before = np.nansum(read_history(case)[0].values)
    assert len(list(Path("cache").rglob("*.bin"))) == 2

    path, stat = paths[edited], paths[edited].stat()
    path.write_bytes(path.read_bytes().removesuffix(b"90\n") + b"91\n")
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert path.stat().st_size == stat.st_size
    assert np.nansum(read_history(case)[0].values) - before == pytest.approx(0.001)


def test_a_file_edited_while_it_is_read_is_not_kept_under_its_old_content(reads):
    def read_after_an_edit():
        write_prices(80)
        return read_series([PRICES], Hints("price"))

    cache.remembered([PRICES], "", read_after_an_edit)
    write_prices(90)
    assert mean_price(reads) == pytest.approx(0.09)


def test_a_damaged_entry_is_replaced(reads):
    mean_price(reads)
    (entry,) = Path("cache").rglob("*.bin")
    entry.write_bytes(entry.read_bytes().replace(np.float64(0.09).tobytes(), bytes(8)))
    assert [mean_price(reads), mean_price(reads), len(reads)] == pytest.approx([0.09, 0.09, 2])


def test_a_cache_that_cannot_be_written_is_done_without(reads):
    Path("cache").write_text("a file, where the folder would be")
    assert [mean_price(reads), mean_price(reads), len(reads)] == pytest.approx([0.09, 0.09, 2])


def test_old_entries_make_room(reads, monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 2)
    for options in "abcd":
        mean_price(reads, options)
    assert len(list(Path("cache").rglob("*.bin"))) == 2
