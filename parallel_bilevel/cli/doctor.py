"""The command `doctor`: what to paste when asking for help."""

import os
import platform
import shutil
import socket
from collections import Counter
from contextlib import suppress
from typing import Any

from typer import Context

from .. import defaults
from ..bundled import bundled_folder
from ..parallel.launch import mpi_library
from ..parallel.launchers import launch
from ..parallel.limits import usable_memory
from ..parallel.ranks import Ranks
from ..version import __version__
from . import options as flag
from .output import FAILED, Answer, Output, aligned

_PACKAGES = ("numpy", "numba", "h5py", "mpi4py", "mpich", "mpi-sppy", "pyomo", "highspy")


def doctor(context: Context, json: flag.Json = False, json_file: flag.JsonFile = None) -> None:
    """Report MPI, ranks, memory, solver and cache, and try a small solve."""
    from ..api.functions import solve
    from ..compiling.cache import cache_folders, cached_kernels

    ranks: Ranks = context.obj
    out = Output(ranks, json, json_file)
    out.check(lambda: [])
    hosts = ranks.allgather((socket.gethostname(), usable_memory(), len(cached_kernels())))
    case = bundled_folder("data") / defaults.EXAMPLE / defaults.CASE_NAME
    result = solve(case, ranks.comm, finance=False)

    def answer() -> Answer:
        alone = solve(case, finance=False) if ranks.size > 1 else result
        agrees = result.status == "optimal" and (result.plan, result.objective) == (
            alone.plan,
            alone.objective,
        )
        launched, counts = launch(), Counter(host for host, *_ in hosts)
        found: dict[str, Any] = {
            "parallel_bilevel": __version__,
            "python": f"{platform.python_version()} on {platform.platform()}",
            "packages": _versions(),
            "mpi_library": mpi_library(),
            "launcher": f"{launched.variable} says {launched.size or 'some'} ranks"
            if launched
            else "none",
            "launchers_on_path": {name: shutil.which(name) for name in ("mpiexec", "srun")},
            "ranks": ranks.size,
            "hosts": {
                host: {
                    "ranks": counts[host],
                    "memory_gb": round(memory / 1e9, 1),
                    "cached_kernels": cached,
                }
                for host, memory, cached in hosts
            },
            "cores": os.cpu_count(),
            "solver": _solver(),
            "kernel_cache": {
                str(folder): os.access(folder, os.W_OK)
                for folder in cache_folders()
                if folder.exists()
            },
            "test_solve": {
                "ok": agrees,
                "objective": result.objective,
                "seconds": result.solve_seconds,
            },
        }
        return Answer(aligned(_rows(found), left=2), found, 0 if agrees else FAILED)

    out.give(answer)


def _rows(found: dict[str, Any]) -> list[tuple[str, str]]:
    test, cache = found["test_solve"], found["kernel_cache"]
    verdict = (
        "optimal, and equal to one process's" if test["ok"] else "FAILED: not one process's optimum"
    )
    host_line = (
        "{ranks} ranks, {memory_gb} GB of memory, {cached_kernels} kernels cached at the start"
    )
    caches = [f"{path} ({'writable' if can else 'read-only'})" for path, can in cache.items()]
    return [
        ("parallel_bilevel", found["parallel_bilevel"]),
        ("Python", found["python"]),
        ("Packages", ", ".join(f"{name} {version}" for name, version in found["packages"].items())),
        ("MPI library", found["mpi_library"] or "none: only one process can run"),
        ("Launcher", found["launcher"]),
        *((f"{name} on PATH", path or "none") for name, path in found["launchers_on_path"].items()),
        ("Ranks", f"{found['ranks']}; rank 0 sees {found['cores']} cores"),
        *(
            (f"Host {host}", host_line.format(**figures))
            for host, figures in found["hosts"].items()
        ),
        ("Solver", found["solver"]),
        *(("Kernel cache", line) for line in caches or ["none is writable: set NUMBA_CACHE_DIR"]),
        ("Test solve", f"{verdict}: {test['objective']:,.2f} in {test['seconds'] * 1e3:.1f} ms"),
    ]


def _versions() -> dict[str, str]:
    from importlib import metadata

    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _solver() -> str:
    try:
        import highspy
    except ImportError as error:
        return f"HiGHS cannot be loaded: {error}"
    return f"HiGHS {highspy.Highs().version()}"
