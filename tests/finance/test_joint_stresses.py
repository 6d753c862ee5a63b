"""Stresses of the case's own, pricing anew, and the plant's NPV under stress."""

import pytest
from support import CASES, ITALY, ROOT
from support.processes import on_ranks, run

from parallel_bilevel import InputError, Model, evaluate, load_case, solve, study

CRASH = {"price_level": 0.6, "solar_capture_rate": 0.8, "demand.customers": 900}
MARKET = {
    "scenarios.count": 8,
    "scenarios.price_level": 0.12,
    "scenarios.price_level_sd": 0.02,
    "scenarios.solar_capture_rate": 0.9,
    "competitor": {"fixed": 0.1, "forward_factor": 1.25, "variation": 0.05},
    "tariff.step": 0.02,
    "tariff.blocks.F1.max": 0.2,  # it binds, so a range that stays behind shows
    "hedges.base": {"premium": 0.002, "max_kw": 100},
    "hedges.ppa": {"shape": "pv", "price": 0.09, "sizes_kw": [50]},
    "stresses.crash.changes": CRASH,
}


def with_ranges_moved(case, shift):
    blocks = case.tariff.blocks
    return {
        f"tariff.blocks.{n}.{end}": round(getattr(blocks[n], end) + shift, 9)
        for n in blocks
        for end in ("min", "max")
    }


@pytest.mark.parametrize(
    "futures",
    [{}, {"late": {"from_year": 9, "probability": 1, "changes": {"battery.cost_per_kwh": 60}}}],
)
def test_each_point_is_an_evaluate_and_then_a_solve_of_the_changed_case(futures):
    case = load_case(ITALY, MARKET | {"futures": futures})
    best = solve(case)
    assert best.hedges["ppa"] == 50 and best.pv_modules
    points = {
        (each["key"], each["value"]): each for each in study("stress", case, plan=best).study.points
    }
    crash = {
        "scenarios.price_level": 0.072,
        "scenarios.solar_capture_rate": 0.72,
        "demand.customers": 900,
    }
    for key, changes, shift in (
        (("crash", None), crash, -0.06),
        (("price_level", 1.3), {"scenarios.price_level": 0.156}, 0.04),
        (("solar_capture_rate", 0.75), {"scenarios.solar_capture_rate": 0.675}, 0),
        (
            ("competitor", 0.95),
            {"competitor.fixed": 0.095, "competitor.forward_factor": 1.1875},
            -0.02,
        ),
    ):
        changed, point = load_case(case, changes), points[key]
        held = evaluate(changed, best)
        assert (point["expected_profit"], point["npv"]) == pytest.approx(
            (held.expected_profit, held.project["npv"])
        )
        sizes = {
            n: {"pv_modules": p.pv_modules, "battery_kwh": p.battery_kwh}
            for n, p in best.plan.by_node().items()
        }
        hold = sizes.pop("now") | {"hedges": {"ppa": 50}, "futures": sizes}
        anew = solve(load_case(changed, with_ranges_moved(case, shift)), hold=hold, finance=False)
        for name in ("tariffs", "hedges", "objective", "expected_profit", "cvar"):
            assert point["repriced"][name] == pytest.approx(getattr(anew, name))
    assert points["crash", None]["changes"] == CRASH
    assert points["crash", None]["repriced"]["objective"] > points["crash", None]["objective"]


def test_pricing_anew_scales_the_competitors_standing_charge_and_works_on_a_table():
    case = load_case(CASES / "standing-charges")
    model = Model(case)
    for point in model.study("stress").study.points:
        if point["key"] in ("demand", "sun"):  # the plan itself is then still on offer
            assert point["repriced"]["objective"] > point["objective"]
    (point,) = model.study("stress", key="competitor", values=[0.9]).study.points
    plan = vars(model.solve().plan) | {key: point["repriced"][key] for key in ("tariffs", "hedges")}
    (again,) = model.study("stress", plan=plan, key="competitor", values=[0.9]).study.points
    assert again["objective"] == pytest.approx(point["repriced"]["objective"])


def test_a_solve_gives_the_npv_under_each_adverse_stress():
    case = load_case(ITALY, MARKET)
    found = solve(case).finance
    exact = {
        (each["key"], each["value"]): each["npv"] for each in study("stress", case).study.points
    }
    assert (found["stresses"]["scenarios"], len(found["stresses"]["points"])) == (8, 7)
    for point in found["stresses"]["points"]:
        assert point["npv"] == pytest.approx(exact[point["key"], point["value"]])
    assert solve(CASES / "nothing-pays").finance["stresses"] is None


def test_in_a_large_case_a_sample_comes_close():
    case = load_case(
        ROOT / "data/retailer",
        {
            "scenarios.count": 16,
            "stresses.crash.changes": {"price_level": 0.6, "demand.customers": 900},
        },
    )
    best = solve(case)
    (exact,) = study("stress", case, plan=best, key="crash").study.points
    found = best.finance["stresses"]
    assert found["scenarios"] == 6
    assert found["points"][-1]["npv"] == pytest.approx(
        exact["npv"], abs=0.1 * (best.project["npv"] - exact["npv"])
    )


def test_at_the_break_even_capture_rate_the_npv_is_zero():
    case = load_case(ITALY, MARKET | {"battery.sizes_kwh": []})
    best = solve(case)
    assert best.finance["solar_capture_rate"] == pytest.approx(0.9)
    there = load_case(
        case, {"scenarios.solar_capture_rate": best.project["break_even"]["solar_capture_rate"]}
    )
    assert evaluate(there, best).project["npv"] == pytest.approx(0, abs=1e-3 * best.project["npv"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stresses.x.changes": {"sun": 0}}, "stresses.x.changes: sun = 0 must be above 0"),
        ({"stresses.x.changes": {"sun": "low"}}, "stresses.x.changes: sun = low must be"),
        ({"stresses.x.changes": {}}, "stresses.x.changes"),
        ({"stresses.x.changes": {"demand.custmers": 5}}, "stresses.x.changes: unknown key"),
        ({"stresses.x.changes": {"risk.alpha": 5}}, "stresses.x.changes: risk.alpha = 5"),
        ({"stresses.sun.changes": {"sun": 0.5}}, "stresses.sun: its name"),
    ],
)
def test_a_bad_stress_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        load_case(ITALY, changes)


def test_a_stress_that_the_plan_does_not_fit_is_named():
    case = load_case(
        ITALY, {"scenarios.count": 2, "stresses.x.changes": {"pv.available_area_m2": 5}}
    )
    assert "No NPV under stress, as stresses.x: pv_modules = 598" in solve(case).warnings[-1]


@pytest.mark.mpi
def test_pricing_anew_is_the_same_to_the_bit_on_two_ranks():
    options = "--scenarios", 1, "--key", "price_level", "--no-finance", "--json"
    spread = run(on_ranks(2, "study", "stress", ITALY, *options)).json["points"]
    alone = study("stress", ITALY, scenarios=1, key="price_level", finance=False).study.points
    assert [each["repriced"] for each in spread] == [each["repriced"] for each in alone]
