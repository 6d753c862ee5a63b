"""Small seeded cases that mix every option, and an answer to them by enumeration."""

import csv
import itertools
import json
import shutil
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from parallel_bilevel import load_case
from parallel_bilevel.decomposition.monitor import Observer
from parallel_bilevel.engine.engine import Engine
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.engine.tree import Tree
from parallel_bilevel.model.investment import Additions
from parallel_bilevel.model.problem import Choice
from parallel_bilevel.parallel.ranks import Ranks
from support import CASES


def copy_case(name="daily-cycle", folder="case"):
    return Path(shutil.copytree(CASES / name, folder)) / "case.toml"


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
    return path


def toml(value):
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)} = {toml(each)}" for key, each in value.items())
            + "}"
        )
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def write_case(stated, path="case.toml"):
    Path(path).write_text("".join(f"{key} = {toml(value)}\n" for key, value in stated.items()))
    return Path(path)


def tree_of(case, **settings):
    return Tree.load(Engine(Ranks(), Settings(**settings), Observer()), case)


def node_of(case, **settings):
    return tree_of(case, **settings).now


def subproblems_of(case, **settings):
    return node_of(case, **settings).operation.subproblems


def profits_of(node, plan):
    """After the annuity, as a plain case pays it."""
    return node.simulate(plan, Additions({"now": node.stage}, {"now": plan}).annuity("now"))


def is_distinct(node, choice):
    """Of the levels above every competitor's price, a search tries only the lowest."""
    subproblems = node.operation.subproblems
    return subproblems.distinct_entries[
        subproblems.problem.group_starts[1:-1] + choice.tariff
    ].all()


def every_choice(problem):
    tariffs = (np.flatnonzero(group.allowed).tolist() for group in problem.menu.groups)
    return [
        Choice(battery, tariff, modules)
        for tariff in itertools.product(*tariffs)
        for battery, most in enumerate(problem.plant.max_modules)
        for modules in range(most + 1)
    ]


def cvar_by_definition(profits, probability, alpha):
    if alpha == 1:
        return profits[probability > 0].min()
    return max(v - probability @ np.maximum(v - profits, 0) / (1 - alpha) for v in profits)


def random_case(seed, options=True, days=2, extend=None):
    """Prices lie on a coarse grid, so that ties are common. `options` go beyond the paper.

    `extend(stated, random)` may add to the case.
    """
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    def maybe(**keys):
        return keys if options and random.random() < 0.4 else {}

    def behaviour():
        segments = [{"share": 0.3, "loyalty_margin": -0.05}, {"share": 0.7, "loyalty_margin": 0.15}]
        loyalty = pick({}, {"loyalty_margin": 0.1}, {"segments": segments})
        return {"ties": pick("optimistic", "stay", "leave"), **maybe(choice="contract", **loyalty)}

    def tariff(most_blocks):
        spans = pick(*[["0-24"], ["7-20", "20-7"], ["8-19", "19-23", "23-8"]][:most_blocks])
        indexed = maybe(indexed=True)
        low = 0.05 if indexed else 0.15
        blocks = {
            f"B{n}": {"hours": [span], "min": low, "max": low + 0.1} for n, span in enumerate(spans)
        }
        relations = maybe(order=list(blocks)) | maybe(max_ratio=1.4)
        return {"step": 0.05, "blocks": blocks, **behaviour(), **indexed, **relations}

    efficiency = pick(1, 0.95, 0.7)
    offer = {"sizes_kwh": pick([], [15], [10, 40]), "cost_per_kwh": pick(30, 250)}
    catalogue = [{"size_kwh": 12, "price": 3000}, {"size_kwh": 30, "price": 4000}]
    grid = maybe(export_limit_kw=pick(0, 3)) | maybe(
        import_limit_kw=pick(0, 6), excess_price_per_kwh=0.07
    )
    stated = {
        "risk": {"alpha": pick(0, 0.3, 0.8, 1), **maybe(mean_weight=0.4)},
        "finance": {"discount_rate": pick(0, 0.04), "lifetime_years": 15, **maybe(budget=9000)},
        "pv": {
            "module_kwp": 5,
            "module_area_m2": 1,
            "available_area_m2": pick(0, 3, 3),
            "cost_per_kwp": pick(400, 1500),
            "curtail": "export_limit_kw" in grid or bool(maybe(yes=1)),
            **maybe(existing_kwp=4, maintenance_per_kwp=9),
            **maybe(lifetime_years=25, ageing_per_year=0.01),
        },
        "battery": {
            **(maybe(catalogue=catalogue) or offer),
            "charge_efficiency": efficiency,
            "discharge_efficiency": pick(efficiency, 0.9),
            "min_level": pick(0, 0.1),
            "max_level": pick(1, 0.9),
            "charge_rate": pick(0.2, 0.5, 2),
            "discharge_rate": pick(0.2, 0.5, 2),
            "wear_cost_per_kwh": pick(0, 0.003),
            "carry_over": pick(True, False),
            **maybe(existing_kwh=6, maintenance_per_kwh=2),
            **maybe(lifetime_years=10, ageing_per_year=0.03),
        },
        "grid": grid,
        "scenarios": {"file": f"scenarios-{seed}.csv"},
    }
    prefixes = [""]
    if maybe(several=True):
        second = maybe(same_as="a", **behaviour()) or tariff(1)
        stated["customers"], prefixes = (
            {"a": {"tariff": tariff(2)}, "b": {"tariff": second}},
            ["a.", "b."],
        )
    else:
        stated["tariff"] = tariff(3)
    _write_random_table(stated["scenarios"]["file"], random, prefixes, days)
    if extend:
        extend(stated, random)
    return load_case(write_case(stated, f"case-{seed}.toml"))


def tariffs_in(stated):
    """Each class's own table, and its tariff."""
    tables = stated["customers"].values() if "customers" in stated else [stated]
    return [(table, table["tariff"]) for table in tables]


def add_hedges(stated, random):
    offers = {
        "base": {"premium": 0.002, "max_kw": 20},
        "fair": {"premium": 0, "min_kw": -5, "max_kw": 5},
        "peak": {"hours": ["8-20"], "price": 0.08, "min_kw": -4, "max_kw": 9},
        "bound": {"hours": ["22-3"], "premium": -0.001, "min_kw": 1, "max_kw": 3},
        "solar": {"shape": "pv", "price": 0.07, "max_kw": 30},
    }
    names = random.choice(list(offers), random.integers(1, 4), replace=False)
    stated["hedges"] = {name: offers[name] for name in names.tolist()}


def add_standing_charges(stated, random):
    for table, tariff in tariffs_in(stated):
        if random.random() < 0.8:
            keys = ("standing_charge", "competitor_standing_charge", "cost_to_serve")
            amounts = random.choice([0, 40, 150], 3).tolist()
            tariff |= {"choice": "contract", **dict(zip(keys, amounts, strict=True))}
            table["demand"] = {"customers": int(random.integers(1, 12))}


def add_hedges_and_charges(stated, random):
    add_hedges(stated, random)
    add_standing_charges(stated, random)


def add_shifting(stated, random):
    """Savings of 0.05 and 0.1 are gaps of the price grid, and so sit on ties."""
    parts = [
        {"share": 0.2, "min_saving": 0.05},
        {"share": 0.3, "min_saving": 0.02, "to": ["19-7"]},
        {"share": 0.1},
        {"share": 0.4, "min_saving": 0.1, "to": ["2-4", "12-21"]},
    ]
    for number, (_, tariff) in enumerate(tariffs_in(stated)):
        if number == 0 or random.random() < 0.5:
            chosen = random.permutation(4)[: random.integers(1, 5)]
            tariff |= {"choice": "contract", "shifting": [parts[each] for each in chosen]}


def add_supply_cost(stated, random):
    """On the grid of the prices, so that a tied sale often earns exactly nothing."""
    path = Path(stated["scenarios"]["file"])
    header, *rows = path.read_text().splitlines()
    costs = random.choice([-0.025, 0, 0.025, 0.05, 0.15], len(rows)).tolist()
    lines = (f"{row},{cost}\n" for row, cost in zip(rows, costs, strict=True))
    path.write_text("".join([f"{header},supply_cost\n", *lines]))


def add_tax(stated, random):
    stated["finance"]["tax_rate"] = float(random.choice([0.25, 0.6]))
    stated["pv"] |= {"grant_share": float(random.choice([0, 0.5])), "depreciation_years": 7.5}
    stated["battery"] |= {"grant_share": 0.3, "depreciation": [0.6, 0, 0.4]}


def best_hedged_by_highs(profits, probability, payoffs, limits, alpha, mean_weight=0):
    """The primal LP of Rockafellar and Uryasev. `payoffs` are by [hedge, scenario]."""
    count, mass = len(profits), max(1 - alpha, probability[probability > 0].min())
    tail = 1 - mean_weight
    gains = np.r_[tail, mean_weight * payoffs @ probability, -tail * probability / mass]
    found = linprog(
        -gains,
        A_ub=np.c_[np.ones(count), -payoffs.T, -np.eye(count)],
        b_ub=profits,
        bounds=[(None, None), *zip(*limits, strict=True), *[(0, None)] * count],
    )
    return mean_weight * probability @ profits - found.fun


def _write_random_table(path, random, prefixes, days):
    count = int(random.integers(1, 5))
    probability = random.integers(0, 4, count) + (np.arange(count) == 0)
    scenario, day, hour = np.indices((count, days, 24)).reshape(3, -1)
    size = len(hour)
    spot = np.round(random.normal(random.choice([0.1, 0.1, 0.0]), 0.08, size) / 0.025) * 0.025
    columns = {
        "scenario": scenario,
        "probability": (probability / probability.sum())[scenario],
        "day": day,
        "day_weight": np.full(size, 365 / days),
        "hour": hour,
        "spot_price": spot,
        "buy_price": spot + random.choice([0, 0.025, 0.05], size),
        "sell_price": spot - random.choice([0, 0.025], size),
        "pv_yield": np.maximum(np.sin((hour - 6) / 12 * np.pi), 0) * random.random(size),
    }
    for prefix in prefixes:
        columns[f"{prefix}demand"] = random.choice([0, 2, 5, 9.5], size)
        level = random.choice([0, 0.05], count)[scenario]
        columns[f"{prefix}competitor_price"] = level + random.choice([0.15, 0.2, 0.22, 0.25], size)
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows(
            [columns, *zip(*(each.tolist() for each in columns.values()), strict=True)]
        )
