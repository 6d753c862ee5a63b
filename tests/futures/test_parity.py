"""Futures that change nothing change no figure, in any command or study."""

import pytest
from support import CASES, ITALY

from parallel_bilevel import Model, load_case
from parallel_bilevel.decomposition import nodes

IDLE = {
    "a": {"from_year": 4, "probability": 0.3},
    "b": {"from_year": 4, "probability": 0.7},
    "c": {"after": "b", "from_year": 11, "probability": 1},
}
OF_FUTURES = {
    "futures",
    "without_waiting",
    "value_of_waiting",
    "later_investment",
    "operating_gains",
}
OF_THE_RUN = {"solve_seconds", "rank_times", "iterations"}
RICH = {
    "scenarios.count": 6,
    "pv.module_kwp": 40,
    "pv.module_area_m2": 200,
    "pv.lifetime_years": 30,
    "battery.cost_per_kwh": 2000,
    "finance.tax_rate": 0.25,
    "hedges.base": {"premium": 0.002, "max_kw": 100},
}
PLAIN = {
    "drawn": (ITALY, RICH),
    "market": (
        ITALY,
        RICH
        | {
            "scenarios.price_level": 0.12,
            "scenarios.solar_capture_rate": 0.8,
            "competitor": {"fixed": 0.1, "forward_factor": 1.2},
            "market.supply_cost": {"spot_factor": 0.1},
            "hedges.ppa": {"shape": "pv", "price": 0.09, "sizes_kw": [30]},
            "stresses.crash.changes": {"price_level": 0.6, "demand.customers": 900},
            "pv.ageing_per_year": 0.01,
            "finance.inflation": 0.02,
            "finance.loan": {"share": 0.7, "rate": 0.05, "years": 10},
        },
    ),
    "ties": (CASES / "ties-stay", {}),
    "contracts": (CASES / "standing-charges", {}),
}
QUESTIONS = {
    "solve": lambda model: model.solve(top=3),
    "evaluate": lambda model: model.evaluate(model.solve(), alpha=0.2),
    "frontier": lambda model: model.study("frontier", alphas=[0, 1]),
    "value": lambda model: model.study("value"),
    "baseline": lambda model: model.study("baseline"),
    "stability": lambda model: model.study("stability", counts=[2, 4], repeats=2),
    "validate": lambda model: model.study("validate", batches=2, tail_scenarios=2, alpha=0.5),
    "sensitivity": lambda model: model.study("sensitivity", key="pv.cost_per_kwp", values=[9, 2e3]),
    "offers": lambda model: model.study("offers"),
    "stress": lambda model: model.study("stress"),
}


def figures(stated, place=""):
    """Every value by its place. A result's `scenarios` counts those of all nodes."""
    if isinstance(stated, dict):
        apart = OF_FUTURES | OF_THE_RUN | ({"scenarios"} if "status" in stated else set())
        items = [(key, each) for key, each in stated.items() if key not in apart]
    elif isinstance(stated, list):
        items = [*enumerate(stated), ("length", len(stated))]
    else:
        return {place: stated}
    return {k: v for key, each in items for k, v in figures(each, f"{place}.{key}").items()}


def nearly(stated):
    return {
        place: pytest.approx(value, rel=1e-7, abs=1e-6) if isinstance(value, float) else value
        for place, value in figures(stated).items()
    }


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("name", PLAIN)
def test_the_whole_json_is_the_plain_cases(name, question):
    plain = load_case(*PLAIN[name])
    one, many = (
        QUESTIONS[question](Model(each)) for each in (plain, load_case(plain, {"futures": IDLE}))
    )
    assert len(many.futures) == 4 and not one.futures
    assert figures(many.to_dict()) == nearly(one.to_dict())


@pytest.mark.parametrize("name", PLAIN)
def test_a_search_of_every_node_agrees_with_one_that_merges_them(name, monkeypatch):
    case = load_case(load_case(*PLAIN[name]), {"futures": IDLE})
    merged = Model(case).solve()
    monkeypatch.setattr(nodes, "_repeats", lambda *_: False)
    apart = Model(case).solve()
    assert apart.history != merged.history and apart.plan == merged.plan
    assert figures(apart.finance) == nearly(merged.finance)


def test_with_a_budget_a_future_that_changes_nothing_is_worth_waiting_for():
    case = load_case(ITALY, {"scenarios.count": 4, "finance.budget": 50_000, "futures": IDLE})
    assert Model(case).solve().value_of_waiting > 100
