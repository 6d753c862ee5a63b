"""The commands `inspect` and `init`, and the calendar that `init` writes."""

from datetime import UTC, date
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from support import ROOT
from support.processes import command
from support.series import household, local_times, sunshine, write, write_stamped

from parallel_bilevel import InputError, load_case, solve
from parallel_bilevel.case.assumed import assumed_values
from parallel_bilevel.case.calendar import Calendar
from parallel_bilevel.cli.starter import write_starter_case

LAYOUTS = ROOT / "tests/readers/layouts"
TIMES = local_times("2021-06-14", 3)


def local_file(name, heading, title=""):
    rows = (f"{time:%F %H:%M},{value}" for time, value in zip(TIMES, household(72), strict=True))
    return write(name, [title, f"time,{heading}", *rows])


def started(prices, load, **flags):
    groups = {"prices": {"files": [str(prices)]}, "load": {"files": [str(load)]}}
    start = write_starter_case(Path("case.toml"), groups, None, **flags)
    return start, load_case("case.toml")


def test_what_init_writes_is_a_retailer_that_solves_as_it_is():
    years = {2021: 120, 2022: 300, 2023: 100}
    times = [time for year in years for time in local_times(f"{year}-06-14", 7)]
    write_stamped("prices.csv", "EUR/MWh", times, [years[t.year] + 2 * t.hour - 23 for t in times])
    write_stamped("pv.csv", "kW/kWp", TIMES, sunshine(TIMES))
    write("load.csv", ["time,a kWh,b kWh", *(f"{time.isoformat()},0.2,0.3" for time in TIMES)])
    files = [
        "--prices",
        "prices.csv",
        "--pv=pv.csv",
        "--load",
        "load.csv",
        "--column",
        "a",
        "--column",
        "b",
    ]
    command("init", "mine", *files, "--customers", 1000)
    case = load_case("mine/case.toml")
    assert (case.history.load.column, case.hedges["base"].max_kw) == (["a", "b"], 1000)
    assert (case.scenarios.price_level, case.scenarios.price_level_sd) == (0.12, 0.03)
    assert (case.scenarios.sampling, case.tariff.choice, len(case.tariff.segments)) == (
        "even",
        "contract",
        3,
    )
    assert {"scenarios.price_level", "competitor.year_variation", "tariff.segments"} <= set(
        assumed_values(case)
    )
    market_keys = {
        "market.supply_cost",
        "competitor.forward_factor",
        "scenarios.solar_capture_rate",
    }
    assert market_keys <= set(assumed_values(case))
    assert (case.market.buy.spot_factor, case.market.buy.fixed) == (1, 0)
    sun = list(sunshine(TIMES))
    own = (
        1 + sum(kwh * (2 * t.hour - 23) for kwh, t in zip(sun, TIMES, strict=True)) / sum(sun) / 100
    )
    assert f"#   2023: {own:.3f}" in case.text
    assert case.scenarios.solar_capture_rate == round(0.9 * own, 2)
    result = solve("mine/case.toml", scenarios=8)
    assert result.breakdown["supply_costs"] < 0
    prices = list(result.tariffs.values())
    assert (result.status, result.breakdown["network_charges"]) == ("optimal", 0)
    assert 0.24 > prices[0] >= prices[1] >= prices[2] > 0.147  # which is the cost of supply
    assert "exists already" in command("init", "mine", *files, status=2).error


def test_without_pv_files_there_is_no_pv():
    started(local_file("prices.csv", "EUR/kWh"), local_file("load.csv", "kWh"))
    assert solve("case.toml", scenarios=2).pv_modules == 0


@pytest.mark.parametrize(
    ("prices", "load", "zone", "holidays", "is_guess"),
    [
        ("omie_marginalpdbc.1", None, "Europe/Madrid", "ES", False),
        ("prices.parquet", None, "Europe/Berlin", "DE", False),
        (None, "enedis_step_change.csv", "Europe/Paris", "FR", False),
        ("ember_utc_and_local.csv", None, "Europe/Berlin", "DE", True),
        ("entsoe_a03.xml", None, "Europe/Amsterdam", "NL", True),
        ("awattar.json", None, "Europe/Vienna", "AT", True),
        (None, "green_button.xml", "America/Los_Angeles", "US", True),
        (None, "nem12.csv", "Australia/Sydney", "AU", True),
        (None, None, "Europe/Rome", "italy", True),
    ],
)
def test_the_calendar_comes_from_the_files(prices, load, zone, holidays, is_guess):
    start, case = started(
        LAYOUTS / prices if prices else local_file("prices.csv", "price per kWh"),
        LAYOUTS / load if load else local_file("load.csv", "kWh"),
    )
    assert (case.calendar.time_zone, case.calendar.holidays) == (zone, holidays)
    assert (
        "calendar.time_zone" in assumed_values(case),
        "calendar.holidays" in assumed_values(case),
    ) == (is_guess, True)
    local = start.series["load" if not load else "prices"]
    assert local.start == TIMES[0].replace(tzinfo=ZoneInfo(zone)).timestamp() / 60


def test_offsets_tell_the_zone_where_nothing_names_it():
    times = [time.astimezone(ZoneInfo("America/Denver")) for time in local_times("2021-03-12", 4)]
    utc = [time.astimezone(UTC) for time in times]
    start, _ = started(
        write_stamped("p.csv", "$/kWh", utc, household(96)),
        write_stamped("l.csv", "kWh", times, household(96)),
    )
    assert (start.calendar.time_zone, start.calendar.holidays) == ("America/Denver", "US")
    assert "offsets" in start.zone_guess


def test_flags_state_the_calendar():
    files = ["--prices", local_file("p.csv", "EUR/kWh"), "--load", local_file("l.csv", "kWh")]
    found = command(
        "init", ".", "--time-zone", "Europe/Berlin", *files, "--holidays", "DE-BY", "--json"
    ).json
    assert found["calendar"] == {"time_zone": "Europe/Berlin", "holidays": "DE-BY"}
    assert not [key for key in assumed_values(load_case("case.toml")) if "calendar" in key]
    with pytest.raises(InputError, match=r"--holidays: .*DE-XX.*BY"):
        write_starter_case(Path("other.toml"), {}, None, holidays="DE-XX")


def test_inspect_gives_each_year_and_adds_columns():
    times = local_times("2020-12-31", 3)
    write("load.csv", ["time,a kWh,b kWh", *(f"{time.isoformat()},1,2" for time in times)])
    assert command("inspect", "load.csv", "--column", "a", "--column", "b", "--json").json[
        "years"
    ] == [
        {"year": 2020, "days": 1, "mean": 3, "total": 72},
        {"year": 2021, "days": 2, "mean": 3, "total": 144},
    ]


@pytest.mark.parametrize(
    ("holidays", "days"),
    [("DE", [3]), ("de-by", [1, 3]), ("US", [2]), ("italy", [1]), ("none", []), (["10-03"], [3])],
)
def test_holidays(holidays, days):
    dates = {1: date(2025, 1, 6), 2: date(2025, 7, 4), 3: date(2025, 10, 3)}
    calendar = Calendar(holidays=holidays)
    assert [number for number, day in dates.items() if calendar.is_holiday(day)] == days


@pytest.mark.parametrize("holidays", ["Germany", "DE-", "", 5])
def test_unknown_holidays_are_refused(holidays):
    with pytest.raises(ValueError, match=r'such as "DE"|names no region'):
        Calendar(holidays=holidays)
