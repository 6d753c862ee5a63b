"""A disk cache of kernels that is safe to share between ranks, hosts and versions.

Numba's own cache does not notice an edit to a function that a kernel calls from another file,
fails where no folder is writable, and keeps an index that racing ranks can mix up. Here each
compiled function is one file, named by a hash of all that its machine code depends on.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from ..errors import RunError
from ..files import replacing, user_cache_folder

_PACKAGE = Path(__file__).parent.parent
_SOURCES = (
    "compiling/*.py",
    "scenarios/normals.py",
    "scenarios/series.py",
    "model/*.py",
    "decomposition/ehpr/search/*.py",
)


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
    for source in sorted(path for pattern in _SOURCES for path in _PACKAGE.glob(pattern)):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


class DiskCache(NullCache):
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
