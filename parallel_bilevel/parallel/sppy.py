"""Importing mpi-sppy quietly and quickly."""

import io
import sys
from contextlib import redirect_stdout
from importlib import import_module
from types import ModuleType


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
