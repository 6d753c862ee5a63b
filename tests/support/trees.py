"""Small random trees of futures, and their best plans by plain enumeration."""

from functools import cache

from parallel_bilevel.case.stages import stages_of
from parallel_bilevel.model.plant import Plant

from .cases import (
    add_hedges_and_charges,
    add_shifting,
    add_tax,
    every_choice,
    random_case,
    subproblems_of,
)


def random_tree(seed):
    def extend(stated, random):
        for add in (add_hedges_and_charges, add_shifting, add_tax):
            if random.random() < 0.4:
                add(stated, random)
        futures = stated["futures"] = {}
        for parent, year in (("now", 3), ("now-0", 6))[: random.integers(1, 3)]:
            for child, chance in enumerate([[1.0], [0.3, 0.7], [0.5, 0.5]][random.integers(3)]):
                options = {
                    "pv.cost_per_kwp": stated["pv"]["cost_per_kwp"] * random.choice([0.1, 0.5, 3]),
                    "pv.available_area_m2": stated["pv"]["available_area_m2"]
                    * random.choice([0.5, 1.5]),
                    "battery.cost_per_kwh": random.choice([5.0, 60.0, 900.0]),
                    "battery.grant_share": 0.8,
                    "finance.budget": random.choice([0.0, 2000.0, 8000.0]),
                    "finance.tax_rate": 0.4,
                    "risk.alpha": random.random(),
                }
                futures[f"{parent}-{child}"] = {
                    "after": parent,
                    "from_year": year,
                    "probability": chance,
                    "changes": {
                        key: float(value) for key, value in options.items() if random.random() < 0.4
                    },
                }

    return random_case(seed, days=1, extend=extend)


def best_by_enumeration(case, builders=None):
    """As the model is defined: each future's plain case, with its annuity paid by the builders."""
    stages = stages_of(case)

    def annuity(name, sizes):
        own = stages[name].case
        pv, battery = sizes[0] * own.pv.module_cost, own.battery.prices[sizes[1]]
        return pv * own.finance.yearly_share(own.pv) + battery * own.finance.yearly_share(
            own.battery
        )

    @cache
    def earnings(name):
        own, best = stages[name].case, {}
        subproblems = subproblems_of(own)
        scenarios = subproblems.whole_set(own.risk.alpha, own.risk.mean_weight)
        problem = subproblems.problem
        allowed = (each for each in every_choice(problem) if problem.menu.allows(each.tariff))
        for plan in map(problem.plan, allowed):
            sizes = plan.pv_modules, plan.battery_kwh
            subproblems.recall(plan)
            value = subproblems.measure(scenarios).value
            best[sizes] = max(best.get(sizes, value), value)
        return best

    def onward(name, before, paid):
        stage, values = stages[name], [float("-inf")]
        outlay, budget = Plant(stage.case).outlay, stage.case.finance.budget
        for sizes, earned in earnings(name).items():
            grows = sizes[0] >= before[0] and sizes[1] >= before[1]
            may = builders is None or name in builders or sizes == before
            if (
                grows
                and may
                and (budget is None or outlay(*sizes) - outlay(*before) <= budget + 1e-9)
            ):
                pays = paid + annuity(name, sizes) - annuity(name, before)
                later = (
                    onward(child, sizes, pays)
                    for child, each in stages.items()
                    if each.parent == name
                )
                values.append(stage.weight * (earned - pays) + sum(later))
        return max(values)

    return onward("now", (0, 0.0), 0.0)
