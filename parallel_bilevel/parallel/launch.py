"""Joining the job that a launcher started, and refusing a launch that went wrong."""

import sys
from collections.abc import Sequence

from ..errors import InputError
from .launchers import ALONE_VARIABLE, forget_inherited_pmi, is_plain_slurm_task, launch
from .ranks import Ranks

_HOW_TO_LAUNCH = (
    "Start it with the mpiexec of the MPI library that mpi4py loads (launch/run.sh does), or with "
    "`srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
)
HOW_TO_FARM = f"If each task is meant to solve a case of its own, set {ALONE_VARIABLE}=1."


def world() -> Ranks:
    """All ranks of this job. A process that is alone does not start MPI."""
    launched = launch()
    if launched is None or launched.size == 1:
        return Ranks()
    claim = f"the launcher started {launched.size or 'several'} ranks ({launched.variable})"
    forget_inherited_pmi()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            f"{claim}, but no MPI library can be loaded. Install the extra `mpich`, load your "
            f"cluster's MPI module, or start one process without mpiexec or srun. {HOW_TO_FARM}"
        ) from None
    ranks = Ranks(MPI.COMM_WORLD)
    if ranks.size < launched.least_size:
        raise InputError(
            f"{claim}, but MPI sees {ranks.size}: each copy would believe that it is rank 0, and "
            f"solve the whole case alone. {_HOW_TO_LAUNCH} {HOW_TO_FARM}"
        )
    return ranks


def world_or_alone(arguments: Sequence[str]) -> Ranks:
    """For work that needs no MPI: ranks with the same arguments do it once, others alone."""
    if is_plain_slurm_task():
        return Ranks()
    try:
        ranks = world()
    except InputError:
        return Ranks()
    return ranks if ranks.agree_on(arguments) else Ranks()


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
