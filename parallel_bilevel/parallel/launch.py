"""Joining the job that a launcher started, and refusing a launch that went wrong."""

import os
import sys
from typing import NamedTuple

from ..errors import InputError
from .ranks import Ranks


class Launch(NamedTuple):
    variable: str  # the environment variable that tells the size
    size: int | None
    rank: int


# Innermost first: an mpiexec inside a Slurm job inherits the variables of Slurm's own step.
# SLURM_NTASKS is left out, as it is also set for a plain command in a batch script.
_LAUNCHERS = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
]

_HOW_TO_LAUNCH = (
    "Start it with the mpiexec of the MPI library that mpi4py loads (launch/run.sh does), or with "
    "`srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
)


def launch() -> Launch | None:
    """What the launcher says of this process, or `None` where it was started alone."""
    for size_variable, rank_variable in _LAUNCHERS:
        if (size := _number(size_variable)) is not None:
            return Launch(size_variable, size, _number(rank_variable) or 0)
    for rank_variable in ("PMIX_RANK", "PMI_ID"):
        if (rank := _number(rank_variable)) is not None:
            return Launch(rank_variable, None, rank)
    return None


def world() -> Ranks:
    """All ranks of this job. A process that is alone does not start MPI."""
    launched = launch()
    if launched is None or launched.size == 1:
        return Ranks()
    claim = f"the launcher started {launched.size or 'several'} ranks ({launched.variable})"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            f"{claim}, but no MPI library can be loaded. Install the extra `mpich`, load your "
            "cluster's MPI module, or start one process without mpiexec or srun."
        ) from None
    ranks = Ranks(MPI.COMM_WORLD)
    if ranks.size < (launched.size or 1):
        raise InputError(
            f"{claim}, but MPI sees {ranks.size}: each copy would believe that it is rank 0, and "
            f"solve the whole case alone. {_HOW_TO_LAUNCH}"
        )
    return ranks


def _number(variable: str) -> int | None:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else None


def mpi_library() -> str | None:
    """The library that mpi4py loads, in its own words. This does not start MPI."""
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc.initialize = False
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return " ".join(MPI.Get_library_version().splitlines()[0].strip("\0").split())
