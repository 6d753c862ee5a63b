"""A plan held fixed while the world changes."""

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.one_day import KWH, PV, one_day
from support.processes import command, on_ranks, run

from parallel_bilevel import InputError, Plan, evaluate, load_case, solve, study
from parallel_bilevel.scenarios.loading import open_source
from parallel_bilevel.scenarios.shocks import Shock, shocked

RETAILER = ROOT / "data/retailer/case.toml"


def test_the_standard_set_on_paper():
    """It sells at 0.24 against 0.25, and buys at 0.10. Its kWp costs 50 a year, and saves 36.5."""
    found = study("stress", one_day(pv=PV), plan=Plan({"all": 0.24}, 1)).to_dict()
    base = 0.14 * KWH + 36.5 - 50
    expected = {
        ("price_level", 0.7): (0.17 * KWH + 25.55 - 50, 1, -489),
        ("price_level", 1.3): (0.11 * KWH + 47.45 - 50, 1, -51),
        ("solar_capture_rate", 0.75): (base - 0.25 * 36.5, 1, -452.5),
        ("competitor", 0.95): (18.25 - 50, 0, -635),
        ("competitor", 1.05): (base, 1, -270),
        ("demand", 0.9): (0.126 * KWH + 36.5 * 0.95 - 50, 1, -306.5),
        ("demand", 1.1): (0.154 * KWH + 36.5 - 50, 1, -270),
        ("sun", 0.9): (base - 3.65, 1, -343),
        ("sun", 1.1): (base + 1.825, 1, -233.5),
        ("equipment_prices", 0.8): (base + 10, 1, -70),
        ("equipment_prices", 1.2): (base - 10, 1, -470),
    }
    assert (found["status"], found["base"]["npv"]) == ("evaluated", pytest.approx(-270))
    assert len(found["points"]) == len(expected)
    for point in found["points"]:
        figures = point["expected_profit"], point["demand_won"], point["npv"]
        assert figures == pytest.approx(expected[point["key"], point["value"]])
        assert point["cvar"] == pytest.approx(point["expected_profit"])


@pytest.mark.parametrize(
    ("path", "changes"),
    [
        (RETAILER, {"scenarios.sampling": "random", "competitor.spot_factor": 0.4}),
        (RETAILER, {"calendar.step_minutes": 30, "market.network_charge": 0.02}),
        (ITALY, {"scenarios.price_level": 0.1}),
        (ITALY, {"scenarios.price_level": 0.1, "scenarios.price_level_sd": 0.03}),
    ],
)
def test_moving_the_price_level_equals_drawing_again(path, changes):
    case = load_case(path, changes)
    lower = load_case(path, changes | {"scenarios.price_level": 0.6 * case.scenarios.price_level})
    source = open_source(case)
    moved = shocked(source.read(62, 66), source.outline, np.arange(62, 66), Shock(price_level=0.6))
    for ours, drawn in zip(moved, open_source(lower).read(62, 66), strict=True):
        np.testing.assert_allclose(ours, drawn, rtol=1e-9, atol=1e-12)


def test_a_key_gives_what_evaluate_does_and_the_hedges_keep_their_prices():
    changes = {"scenarios.count": 8, "finance.tax_rate": 0.3, "pv.available_area_m2": 200}
    case = load_case(RETAILER, changes)
    plan = solve(case, finance=False).plan
    assert plan.hedges["base"] > 0
    there = evaluate(load_case(RETAILER, changes | {"scenarios.price_level": 0.055}), plan)
    for key, value in (("scenarios.price_level", 0.055), ("price_level", 0.5)):
        (point,) = study("stress", case, plan=plan, key=key, values=[value]).to_dict()["points"]
        assert (point["expected_profit"], point["cvar"], point["demand_won"]) == pytest.approx(
            (there.expected_profit, there.cvar, there.demand_won)
        )
        assert point["npv"] == pytest.approx(there.finance["project"]["npv"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key": "pv.cost_per_kwp"}, "needs both a key and values"),
        ({"values": [1]}, "needs both a key and values"),
        ({"key": "sun", "values": [-10]}, "values: -10 must be above 0"),
        ({"key": "pv.cost_per_kw", "values": [1]}, "Did you mean 'pv.cost_per_kwp'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        study("stress", CASES / "contract", **options)


@pytest.mark.mpi
@pytest.mark.slow
def test_it_is_the_same_on_three_ranks():
    command("solve", CASES / "hedges", "-o", "run.h5")
    words = "study", "stress", CASES / "hedges", "--plan", "run.h5", "--json"
    alone, shared = command(*words).json, run(on_ranks(3, *words)).json
    assert (shared["points"], shared["finance"]) == (alone["points"], alone["finance"])
