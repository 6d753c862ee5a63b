"""Importing mpi-sppy, which greets the user and starts MPI as it loads."""

import io
import os
from contextlib import redirect_stdout
from functools import cache
from types import ModuleType

from .launchers import apart_from_other_tasks


@cache
def import_mpisppy() -> ModuleType:
    with apart_from_other_tasks(), redirect_stdout(io.StringIO()):
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError):
            # mpi-sppy does without MPI after an ImportError. That is how mpi4py reports a missing
            # library only if it is told which kind to load.
            os.environ.setdefault("MPI4PY_MPIABI", "mpich")
        else:
            if not MPI.Is_initialized():
                MPI.Init()
        import mpisppy.utils.sputils
    return mpisppy
