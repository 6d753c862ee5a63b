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

_HDF5_SUFFIXES = (".h5", ".hdf5")
# Beside the inputs, a rank keeps one dual a period, and rank 0 some totals of every scenario.
_BYTES_A_PERIOD = 8
_BYTES_A_SCENARIO = 250


@dataclass(frozen=True)
class OwnScenarios:
    outline: Outline  # of all ranks' scenarios
    owned: range
    series: Series  # of the owned ones


def open_source(case: Case) -> Source:
    settings = case.scenarios
    if settings.profiles is not None:
        return ProfileSource(case, case.resolve(settings.profiles))
    assert settings.file is not None
    path = case.resolve(settings.file)
    is_hdf5 = path.suffix.lower() in _HDF5_SUFFIXES
    return StoredSource(case, path) if is_hdf5 else TableSource(case, path)


def load_scenarios(case: Case, ranks: Ranks) -> OwnScenarios:
    """Collective. Only rank 0 parses text; the others get a slice of it, or the means to make one."""
    source = ranks.together(lambda: open_source(case) if ranks.is_root else None)
    outline: Outline = ranks.broadcast(source.outline if source else None)
    periods = len(outline.timeline)
    each = bytes_per_scenario(len(case.classes), periods) + _BYTES_A_PERIOD * periods
    check_memory(
        ranks,
        each * -(-outline.count // ranks.size) + _BYTES_A_SCENARIO * outline.count * ranks.is_root,
        f"{case.path}: {outline.count:,} scenarios of {periods:,} periods",
    )
    slices = owned_scenarios(ranks, outline.count, outline.probability)
    owned = slices[ranks.rank]
    if ranks.broadcast(isinstance(source, TableSource)):
        parts = [source.read(part.start, part.stop) for part in slices] if source else None
        return OwnScenarios(outline, owned, ranks.scatter(parts))
    shared: Source = ranks.broadcast(source)
    return OwnScenarios(outline, owned, ranks.together(lambda: shared.read(owned.start, owned.stop)))
