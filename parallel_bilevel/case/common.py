"""What all futures must have in common, so that one plant can pass from each to the next."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from operator import attrgetter

from .long_hedges import signing_count
from .schema import Case

MAX_SIZES_IN_A_TREE = 40_000_000  # pairs of a battery and a module count, over all its nodes

_KEYS = (
    "currency",
    "finance.discount_rate",
    "finance.inflation",
    "finance.loan",
    "finance.lifetime_years",
    "pv.module_kwp",
    "pv.module_area_m2",
    "pv.existing_kwp",
    "battery.existing_kwh",
)
_COMMON: dict[str, Callable[[Case], object]] = {key: attrgetter(key) for key in _KEYS} | {
    "battery.sizes_kwh, or the sizes in battery.catalogue,": lambda case: list(case.battery.prices),
    "the list of classes in customers": lambda case: list(case.customers),
    "futures": lambda case: case.futures,
}


def faults_in(cases: dict[str, Case]) -> Iterator[str]:
    """`cases` has each node's own, the first being that of now."""
    (_, now), *later = cases.items()
    for name, case in later:
        for key, value in _COMMON.items():
            if value(case) != value(now):
                yield f"futures.{name}.changes: {key} must be the same in all futures."
    for name, case in cases.items():
        if any(larger < smaller for smaller, larger in pairwise(case.battery.prices.values())):
            yield (
                f"battery.catalogue: in {name} a larger battery costs less than a smaller one. "
                "With futures an addition costs the difference, so remove the smaller quote."
            )
    sizes = (
        signing_count(now)
        * len(now.battery.prices)
        * (1 + max(each.pv.max_modules for each in cases.values()))
    )
    if len(cases) * sizes > MAX_SIZES_IN_A_TREE:
        yield (
            f"futures: {len(cases)} nodes with {sizes:,} sizes of plant each are over the limit of "
            f"{MAX_SIZES_IN_A_TREE:,} in all. Offer fewer batteries, or make pv.module_kwp and "
            "pv.module_area_m2 those of a string of modules."
        )
