"""Customers who shift load: exact against a follower that HiGHS solves, and in every command."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from support import CASES, ITALY, ROOT
from support.cases import (
    add_hedges_and_charges,
    add_shifting,
    add_tax,
    copy_case,
    cvar_by_definition,
    edit,
    every_choice,
    is_distinct,
    node_of,
    profits_of,
    random_case,
    write_case,
)
from support.processes import command, on_ranks, run

from parallel_bilevel import InputError, Plan, evaluate, load_case, read_result, solve, study
from parallel_bilevel.case.loading import changed

SHIFTING, HEDGED = CASES / "shifting/case.toml", CASES / "hedges-and-shifting/case.toml"


@cache
def day_by_highs(prices, demand, part):
    """One part's transport problem: its load in each hour of a day, and its bother."""
    (share, min_saving, spans), prices, hours = part, np.array(prices), np.arange(24)
    is_open = np.zeros(24, dtype=bool)
    for start, end in (map(int, span.split("-")) for span in spans):
        is_open |= (hours - start) % 24 < ((end - start) % 24 or 24)
    moves = ~np.eye(24, dtype=bool)
    costs = prices + moves * (min_saving + 1e-5)  # a little more, as at a tie the load stays
    limits = [(0, None if allowed else 0) for allowed in (is_open | ~moves).ravel()]
    supply = share * np.array(demand)
    found = linprog(costs.ravel(), A_eq=np.eye(24).repeat(24, axis=1), b_eq=supply, bounds=limits)
    flows = found.x.reshape(24, 24)
    arrived, load = (flows * moves).sum(axis=0), np.diag(flows).copy()
    for hour in np.flatnonzero(arrived):
        alike = is_open & (np.abs(prices - prices[hour]) < 1e-9)
        load += arrived[hour] * alike / alike.sum()
    return load, min_saving * arrived.sum()


def outlay_by_highs(prices, demand, tariff):
    """The bill plus the bother, and the load. The random cases' days are of equal weight."""
    load, bother = (1 - sum(part.share for part in tariff.shifting)) * demand, 0
    for day in np.arange(len(demand)).reshape(-1, 24):
        for part in tariff.shifting:
            terms = part.share, part.min_saving, tuple(part.to)
            moved, trouble = day_by_highs(tuple(prices[day]), tuple(demand[day]), terms)
            load[day] += moved
            bother += trouble
    return (prices @ load + bother) * 365 * 24 / len(demand), load


def values_by_enumeration(case):
    """Each tariff's best. HiGHS's loads go into a case whose customers neither shift nor leave."""
    shifting = {n: each for n, each in enumerate(case.classes) if each.tariff.shifting}
    still = changed(case, {each.key("tariff.shifting"): [] for each in shifting.values()})
    node, risk, best = node_of(still), case.risk, {}
    problem, series = node.problem, node.operation.subproblems.team.worker.scenarios.held
    demand, rival = series.demand.copy(), series.competitor_price.copy()
    for choice in every_choice(problem):
        if not is_distinct(node, choice):
            continue
        plan = problem.plan(choice)
        for n, each in shifting.items() if choice.tariff not in best else ():
            tariff, series.competitor_price[:, n] = each.tariff, 1e3
            for row in range(len(demand)):
                prices = plan.prices[problem.rules.followers.block[n]]
                prices = prices + series.spot_price[row] if tariff.indexed else prices
                ours, load = outlay_by_highs(prices, demand[row, n], tariff)
                theirs, _ = outlay_by_highs(rival[row, n], demand[row, n], tariff)
                tie = -1e-9 if tariff.ties == "leave" else 1e-9
                series.demand[row, n] = load * sum(
                    segment.share * (ours <= theirs * (1 + segment.loyalty_margin) * (1 + tie))
                    for segment in tariff.all_segments
                )
        profits, probability = profits_of(node, plan), node.probability
        cvar = cvar_by_definition(profits, probability, risk.alpha)
        value = (1 - risk.mean_weight) * cvar + risk.mean_weight * probability @ profits
        best[choice.tariff] = max(best.get(choice.tariff, value), value)
    return sorted(best.values(), reverse=True)


@pytest.mark.parametrize("seed", range(500, 524))
@pytest.mark.slow
def test_the_best_tariffs_are_those_of_enumeration_over_a_linear_program(seed):
    case = random_case(seed, extend=add_shifting)
    result = solve(case, top=3, finance=False)
    assert result.status == "optimal"
    assert [plan.objective for plan in (result, *result.alternatives)] == pytest.approx(
        values_by_enumeration(case)[:3], rel=1e-7, abs=1e-6
    )


def add_everything(stated, random):
    for add in (add_hedges_and_charges, add_tax, add_shifting):
        add(stated, random)


@pytest.mark.parametrize("seed", range(530, 538))
def test_the_pyomo_model_agrees(seed):
    case = random_case(seed, days=1, extend=add_everything)
    theirs = {"method": "extensive"} if seed % 2 else {"constraints": lambda model: None}
    found, expected = solve(case), solve(case, **theirs)
    assert (found.objective, found.without_investment.objective) == pytest.approx(
        (expected.objective, expected.without_investment.objective), rel=1e-6
    )


def test_a_day_worked_by_hand():
    """10 kWh an hour, and 30 at 18:00. A fifth of the dear hours' 140 kWh moves to four hours."""
    rows = [f"1,1,365,{hour},0.1,0,0,{30 if hour == 18 else 10},0.4" for hour in range(24)]
    heading = "scenario,day,day_weight,hour,buy_price,sell_price,pv_yield,demand,competitor_price"
    Path("day.csv").write_text("\n".join([heading, *rows]))
    stated = load_case(SHIFTING).model_dump(
        include={"finance", "pv", "battery"}, exclude_unset=True
    )
    blocks = {
        "day": {"hours": ["8-20"], "min": 0.3, "max": 0.3},
        "night": {"hours": ["20-8"], "min": 0.2, "max": 0.2},
    }
    parts = [{"share": 0.2, "min_saving": 0.04, "to": ["0-4"]}, {"share": 0.5, "min_saving": 0.1}]
    tariff = {"step": 0.1, "choice": "contract", "blocks": blocks, "shifting": parts}
    case = write_case(
        stated | {"tariff": tariff, "scenarios": {"file": "day.csv"}, "risk": {"alpha": 0}}
    )
    result = evaluate(case, Plan({"day": 0.3, "night": 0.2}), output="run.h5")
    after = [17] * 4 + [10] * 4 + [8] * 10 + [24, 8] + [10] * 4
    expected = {
        "moved_kwh": 365 * 28,
        "moved_share": 28 / 260,
        "peak_kw_before": 30,
        "peak_kw_after": 24,
        "peak_change_kw": -6,
        "customer_savings": 365 * 2.8,
        "bother": 365 * 28 * 0.04,
        "load_kw_before": [10] * 18 + [30] + [10] * 5,
        "load_kw_after": after,
    }
    assert result.shifting == {key: pytest.approx(value) for key, value in expected.items()}
    assert result.objective == pytest.approx(365 * (112 * 0.2 + 148 * 0.1))
    assert read_result("run.h5").to_dict() == result.to_dict()
    assert "30 kW before, 24 kW after (-20.0%)" in command("show", "run.h5").out
    command("report", "run.h5")
    assert "The mean load that the retailer supplies." in Path("run.html").read_text()


def test_those_who_leave_shift_at_the_competitor():
    rival = {"F1": 0.3, "F2": 0.28, "F3": 0.2}
    changes = {"tariff.choice": "contract", "tariff.shifting": [{"share": 0.3}]}
    case = load_case(ITALY, changes | {"competitor": {"fixed": rival}, "scenarios.count": 3})
    stay, leave = (evaluate(case, Plan(each)) for each in (rival, dict.fromkeys(rival, 0.4)))
    assert (stay.demand_won, leave.demand_won, leave.shifting["moved_kwh"]) == pytest.approx(
        (1, 0, 0)
    )
    assert leave.classes["customers"]["bill"] == pytest.approx(stay.classes["customers"]["bill"])


def test_a_share_of_zero_changes_nothing():
    idle, none = (load_case(SHIFTING, {"tariff.shifting": s}) for s in ([{"share": 0}], []))
    assert solve(idle).valued == solve(none).valued


@pytest.mark.slow
def test_in_the_example_shifting_changes_the_tariff_and_the_battery():
    path = ROOT / "data/homes-with-cars/case.toml"
    moving, still = solve(path), solve(load_case(path, {"tariff.shifting": []}))
    assert moving.tariffs != still.tariffs and moving.battery_kwh < still.battery_kwh
    assert not moving.flat_price.does_as_well
    assert moving.flat_price.gain > 10 * abs(still.flat_price.gain)


def test_a_frontier_has_each_alphas_own_optimum():
    points = study("frontier", SHIFTING, alphas=[0, 0.3, 1]).study.points
    assert [each["objective"] for each in points] == pytest.approx(
        [117333.41299, 114927.53221, 109844.40554], rel=1e-6
    )


@pytest.mark.parametrize(
    "flags",
    [
        "value",
        "baseline",
        "offers",
        "validate --batches 2 --tail-scenarios 2",
        "stability --counts 3,6 --repeats 2",
        "sensitivity --key battery.cost_per_kwh --values 100,900",
    ],
)
def test_the_studies_take_shifting(flags):
    name, *options = flags.split()
    found = command("study", name, HEDGED, *options, "--json").json
    assert found["objective"] == pytest.approx(114638.14502, rel=1e-6)
    assert found["points"] and found["shifting"]["moved_kwh"] > 0


def test_resuming_reaches_the_same_plans():
    exact = solve(HEDGED, top=2)
    for runs in range(100):  # noqa: B007
        resumed = solve(HEDGED, top=2, output="run.h5", resume=True, time_limit=0, dispatch=0)
        if resumed.status == "optimal":
            break
    assert runs > 2 and (resumed.plan, resumed.alternatives) == (exact.plan, exact.alternatives)


@pytest.mark.mpi
def test_three_ranks_give_the_same_bits():
    changes = [
        "hedges={base={premium=0.001,max_kw=300}}",
        "tariff.choice=contract",
        "tariff.shifting=[{share=0.2,min_saving=0.03},{share=0.1,to=['19-7']}]",
    ]
    words = ["solve", ITALY, "--scenarios", 200, "--step", 0.02, "--json"]
    words += [word for change in changes for word in ("--set", change)]
    alone, shared = command(*words).json, run(on_ranks(3, *words)).json
    for key in ("objective", "bound", "tariffs", "hedges", "finance", "flat_price", "breakdown"):
        assert shared[key] == alone[key]
    assert shared["shifting"] == {k: pytest.approx(v) for k, v in alone["shifting"].items()}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("share = 0.15", "share = 0.95", "tariff: the shares in shifting sum to 1.05"),
        ("share = 0.15", "share = 15", r"tariff.shifting\[0\].share = 15"),
        ("min_saving = 0.06", "min_saving = -1", r"tariff.shifting\[1\].min_saving"),
        ("min_saving = 0.06", "min_savings = 1", "unknown key .* Did you mean 'min_saving'"),
        ('["19-7"]', "[]", r"tariff.shifting\[1\].to"),
        ('["19-7"]', '["working 19-7"]', r"tariff.shifting\[1\].to depend on the day type"),
        ('choice = "contract"\nloyalty_margin = 0.02', "", 'needs choice = "contract": .* by hour'),
    ],
)
def test_bad_parts_are_named_by_their_key(old, new, message):
    with pytest.raises(InputError, match=message):
        solve(edit(copy_case("shifting"), old, new))


def test_a_day_without_a_period_to_move_to_is_refused():
    changes = {"tariff.shifting": [{"share": 0.1, "to": ["working 19-7"]}], "scenarios.count": 2}
    with pytest.raises(InputError, match=r"shifting\[0\].to leave the day '2021-01-01' no period"):
        solve(load_case(ROOT / "data/retailer", changes))


@pytest.mark.parametrize("method", ["paper", "single-level"])
def test_a_method_that_cannot_express_it_says_so(method):
    with pytest.raises(InputError, match=r"tariff\.shifting .* cannot express"):
        solve(SHIFTING, method=method)
