"""What a launcher's environment variables say of this process.

Variables are inherited, so several launchers may seem to have started it: an mpiexec inside a
Slurm job, say, or an srun inside a shell that was itself launched as one rank.
"""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

ALONE_VARIABLE = "PARALLEL_BILEVEL_ALONE"
_LAUNCHER_PREFIXES = ("PMI_", "PMIX_", "OMPI_", "SLURM_", "PALS_", "ALPS_")


class Launch(NamedTuple):
    variable: str  # the environment variable that tells of it
    size: int | None  # not every launcher tells
    rank: int

    @property
    def least_size(self) -> int:
        return self.size or max(self.rank + 1, _pals_size())


class _Launcher(NamedTuple):
    size_variable: str | None
    rank_variable: str
    is_innermost: Callable[[], bool] = lambda: True  # asked where it tells of just one rank


def launch() -> Launch | None:
    """What the innermost launcher says, or `None` where this process is alone."""
    if _is_told_to_work_alone():
        return None
    doubted = None
    for size_variable, rank_variable, is_innermost in _LAUNCHERS:
        variable = size_variable or rank_variable
        if (number := _number(variable)) is not None:
            size = number if size_variable else None
            found = Launch(variable, size, _number(rank_variable) or 0)
            if size != 1 or is_innermost():
                return found
            doubted = doubted or found
    return doubted


def forget_inherited_pmi() -> None:
    """MPICH would believe the variables, and write to a socket that is not there."""
    if _number("PMI_SIZE") == 1 and not _has_pmi_socket():
        for variable in ("PMI_SIZE", "PMI_RANK", "PMI_FD"):
            os.environ.pop(variable, None)


@contextmanager
def apart_from_other_tasks() -> Iterator[None]:
    """If a task of a farm starts MPI in here, it does not wait for the others to join it."""
    forget_inherited_pmi()
    before = dict(os.environ)
    if _is_told_to_work_alone() or is_plain_slurm_task():
        for variable in before:
            if variable.startswith(_LAUNCHER_PREFIXES):
                del os.environ[variable]
    try:
        yield
    finally:
        os.environ.update(before)


def _is_told_to_work_alone() -> bool:
    return os.environ.get(ALONE_VARIABLE, "").lower() not in ("", "0", "false", "no")


def is_plain_slurm_task() -> bool:
    """Whether srun gave this process no MPI, or started a script that may run it on any task."""
    if _number("SLURM_STEP_NUM_TASKS") is None or _any("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"):
        return False  # no srun, or an mpiexec within it
    has_mpi = _any("PMI_FD", "PMIX_RANK", "PALS_RANKID")
    return not has_mpi or _number("SLURM_TASK_PID") != os.getpid()


def _has_pmi_socket() -> bool:
    """A launcher that speaks PMI leaves a socket open, which a later launcher does not pass on."""
    try:
        return stat.S_ISSOCK(os.fstat(int(os.environ["PMI_FD"])).st_mode)
    except (KeyError, OSError, ValueError):
        return False


def _open_mpi_is_innermost() -> bool:
    return not (_has_pmi_socket() or os.environ.get("PMIX_NAMESPACE", "").startswith("slurm"))


def _srun_is_innermost() -> bool:
    has_other_pmix = not os.environ.get("PMIX_NAMESPACE", "slurm").startswith("slurm")
    return not (has_other_pmix or _number("PALS_RANKID") or _pals_size() > 1)


def _pals_size() -> int:
    """PALS tells only how many ranks share this node."""
    return _number("PALS_LOCAL_SIZE") or 1


def _any(*variables: str) -> bool:
    return any(variable in os.environ for variable in variables)


def _number(variable: str) -> int | None:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else None


# Those that usually run inside another come first. SLURM_NTASKS is left out, as it is also set for
# a plain command in a batch script.
_LAUNCHERS = [
    _Launcher("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", _open_mpi_is_innermost),
    _Launcher("PMI_SIZE", "PMI_RANK", _has_pmi_socket),  # MPICH, Intel MPI, srun --mpi=pmi2
    _Launcher(None, "PMI_ID"),  # MPICH over a port
    _Launcher("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", _srun_is_innermost),
    _Launcher(None, "PALS_RANKID"),  # the mpiexec and aprun of HPE Cray
    _Launcher(None, "ALPS_APP_PE"),  # the aprun of older Crays
    _Launcher(None, "PMIX_RANK"),
]
