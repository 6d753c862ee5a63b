"""The cache of parsed series never changes an answer, and never stops a run."""

from pathlib import Path

import numpy as np
import pytest
from support.series import local_times, write_stamped

from parallel_bilevel.readers.series import cache
from parallel_bilevel.readers.series.reading import read_series
from parallel_bilevel.readers.series.records import Hints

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
