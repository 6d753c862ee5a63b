"""The decorators that mark code as compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .cache import DiskCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without Numba's reference counting (`_nrt`).
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk. Threads can run it at once."""
    dispatcher = numba.njit(function, fastmath=False, nogil=True, **_OPTIONS)
    dispatcher._cache = DiskCache(function)
    return dispatcher


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return _step(function, fastmath=False)


def view_step(function: Function) -> Function:
    """A `step` that returns an array, which without reference counts Numba itself must inline."""
    return numba.njit(function, inline="always", **_OPTIONS)


def summing_step(function: Function) -> Function:
    """A `step` whose sums may be reordered, so that they use vector instructions."""
    return _step(function, fastmath={"reassoc", "nsz"})


def _step(function: Function, fastmath: bool | set[str]) -> Function:
    """Always inlined: a call could be linked to another copy, which adds up in another order."""
    return numba.njit(
        function, fastmath=fastmath, forceinline=True, no_cpython_wrapper=True, **_OPTIONS
    )
