"""How to solve, as opposed to what."""

import hashlib
import inspect
import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from .. import defaults
from ..case.schema import Case
from ..decomposition.state import Goal
from ..errors import InputError, suggest
from ..files import is_device
from ..outputs import Target, kinds
from ..parallel.limits import usable_memory
from ..parallel.memory import bytes_in
from ..parallel.ranks import Ranks
from ..parallel.threads import default_threads
from ..scenarios.loading import Resources

MAX_TOP = 1000
MAX_THREADS = 1024
_BYTES_A_DEFAULT_THREAD = 2**27  # so that their working arrays never crowd out the scenarios


@dataclass(frozen=True)
class Settings:
    top: int = defaults.TOP
    gap: float = defaults.GAP
    time_limit: float | None = None
    method: str = defaults.METHOD
    solver: str = defaults.SOLVER
    constraints: Callable[[Any], object] | None = None
    output: Path | None = None
    resume: bool = False
    checkpoint_seconds: float = defaults.CHECKPOINT_SECONDS
    dispatch: int | str = defaults.DISPATCH
    finance: bool = defaults.FINANCE
    threads: int | None = None
    memory: str | float | None = None

    def __post_init__(self) -> None:
        check_count("top", self.top, 1, MAX_TOP)
        _check("gap", self.gap, Real, 0, 1)
        _check("time limit", self.time_limit or 0, Real, 0, math.inf)
        _check("checkpoint interval", self.checkpoint_seconds, Real, 0, math.inf)
        if self.threads is not None:
            check_count("threads", self.threads, 1, MAX_THREADS)
        if self.memory is not None:
            bytes_in(self.memory)
        selections = (defaults.SAMPLED_DISPATCH, defaults.WHOLE_DISPATCH)
        if self.dispatch not in selections and not str(self.dispatch).isdecimal():
            raise InputError(f"dispatch = {self.dispatch} must be sample, all, or a whole number.")
        if self.method not in defaults.METHODS:
            nearest = suggest(self.method, defaults.METHODS)
            raise InputError(f"method = {self.method} is unknown. {nearest}")
        if self.resume and self.result_file is None:
            raise InputError("--resume needs -o RUN.h5: the checkpoint lies beside that file.")
        if self.resume and self.method != defaults.DECOMPOSITION:
            raise InputError(f"the method {self.method} keeps no checkpoint; leave out --resume.")

    def resources(self, ranks: Ranks) -> Resources:
        """Pyomo's models, which a user's constraints need, are not safe to share among threads."""
        memory = None if self.memory is None else bytes_in(self.memory)
        fitting = 1 + (memory or usable_memory()) // _BYTES_A_DEFAULT_THREAD
        threads = self.threads or min(default_threads(ranks), fitting)
        return Resources(1 if self.constraints else int(threads), memory)

    @property
    def goal(self) -> Goal:
        return Goal(self.gap, self.top)

    @property
    def constraints_name(self) -> str | None:
        if self.constraints is None:
            return None
        return getattr(self.constraints, "__name__", "constraints")

    @property
    def constraints_version(self) -> str | None:
        """Their name, and what tells an edit of their file."""
        if source := self._constraints_file:
            digest = hashlib.sha256(source.read_bytes()).hexdigest()[:8]
            return f"{self.constraints_name} ({digest})"
        return self.constraints_name

    def inputs(self, case: Case) -> list[Path | None]:
        return [*case.input_files, self._constraints_file]

    @property
    def targets(self) -> list[Target]:
        checkpoint = self.result_file and checkpoint_path(self.result_file)
        return [Target(self.output, kinds.RESULT), Target(checkpoint, kinds.CHECKPOINT)]

    @property
    def result_file(self) -> Path | None:
        """The output, unless it is a device: that cannot be read back, nor have a checkpoint."""
        return None if self.output is None or is_device(self.output) else self.output

    @property
    def _constraints_file(self) -> Path | None:
        with suppress(OSError, TypeError):
            path = Path(inspect.getfile(self.constraints))  # type: ignore[arg-type]
            return path if path.is_file() else None
        return None


def checkpoint_path(output: Path) -> Path:
    return output.with_name(output.name + ".checkpoint")


def new_result_path(case_path: Path, label: str = "") -> Path:
    name = (
        case_path.absolute().parent.name if case_path.name == defaults.CASE_NAME else case_path.stem
    )
    parts = name, label, f"{datetime.now():%Y%m%d-%H%M%S}", os.urandom(3).hex()
    return Path("results", "-".join(filter(None, parts)) + ".h5")


def check_method(case: Case, method: str) -> None:
    if case.futures and method not in (defaults.DECOMPOSITION, defaults.EXTENSIVE):
        raise InputError(
            f"the method {method} is the paper's, which invests only once, and cannot express "
            "futures. Use the decomposition, or --method extensive."
        )


def check_count(name: str, value: Any, least: int, most: int) -> None:
    _check(name, value, Integral, least, most)


def _check(name: str, value: Any, kind: type, least: float, most: float) -> None:
    if not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
        number = "whole number" if kind is Integral else "number"
        span = f"from {least:,} to {most:,}" if most < math.inf else f"of at least {least:g}"
        raise InputError(f"{name} = {value} must be a {number} {span}.")
