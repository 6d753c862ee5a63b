"""The scenario tree: mpi-sppy decides which rank owns which scenarios."""

import io
import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import import_module
from itertools import pairwise
from types import ModuleType
from typing import Any

from ..arrays import Floats
from ..errors import RunError
from .ranks import Ranks


def import_mpisppy() -> ModuleType:
    """Import mpi-sppy without its greeting, and without starting MPI where nobody has."""
    _import_pyomo()
    hide_mpi = "mpi4py.MPI" not in sys.modules and "mpisppy" not in sys.modules
    hidden = sys.modules.get("mpi4py")
    if hide_mpi:
        # Its one-process mode waits for an ImportError, which a missing MPI library is not.
        sys.modules["mpi4py"] = None  # type: ignore[assignment]
    try:
        with redirect_stdout(io.StringIO()):
            import mpisppy.utils.sputils
    finally:
        if hide_mpi:
            del sys.modules["mpi4py"]
            if hidden:
                sys.modules["mpi4py"] = hidden
    return mpisppy


def _import_pyomo() -> None:
    """If it sees that Numba has imported SciPy, Pyomo spends a second on `scipy.stats` at once."""
    scipy = sys.modules.pop("scipy", None)
    try:
        import_module("pyomo.common.dependencies")
    finally:
        if scipy:
            sys.modules["scipy"] = scipy


def owned_scenarios(ranks: Ranks, count: int, probability: Callable[[], Floats]) -> list[range]:
    """Collective. The consecutive scenarios that each rank owns.

    The tree has one bundle a rank, empty if need be: mpi-sppy refuses more ranks than
    leaves, and can drop the last leaf unless their number is a multiple of the ranks'.
    """
    if ranks.size == 1:
        return [range(count)]
    ranks.together(import_mpisppy)
    from mpisppy.spbase import SPBase

    edges = [count * rank // ranks.size for rank in range(ranks.size + 1)]
    bundles = {f"bundle{index}": range(*ends) for index, ends in enumerate(pairwise(edges))}

    def create_bundle(name: str) -> Any:
        return _bundle_model(float(probability()[bundles[name].start : bundles[name].stop].sum()))

    tree = SPBase({"toc": False}, list(bundles), create_bundle, mpicomm=ranks.comm)
    own = [
        (bundles[name], leaf._mpisppy_probability) for name, leaf in tree.local_scenarios.items()
    ]
    by_rank = tree.comms["ROOT"].allgather(own)
    slices = [scenarios for leaves in by_rank for scenarios, _ in leaves]
    total = sum(share for leaves in by_rank for _, share in leaves)
    one_each = all(len(leaves) == 1 for leaves in by_rank) and slices == list(bundles.values())
    if not one_each or not math.isclose(total, 1):
        raise RunError(f"mpi-sppy did not give each of the {count:,} scenarios one owner.")
    return slices


def _bundle_model(probability: float) -> Any:
    """A leaf that holds no hours: the kernel works on arrays, not on Pyomo variables."""
    from mpisppy.utils.sputils import attach_root_node
    from pyomo.core import ConcreteModel, Objective, Var, maximize

    model = ConcreteModel()
    model.plan = Var()
    model.profit = Objective(expr=model.plan, sense=maximize)
    attach_root_node(model, 0, [model.plan])
    model._mpisppy_probability = probability
    return model
