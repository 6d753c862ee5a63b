"""Functions that a user might pass as `constraints`."""

import pyomo.environ as pyo


def constraints(model):
    """Half a cycle a day, and a fee on each day's peak import."""
    model.peak = pyo.Var(list(model.days), within=pyo.NonNegativeReals)
    model.limits = pyo.ConstraintList()
    for day, periods in model.days.items():
        model.limits.add(sum(model.discharge[t] for t in periods) <= 0.5 * model.working_kwh)
        for t in periods:
            model.limits.add(model.bought[t] <= model.peak[day])
    model.profit -= 10 * sum(model.peak.values())


def integer(model):
    model.contracts = pyo.Var(within=pyo.NonNegativeIntegers)
    model.covered = pyo.Constraint(
        model.periods, rule=lambda _, t: model.bought[t] <= 100 * model.contracts
    )
    model.profit -= 1000 * model.contracts


def infeasible(model):
    model.impossible = pyo.Constraint(expr=model.discharge[3] >= 1e6)


def unbounded(model):
    model.gift = pyo.Var()
    model.profit += model.gift


def quadratic(model):
    model.curved = pyo.Constraint(expr=model.bought[0] ** 2 <= 5)


def faulty_in_the_last_scenario(model):
    if model.scenario == "3":
        raise ZeroDivisionError("a slip")
