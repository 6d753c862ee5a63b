"""Giving each rank its own scenarios, and no others."""

from dataclasses import dataclass

from ..case.futures import NOW
from ..case.schema import Case
from ..case.stages import Stage
from ..case.tariff import Tariff
from ..parallel.memory import check_memory
from ..parallel.ranks import Ranks
from ..parallel.tree import Branch, ScenarioTree, two_stage
from .profiles import ProfileSource
from .series import Outline, Series, Source, bytes_per_scenario
from .stored import StoredSource
from .table import TableSource

HDF5_SUFFIXES = (".h5", ".hdf5")
# Beside the inputs, a rank keeps one dual a period, and rank 0 some totals of every scenario.
_BYTES_A_PERIOD = 8
_BYTES_A_SCENARIO = 250


@dataclass(frozen=True)
class OwnScenarios:
    outline: Outline  # of all ranks' scenarios
    owned: range
    series: Series  # of the owned ones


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


def open_on_root(case: Case, ranks: Ranks, with_spot: bool = False) -> Source | None:
    """Collective. Only rank 0 parses the case's files."""
    return ranks.together(lambda: open_source(case, with_spot) if ranks.is_root else None)


def load_scenarios(case: Case, source: Source | None, ranks: Ranks) -> OwnScenarios:
    """Collective, for a case without futures."""
    outline: Outline = ranks.broadcast(source.outline if source else None)
    what = f"{case.path}: {outline.count:,} scenarios of {len(outline.timeline):,} periods"
    check_memory(ranks, series_bytes(case, outline, ranks) + working_bytes(outline, ranks), what)
    return load_slices(
        source, outline, two_stage(NOW, outline.count).owners(NOW, ranks.size), ranks
    )


def tree_of(stages: dict[str, Stage], outlines: dict[str, Outline]) -> ScenarioTree:
    return ScenarioTree(
        [
            Branch(name, each.parent, each.weight, outlines[name].count)
            for name, each in stages.items()
        ]
    )


def series_bytes(case: Case, outline: Outline, ranks: Ranks) -> int:
    each = bytes_per_scenario(len(case.classes), len(outline.timeline), outline.has_spot_price)
    return each * -(-outline.count // ranks.size)


def working_bytes(outline: Outline, ranks: Ranks) -> int:
    duals = _BYTES_A_PERIOD * len(outline.timeline) * -(-outline.count // ranks.size)
    return duals + _BYTES_A_SCENARIO * outline.count * ranks.is_root


def scenarios_key(case: Case) -> str:
    """Cases with the same key have the same scenarios."""
    apart = {"risk", "finance", "pv", "battery", "grid", "hedges", "tariff", "customers"}
    classes = [
        (each.name, each.competitor, each.demand, each.load, _hours_of(each.tariff))
        for each in case.classes
    ]
    spot = case.uses_spot_price, case.needs_spot_price
    return f"{case.model_dump_json(exclude=apart)} {classes} {spot}"


def _hours_of(tariff: Tariff) -> dict[str, list[str]]:
    return {name: block.hours for name, block in tariff.blocks.items()}


def load_slices(
    source: Source | None, outline: Outline, slices: list[range], ranks: Ranks
) -> OwnScenarios:
    """Collective. Each rank gets its slice of rank 0's source, or the means to make it."""
    owned = slices[ranks.rank]
    if ranks.broadcast(isinstance(source, TableSource)):
        parts = [source.read(part.start, part.stop) for part in slices] if source else None
        return OwnScenarios(outline, owned, ranks.scatter(parts))
    shared: Source = ranks.broadcast(source)
    series = ranks.together(lambda: shared.read(owned.start, owned.stop))
    return OwnScenarios(outline, owned, series)
