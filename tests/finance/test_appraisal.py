"""What the plant earns by itself, what each asset does, and where they break even."""

from dataclasses import replace

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import add_hedges_and_charges, add_tax, random_case
from support.one_day import IDEAL, PV, one_day
from support.series import write

from parallel_bilevel import Plan, evaluate, load_case, read_result, solve, study
from parallel_bilevel.analyses.break_even import root_near_one
from parallel_bilevel.engine.tree import Tree

YEARS = np.arange(1, 21)
WORTH = (1.05**-YEARS).sum()  # of one unit a year, for 20 years
BOTH = Plan({"all": 0.2}, pv_modules=1, battery_kwh=2)


def cheap_nights(**changes):
    """A kWp saves 0.40 a day, or 146 a year. A battery of 2 kWh saves 0.60 a day, or 219."""
    case = one_day(
        buy=lambda hour: 0.1 if hour < 6 else 0.4,
        finance={"discount_rate": 0.05, "lifetime_years": 20, "tax_rate": 0.25},
        pv=PV | {"maintenance_per_kwp": 10, "grant_share": 0.2, "depreciation_years": 10},
        battery=IDEAL | {"sizes_kwh": [2], "cost_per_kwh": 400, "lifetime_years": 10},
    )
    return load_case(case.path, changes)


def test_the_figures_on_paper():
    ten = (1.05 ** -YEARS[:10]).sum()
    pv_cost, battery_cost = 800 - 0.25 * 80 * ten, 800 - 0.25 * 80 * ten
    pv, battery = 0.75 * 136 * WORTH - pv_cost, 0.75 * 219 * ten - battery_cost
    finance = evaluate(cheap_nights(), BOTH).finance
    project, assets = finance["project"], finance["assets"]
    assert (assets["pv"]["npv"], assets["battery"]["npv"]) == pytest.approx((pv, battery))
    assert project["npv"] == pytest.approx(pv + battery * (1 + 1.05**-10))
    assert assets["pv"]["payback_years"] == pytest.approx(800 / (102 + 20))
    assert project["payback_years"] == pytest.approx(1600 / (0.75 * 355 + 40))
    rate = assets["battery"]["irr"]
    assert (0.75 * 219 + 20) * ((1 + rate) ** -YEARS[:10]).sum() == pytest.approx(800)
    even = assets["pv"]["break_even"]
    assert even["pv_cost_per_kwp"] == pytest.approx(1000 * 0.75 * 136 * WORTH / pv_cost)
    assert even["price_level_factor"] == pytest.approx((pv_cost / WORTH / 0.75 + 10) / 146)
    assert even["price_level"] == pytest.approx(0.325 * even["price_level_factor"])
    assert (finance["investment"], finance["npv"]) == (1800, None)  # no baseline was searched for


def test_the_gain_that_is_beaten_and_the_interval():
    case = one_day(pv=PV)
    header, *rows = case.resolve("day.csv").read_text().splitlines()
    yields = range(1, 21)  # tenths of a kWh a day, which save 0.10 a kWh
    lines = [
        ",".join([str(each), *cells[1:7], str(each / 10 * int(cells[7])), "5", cells[9]])
        for each in yields
        for cells in (row.split(",") for row in rows)
    ]
    write("day.csv", [header, *lines])
    project = evaluate(case, Plan({"all": 0.2}, 1)).finance["project"]
    beaten = [project[f"yearly_cash_gain_p{percent}"] for percent in (90, 50, 10)]
    assert beaten == pytest.approx([3.65 * 2, 3.65 * 10, 3.65 * 18])
    margin = 2.093024 * 3.65 * np.std(yields, ddof=1) / 20**0.5  # Student's t, 19 degrees
    npv = 20 * 3.65 * 10.5 - 1000
    assert project["npv_interval"] == pytest.approx([npv - 20 * margin, npv + 20 * margin])


@pytest.mark.parametrize("seed", range(500, 506))
def test_it_is_the_difference_of_two_valuations(seed):
    def extend(stated, random):
        add_hedges_and_charges(stated, random)
        add_tax(stated, random)

    case = random_case(seed, extend=extend)
    best = solve(case, finance=False).plan
    plan = replace(best, pv_modules=case.pv.max_modules, battery_kwh=max(case.battery.prices))
    result = evaluate(case, plan, output="run.h5")
    lacking = {"pv": {"pv_modules": 0}, "battery": {"battery_kwh": 0}}
    for name, sizes in [*lacking.items(), (None, lacking["pv"] | lacking["battery"])]:
        figures = result.finance["assets"][name] if name else result.finance["project"]
        other = evaluate(case, replace(plan, **sizes), finance=False)
        assert (figures["yearly_gain"], figures["objective_gain"]) == pytest.approx(
            (result.expected_profit - other.expected_profit, result.objective - other.objective)
        )
    flows = read_result("run.h5").table("cash_flows")
    discounted = (flows.net / (1 + case.finance.discount_rate) ** flows.year).sum()
    assert discounted == pytest.approx(result.finance["project"]["npv"])
    assert flows.drop(columns=["year", "net"]).sum(axis=1).tolist() == pytest.approx(flows.net)


@pytest.mark.parametrize(("name", "count"), [("retailer", 8), ("italy-2021", 30)])
def test_at_its_break_even_points_the_npv_is_zero(name, count):
    case = load_case(ROOT / "data" / name, {"scenarios.count": count, "finance.tax_rate": 0.3})
    plan = replace(solve(case, finance=False).plan, pv_modules=300, battery_kwh=100)
    project = evaluate(case, plan).finance["project"]
    even = project["break_even"]
    prices = {
        "pv.cost_per_kwp": even["pv_cost_per_kwp"],
        "battery.cost_per_kwh": even["battery_cost_per_kwh"],
    }
    for changes, error in ((prices, 1e-9), ({"scenarios.price_level": even["price_level"]}, 1e-3)):
        changes |= {"scenarios.count": count, "finance.tax_rate": 0.3}
        npv = evaluate(load_case(case.path, changes), plan).finance["project"]["npv"]
        assert abs(npv) < error * project["investment"]


@pytest.mark.slow
def test_a_large_case_breaks_even_by_some_of_its_scenarios():
    result = solve(ITALY, scenarios=30_000)
    project = result.finance["project"]
    case = load_case(ITALY, {"scenarios.price_level": project["break_even"]["price_level"]})
    npv = evaluate(case, result, scenarios=30_000).finance["project"]["npv"]
    assert abs(npv) < 0.005 * project["investment"]


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: x - 0.5, 0.5),
        (lambda x: x * x - 9, 3),
        (lambda x: 2 - x, 2),
        (lambda x: 1 if x > 0.3 else -1, 0.3),
        (lambda x: x + 1, None),
        (lambda x: -5, None),
    ],
)
def test_finding_a_root(function, root):
    assert root_near_one(function, function(1), 0.8) == (root and pytest.approx(root, rel=2e-3))


def test_a_battery_for_safety_is_seen_to_lose_money():
    """It saves 2 a day in one year of ten, and nothing in the others. It costs 200 a year."""
    case = one_day(battery=IDEAL | {"sizes_kwh": [2], "cost_per_kwh": 2000}, risk={"alpha": 0.9})
    header = "scenario,probability,day,day_weight,hour,buy_price,sell_price,pv_yield,demand,"
    rows = [
        f"{name},{chance},1,365,{hour},{0.1 + spike * (hour in (18, 19))},0,0,1,0.3"
        for name, chance, spike in (("calm", 0.9, 0), ("spiky", 0.1, 1))
        for hour in range(24)
    ]
    write("day.csv", [header + "competitor_price", *rows])
    result = solve(load_case(case.path, {"tariff.ties": "stay"}))
    battery = result.finance["assets"]["battery"]
    assert (battery["npv"], battery["cvar_gain"]) == pytest.approx((20 * (73 - 200), 730 - 200))
    assert (
        "The battery loses money on average: its own NPV is -2,540 EUR. It is there for safety: "
        "it raises the CVaR by 530 EUR a year."
    ) in result.warnings


def test_the_price_at_which_to_build_on_paper():
    dear = cheap_nights(**{"battery.cost_per_kwh": 5000, "tariff.ties": "stay"})
    ten = (1.05 ** -YEARS[:10]).sum()
    price = 0.75 * 219 * ten / (1 - 0.25 * ten / 10) / 2
    for result, is_proven in ((evaluate(dear, Plan({"all": 0.2}, 1)), False), (solve(dear), True)):
        battery = result.finance["assets"]["battery"]
        assert (battery["is_built"], battery["build_price_is_proven"]) == (False, is_proven)
        assert is_proven or battery["build_price"] == pytest.approx(price)


@pytest.mark.parametrize(
    ("asset", "key", "size"),
    [("pv", "pv.cost_per_kwp", "pv_modules"), ("battery", "battery.cost_per_kwh", "battery_kwh")],
)
@pytest.mark.parametrize("more", [{}, {"finance.budget": 40_000}])
@pytest.mark.parametrize("name", ["contract", "after-tax", "hedges"])
def test_it_is_built_just_below_that_price_and_not_above(asset, key, size, more, name):
    def at(price, **options):
        return solve(load_case(CASES / name, more | {key: price}), **options)

    price = at(50_000).finance["assets"][asset]["build_price"]
    built = [bool(getattr(at(price * each, finance=False), size)) for each in (0.995, 1.005)]
    assert built == [True, False]


def test_a_budget_does_not_make_the_proof_crawl(monkeypatch):
    """Each module given up would pay for a battery that is a little dearer."""
    searches, search = [], Tree.best
    monkeypatch.setattr(Tree, "best", lambda *arguments: searches.append(1) or search(*arguments))
    result = solve(ROOT / "data/three-classes", scenarios=40)
    assert result.finance["assets"]["battery"]["build_price"] == pytest.approx(311.1, rel=2e-3)
    assert len(searches) < 20


def test_a_plan_that_builds_nothing():
    result = solve(CASES / "nothing-pays")
    assert (result.finance["project"]["npv"], result.finance["project"]["irr"]) == (0, None)
    assert result.table("cash_flows").net.tolist() == [0]
    assert solve(CASES / "nothing-pays", finance=False).table("cash_flows").empty


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("frontier", {"alphas": [0, 0.5]}),
        ("value", {"alphas": [0.5]}),
        ("baseline", {}),
        ("offers", {}),
        ("sensitivity", {"key": "battery.cost_per_kwh", "values": [420]}),
        ("sensitivity", {"key": "scenarios.seed", "values": [1]}),
    ],
)
def test_a_studys_point_has_the_figures_of_its_plan(name, options):
    case = load_case(ITALY, {"scenarios.count": 6, "scenarios.seed": 1, "risk.alpha": 0.5})
    result, plain = study(name, case, **options), solve(case)
    for figures in ("npv", "break_even"):
        assert result.project[figures] == pytest.approx(plain.project[figures])
    npvs = result.table("study")["finance.project.npv"].tolist()
    assert pytest.approx(plain.finance["project"]["npv"]) in npvs and not np.isnan(npvs).any()


def test_fresh_batches_give_the_npv_an_interval_of_their_own():
    found = study("validate", ITALY, scenarios=10, batches=5, tail_scenarios=20).to_dict()
    npvs = [point["finance"]["project"]["npv"] for point in found["points"]]
    assert np.mean(found["npv_interval"]) == pytest.approx(np.mean(npvs)) and np.ptp(npvs) > 0
