"""How much of a case a host can hold, decided before any of it is allocated."""

import re
import socket
from numbers import Real
from typing import NamedTuple

from ..errors import InputError
from .limits import usable_memory
from .ranks import Ranks

_PROCESS_BYTES = 330e6  # with the compiler at work
_RESERVE = 0.05
_SMALL_BYTES = 50e6
_UNITS = "KMGT"
_LEAST_BYTES = 2**20


class Needs(NamedTuple):
    """Of one rank, in bytes."""

    fixed: float = 0.0
    optional: float = 0.0  # for scenarios that it could draw again
    taken: float = 0.0  # by such scenarios of other work
    scratch: float = 0.0  # at most: a small case needs far less


def bytes_in(size: str | float) -> int:
    """A size as Slurm writes it, in which a G is 1,024 M. A number, from Python, is bytes."""
    if isinstance(size, Real) and _LEAST_BYTES <= float(size) < 2.0**70:
        return int(size)
    if found := re.fullmatch(r"\s*(\d{1,12}(?:\.\d+)?)\s*([KMGT])(?:I?B)?\s*", str(size).upper()):
        return max(1, int(float(found[1]) * 1024 ** (1 + _UNITS.index(found[2]))))
    raise InputError(f"memory = {size} must be a size with its unit, such as 800M or 1.5G.")


def share_to_hold(ranks: Ranks, needs: Needs, limit: int | None, what: str) -> float:
    """Collective. The share of its optional bytes that each rank of this host has room for."""
    host = socket.gethostname()
    of_host = [each for name, each in ranks.allgather((host, needs)) if name == host]
    fixed, optional, taken, scratch = map(sum, zip(*of_host, strict=True))

    def share() -> float:
        if limit is None and fixed + optional <= _SMALL_BYTES:
            return 1.0
        usable = usable_memory()
        allowed = min(limit or usable, usable)
        least = fixed + scratch + _PROCESS_BYTES * len(of_host)
        if (room := (1 - _RESERVE) * allowed - least) < 0:
            source = "--memory allows" if allowed < usable else "it has"
            fewer = "scenarios or ranks" if len(of_host) > 1 else "scenarios"
            raise InputError(
                f"{what} need at least {_shown(least / (1 - _RESERVE))} of memory on {host}, and "
                f"{source} {_shown(allowed)}. Use more memory or machines, or fewer {fewer}."
            )
        return min(max(room - taken, 0) / max(optional, 1), 1.0)

    return ranks.together(share)


def _shown(size: float) -> str:
    return f"{size / 2**30:,.1f}G" if size >= 10 * 2**30 else f"{size / 2**20:,.0f}M"
