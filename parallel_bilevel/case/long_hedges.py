"""Long hedges: signed now or never, in one of a few volumes, and binding for their whole term."""

import math
from collections.abc import Iterator
from itertools import product

from .schema import Case
from .stages import stages_of

MAX_SIGNINGS = 1_000
MAX_OPTIONS = 100_000  # signings times battery sizes

Signing = dict[str, float]  # a volume in kW for each long hedge


def signings_of(case: Case) -> list[Signing]:
    """Every way to sign them, from none on. A case without any has one."""
    volumes = {name: each.volumes for name, each in case.hedges.items() if each.is_long}
    return [dict(zip(volumes, own, strict=True)) for own in product(*volumes.values())]


def signing_count(case: Case) -> int:
    return math.prod(len(each.volumes) for each in case.hedges.values() if each.is_long)


def expired_by(case: Case, year: int) -> list[str]:
    return [name for name, each in case.hedges.items() if (each.until_year or year) < year]


def faults_of_terms(case: Case) -> Iterator[str]:
    """The case knows those of its futures."""
    count = signing_count(case)
    if count > min(MAX_SIGNINGS, MAX_OPTIONS / len(case.battery.prices)):
        yield (
            f"hedges: their sizes_kw can be signed in {count:,} ways. The limit is "
            f"{MAX_SIGNINGS:,}, and {MAX_OPTIONS:,} with the battery sizes. Offer fewer."
        )
    signed = {name: each for name, each in case.hedges.items() if each.is_long}
    for name, stage in stages_of(case).items() if case.futures else ():
        ended = expired_by(case, stage.start + 1)
        binding = {key: each for key, each in signed.items() if key not in ended}
        own = {
            key: each for key, each in stage.case.hedges.items() if each.is_long or key in signed
        }
        for key in sorted(own.keys() | binding.keys()):
            if own.get(key) != binding.get(key):
                yield (
                    f"futures.{name}.changes: hedges.{key} has sizes_kw, and so is signed now or "
                    "never. No future can add, change or remove it."
                )
            elif (last := own[key].until_year) and last < stage.end:
                yield (
                    f"hedges.{key}.until_year = {last} is in the middle of {name}, which lasts "
                    f"from year {stage.start + 1} to {stage.end:g}. End it with a future, or let "
                    f"one begin in year {last + 1}."
                )


def about_terms(case: Case) -> Iterator[str]:
    for name, each in case.hedges.items() if not case.futures else ():
        if each.until_year and each.until_year < case.finance.lifetime_years:
            yield (
                f"hedges.{name}.until_year = {each.until_year} has no effect: without futures all "
                f"years are alike. To end it, add a future with from_year = {each.until_year + 1}."
            )
