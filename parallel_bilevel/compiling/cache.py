"""A disk cache of kernels that is safe to share between ranks, hosts and versions.

Numba's own cache does not notice an edit to a function that a kernel calls from another file,
fails where no folder is writable, and keeps an index that racing ranks can mix up. Here each
compiled function is one file, named by a hash of all that its machine code depends on.
"""

import hashlib
import math
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.extending import is_jitted

from ..files import replacing, user_cache_folder
from ..version import __version__

_HERE = Path(__file__).parent
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


def cache_folders() -> list[Path]:
    """Where compiled kernels are looked for. The first that is writable takes new ones."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "parallel_bilevel"]
    return [_HERE.parent / "__pycache__" / "kernels", user_cache_folder()]


def cached_kernels() -> list[Path]:
    return [path for folder in cache_folders() for path in folder.glob(f"{_tool_chain()}-*.bin")]


@cache
def _tool_chain() -> str:
    """A hash of what every kernel depends on, which includes the types defined in this folder."""
    versions = [__version__, *(each.__version__ for each in (numba, llvmlite, np))]
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    sources = [path.read_bytes() for path in sorted(_HERE.glob("*.py"))]
    return _hash([sys.version_info[:2], versions, settings, sources])


def _hash(facts: Iterable[Any]) -> str:
    return hashlib.sha256(repr(list(facts)).encode()).hexdigest()[:16]


def _facts(value: Any, seen: set[Any]) -> Iterator[Any]:
    """What Numba compiles of a value: the code, and every constant and function that it names.

    Any other object counts by its `repr`. If that holds an address, the kernel is never found.
    """
    parts: Iterable[Any] = ()
    if is_jitted(value):
        yield _hash_of_step(value)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _named(value.__globals__, _names(value.__code__))
            parts = [value.__code__, value.__defaults__, *cells, *named]
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        parts = value.co_consts
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        parts = value
    elif isinstance(value, numba.types.Type):  # a named tuple's name leaves out its fields
        yield str(value), getattr(value, "fields", None)
        parts = [*getattr(value, "types", ()), *getattr(value, "members", {}).values()]
    else:
        yield repr(value), getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    for part in parts:
        yield from _facts(part, seen)


@cache
def _hash_of_step(step: Any) -> str:
    return _hash(_facts((step.py_func, *sorted(step.targetoptions.items())), set()))


def _names(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]


def _named(scope: dict[str, Any], names: list[str]) -> Iterator[Any]:
    """The values of these names, also as attributes of the modules among them."""
    for name in filter(scope.__contains__, names):
        if not isinstance(value := scope[name], ModuleType):
            yield value
        elif value not in (math, np):
            yield from _named(vars(value), [other for other in names if other != name])


class DiskCache(NullCache):
    """Numba has no public way to store one function, so any failure here only costs a compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = _hash(_facts((self._function, *signature, codegen.magic_tuple()), set()))
        return f"{_tool_chain()}-{self._function.__name__}-{variant}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in cache_folders():
            with suppress(Exception):
                content = (folder / self._file_name(signature, context.codegen())).read_bytes()
                checksum, payload = content[:32], content[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in cache_folders():
            with suppress(Exception):
                payload = numba.core.serialize.dumps(compiled._reduce())
                name = self._file_name(compiled.signature.args, compiled.codegen)
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / name) as temporary:
                    temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
                return
