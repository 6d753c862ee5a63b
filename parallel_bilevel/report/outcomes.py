"""The plant's NPV under each stress, and on each path through the futures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.plan import Json
from ..results.appraisal import operating_gains
from ..results.cash_flows import cash_flows
from ..results.run import Run
from . import words
from .investment import built_assets
from .stress import change_in_words


class Outcome(NamedTuple):
    npv: float
    when: str  # in words, to follow the amount
    sample: int | None = None  # the scenarios that it rests on, where those are not all


def lowest_npv(result: Run, stresses: Sequence[Run] = ()) -> Outcome | None:
    """`stresses` are stress studies of the result's plan."""
    if not result.project or not built_assets(result):
        return None
    return min([*_stressed(result, stresses), *path_outcomes(result)], key=_npv, default=None)


def path_outcomes(result: Run) -> list[Outcome]:
    """The lowest first. Empty where all years are alike."""
    if not result.project or not built_assets(result) or result.additions.is_level:
        return []
    parents = {each["after"] for each in result.futures.values()}
    growth, outcomes = 1 + result.case.finance.discount_rate, []
    for name, future in result.futures.items():
        if name not in parents:
            flows = cash_flows(result.additions, operating_gains(result.project), name)
            npv = float(flows["net"] @ growth ** -flows["year"].astype(float))
            chance = words.percent(future["chance"], 0)
            outcomes.append(Outcome(npv, f'in the future "{name}" (a chance of {chance})'))
    return sorted(outcomes, key=_npv)


def _npv(outcome: Outcome) -> float:
    return outcome.npv


def _stressed(result: Run, stresses: Sequence[Run]) -> Iterator[Outcome]:
    """A change counts once, and a study's figure comes first, as the page shows its table."""
    sources = [(_count_now(each), each.study.points) for each in stresses if each.study]
    finance: Json = dict(result.finance or {})
    if own := finance.get("stresses"):
        sources.append((own["scenarios"], own["points"]))
    seen = set()
    for count, points in sources:
        for point in points:
            if point["npv"] is not None and (change := change_in_words(point)) not in seen:
                seen.add(change)
                sample = count if count < _count_now(result) else None
                yield Outcome(point["npv"], f'under the stress "{change}"', sample)


def _count_now(result: Run) -> int:
    return result.scenarios // max(len(result.futures), 1)
