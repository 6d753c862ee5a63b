"""The plant's NPV under each stress, and on each path through the futures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..results.run import Run
from ..results.tables import TABLES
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
    flows, outcomes = TABLES["cash_flows_by_path"](result), []
    years, paths = np.asarray(flows["year"], dtype=np.float64), np.asarray(flows["future"])
    worth = flows["net"] * (1 + result.case.finance.discount_rate) ** -years
    for name in dict.fromkeys(paths.tolist()):
        chance = words.percent(result.futures[name]["chance"], 0)
        when = f'in the future "{name}" (a chance of {chance})'
        outcomes.append(Outcome(float(worth[paths == name].sum()), when))
    return sorted(outcomes, key=_npv)


def _npv(outcome: Outcome) -> float:
    return outcome.npv


def _stressed(result: Run, stresses: Sequence[Run]) -> Iterator[Outcome]:
    """A change counts once, and a study's figure comes first, as the page shows its table."""
    sources = [(_count_now(each), each.study.points) for each in stresses if each.study]
    if result.finance and (own := result.finance["stresses"]):
        sources.append((own["scenarios"], [dict(each) for each in own["points"]]))
    seen = set()
    for count, points in sources:
        for point in points:
            if point["npv"] is not None and (change := change_in_words(point)) not in seen:
                seen.add(change)
                sample = count if count < _count_now(result) else None
                yield Outcome(point["npv"], f'under the stress "{change}"', sample)


def _count_now(result: Run) -> int:
    return result.scenarios // max(len(result.futures), 1)
