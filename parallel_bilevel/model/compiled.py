"""Numba compilation, with a disk cache that is safe to share between ranks, hosts and versions.

Numba's own cache does not notice an edit to a function that a kernel calls from another file,
fails where no folder is writable, and keeps an index that racing ranks can mix up. Here each
compiled function is one file, named by a hash of all that its machine code depends on.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from ..errors import RunError
from ..files import replacing, user_cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing, so they run without Numba's reference counting (`_nrt`).
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = numba.njit(function, fastmath=False, **_OPTIONS)
    dispatcher._cache = _DiskCache(function.__name__)
    return dispatcher


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return numba.njit(
        function, fastmath=False, forceinline=True, no_cpython_wrapper=True, **_OPTIONS
    )


def view_step(function: Function) -> Function:
    """A `step` that returns an array, which only pasting it in allows without reference counts."""
    return numba.njit(function, inline="always", **_OPTIONS)


def rare_step(function: Function) -> Function:
    """A `step` that stays a call, so that it does not crowd the loop around it."""
    return numba.njit(function, fastmath=False, no_cpython_wrapper=True, **_OPTIONS)


def summing_step(function: Function) -> Function:
    """A `step` whose sums may be reordered, so that they use vector instructions."""
    return numba.njit(function, fastmath={"reassoc", "nsz"}, no_cpython_wrapper=True, **_OPTIONS)


def cache_folders() -> list[Path]:
    """Where compiled kernels are looked for. The first that is writable takes new ones."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "parallel_bilevel"]
    return [_PACKAGE / "__pycache__" / "kernels", user_cache_folder()]


def cached_kernels() -> list[Path]:
    return [path for folder in cache_folders() for path in folder.glob(f"{source_hash()}-*.bin")]


@cache
def source_hash() -> str:
    """A hash of the tool chain, and of every module that holds compiled code or its types."""
    digest = hashlib.sha256(f"{sys.version_info[:2]} {numba.__version__}".encode())
    digest.update(f"{numba.config.BOUNDSCHECK}".encode())
    for source in sorted([*_PACKAGE.glob("model/*.py"), *_PACKAGE.glob("solver/search/*.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


class _DiskCache(NullCache):
    def __init__(self, function_name: str) -> None:
        self._function_name = function_name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = hashlib.sha256(repr((tuple(signature), codegen.magic_tuple())).encode())
        return f"{source_hash()}-{self._function_name}-{variant.hexdigest()[:12]}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in cache_folders():
            with suppress(OSError):
                content = (folder / self._file_name(signature, context.codegen())).read_bytes()
                checksum, payload = content[:32], content[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        payload = numba.core.serialize.dumps(compiled._reduce())
        name = self._file_name(compiled.signature.args, compiled.codegen)
        for folder in cache_folders():
            with suppress(OSError, RunError):
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / name) as temporary:
                    temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
                return
