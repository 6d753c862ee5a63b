"""Layouts that other sources use, with invented values. Each file holds 14 June 2021 in Rome."""

from datetime import UTC, timedelta

import numpy as np
import pytest
from support.series import local_times, minutes_at, read, write

HOUR = timedelta(hours=1)
LAYOUTS = {
    "a row of units": (
        ["Date (GMT+2),Day Ahead Auction (DE-LU)", ',"Price (EUR/MWh, EUR/tCO2)"'],
        lambda t, n: f"{t.isoformat(timespec='minutes')},{n}",
        {},
    ),
    "utc beside local": (
        ["Country,ISO3 Code,Datetime (Local),Datetime (UTC),Price (EUR/MWhe)"],
        lambda t, n: f"Italy,ITA,{t:%F %T},{t.astimezone(UTC):%F %T},{n}",
        {},
    ),
    "start and end, no unit": (
        ["Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)"],
        lambda t, n: f"{t:%d.%m.%Y %T};{t + HOUR:%d.%m.%Y %T};{n}.00",
        {"unit": "EUR/MWh"},
    ),
    "two currencies": (
        ["HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR"],
        lambda t, n: f"{t.astimezone(UTC):%F %H:%M};{t:%F %H:%M};DK1;{7 * n},4;{n},0",
        {"column": "SpotPriceEUR", "unit": "EUR/MWh"},
    ),
    "smard in english": (
        ["Start date;End date;Germany/Luxembourg [€/MWh] Calculated resolutions"],
        lambda t, n: f"{t:%b %-d, %Y %-I:%M %p};{t + HOUR:%b %-d, %Y %-I:%M %p};{n}.00",
        {},
    ),
    "smard of old": (
        ["Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Berechnete Auflösungen"],
        lambda t, n: f"{t:%d.%m.%Y;%H:%M};{t + HOUR:%H:%M};{n},00",
        {},
    ),
    "entso-e with currency and zone": (
        ['"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|IT-North"'],
        lambda t, n: f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{n}.00","EUR"',
        {},
    ),
    "the value first": (
        ["Price (EUR/MWh), Start, End"],
        lambda t, n: f"{n}, {t.isoformat()}, {(t + HOUR).isoformat()}",
        {},
    ),
    "from and to in one cell": (
        ["From - To,EUR/MWh"],
        lambda t, n: f"{t:%F %H:%M} - {t + HOUR:%F %H:%M},{n}",
        {},
    ),
    "an index without a name": (
        [",price [EUR/MWh]"],
        lambda t, n: f"{t.isoformat(' ')},{n}",
        {},
    ),
    "a column of units": (
        ["id,start,value,unit"],
        lambda t, n: f"{n + 1},{t.isoformat()},{n},Eur/MWh",
        {},
    ),
    "no header": ([], lambda t, n: f"{t.isoformat()},{n}", {"unit": "EUR/MWh"}),
    "comments": (
        ["# Source: a portal", "# Units: time in UTC, price in EUR/MWh", "time,price"],
        lambda t, n: f"{t.astimezone(UTC):%F %H:%M},{n}",
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_is_read(layout):
    header, line, hints = LAYOUTS[layout]
    rows = [line(time, hour) for hour, time in enumerate(local_times("2021-06-14", 1))]
    series = read(write("prices.csv", [*header, *rows]), **hints)
    assert (series.kind, series.start) == ("price", minutes_at("2021-06-14T00:00+02:00"))
    assert series.values == pytest.approx(np.arange(24) / 1000)


def test_a_row_a_day_with_numbered_hours():
    header = ",".join(["Date", *map(str, range(1, 26))])
    days = [",".join(["2021-10-30", *"1" * 24, ""]), ",".join(["2021-10-31", *"2" * 25])]
    assert (
        read(write("load.csv", ["Load in kWh", header, *days])).values.tolist()
        == [1] * 24 + [2] * 25
    )
