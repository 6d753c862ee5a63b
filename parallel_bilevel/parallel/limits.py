"""The memory and the cores that the machine, a container or a Slurm job allows this process."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _GROUP_FILES = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_memory() -> int:
    """In bytes, for all the ranks of this host together."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for folder in _control_groups():
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    # Not every cluster enforces a job's limit by a control group.
    by_cpu = _count("SLURM_MEM_PER_CPU") * _count("SLURM_CPUS_ON_NODE")
    if megabytes := _count("SLURM_MEM_PER_NODE") or by_cpu:
        limits.append(megabytes * 2**20)
    return min(limits)


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for folder in _control_groups():
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                limits.append(math.ceil(int(quota) / int(period)))
    limits += [_count("SLURM_CPUS_ON_NODE"), _count("OMP_NUM_THREADS")]
    return min(each for each in limits if each > 0)


def _control_groups() -> Iterator[Path]:
    with suppress(OSError):
        for line in _GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            folder = _GROUP_FILES / controllers / group.lstrip("/")
            yield from (folder, *folder.parents)


def _count(variable: str) -> int:
    """Zero where it is not set. OpenMP allows a list, whose first number is the outermost."""
    first = os.environ.get(variable, "").partition(",")[0].strip()
    return int(first) if first.isdecimal() else 0
