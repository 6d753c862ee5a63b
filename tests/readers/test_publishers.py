"""Each publisher's layout, with invented values."""

import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support.series import local_times, minutes_at, read, write

from parallel_bilevel import InputError

SPRING, AUTUMN = "2021-03-28", "2021-10-31"


def value_at(series, time):
    return series.values[(minutes_at(time) - series.start) // series.step_minutes]


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def gme_xml(day, count, period=""):
    records = (
        f"<Prezzi><Data>{day}</Data><Ora>{(n + 3) // 4 if period else n}</Ora>"
        f"{period and f'<Periodo>{n}</Periodo>'}<PUN>{n},500000</PUN><NORD>9,0</NORD></Prezzi>"
        for n in range(1, count + 1)
    )
    return f'<?xml version="1.0"?><NewDataSet>{"".join(records)}</NewDataSet>'


@pytest.mark.parametrize("as_text", [False, True])
def test_gme_counts_the_hours_of_the_day(as_text):
    cell = str if as_text else int
    rows = [
        [cell(day), cell(hour), 10.0 * hour, 1.0]
        for day, hours in ((20210328, 23), (20211031, 25))
        for hour in range(1, hours + 1)
    ]
    header = ["   Data/Date\n(YYYYMMDD)", "Ora\n/Hour", "PUN", "NORD"]
    series = read(
        workbook(
            "year.xlsx",
            Legenda=[["Acronimo", "Nome"], ["PUN", "Prezzo"]],
            Prezzi=[header, [], *rows],
        )
    )
    assert value_at(series, "2021-03-28T03:00+02:00") == pytest.approx(0.03)
    assert value_at(series, "2021-10-31T23:00+01:00") == pytest.approx(0.25)
    assert value_at(read("year.xlsx", column="nord"), "2021-10-31T23:00+01:00") == pytest.approx(
        0.001
    )


def test_gme_days_join_across_a_change_of_step_and_out_of_an_archive():
    with zipfile.ZipFile("days.zip", "w") as archive:
        archive.writestr("b.xml", gme_xml(20251026, 100, period="yes"))
        archive.writestr("a.xml", gme_xml(20251025, 24))
    series = read("days.zip")
    assert (series.step_minutes, len(series.values), series.gaps) == (15, 196, [])
    assert value_at(series, "2025-10-25T01:45+02:00") == pytest.approx(0.0025)
    assert value_at(series, "2025-10-26T02:00+01:00") == pytest.approx(0.0135)
    assert series.at(np.array([minutes_at("2025-10-26T00:00+02:00")]), 60) == pytest.approx([0.003])


def test_gme_portal_hourly_and_daily():
    hours = [["01/02/2024", str(hour), "1.107,090000"] for hour in range(1, 25)]
    series = read(workbook("hours.xlsx", PUN=[["Data", "Ora", "€/MWh"], *hours]))
    assert (series.start, series.values[0]) == (
        minutes_at("2024-02-01T00:00+01:00"),
        pytest.approx(1.10709),
    )
    days = [[f"{day:02}/01/2024", "105,7"] for day in range(1, 20)]
    with pytest.raises(InputError, match=r"one value a day.*hourly"):
        read(workbook("days.xlsx", PUN=[["Data", "€/MWh"], *days]))


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_entsoe_old_and_smard_give_the_clock(day):
    times = local_times(day, 1)
    rows = [
        f'"{time:%d.%m.%Y %H:%M} - {time:%d.%m.%Y} {time.hour + 1:02}:00","{n}"'
        for n, time in enumerate(times)
    ]
    rows[2:2] = ['"28.03.2021 02:00 - 28.03.2021 03:00",""'] * (day == SPRING)
    entsoe = read(write("entsoe.csv", ['"MTU (CET)","Day-ahead Price [EUR/MWh]"', *rows]))
    header = "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;"
    header += "∅ Anrainer DE/LU [€/MWh];Polen [€/MWh]"
    rows = [
        f"{time:%d.%m.%Y %H:%M};{time:%d.%m.%Y %H:%M};{n},00;1.234,56;-"
        for n, time in enumerate(times)
    ]
    smard = read(write("smard.csv", [header, *rows], "utf-8-sig"), column="DE/LU")
    for series in (entsoe, smard):
        assert (series.start, series.gaps) == (minutes_at(times[0].isoformat()), [])
        assert series.values == pytest.approx(np.arange(len(times)) / 1000)
    with pytest.raises(InputError, match=r"several columns.*--column"):
        read("smard.csv")


def test_entsoe_new_marks_the_clock_and_may_hold_two_auctions():
    header = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),"
    header += "Intraday Period (CET/CEST),Intraday Price (EUR/MWh)"
    rows = [
        f"{time:%d/%m/%Y %H:%M:%S}{f' ({time.tzname()})' * (time.hour == 2)}"
        f" - {time:%d/%m/%Y} 23:59:00,BZN|DE-LU,Sequence {k},{k * n},,"
        for n, time in enumerate(local_times("2025-10-26", 1, 15))
        for k in (1, 2)
    ]
    with pytest.raises(InputError, match=r"two different prices.*Sequence 1, Sequence 2.*--select"):
        read(write("new.csv", [header, *rows]))
    assert read("new.csv", select=("sequence 2",)).values == pytest.approx(np.arange(100) / 500)


def test_pvgis_is_utc_at_minute_ten_and_per_kwp():
    hours = [{"time": f"20230601:{hour:02}10", "P": 300.0 * hour, "T2m": 9.5} for hour in range(12)]
    Path("pv.json").write_text(
        json.dumps({"inputs": {"pv_module": {"peak_power": 6}}, "outputs": {"hourly": hours}})
    )
    lines = ['"Nominal power of the PV system (c-Si) (kWp):\t6.0"', "", "time,P,T2m"]
    lines += [",".join(map(str, hour.values())) for hour in hours]
    write("pv.csv", [*lines, "", "P: PV system power (W)", "PVGIS (c) European Union, 2001-2025"])
    for series in (read("pv.json"), read("pv.csv")):
        assert (series.kind, value_at(series, "2023-06-01T12:00+02:00")) == (
            "pv",
            pytest.approx(0.5),
        )
    with pytest.raises(InputError, match="tick 'PV power'"):
        read(write("sun.csv", ["time,G(i)", "20230601:0010,0", "20230601:0110,5"]))


def meter_file(*rows):
    slots = [
        f"{m // 60:02}:{m % 60:02}-{(m + 15) // 60 % 24:02}:{(m + 15) % 60:02}"
        for m in range(0, 1440, 15)
    ]
    lines = (
        ";".join([f'"{day}"', *(f'"0,{value}"' for value in values), ""]) for day, values in rows
    )
    return write("meter.csv", [";".join(["Giorno", *slots]), *lines])


@pytest.mark.parametrize("order", [1, -1])
def test_e_distribuzione_days_of_23_and_25_hours(order):
    autumn = [("29/10/2023", [2] * 12 + [0] * 84), ("29/10/2023", [0] * 8 + [3] * 88)]
    assert read(meter_file(*autumn[::order])).values == pytest.approx([0.2] * 12 + [0.3] * 88)
    spring = [("26/03/2023", [2] * 8 + [0] * 88), ("26/03/2023", [0] * 12 + [3] * 84)]
    for rows in (spring[::order], [("26/03/2023", [2] * 8 + [0] * 4 + [3] * 84)]):
        assert read(meter_file(*rows)).values == pytest.approx([0.2] * 8 + [0.3] * 84)


def test_arera_profiles_are_laid_over_a_year():
    rows = [
        f"{month},{region},{day},{hour},{kwh * month}"
        for month in range(1, 13)
        for region in ("Lazio", "Molise")
        for day, kwh in (("Giorno feriale", 1), ("Sabato", 2), ("Domenica", 3))
        for hour in range(24)
    ]
    rows = [row + "1" * ("Molise" in row) for row in rows]
    write(
        "arera.csv", ["Mese,Regione,Working day,Ora,Prelievo medio Orario Regionale (kWh)", *rows]
    )
    series = read("arera.csv", select=("Lazio",))
    assert (len(series.values), value_at(series, "2021-07-03T12:00+02:00")) == (8760, 14)
    with pytest.raises(InputError, match=r"Regione \(Lazio, Molise\).*--select"):
        read("arera.csv")
