"""The competitor who reads the forward market, and the solar capture rate."""

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import random_case, write_case

from parallel_bilevel import UNSET, InputError, load_case
from parallel_bilevel.scenarios.capture import capture_rates
from parallel_bilevel.scenarios.loading import open_source
from parallel_bilevel.scenarios.shocks import Shock, shocked

RETAILER = ROOT / "data/retailer/case.toml"
CLASSES = ROOT / "data/three-classes/case.toml"
LEVEL, RATE = "scenarios.price_level", "scenarios.solar_capture_rate"
ROWS = np.arange(1, 5)


def drawn(path, changes, with_spot=False):
    source = open_source(load_case(path, changes), with_spot)
    return source.read(1, 5), source.outline


def mean_and_rate(prices, series, outline):
    weight = outline.timeline.weight
    mean = np.average(prices, axis=1, weights=weight)
    return mean, np.average(prices, axis=1, weights=weight * series.pv_yield) / mean


def from_history():
    files = {"prices": "prices.csv", "pv": "pv.csv", "load": "meter.csv"}
    stated = load_case(RETAILER).model_dump(exclude_unset=True, exclude={"calendar"})
    del stated["scenarios"]["profiles"]
    stated["history"] = {
        key: {"files": [str(ROOT / "data/downloads" / name)]} for key, name in files.items()
    }
    return write_case(stated | {"calendar": {"time_zone": "Europe/Rome"}})


@pytest.mark.parametrize("case", [lambda: RETAILER, lambda: ITALY, from_history])
def test_every_drawn_scenario_has_the_rate_and_keeps_its_mean_price(case):
    plain, outline = drawn(case(), {}, with_spot=True)
    tilted, _ = drawn(case(), {RATE: 0.75}, with_spot=True)
    mean, rate = mean_and_rate(tilted.spot_price, tilted, outline)
    own_mean, own_rate = mean_and_rate(plain.spot_price, plain, outline)
    assert rate == pytest.approx(0.75, rel=1e-12)
    assert mean == pytest.approx(own_mean, rel=1e-12)
    assert capture_rates(*drawn(case(), {})) == pytest.approx(own_rate, rel=1e-12)
    assert np.array_equal(tilted.demand, plain.demand)


def test_the_forward_price_is_added_before_the_variation():
    following = {"competitor.forward_factor": 1.5, "competitor.fixed": 0.015}
    ours, fixed = drawn(RETAILER, following)[0], drawn(RETAILER, {"competitor.fixed": 0.18})[0]
    np.testing.assert_allclose(ours.competitor_price, fixed.competitor_price, rtol=1e-12)


@pytest.mark.parametrize(("level", "rate"), [(0.6, 1), (1, 0.7), (1.4, 0.8)])
@pytest.mark.parametrize(
    ("path", "changes"),
    [
        (RETAILER, {"competitor.forward_factor": 1.1, "calendar.step_minutes": 30}),
        (ITALY, {"competitor.forward_factor": 0.5, "competitor.spot_factor": 0.4}),
        (ITALY, {"competitor.forward_factor": 1, "market.buy": {"fixed": 0.2}}),
        (CLASSES, {"customers.homes.competitor": {"forward_factor": 1.2, "variation": 0.1}}),
    ],
)
def test_a_shock_equals_drawing_again(path, changes, level, rate):
    series, outline = drawn(path, changes | {LEVEL: 0.1, RATE: 0.9})
    moved = shocked(series, outline, ROWS, Shock(price_level=level, solar_capture_rate=rate))
    again, _ = drawn(path, changes | {LEVEL: 0.1 * level, RATE: 0.9 * rate})
    for ours, theirs in zip(moved, again, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("with_spot", [False, True])
def test_a_shock_moves_the_rate_of_a_table(with_spot):
    source = open_source(random_case(3, options=False), with_spot)
    outline, series = source.outline, source.read(0, source.outline.count)
    shock = Shock(price_level=2, solar_capture_rate=0.75)
    moved = shocked(series, outline, np.arange(outline.count), shock)
    key = "spot_price" if with_spot else "buy_price"
    mean, rate = mean_and_rate(getattr(series, key), series, outline)
    assert capture_rates(moved, outline) == pytest.approx(0.75 * rate)
    assert mean_and_rate(getattr(moved, key), moved, outline)[0] == pytest.approx(2 * mean)
    spread = series.buy_price - series.sell_price
    assert moved.buy_price - moved.sell_price == pytest.approx(2 * spread)
    assert np.array_equal(moved.competitor_price, series.competitor_price)


@pytest.mark.filterwarnings("error")
def test_a_scenario_without_a_rate_is_left_alone():
    series, outline = drawn(ITALY, {}, with_spot=True)
    series.pv_yield[0], series.pv_yield[1] = 0, 0.3
    series.spot_price[2] *= -1
    assert capture_rates(series, outline)[:3] == pytest.approx([np.nan, 1, np.nan], nan_ok=True)
    moved = shocked(series, outline, ROWS, Shock(solar_capture_rate=0.5))
    assert (moved.spot_price != series.spot_price).any(axis=1).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("path", "changes", "words"),
    [
        (RETAILER, {RATE: 75}, RATE),
        (RETAILER, {RATE: 0}, RATE),
        (CASES / "daily-cycle/case.toml", {RATE: 0.8}, f"{RATE} shapes drawn"),
        (RETAILER, {"competitor.forward_factor": -1}, "competitor.forward_factor"),
        (RETAILER, {"competitor.forward_factor": 110}, "competitor.forward_factor"),
        (RETAILER, {"competitor.forward_factor": 1, LEVEL: UNSET}, f"forward_factor .* {LEVEL}"),
    ],
)
def test_nonsense_is_refused_by_its_key(path, changes, words):
    with pytest.raises(InputError, match=words):
        load_case(path, changes)


def test_a_rate_without_sun_is_refused(tmp_path):
    header = "day,hour,price_mean,price_sd,pv_yield_mean,pv_yield_sd,demand_mean\n"
    dark = tmp_path / "dark.csv"
    dark.write_text(header + "".join(f"1,{hour},0.1,0.01,0,0,1\n" for hour in range(24)))
    with pytest.raises(InputError, match=f"{RATE} needs sun"):
        drawn(ITALY, {RATE: 0.8, "scenarios.profiles": str(dark)})
    with pytest.raises(InputError, match=f"{RATE} needs the sun"):
        load_case(from_history(), {RATE: 0.8, "history.pv": UNSET, "pv.available_area_m2": 0})
