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
    return _step(function, fastmath=False, forceinline=True)


def view_step(function: Function) -> Function:
    """A `step` that returns an array, which only pasting it in allows without reference counts."""
    return numba.njit(function, inline="always", **_OPTIONS)


def rare_step(function: Function) -> Function:
    """A `step` that may stay a call, so that it does not crowd the loop around it."""
    return _step(function, fastmath=False)


def summing_step(function: Function) -> Function:
    """A `step` whose sums may be reordered, so that they use vector instructions."""
    return _step(function, fastmath={"reassoc", "nsz"})


def _step(function: Function, **options: Any) -> Function:
    return numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options)
