import random
import zipfile
from datetime import UTC, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support.series import local_times, minutes_at, read, write, write_stamped

from parallel_bilevel import InputError

LAYOUTS = {
    "offsets": ("time", lambda t, n: t.isoformat()),
    "utc": ("Datetime (UTC)", lambda t, n: f"{t.astimezone(UTC):%Y-%m-%d %H:%M}"),
    "zulu": ("start", lambda t, n: f"{t.astimezone(UTC):%Y-%m-%dT%H:%M:%S.000Z}"),
    "unix": ("timestamp", lambda t, n: int(t.timestamp())),
    "local": ("when", lambda t, n: f"{t:%d/%m/%Y %H:%M}"),
    "american": ("when", lambda t, n: f"{t:%m/%d/%y %I:%M %p}"),
    "named month": ("when", lambda t, n: f'"{t:%b %d, %Y %I:%M %p}"'),
    "date and time": ("date,time", lambda t, n: f"{t:%Y-%m-%d,%H:%M}"),
    "date and span": ("date,time", lambda t, n: f"{t:%Y-%m-%d,%H:%M}-{t.hour + 1:02}:00"),
    "clock hour": ("date,hour", lambda t, n: f"{t:%d.%m.%Y},{t.hour}"),
    "counted hour": ("date,hour", lambda t, n: f"{t:%Y%m%d},{n}"),
    "year month day": ("year,month,day,hour", lambda t, n: f"{t.year},{t.month},{t.day},{t.hour}"),
    "end by the new clock": (
        "period end",
        lambda t, n: (
            f"{(t.astimezone(UTC) + timedelta(hours=1)).astimezone(t.tzinfo):%Y-%m-%d %H:%M}"
        ),
    ),
    "end by the old clock": ("hour ending", lambda t, n: f"{t:%Y-%m-%d} {t.hour + 1:02}:00"),
}
DAY = local_times("2021-06-14", 1)


@pytest.mark.parametrize("first_day", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_keeps_the_days_of_23_and_25_hours(layout, first_day):
    heading, stamp = LAYOUTS[layout]
    times = local_times(first_day, 3)
    counts = [
        sum(other.date() == time.date() for other in times[: row + 1])
        for row, time in enumerate(times)
    ]
    rows = [
        f"{stamp(time, count)},{row}"
        for row, (time, count) in enumerate(zip(times, counts, strict=True))
    ]
    series = read(write("prices.csv", [f"{heading},price_eur_mwh", *rows]))
    assert (series.start, series.step_minutes, series.gaps) == (
        minutes_at(times[0].isoformat()),
        60,
        [],
    )
    assert series.values == pytest.approx(np.arange(len(times)) / 1000)


SAVED = {
    "mark": lambda lines: write("f.csv", lines, "utf-8-sig"),
    "utf-16": lambda lines: write("f.csv", [line.replace(",", "\t") for line in lines], "utf-16"),
    "windows": lambda lines: write("f.csv", [line + "\r" for line in lines], "cp1252"),
    "semicolons": lambda lines: write(
        "f.csv", [line.replace(",", ";").replace(".", ",") for line in lines]
    ),
    "titles": lambda lines: write(
        "f.csv", ["Prices", "Exported,2021-07-01", "", *lines, "Total,99"]
    ),
    "blank rows": lambda lines: write("f.csv", [part for line in lines for part in (line, ",")]),
    "upper case": lambda lines: write("f.csv", [line.upper() for line in lines]),
    "shuffled": lambda lines: write("f.csv", [lines[0], *random.Random(1).sample(lines[1:], 24)]),
    "twice": lambda lines: write("f.csv", lines + lines),
    "trailing": lambda lines: write("f.csv", [line + "," for line in lines]),
    "dashes for units": lambda lines: write("f.csv", [lines[0], "-,-", *lines[1:]]),
    "time last": lambda lines: write("f.csv", [",".join(line.split(",")[::-1]) for line in lines]),
    "unit row": lambda lines: write("f.csv", ["time,price", ",€/MWh", *lines[1:]]),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(way):
    clean = write_stamped("clean.csv", "Price (€/MWh)", DAY, [1000.25 * hour for hour in range(24)])
    saved, expected = read(SAVED[way](clean.read_text().splitlines())), read(clean)
    assert (saved.start, saved.values.tolist()) == (expected.start, expected.values.tolist())


def test_a_workbook_with_true_dates():
    book = openpyxl.Workbook()
    for row in [("time", "Load kW"), *((time.replace(tzinfo=None), 1.234) for time in DAY)]:
        book.active.append(row)
    book.save("load.xlsx")
    assert read("load.xlsx").values.tolist() == [1.234] * 24


@pytest.mark.parametrize(
    ("heading", "kind", "value"),
    [
        ("Price [EUR/MWh]", "price", 0.008),
        ("SpotPriceEURperMWh", "price", 0.008),
        ("Preis ct/kWh", "price", 0.08),
        ("price per kWh", "price", 8),
        ("Consumption (kWh)", "load", 8),
        ("power_kw", "load", 2),
        ("Load (K Wh)", "load", 8),
        ("Load kW h", "load", 8),
        ("Energy Wh", "load", 0.008),
        ("Demand MW", "load", 2000),
        ("yield (W/kWp)", "pv", 0.002),
    ],
)
def test_units(heading, kind, value):
    series = read(write_stamped("f.csv", heading, local_times("2021-06-14", 1, 15), [8] * 96))
    assert (series.kind, series.values[0]) == (kind, pytest.approx(value))


def test_energy_sums_across_a_change_of_step_within_a_day():
    times = [*DAY[:12], *local_times("2021-06-14", 1, 15)[48:]]
    series = read(write_stamped("f.csv", "kWh", times, [4] * 12 + [1] * 48))
    assert (series.values.tolist(), series.gaps) == ([1] * 96, [])
    assert series.at(np.array([series.start]), 30) == [2]


def test_a_missing_row_is_a_named_gap_and_only_short_ones_are_filled():
    values = ["N/A" if hour == 3 else hour for hour in range(24)]
    kept = [hour for hour in range(24) if hour != 6 and not 12 <= hour < 18]
    series = read(
        write_stamped(
            "f.csv", "EUR/MWh", [DAY[hour] for hour in kept], [values[hour] for hour in kept]
        )
    )
    assert series.values * 1000 == pytest.approx(
        [*range(12), *[np.nan] * 6, *range(18, 24)], nan_ok=True
    )
    assert (
        "2 gaps filled by interpolation: 1 h from 2021-06-14T01:00:00+00:00" in series.warnings[0]
    )
    assert "1 gap too long to fill: 6 h" in series.warnings[1]


@pytest.mark.parametrize(
    ("heading", "value", "warning"),
    [
        ("EUR/kWh", 125, "mean price is 125 per kWh"),
        ("EUR/MWh", 0.12, "implausible"),
        ("kWh/kWp", 700, "PV peaks at 700"),
    ],
)
def test_an_implausible_size_is_warned_of(heading, value, warning):
    assert warning in read(write_stamped("f.csv", heading, DAY, [value] * 24)).warnings[0]


@pytest.mark.parametrize(
    ("lines", "message", "hints"),
    [
        (
            ["time,price", "2021-01-01 00:00,5", "2021-01-01 01:00,5"],
            "unit of 'price'.*--unit",
            {"unit": "EUR/MWh"},
        ),
        (
            ["time,kWh", "01/02/2021 00:00,5", "01/02/2021 01:00,5"],
            "day first or month.*--date-order",
            {"date_order": "mdy"},
        ),
        (
            ["time,kWh", "2021-03-28 01:00,5", "2021-03-28 02:00,5"],
            "row 3.*does not exist.*--time-zone",
            {"time_zone": "+01:00"},
        ),
        (
            ["time,a kW,b kW", "2021-01-01 00:00,5,6", "2021-01-01 01:00,5,6"],
            "a kW, b kW.*--column",
            {"column": "b"},
        ),
        (
            ["time,PV kW", "2021-01-01 00:00,1", "2021-01-01 01:00,1"],
            "how large.*--kwp",
            {"kwp": 3},
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(lines, message, hints):
    with pytest.raises(InputError, match=message):
        read(write("f.csv", lines))
    assert len(read("f.csv", **hints).values) == 2


def test_empty_values_at_the_ends_are_warned_of():
    series = read(write_stamped("f.csv", "kWh", DAY, ["-", *[1] * 22, ""]))
    assert (len(series.values), "shorter by 2 empty values" in series.warnings[0]) == (22, True)


def test_an_assumed_time_zone_is_warned_of():
    write("f.csv", ["time,kWh", "2021-01-01 00:00,5", "2021-01-01 01:00,5"])
    assert "taken as Europe/Rome. If they are not, give --time-zone" in read("f.csv").warnings[0]
    assert read("f.csv", time_zone="UTC").warnings == []


@pytest.mark.parametrize("row", [2, 3, 12, 25])
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("2021-06", "2021-66", "is no date"), (",7", ",7x", "is not a number")],
)
def test_a_damaged_cell_is_named_wherever_it_is(row, old, new, cause):
    lines = write_stamped("f.csv", "kWh", DAY, [7] * 24).read_text().splitlines()
    lines[row - 1] = lines[row - 1].replace(old, new)
    with pytest.raises(InputError, match=f"f.csv: row {row}: .*{cause}"):
        read(write("f.csv", lines))


def test_files_must_agree():
    one = write_stamped("one.csv", "EUR/MWh", DAY[:13], [5] * 13)
    assert len(read(one, write_stamped("two.csv", "EUR/kWh", DAY[12:], [0.005] * 12)).values) == 24
    with pytest.raises(
        InputError, match=r"two.csv: row 2: .*two different prices.*row 14 of one.csv"
    ):
        read(one, write_stamped("two.csv", "EUR/MWh", DAY[12:], [6] * 12))
    with pytest.raises(InputError, match=r"holds load, but one.csv holds price"):
        read(one, write_stamped("two.csv", "kWh", DAY, [6] * 24))


def test_what_would_swell_is_refused():
    with Path("huge.csv").open("wb") as file:
        file.truncate(101_000_000)
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(201_000_000))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save("sparse.xlsx")
    write("laughs.xml", ['<!DOCTYPE a [<!ENTITY b "ha"><!ENTITY c "&b;&b;">]><a>&c;</a>'])
    write(
        "typo.csv",
        [
            "time,kWh",
            *(f"{year}-01-01 0{hour}:00,1" for year, hour in ((2021, 0), (2021, 1), (2121, 2))),
        ],
    )
    causes = {
        "huge.csv": "limit",
        "bomb.xlsx": "unpacks to",
        "sparse.xlsx": "spans",
        "laughs.xml": "entities",
        "typo.csv": "60 years",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read(name)
