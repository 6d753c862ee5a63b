"""Refusing a case that cannot fit, before any of it is allocated."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .ranks import Ranks

_PROCESS_BYTES = 250e6
_ALWAYS_FITS_BYTES = 50e6


def usable_memory() -> int:
    """Bytes that this host's ranks may use: its memory, or less in a container or a Slurm job."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            folder = Path("/sys/fs/cgroup", controllers, group.lstrip("/"))
            for each in (folder, *folder.parents):
                with suppress(OSError, ValueError):
                    limits.append(int((each / name).read_text()))
    return min(limits)


def check_memory(ranks: Ranks, own_bytes: float, what: str) -> None:
    """Collective. Add up what the ranks of each host need, and refuse what cannot fit."""
    host = socket.gethostname()
    needs = [need for name, need in ranks.allgather((host, own_bytes)) if name == host]

    def check() -> None:
        needed = sum(needs) + _PROCESS_BYTES * len(needs)
        if sum(needs) > _ALWAYS_FITS_BYTES and needed > (usable := usable_memory()):
            raise InputError(
                f"{what} need about {needed / 1e9:,.1f} GB of memory on {host}, which has "
                f"{usable / 1e9:,.1f} GB. Use fewer scenarios, or more machines."
            )

    ranks.together(check)
