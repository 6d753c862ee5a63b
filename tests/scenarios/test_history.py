"""Two invented years of prices, in which sunny days are cheap and working days are dear."""

import re
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest
from support.processes import command, on_ranks, run
from support.series import local_times, write_stamped

from parallel_bilevel import InputError, load_case, solve
from parallel_bilevel.case.calendar import Calendar
from parallel_bilevel.scenarios.loading import open_source


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("history"), np.random.default_rng(1)
    times = local_times("2020-01-01", 731)
    day = np.array([time.toordinal() for time in times]) - times[0].toordinal()
    spells = np.convolve(random.random(734), np.ones(4) / 4, "valid")[day]
    utc_hour = np.array([time.timestamp() // 3600 % 24 for time in times])
    sun = spells * np.maximum(np.cos((utc_hour - 11) / 6), 0) ** 8 * (np.abs(utc_hour - 11) < 7)
    working = np.array([Calendar().day_type(time.date()) == 0 for time in times])
    price = (
        np.where(day < 366, 0.1, 0.2)
        + 0.03 * working
        - 0.2 * spells
        + random.normal(0.06, 0.01, len(times))
    )
    write_stamped(folder / "prices.csv", "EUR/kWh", times, price)
    write_stamped(folder / "pv.csv", "kWh/kWp", times, sun)
    load_times = local_times("2023-01-01", 365)
    loads = [1 + Calendar().day_type(time.date()) + time.hour / 100 for time in load_times]
    write_stamped(folder / "load.csv", "kWh", load_times, loads)
    files = [f"--{name}={folder / name}.csv" for name in ("prices", "pv", "load")]
    command("init", folder, *files, "--customers", 10)
    # These tests are of the history itself, so each year keeps its own level and shape.
    text = (folder / "case.toml").read_text().replace("fixed = 0.055", "fixed = 0.165")
    stated = r"(?m)^(price_level|sampling|solar_capture_rate|forward_factor).*\n"
    (folder / "case.toml").write_text(re.sub(stated, "", text))
    return SimpleNamespace(case=folder / "case.toml", price=price, sun=sun, day=day, times=times)


def drawn(history, **changes):
    source = open_source(
        load_case(history.case, {key.replace("__", "."): value for key, value in changes.items()}),
        True,
    )
    return source.outline, source.read(0, source.outline.count)


def test_a_year_on_its_own_calendar_is_that_year(history):
    outline, series = drawn(
        history, history__method="years", scenarios__count=2, calendar__year=2021
    )
    assert outline.labels == ("2020", "2021")
    assert series.spot_price[1] == pytest.approx(history.price[8784:])
    assert series.pv_yield[1] == pytest.approx(history.sun[8784:])


@pytest.mark.parametrize("method", ["years", "weeks", "days"])
@pytest.mark.parametrize("year", [2024, 2027])
@pytest.mark.slow
def test_other_years_keep_day_types_the_clock_and_the_sun(history, method, year):
    outline, series = drawn(
        history, history__method=method, scenarios__count=2, calendar__year=year
    )
    times = list(map(datetime.fromisoformat, outline.timeline.stamps))
    day_type = np.array([Calendar().day_type(time.date()) for time in times])
    hour = outline.timeline.hour
    certain = hour != 2  # a day drawn from the spring change has no 02:00 of its own
    assert series.demand[0, 0, certain] == pytest.approx(10 * (1 + day_type + hour / 100)[certain])
    assert (
        series.spot_price[:, day_type == 0].mean() - series.spot_price[:, day_type > 0].mean()
        > 0.02
    )
    for day in (20, 85, 88, 200, 301):
        periods = np.flatnonzero(outline.timeline.day == day)
        assert times[periods[series.pv_yield[0, periods].argmax()]].timestamp() // 3600 % 24 == 11


@pytest.mark.parametrize("method", ["weeks", "days"])
def test_the_bootstrap_keeps_means_spread_and_correlation(history, method):
    outline, series = drawn(history, history__method=method, scenarios__count=300)
    spot, sun = series.spot_price, series.pv_yield
    assert (spot.mean(), sun.mean()) == pytest.approx(
        (history.price.mean(), history.sun.mean()), rel=0.04
    )
    assert (spot.std(), sun.std()) == pytest.approx(
        (history.price.std(), history.sun.std()), rel=0.03
    )
    assert spot.mean(axis=1).std() == pytest.approx(0.05, rel=0.1)

    def daily(values, day):
        return np.bincount(day, values) / np.bincount(day)

    def correlations(price, sun, day):
        price, sun = daily(price, day), daily(sun, day)
        return np.corrcoef(price, sun)[0, 1], np.corrcoef(sun[1:], sun[:-1])[0, 1]

    with_sun, with_yesterday = np.mean(
        [correlations(*pair, outline.timeline.day) for pair in zip(spot, sun, strict=True)], axis=0
    )
    true = correlations(history.price[:8784], history.sun[:8784], history.day[:8784])
    assert with_sun == pytest.approx(true[0], abs=0.05)
    assert with_yesterday == pytest.approx(true[1] * 6 / 7 if method == "weeks" else 0, abs=0.12)


def test_the_user_sets_the_price_level_and_its_spread(history):
    _, series = drawn(
        history, scenarios__count=400, scenarios__price_level=0.3, scenarios__price_level_sd=0.06
    )
    yearly = series.spot_price.mean(axis=1)
    assert (yearly.mean(), yearly.std()) == (
        pytest.approx(0.3, rel=0.03),
        pytest.approx(0.06, rel=0.15),
    )


def test_rules_never_sell_above_the_buying_price_and_own_pv_lowers_the_load(history):
    changes = {"market__buy__fixed": 0, "market__network_charge": 0, "scenarios__count": 6}
    _, series = drawn(history, **changes)
    _, prosumers = drawn(history, demand__own_pv_kwp=5, **changes)
    assert (series.spot_price < 0).any() and (series.sell_price <= series.buy_price).all()
    assert prosumers.demand[:, 0] == pytest.approx(
        np.maximum(series.demand[:, 0] - 50 * series.pv_yield, 0)
    )


@pytest.mark.parametrize("method", ["years", "days"])
@pytest.mark.parametrize(("days", "count"), [("seasons", 12), ("months", 36)])
def test_representative_days_add_up_to_the_year(history, days, count, method):
    outline, series = drawn(
        history, calendar__days=days, history__method=method, scenarios__count=600
    )
    weight = outline.timeline.weight
    assert (len(outline.timeline.day_labels), weight.sum()) == (count, 366 * 24)
    assert np.average(series.spot_price.mean(axis=0), weights=weight) == pytest.approx(
        history.price.mean(), rel=0.05
    )


def test_the_step_changes_no_answer_on_hourly_files(history):
    hourly, fine = (
        solve(load_case(history.case, {"calendar.step_minutes": step}), scenarios=2)
        for step in (60, 15)
    )
    assert (fine.tariffs, fine.pv_modules, fine.battery_kwh) == (
        hourly.tariffs,
        hourly.pv_modules,
        hourly.battery_kwh,
    )
    assert fine.objective == pytest.approx(hourly.objective)
    # A hedge's volume is continuous, and comes from sums over other periods.
    assert fine.hedges == pytest.approx(hourly.hedges, rel=1e-9)
    assert fine.hedge_prices == pytest.approx(hourly.hedge_prices, rel=1e-9)


def test_a_short_series_is_warned_of_and_makes_no_whole_year(history):
    month = str(
        write_stamped("june.csv", "EUR/MWh", local_times("2021-06-01", 30), [80] * 720).absolute()
    )
    outline, _ = drawn(history, history__prices__files=[month], scenarios__count=1)
    assert "no day in winter, spring, autumn" in outline.warnings[0]
    with pytest.raises(InputError, match="needs a calendar year of prices"):
        drawn(history, history__prices__files=[month], history__method="years")


@pytest.mark.mpi
def test_each_rank_draws_its_own_years(history):
    parallel = run(on_ranks(2, "solve", history.case, "--scenarios", 3, "--json")).json
    assert parallel["objective"] == solve(history.case, scenarios=3).objective
