"""Start and end of the process: one message for an error, and one exit status on all ranks."""

import gc
import os
import sys
import traceback
from contextlib import suppress
from typing import NoReturn

from ..errors import InputError, RunError
from ..parallel import signals
from ..parallel.launch import HOW_TO_FARM, world, world_or_alone
from ..parallel.launchers import launch
from ..parallel.ranks import Ranks
from .output import BAD_INPUT, FAILED, printable

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_SEARCHING_COMMANDS = (["solve"], ["study"])
_SOLVING_COMMANDS = (*_SEARCHING_COMMANDS, ["evaluate"], ["doctor"])


def main() -> NoReturn:
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    if sys.argv[1:2] in _SEARCHING_COMMANDS:
        signals.stop_gently()
    status = run_command()
    gc.freeze()  # spares the exit a walk through all of Numba
    sys.exit(status)


def run_command() -> int:
    ranks = Ranks()
    try:
        ranks = _join(sys.argv[1:])
        from .app import app

        app(prog_name="parallel-bilevel", obj=ranks)
    except SystemExit as end:
        return int(end.code or 0)
    except (InputError, RunError) as error:  # all ranks have agreed on these
        if error.__cause__ and os.environ.get("PARALLEL_BILEVEL_TRACEBACK"):
            traceback.print_exception(error.__cause__, file=sys.__stderr__)
        print(f"Error: {printable(str(error))}", file=sys.stderr, flush=True)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except Exception as error:
        ranks.report_fault(error)
        return FAILED
    return 0


def _join(arguments: list[str]) -> Ranks:
    """From here on, only one of the ranks that work together is heard."""
    solves = arguments[:1] in _SOLVING_COMMANDS and not {"-h", "--help"} & set(arguments)
    try:
        ranks = world() if solves else world_or_alone(arguments)
    except InputError:
        # Where the launcher tells no size, rank 0 may not know that anything is wrong.
        if (launched := launch()) and launched.rank > (0 if launched.size else 1):
            _fall_silent()
        raise
    if not ranks.is_root:
        _fall_silent()
    if not ranks.agree_on(arguments):
        warning = "the ranks were given different arguments, and work on rank 0's case together."
        print(f"Warning: {warning} {HOW_TO_FARM}", file=sys.stderr)
    return ranks


def _fall_silent() -> None:
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
