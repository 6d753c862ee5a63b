"""Giving each rank its own scenarios, and no others."""

from dataclasses import dataclass

from ..case.schema import Case
from ..parallel.memory import check_memory
from ..parallel.ranks import Ranks
from ..parallel.tree import owned_scenarios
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
    """Collective. Each rank gets a slice of rank 0's source, or the means to make one."""
    outline: Outline = ranks.broadcast(source.outline if source else None)
    periods = len(outline.timeline)
    each = bytes_per_scenario(len(case.classes), periods, outline.has_spot_price)
    own_bytes = (each + _BYTES_A_PERIOD * periods) * -(-outline.count // ranks.size)
    check_memory(
        ranks,
        own_bytes + _BYTES_A_SCENARIO * outline.count * ranks.is_root,
        f"{case.path}: {outline.count:,} scenarios of {periods:,} periods",
    )
    slices = owned_scenarios(ranks, outline.count, outline.probability)
    owned = slices[ranks.rank]
    if ranks.broadcast(isinstance(source, TableSource)):
        parts = [source.read(part.start, part.stop) for part in slices] if source else None
        return OwnScenarios(outline, owned, ranks.scatter(parts))
    shared: Source = ranks.broadcast(source)
    series = ranks.together(lambda: shared.read(owned.start, owned.stop))
    return OwnScenarios(outline, owned, series)
