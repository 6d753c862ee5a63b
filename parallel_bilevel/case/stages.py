"""The nodes of a case's tree of futures: each with its own case, its years and its weight."""

from typing import NamedTuple

from .futures import NOW, children_of
from .plant import present_worth
from .schema import Case
from .tables import Risk


class Stage(NamedTuple):
    name: str
    parent: str | None
    case: Case  # with its ancestors' and its own changes, and no futures
    chance: float  # of reaching it
    start: int  # the years that have passed when it begins
    end: float
    weight: float  # its chance, times its share of the discounted years
    onward_weight: float  # with that of all the futures after it


def stages_of(case: Case) -> dict[str, Stage]:
    """Each comes before those that follow it. A case without futures has now alone."""
    rate, life, futures = case.finance.discount_rate, case.finance.lifetime_years, case.futures
    stages: dict[str, Stage] = {}

    def share(start: float, end: float) -> float:
        return (present_worth(rate, end) - present_worth(rate, start)) / present_worth(rate, life)

    for name, own in (case.by_future or {NOW: case}).items():
        parent, chance, start = None, 1.0, 0
        if name != NOW:
            parent, start = futures[name].after, futures[name].from_year - 1
            total = sum(futures[each].probability for each in children_of(parent, futures))
            chance = stages[parent].chance * futures[name].probability / total
        children = children_of(name, futures)
        end = futures[children[0]].from_year - 1 if children else life
        weights = chance * share(start, end), chance * share(start, life)
        stages[name] = Stage(name, parent, own, chance, start, end, *weights)
    return stages


def path_to(name: str, stages: dict[str, Stage]) -> list[Stage]:
    """From now to that stage."""
    parent = stages[name].parent
    return [*(path_to(parent, stages) if parent else []), stages[name]]


def with_free_plant(case: Case) -> Case:
    """The case without what equipment costs to buy. That depends on which future bought it."""
    terms = {"grant_share": 0.0, "depreciation": None, "depreciation_years": None}
    tables = {
        "pv": case.pv.model_copy(update=terms | {"cost_per_kwp": 0.0}),
        "battery": case.battery.at_price(0.0).model_copy(update=terms),
        "finance": case.finance.model_copy(update={"budget": None}),
    }
    return case.model_copy(update=tables)


def ages(case: Case) -> bool:
    return bool(case.pv.ageing_per_year or case.battery.ageing_per_year)


def operating_case(case: Case, is_priced: bool = False) -> Case:
    """What a subproblem depends on. Cases that agree in this share their duals and their cuts."""
    terms: dict[str, float | None] = {"budget": None, "loan": None}
    if not is_priced:
        case, terms["inflation"] = with_free_plant(case), 0.0
        if not ages(case):  # or else the rate weights the mean capacity
            terms["discount_rate"] = 0.0
    finance = case.finance.model_copy(update=terms)
    return case.model_copy(update={"finance": finance, "risk": Risk(alpha=0), "stresses": {}})
