from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.series import household, local_times, read, sunshine, write, write_stamped

from parallel_bilevel import InputError

TIMES, KWH = local_times("2021-10-30", 4)[:73], household(72)
TOTALS = np.append(0, np.cumsum(KWH)).round(2)


@pytest.mark.parametrize("first", [0, 18250])
@pytest.mark.parametrize(("heading", "warns"), [("Zählerstand kWh", False), ("load kWh", True)])
@pytest.mark.parametrize("order", [1, -1])
def test_the_differences_are_taken(first, heading, warns, order):
    series = read(write_stamped("f.csv", heading, TIMES[::order], (first + TOTALS)[::order]))
    assert (series.start, len(series.warnings)) == (TIMES[0].timestamp() / 60, warns)
    assert series.values == pytest.approx(KWH)
    assert read("f.csv", values="periods").values == pytest.approx(first + TOTALS)


@pytest.mark.parametrize("site", ["Europe/Rome", "Asia/Kolkata", "Asia/Kathmandu"])
@pytest.mark.parametrize("written_in", ["UTC", "Asia/Kolkata"])
def test_the_hours_are_the_sites_own_whatever_offset_is_written(site, written_in):
    first = TIMES[0].replace(tzinfo=ZoneInfo(site)).astimezone(ZoneInfo(written_in))
    times = [first + timedelta(hours=hour) for hour in range(73)]
    series = read(write_stamped("f.csv", "reading kWh", times, 900 + TOTALS), time_zone=site)
    assert (series.start, series.values) == (first.timestamp() / 60, pytest.approx(KWH))


def test_registers_that_stand_still_are_totals_too():
    day = np.append(0, np.cumsum([v * (hour % 24 < 16) for hour, v in enumerate(KWH)]))
    rows = (
        f"{t:%F %H:%M},{900 + a:.2f},{500 + b - a:.2f},77,12"
        for t, a, b in zip(TIMES, day, TOTALS, strict=True)
    )
    write("f.csv", ["time,Import T1 kWh,Import T2 kWh,Import T3 kWh,Export T1 kWh", *rows])
    assert read("f.csv").values == pytest.approx(KWH)


def test_a_missing_reading_loses_no_energy():
    series = read(write_stamped("f.csv", "reading kWh", TIMES, [*TOTALS[:9], "", *TOTALS[10:]]))
    assert series.values[8:10] == pytest.approx([sum(KWH[8:10]) / 2] * 2)
    assert "2 periods lack a reading" in series.warnings[0]


@pytest.mark.parametrize("fault", ["replaced", "dropout", "spike"])
def test_a_fall_is_a_gap_and_no_energy(fault):
    totals = 9000 + TOTALS
    if fault == "replaced":
        totals[40:] -= totals[40]
    else:
        totals[40] = 0 if fault == "dropout" else 99999
    series = read(write_stamped("f.csv", "kWh", TIMES, totals))
    assert np.delete(series.values, [39, 40]) == pytest.approx(np.delete(KWH, [39, 40]))
    assert (series.values.max(), len(series.gaps)) == (pytest.approx(max(KWH)), 1)
    assert "falls at 1 of its readings" in series.warnings[1]


def test_readings_at_odd_times_are_put_on_a_step():
    minutes = np.cumsum([0, *[7, 11, 4, 13] * 12])
    times = [TIMES[0] + timedelta(minutes=int(each)) for each in minutes]
    series = read(write_stamped("f.csv", "total kWh", times, 500 + minutes / 60))
    assert series.values == pytest.approx([0.25] * 28)


def test_a_yield_that_restarts_each_day():
    times = local_times("2021-06-14", 3)
    sun = np.array(sunshine(times))
    so_far = np.append(0, sun.reshape(3, 24).cumsum(axis=1))[:-1]
    series = read(write_stamped("f.csv", "Yield today (kWh)", times, so_far), kwp=1)
    assert (series.values, series.warnings) == (pytest.approx(sun[:-1]), [])
    assert "only rise within each day" in " ".join(
        read(write_stamped("f.csv", "PV kWh", times, so_far), kwp=9).warnings
    )
    assert read("f.csv", kwp=1, values="totals").values == pytest.approx(sun[:-1])


@pytest.mark.parametrize("heading", ["meter reading (kWh)", "Total kWh"])
def test_a_heading_alone_makes_no_total(heading):
    series = read(write_stamped("f.csv", heading, TIMES[:72], KWH))
    assert (series.values, series.warnings) == (pytest.approx(KWH), [])


def test_a_short_rise_from_nothing_is_only_warned_of():
    series = read(write_stamped("f.csv", "kWh", TIMES[:24], TOTALS[:24]))
    assert series.values == pytest.approx(TOTALS[:24])
    assert "only rise, as a running total does" in series.warnings[0]


def test_daily_readings_are_refused():
    times = local_times("2021-06-14", 20)[9::24]
    with pytest.raises(InputError, match="more than an hour apart"):
        read(write_stamped("f.csv", "reading kWh", times, 900 + TOTALS[:20]))
