"""Clocks, slips, typical years, and what files that are given together settle."""

import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.series import household, local_times, minutes_at, read, sunshine, write, write_stamped

from parallel_bilevel import InputError
from parallel_bilevel.readers.series.years import years_of

DAY = local_times("2021-06-14", 1)


def write_local(name, header, times, values, form="%F %H:%M"):
    return write(name, [header, *(f"{t:{form}};{v}" for t, v in zip(times, values, strict=True))])


@pytest.mark.parametrize(("first", "second"), [(30, 10), (15, 60), (10, 15)])
@pytest.mark.parametrize("day", ["2021-03-27", "2021-10-30"])
def test_end_stamps_across_a_change_of_step_and_of_the_clock(first, second, day):
    later = f"{datetime.fromisoformat(day) + timedelta(1):%F}"
    ends = [
        (time.astimezone(UTC) + timedelta(minutes=step)).astimezone(time.tzinfo)
        for date, step in ((day, first), (later, second))
        for time in local_times(date, 1, step)
    ]
    power = [1] * (1440 // first) + [2] * (len(ends) - 1440 // first)
    series = read(write_local("f.csv", "end;kW", ends, power), time_zone="Europe/Rome")
    hours = series.at(np.arange(series.start, series.end, 60), 60)
    assert series.start == local_times(day, 1)[0].timestamp() / 60
    assert hours == pytest.approx([1] * 24 + [2] * len(local_times(later, 1)))


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("day", "right", "wrong"),
    [
        ("2021-10-31", "02:00:00+01", "02:00:00+02"),
        ("2021-10-31", "02:00:00+02", "02:00:00+01"),
        ("2021-03-28", "03:00:00+02", "03:00:00+01"),
    ],
)
def test_one_wrong_offset_at_a_clock_change(day, right, wrong, minutes):
    times = local_times(day, 2, minutes)
    path = write_stamped("f.csv", "kWh", times, household(len(times)))
    series = read(write("f.csv", [path.read_text().replace(f"{day}T{right}", f"{day}T{wrong}")]))
    assert series.values == pytest.approx(household(len(times)))
    assert ["offset from UTC is wrong" in warning for warning in series.warnings] == [True]


@pytest.mark.parametrize("extra", [[1], [14], [30], [20, 47]])
@pytest.mark.parametrize("after", [0, 12, 22])
def test_stray_readings_are_left_out(extra, after):
    times = DAY + [DAY[after] + timedelta(minutes=each) for each in extra]
    series = read(write_stamped("f.csv", "kWh", times, household(len(times))))
    assert series.values == pytest.approx(household(24))
    assert "stray reading" in series.warnings[0]


def test_a_mistyped_time_is_no_stray():
    times = [time + timedelta(minutes=14 * (time.hour == 12)) for time in DAY]
    with pytest.raises(InputError, match="off the step"):
        read(write_stamped("f.csv", "kWh", times, household(24)))


@pytest.mark.parametrize(
    ("kept", "given", "advice"),
    [
        ("Etc/GMT+5", "America/New_York", "--time-zone -05:00"),
        ("Etc/GMT-2", "Europe/Athens", r"--time-zone \+02:00"),
        ("America/Chicago", "Europe/Rome", "as in North America.*America/New_York"),
        ("Europe/London", "Europe/Rome", "--time-zone Europe/London"),
    ],
)
def test_the_advice_on_a_skipped_hour_fits_the_file(kept, given, advice):
    times = [time.astimezone(ZoneInfo(kept)) for time in local_times("2021-03-12", 19)]
    with pytest.raises(InputError, match=f"does not exist in the time zone {given}.*{advice}"):
        read(write_local("f.csv", "time;kWh", times, household(len(times))), time_zone=given)


def test_advice_on_end_stamps_and_on_a_repeated_hour():
    spring, autumn = local_times("2021-03-27", 2)[5:-5], local_times("2021-10-30", 2)
    ends = [time.replace(tzinfo=None) + timedelta(hours=1) for time in spring]
    with pytest.raises(InputError, match="--stamps end"):
        read(write_local("f.csv", "time;kWh", ends, household(len(ends))))
    with pytest.raises(InputError, match=r"two different values.*as in Central Europe"):
        read(write_local("f.csv", "time;kWh", autumn, household(49)), time_zone="UTC")


YEAR = [datetime(2021, 1, 1) + timedelta(hours=hour) for hour in range(8760)]
SUN = sunshine([(time - timedelta(hours=1)).replace(tzinfo=UTC) for time in YEAR[:24]]) * 365
TYPICAL = {
    "columns": ("Month;Day;Hour", lambda t, n: f"{t.month};{t.day};{t.hour + 1}"),
    "dots": ("Zeit", lambda t, n: f"{t:%d.%m. %H:%M}"),
    "slashes": ("Date/Time", lambda t, n: f" {t:%m/%d}  {t.hour + 1:02}:00:00"),
    "names": ("Time stamp", lambda t, n: f"{t:%b} {t.day}, {t:%I:%M %p}"),
    "hour of the year": ("hour", lambda t, n: n + 1),
    "a year for each month": ("time", lambda t, n: f"{2005 + t.month * 5 % 12}-{t:%m-%d %H:%M}"),
}


@pytest.mark.parametrize("layout", TYPICAL)
def test_a_typical_year_keeps_standard_time(layout):
    heading, stamp = TYPICAL[layout]
    rows = (f"{stamp(time, n)};{2 * SUN[n]}" for n, time in enumerate(YEAR))
    series = read(
        write("f.csv", ["# PV system of 2 kWp", f"{heading};output (kW)", *rows]),
        home_zone="America/Denver",
    )
    assert (series.kind, series.start, series.warnings) == (
        "pv",
        minutes_at("2021-01-01T00:00-07:00"),
        [],
    )
    assert series.values.tolist() == SUN


def test_pvwatts_json_has_no_times_at_all():
    outputs = {"ac_monthly": [1] * 12, "ac": [4000 * each for each in SUN], "dc": [5] * 8760}
    document = {
        "inputs": {"system_capacity": "4"},
        "ssc_info": {"module": "pvwattsv8"},
        "outputs": outputs,
    }
    assert read(write("f.json", [json.dumps(document)])).values == pytest.approx(SUN)


@pytest.mark.parametrize(
    "title",
    [
        "# Installed capacity: 5 kW",
        "Anlagenleistung (kWp);5,0",
        "# PV array, 5000 Wp; battery capacity 10 kWh",
        "System size: 0.005 MW",
    ],
)
def test_a_size_in_the_titles(title):
    path = write_local("f.csv", f"{title}\ntime;PV (kW)", DAY, [5 * each for each in sunshine(DAY)])
    assert read(path).values == pytest.approx(sunshine(DAY))


def test_the_unit_of_a_size_is_not_that_of_the_values():
    with pytest.raises(InputError, match="unit of 'PV' is not stated"):
        read(write_local("f.csv", "# Capacity: 5 kW\ntime;PV", DAY, sunshine(DAY)))


def test_pv_that_is_not_plausible():
    late = [time + timedelta(hours=9) for time in DAY]
    assert (
        "falls at night" in read(write_stamped("f.csv", "kW/kWp", late, sunshine(DAY))).warnings[0]
    )
    times = [time.replace(tzinfo=UTC) for time in YEAR]
    much = read(write_stamped("f.csv", "kW/kWp", times, [1.1 * (each > 0) for each in SUN]))
    assert "yields 4,416 kWh per kWp a year" in much.warnings[0]


def test_the_sun_is_judged_at_the_longitude_that_the_file_states():
    times = [(time + timedelta(hours=8)).astimezone(UTC) for time in DAY]
    path = write_local("f.csv", "# Longitude: -108.2\ntime (UTC);kW/kWp", times, sunshine(DAY))
    assert read(path).warnings == []


@pytest.mark.parametrize("days", [("06-02", "06-13"), ("06-02", "06-03", "06-04")])
def test_files_settle_the_order_of_dates(days):
    paths = [
        write_local(
            f"{day}.csv", "time;kWh", local_times(f"2021-{day}", 1), household(24), "%m/%d/%Y %H:%M"
        )
        for day in days
    ]
    assert read(*paths).start == minutes_at("2021-06-02T00:00+02:00")
    with pytest.raises(InputError, match="--date-order"):
        read(paths[0])


def test_files_of_one_layout_settle_the_unit_and_the_zone():
    first = write_local("a.csv", "time;load", DAY, household(24))
    second = write_local(
        "b.csv",
        "Time zone: Europe/Athens\nUnit: Wh\ntime;load",
        local_times("2021-06-15", 1),
        [500] * 24,
    )
    series = read(first, second)
    assert (series.start, series.warnings) == (minutes_at("2021-06-14T00:00+03:00"), [])
    assert series.values[0] == pytest.approx(0.0002)
    with pytest.raises(InputError, match="unit of 'gas' is not stated"):
        read(write_local("c.csv", "time;gas", DAY, household(24)), second)


def test_a_decimal_mark_that_no_file_shows_can_be_given():
    path = write_local("f.csv", "time;kWh", DAY, ["1,250"] * 24)
    with pytest.raises(InputError, match=r"could be 1.25 or 1250.*--decimal"):
        read(path)
    assert [read(path, decimal=mark).values[0] for mark in ("comma", "point")] == [1.25, 1250]


@pytest.mark.parametrize(("hourly", "warnings"), [(25, 1), (31, 2)])
def test_an_archive_with_hourly_and_finer_prices_gives_the_finer(hourly, warnings):
    def xml(tag, records):
        rows = (f"<{tag}><Data>20251026</Data>{each}</{tag}>" for each in records)
        return f"<NewDataSet>{''.join(rows)}</NewDataSet>"

    hours = (f"<Ora>{n + 1}</Ora><PUN>{hourly},0</PUN>" for n in range(25))
    quarters = (
        f"<Ora>{n // 4 + 1}</Ora><Periodo>{n + 1}</Periodo>"
        f"<Granularity>PT15</Granularity><PUN>{n % 4 + 1}0,0</PUN>"
        for n in range(100)
    )
    with zipfile.ZipFile("day.zip", "w") as archive:
        archive.writestr("MGPPrezzi.xml", xml("Prezzi", hours))
        archive.writestr("MGPPrezzi15.xml", xml("Prezzi15", quarters))
        archive.writestr("readme.txt", "Terms of use")
    series = read("day.zip")
    assert (series.values, len(series.warnings)) == (
        pytest.approx([0.01, 0.02, 0.03, 0.04] * 25),
        warnings,
    )


def test_loads_at_two_steps_must_agree():
    fine = write_stamped("fine.csv", "kWh", local_times("2021-06-14", 1, 30), [1, 3] * 24)
    assert read(write_stamped("f.csv", "kWh", DAY, [4] * 24), fine).values.tolist() == [1, 3] * 24
    with pytest.raises(InputError, match="two different values"):
        read(write_stamped("f.csv", "kWh", DAY, [5] * 24), fine)


def test_each_year_is_summed_by_local_time():
    times = local_times("2020-12-30", 3)
    series = read(write_stamped("f.csv", "kWh", times, [time.year - 2019 for time in times]))
    assert years_of(series) == [(2020, 2, 1, 48), (2021, 1, 2, 48)]
