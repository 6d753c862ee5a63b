"""Giving each rank its own scenarios, and no others."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..case.schema import Case
from ..case.stages import Stage
from ..case.tariff import Tariff
from ..parallel.ranks import Ranks
from ..parallel.tree import Branch, ScenarioTree
from .own import BATCH_PERIODS, OwnScenarios
from .profiles import ProfileSource
from .series import Outline, Series, Source, bytes_per_scenario, empty_series
from .shocks import Shock, shocked
from .stored import StoredSource
from .table import TableSource

HDF5_SUFFIXES = (".h5", ".hdf5")
_DUAL_BYTES_A_PERIOD = 8
_BYTES_AN_OWN_SCENARIO = 200  # its profits under several plans, and what weighing them takes
_BYTES_A_SCENARIO_ON_ROOT, _BYTES_A_CLASS_ON_ROOT = 250, 80  # the accounts, as they arrive
_BATCHES_A_THREAD = 8  # in working arrays
_DISPATCH_BYTES = 40e6
_KEPT_BYTES = 12_000_000


class Resources(NamedTuple):
    threads: int = 1  # of each rank
    memory: int | None = None  # in bytes, for the ranks of each host together


def open_source(case: Case, with_spot: bool = False) -> Source:
    """`with_spot` keeps the spot price, where there is one, even if no tariff follows it."""
    settings, with_spot = case.scenarios, with_spot or case.uses_spot_price
    if settings.profiles is not None:
        return ProfileSource(case, case.resolve(settings.profiles), with_spot)
    if settings.file is None:
        from .history import HistorySource

        return HistorySource(case, with_spot)
    path = case.resolve(settings.file)
    is_hdf5 = path.suffix.lower() in HDF5_SUFFIXES
    return (StoredSource if is_hdf5 else TableSource)(case, path, with_spot)


def is_read_once(source: Source) -> bool:
    """A table is parsed whole, so all of it is held."""
    return isinstance(source, TableSource)


def tree_of(stages: dict[str, Stage], outlines: dict[str, Outline]) -> ScenarioTree:
    return ScenarioTree(
        [
            Branch(name, each.parent, each.weight, outlines[name].count)
            for name, each in stages.items()
        ]
    )


def series_bytes(case: Case, outline: Outline) -> int:
    """Of one scenario."""
    return bytes_per_scenario(len(case.classes), len(outline.timeline), *outline.extras)


def dual_bytes(outline: Outline) -> int:
    """Of one scenario that is held."""
    return _DUAL_BYTES_A_PERIOD * len(outline.timeline)


def held_bytes(case: Case, scenarios: OwnScenarios) -> int:
    outline = scenarios.outline
    return scenarios.held_count * (series_bytes(case, outline) + dual_bytes(outline))


def working_bytes(case: Case, outline: Outline, ranks: Ranks) -> int:
    on_root = _BYTES_A_SCENARIO_ON_ROOT + _BYTES_A_CLASS_ON_ROOT * len(case.classes)
    own = _BYTES_AN_OWN_SCENARIO * -(-outline.count // ranks.size)
    return own + on_root * outline.count if ranks.is_root else own


def batch_bytes(case: Case, outline: Outline, resources: Resources) -> float:
    batch = series_bytes(case, outline) * max(1, BATCH_PERIODS // len(outline.timeline))
    threads = min(resources.threads, 1 + outline.count * len(outline.timeline) // BATCH_PERIODS)
    return _BATCHES_A_THREAD * batch * threads + _DISPATCH_BYTES


def scenarios_key(case: Case, with_spot: bool = False) -> str:
    """Cases with the same key have the same scenarios."""
    apart = {
        "risk",
        "finance",
        "pv",
        "battery",
        "grid",
        "hedges",
        "tariff",
        "customers",
        "stresses",
    }
    classes = [
        (each.name, each.competitor, each.demand, each.load, _hours_of(each.tariff))
        for each in case.classes
    ]
    spot = with_spot or case.uses_spot_price, case.needs_spot_price
    stated = f"{case.model_dump_json(exclude=apart)} {classes} {spot}".encode()
    return hashlib.sha256(b"".join([stated, *case.held_tables.values()])).hexdigest()


def _hours_of(tariff: Tariff) -> dict[str, list[str]]:
    return {name: block.hours for name, block in tariff.blocks.items()}


def load_slices(
    source: Source | None,
    outline: Outline,
    slices: list[range],
    ranks: Ranks,
    share: float,
    threads: int,
) -> OwnScenarios:
    """Collective. Each rank gets its slice of rank 0's source, or the means to make it."""
    owned = slices[ranks.rank]
    if ranks.broadcast(source and is_read_once(source)):
        parts = [source.read(part.start, part.stop) for part in slices] if source else None
        return OwnScenarios(outline, owned, ranks.scatter(parts), None, threads)
    shared: Source = ranks.broadcast(source)
    return ranks.together(
        lambda: holding(OwnScenarios(outline, owned, shared.read(0, 0), shared, threads), share)
    )


def holding(scenarios: OwnScenarios, share: float) -> OwnScenarios:
    # Once glibc has freed a block this large, it keeps each batch's memory for the next.
    np.empty(_KEPT_BYTES, dtype=np.uint8)
    count, (_, classes, periods) = int(share * len(scenarios.owned)), scenarios.held.demand.shape
    held = empty_series(count, classes, periods, *scenarios.outline.extras)

    def keep(rows: Ints, series: Series) -> None:
        for target, values in zip(held, series, strict=True):
            target[rows[0] : rows[-1] + 1] = values

    list(scenarios.map(keep, np.arange(count)))
    return replace(scenarios, held=held)


class ShockedSource:
    """A rank's own scenarios, after a shock."""

    def __init__(self, own: OwnScenarios, shock: Shock) -> None:
        self.own, self.shock, self.outline = own, shock, own.outline

    def read(self, start: int, stop: int) -> Series:
        numbers = np.arange(start, stop)
        series = self.own.take(numbers - self.own.owned.start)
        return shocked(series, self.outline, numbers, self.shock)


def load_shocked(own: OwnScenarios, shock: Shock, share: float) -> OwnScenarios:
    return holding(
        replace(own, held=own.take(np.arange(0)), source=ShockedSource(own, shock)), share
    )
