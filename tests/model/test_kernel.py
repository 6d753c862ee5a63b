"""The kernel against HiGHS on the Pyomo model, on seeded random cases."""

import numpy as np
import pytest
from support.cases import every_choice, random_case, subproblems_of

from parallel_bilevel.model.profit import profit_of

SEEDS = [(seed, seed % 3 > 0) for seed in range(75)]


def some_choices(problem, seed, count):
    choices = every_choice(problem)
    return [
        choices[index] for index in np.random.default_rng(seed).integers(len(choices), size=count)
    ]


def cut_at(cut, problem, choice):
    entries = problem.group_starts[:-1] + np.array([choice.battery, *choice.tariff])
    return cut[entries].sum() + cut[-1] * choice.pv_modules


@pytest.mark.parametrize(("seed", "options"), SEEDS)
def test_profit_equals_the_linear_program(seed, options):
    case = random_case(seed, options)
    kernel, highs = subproblems_of(case), subproblems_of(case, constraints=lambda model: None)
    for choice in some_choices(kernel.problem, seed, 5):
        plan = kernel.problem.plan(choice)
        assert kernel.operating_profits(plan) == pytest.approx(
            highs.operating_profits(plan), rel=1e-8, abs=1e-6
        )


@pytest.mark.parametrize(("seed", "options"), SEEDS)
def test_dispatch_is_feasible_and_earns_the_profit(seed, options):
    case = random_case(seed, options)
    subproblems = subproblems_of(case)
    problem, worker, battery, grid = (
        subproblems.problem,
        subproblems.team.worker,
        case.battery,
        case.grid,
    )
    series = worker.scenarios.held
    for choice in some_choices(problem, seed, 5):
        plan = problem.plan(choice)
        flows, accounts = worker.recourse.operate(plan, worker.rows(None), series)
        size, kwp = (
            problem.plant.working_kwh(plan.battery_kwh),
            problem.plant.working_kwp(plan.pv_modules),
        )
        supply = flows.bought + flows.pv + flows.discharge
        assert supply == pytest.approx(
            flows.sales.sum(axis=1) + flows.exported + flows.charge, abs=1e-9
        )
        assert flows.pv + flows.curtailed == pytest.approx(kwp * series.pv_yield)
        change = (
            battery.charge_efficiency * flows.charge
            - flows.discharge / battery.discharge_efficiency
        )
        assert flows.level == pytest.approx(
            battery.min_level * size + change.cumsum(axis=1), abs=1e-8
        )
        ends = flows.level[:, -1:] if battery.carry_over else flows.level[:, 23::24]
        assert ends == pytest.approx(battery.min_level * size)
        limits = [
            (battery.min_level * size, flows.level),
            (flows.level, battery.max_level * size),
            (flows.charge, battery.charge_rate * size),
            (flows.discharge, battery.discharge_rate * size),
            (flows.sales, series.demand),
            (flows.curtailed, np.inf if case.pv.curtail else 0),
            (flows.exported, np.inf if grid.export_limit_kw is None else grid.export_limit_kw),
            *((0, flow) for flow in flows),
        ]
        assert all(np.all(low <= high + 1e-9) for low, high in limits)
        assert profit_of(accounts) == pytest.approx(
            subproblems.operating_profits(plan), rel=1e-9, abs=1e-7
        )


@pytest.mark.parametrize("by_highs", [False, True])
@pytest.mark.parametrize(("seed", "options"), SEEDS[:45])
def test_a_cut_is_tight_where_made_and_valid_elsewhere(seed, options, by_highs):
    case = random_case(seed, options)
    subproblems = subproblems_of(case, constraints=(lambda model: None) if by_highs else None)
    problem, scenarios = (
        subproblems.problem,
        subproblems.whole_set(case.risk.alpha, case.risk.mean_weight),
    )
    choices = some_choices(problem, seed, 4 if by_highs else 15)
    exact = [subproblems.evaluate(problem.plan(choice), scenarios) for choice in choices]
    with_old_duals = [
        subproblems.evaluate(problem.plan(each), scenarios, renew_duals=False) for each in choices
    ]
    for choice, (risk, own_cut) in zip(choices, exact, strict=True):
        value = risk.value
        assert cut_at(own_cut, problem, choice) == pytest.approx(value, rel=1e-9, abs=1e-6)
        assert (
            min(cut_at(cut, problem, choice) for _, cut in exact + with_old_duals) >= value - 1e-6
        )
