"""Ways of laying out one load: 13 and 14 June 2021 in Rome, hour by hour."""

import gzip
import json
import sys
from datetime import UTC, timedelta
from pathlib import Path

import pandas as pd
import pytest
from support.series import household, local_times, minutes_at, read, write

from parallel_bilevel import InputError

TIMES, KWH, HOUR = local_times("2021-06-13", 2), household(48), timedelta(hours=1)
PAIRS = list(zip(TIMES, KWH, strict=True))


def assert_is_the_load(path, **hints):
    series = read(path, **{"time_zone": "Europe/Rome"} | hints)
    assert (series.kind, series.start, series.warnings) == (
        "load",
        minutes_at("2021-06-13T00:00+02:00"),
        [],
    )
    assert series.values == pytest.approx(KWH)


def stamp(t):
    return f"{t:%F %H:%M}"


def at_midnight(t, text):
    return text if t.hour == 0 else ""


def in_turn(t, v):
    return f"{v}," if 7 <= t.hour < 22 else f",{v}"


TABLES = {
    "tariff registers": (
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,L1 max W",
        lambda t, v: f"{stamp(t)},{v / 4},{3 * v / 4},1,900",
    ),
    "registers in turn": (
        "Zeit,Bezug HT (kWh),Bezug NT (kWh),Einspeisung (kWh)",
        lambda t, v: f"{stamp(t)},{in_turn(t, v)},2",
    ),
    "a total beside its parts": (
        "time,Import kWh,Import T1 kWh,Import T2 kWh",
        lambda t, v: f"{stamp(t)},{v},{v / 2},{v / 2}",
    ),
    "obis codes": (
        "time,1.8.1 (kWh),1.8.2 (kWh),2.8.0 (kWh)",
        lambda t, v: f"{stamp(t)},{v / 2},{v / 2},3",
    ),
    "registers in rows": (
        "time,type,value",
        lambda t, v: f"{stamp(t)},Active Export (kW),9\n{stamp(t)},Active Import (kW),{v}",
    ),
    "two imports in rows": (
        "time,register,kWh",
        lambda t, v: f"{stamp(t)},General usage,{v / 2}\n{stamp(t)},Controlled load,{v / 2}",
    ),
    "a cost beside it": (
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST",
        lambda t, v: f"Electric usage,{t:%F,%H:00,%H:59},{v},kWh,${v / 5:.2f}",
    ),
    "stacked": (
        ",Import,,Export,\ntime,active,reactive,active,reactive\n,kWh,kvarh,kWh,kvarh",
        lambda t, v: f"{stamp(t)},{v},1,2,3",
    ),
    "stacked under a title": (
        "Site 7\nDate,Consumption,Generation\ndd.mm.yyyy hh:mm,[kWh],[kWh]",
        lambda t, v: f"{t:%d.%m.%Y %H:%M},{v},1",
    ),
    "pandas levels": ("flow,import,export\nunit,kWh,kWh\ntime,,", lambda t, v: f"{stamp(t)},{v},1"),
    "units above the names": (
        ",kWh,degC\ntime,meter,outside",
        lambda t, v: f"{stamp(t)},{v},{t.hour}",
    ),
    "a header for each day": (
        "",
        lambda t, v: (
            at_midnight(t, f"Report of {t:%F}\ntime,load\n,kWh\n")
            + f"{stamp(t)},{v}"
            + "\nTotal,9" * (t.hour == 23)
        ),
    ),
    "two dates of one name": (
        "Date,Time,Date,Time,kWh",
        lambda t, v: f"{t:%F,%H:%M},{t + HOUR:%F,%H:%M},{v}",
    ),
    "a status of the same name": ("time,kWh,kWh", lambda t, v: f"{stamp(t)},{v},ok"),
    "a copy": ("time,kWh,kWh", lambda t, v: f"{stamp(t)},{v},{v}"),
    "a unit for each value": (
        "time,Export,Unit,Import,Unit",
        lambda t, v: f"{stamp(t)},1,kWh,{1000 * v:.0f},Wh",
    ),
    "units in the cells": (
        "time,power",
        lambda t, v: f"{stamp(t)}," + (f"{v} kW" if v > 0.5 else f"{1000 * v:.0f}W"),
    ),
    "units that change": (
        "time,value,Einheit",
        lambda t, v: f"{stamp(t)}," + (f"{v},kWh" if v > 0.5 else f"{1000 * v:.0f},Wh"),
    ),
    "spelt out": ("time,Usage in kilowatt-hours", lambda t, v: f"{stamp(t)},{v}"),
    "spelt out in German": ("Zeit,Wattstunden", lambda t, v: f"{stamp(t)},{1000 * v:.0f}"),
    "start to end": ("period,kWh", lambda t, v: f"{stamp(t)} to {stamp(t + HOUR)},{v}"),
    "start to end, with offsets": (
        "period,kWh",
        lambda t, v: f"{t.isoformat()}/{(t + HOUR).isoformat()},{v}",
    ),
    "start to a time": ("period,kWh", lambda t, v: f"{stamp(t)}-{t.hour + 1:02}:00,{v}"),
    "start to end, unspaced": (
        "period,kWh",
        lambda t, v: f"{t:%d.%m.%Y %H:%M}-{t + HOUR:%d.%m.%Y %H:%M},{v}",
    ),
    "from start to end": (
        "period,kWh",
        lambda t, v: f"From {t:%d/%m/%Y %I:%M %p} to {t + HOUR:%d/%m/%Y %I:%M %p},{v}",
    ),
    "a span of hours": (
        "date,hours,kWh",
        lambda t, v: f"{t:%F},{t:%H}\u00a0-\u00a0{t + HOUR:%H},{v}",
    ),
    "a month in German": ("Zeit,kWh", lambda t, v: f"{t.day}. Juni 2021 {t:%H:%M},{v}"),
    "a time beside a local one": (
        "time,local_time,kWh",
        lambda t, v: f"{stamp(t.astimezone(UTC))},{stamp(t)},{v}",
    ),
    "two dates, each with its time": (
        "Date,Time,UTC date,UTC time,kWh",
        lambda t, v: f"{t:%F,%H:%M},{t.astimezone(UTC):%F,%H:%M},{v}",
    ),
    "when it was recorded": (
        "created,time,kWh",
        lambda t, v: f"{stamp(t + 30 * HOUR)},{stamp(t)},{v}",
    ),
    "the meter's count beside it": (
        "time,Reading kWh,Usage kWh",
        lambda t, v: f"{stamp(t)},{t.day * 24 + t.hour},{v}",
    ),
    "a weekday": ("when,kWh", lambda t, v: f"{t:%a %d %b %Y %H:%M},{v}"),
    "a period's last second": ("time,kWh", lambda t, v: f"{t:%F %H}:59,{v}"),
    "hhmm": ("date,time,kWh", lambda t, v: f"{t:%F},{100 * t.hour + 100},{v}"),
    "hhmmss without zeros": ("data,ora,kWh", lambda t, v: f"{t:%Y%m%d},{10000 * t.hour},{v}"),
    "hour and minute": ("Year,Month,Day,Hour,Minute,kWh", lambda t, v: f"{t:%Y,%m,%d,%H},30,{v}"),
    "unix, from and to": (
        "kWh,to,from",
        lambda t, v: f"{v},{t.timestamp() + 3600:.0f},{t.timestamp():.0f}",
    ),
    "the end first": (
        "end_timestamp,startTimestamp,kWh",
        lambda t, v: f"{stamp(t + HOUR)},{stamp(t)},{v}",
    ),
    "unix nanoseconds": ("t,kWh", lambda t, v: f"{t.timestamp() * 1e9:.0f},{v}"),
    "a column of zones": ("time,Time Zone,kWh", lambda t, v: f"{t - 6 * HOUR:%F %H:%M},EDT,{v}"),
    "the date once, beside": (
        "date,time,kWh",
        lambda t, v: f"{at_midnight(t, f'{t:%d/%m/%Y}')},{t:%H:%M},{v}",
    ),
    "the date once, by hours": (
        "date,hour,kWh",
        lambda t, v: f"{at_midnight(t, f'{t:%F}')},{t.hour + 1},{v}",
    ),
    "the date once, in the stamp": (
        "time,kWh",
        lambda t, v: f"{at_midnight(t, f'{t:%F} ')}{t:%H:%M},{v}",
    ),
    "the date once, above": (
        "time,kWh",
        lambda t, v: at_midnight(t, f"{t:%d.%m.%Y},\n") + f"{t:%H:%M} - {t + HOUR:%H:%M},{v}",
    ),
    "the date above each header": (
        "",
        lambda t, v: at_midnight(t, f"Date:,{t:%F}\nhour,kWh\n") + f"{t.hour + 1},{v}",
    ),
    "utc in the comments": (
        "# All times are in UTC\ntime,kWh",
        lambda t, v: f"{stamp(t.astimezone(UTC))},{v}",
    ),
    "units for each column": (
        "Units: time in UTC,local_time in Asia/Tokyo,use in Wh\ntime,local_time,use",
        lambda t, v: f"{stamp(t.astimezone(UTC))},{stamp(t + 7 * HOUR)},{1000 * v}",
    ),
    "an offset in the heading": ("time (UTC+1),kWh", lambda t, v: f"{stamp(t - HOUR)},{v}"),
    "utc only for the export": (
        "Exported 2021-07-01 10:00 UTC\ntime,kWh",
        lambda t, v: f"{stamp(t)},{v}",
    ),
}


@pytest.mark.parametrize("habit", TABLES)
def test_tables(habit):
    header, line = TABLES[habit]
    assert_is_the_load(write("load.csv", [header, *(line(*pair) for pair in PAIRS)]))


def unix(time):
    return int(time.timestamp())


RECORDS = [{"start": time.isoformat(), "kWh": value} for time, value in PAIRS]
DOCUMENTS = {
    "deep": {
        "links": [{"rel": "self"}],
        "data": {"homes": [{"id": 7, "usage": {"nodes": RECORDS}}]},
    },
    "two lists": {"today": RECORDS[:24], "tomorrow": RECORDS[24:]},
    "objects in records": [
        {"period": {"from": t.isoformat()}, "use": {"value": v, "unit": "kWh"}} for t, v in PAIRS
    ],
    "hours within days": [
        {"date": day, "hours": [{"hour": t.hour, "kWh": v} for t, v in PAIRS if f"{t:%F}" == day]}
        for day in ("2021-06-13", "2021-06-14")
    ],
    "arrays": {"unix_seconds": list(map(unix, TIMES)), "load": KWH, "unit": "kW"},
    "pairs": {"meta": {"unit": "kWh"}, "series": [[1000 * unix(t), v] for t, v in PAIRS]},
    "keyed by time": {
        "kWh": {unix(t): v for t, v in PAIRS},
        "export kWh": {unix(t): 1 for t in TIMES},
    },
    "named rows": {"columns": ["kWh"], "index": list(map(unix, TIMES)), "data": [[v] for v in KWH]},
}


@pytest.mark.parametrize("shape", DOCUMENTS)
def test_json(shape):
    assert_is_the_load(write("load.json", [json.dumps(DOCUMENTS[shape], indent=1)]))


def test_json_with_a_record_a_line_and_gzipped():
    Path("load.gz").write_bytes(gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()))
    assert_is_the_load("load.gz")


def test_xml_records():
    rows = (f'<reading start="{t.isoformat()}">{v}</reading>' for t, v in PAIRS)
    assert_is_the_load(
        write("load.xml", ["<meter><unit>kWh</unit><data>", *rows, "</data></meter>"])
    )


def test_a_web_page_with_merged_cells():
    head = '<tr><th rowspan="2">Day<th rowspan=2>Time<th colspan="2">Energy<br>(kWh)'
    head += "<tr><th>Import<th>Export"
    rows = (
        "<tr>"
        + at_midnight(t, f'<td rowspan="24">{t:%F}</td>')
        + f"<td>{t:%H:%M}<td><b>{v}</b>&nbsp;<td>1"
        for t, v in PAIRS
    )
    page = [
        "<!DOCTYPE html><style>td { color: red }</style><h1>Meter</h1><table>",
        head,
        *rows,
        "</table>",
    ]
    assert_is_the_load(write("load.xls", page))


def test_an_xml_spreadsheet():
    rows = (
        f'<Row><Cell><Data>{first}</Data></Cell><Cell s:Index="3"><Data>{value}</Data></Cell></Row>'
        for first, value in [("time", "kWh"), *((f"{t:%FT%T}.000", v) for t, v in PAIRS)]
    )
    book = [
        '<Workbook xmlns="urn:s" xmlns:s="urn:s"><Worksheet><Table>',
        *rows,
        "</Table></Worksheet></Workbook>",
    ]
    assert_is_the_load(write("load.xls", book))


def test_parquet_and_what_is_said_without_pyarrow(monkeypatch):
    pd.DataFrame(
        {"time": pd.DatetimeIndex(TIMES).tz_localize(None), "kWh": KWH}, index=range(0, 96, 2)
    ).to_parquet("load")
    assert_is_the_load("load")
    Path("cut").write_bytes(Path("load").read_bytes()[:-9])
    with pytest.raises(InputError, match="cut: is not a Parquet file"):
        read("cut")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"needs pyarrow.*\[parquet\]"):
        read("load")


def test_a_row_a_day_for_each_register():
    header = ",".join(["Date", "Register", *(f"{hour:02}:00" for hour in range(24)), "Unit"])
    rows = [
        ",".join(
            [f"2021-06-{13 + day}", name, *(str(share * v) for v in KWH[24 * day :][:24]), "kWh"]
        )
        for day in (0, 1)
        for name, share in (("Import peak", 0.25), ("Export", 2), ("Import off-peak", 0.75))
    ]
    assert_is_the_load(write("load.csv", [header, *rows]))


def test_a_column_a_day():
    rows = (f"{hour + 1},{KWH[hour]},{KWH[24 + hour]}" for hour in range(24))
    assert_is_the_load(
        write("load.csv", ["Usage in kWh", "Hour,13/06/2021,14/06/2021", *rows, "Total,9,9"])
    )


def test_exports_alone_are_warned_of():
    write("load.csv", ["time,register,kWh", *(f"{t.isoformat()},Injection,{v}" for t, v in PAIRS)])
    assert "seems to count exports" in read("load.csv").warnings[0]


@pytest.mark.parametrize(
    "text", ["{}", "[[]]", "<a/>", "<html></html>", "MARGINALPDBC;", "Month,Day"]
)
def test_a_file_without_rows_is_refused(text):
    with pytest.raises(InputError, match=r"f: (is empty|no table with dates)"):
        read(write("f", [text]))


def test_named_columns_and_selected_rows_are_added():
    write(
        "wide.csv",
        ["time,house kWh,barn Wh,shop kWh", *(f"{stamp(t)},{v / 2},{500 * v},4" for t, v in PAIRS)],
    )
    assert_is_the_load("wide.csv", column=["house", "barn"])
    with pytest.raises(InputError, match="names 'house kWh' twice"):
        read("wide.csv", column=["house", "house kWh"])
    rows = (f"{stamp(t)},{name},{v / 2}" for t, v in PAIRS for name in ("house", "barn", "shop"))
    assert_is_the_load(write("long.csv", ["time,site,kWh", *rows]), select=("house", "barn"))


@pytest.mark.parametrize(
    ("header", "choice"),
    [
        ("kWh,kWh", "column 3"),
        ("Consumption kWh,Import kWh", "import"),
        ("Heat pump kWh,Import kWh", "import"),
        ("Consumption night kWh,Consumption kWh", "Consumption kWh"),
    ],
)
def test_columns_that_may_overlap_are_not_added_unasked(header, choice):
    write("load.csv", [f"time,{header}", *(f"{stamp(t)},{v / 3},{v}" for t, v in PAIRS)])
    with pytest.raises(InputError, match=r"several columns.*--column"):
        read("load.csv")
    assert_is_the_load("load.csv", column=choice)
