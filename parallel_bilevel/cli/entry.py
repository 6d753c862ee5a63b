"""Start and end of the process: one message for an error, and one exit status on all ranks."""

import gc
import math
import os
import sys
import time
import traceback
from contextlib import suppress
from typing import NoReturn

from ..errors import InputError, RunError
from ..parallel import signals
from ..parallel.launch import launch, world
from ..parallel.ranks import Ranks, describe_fault
from .output import BAD_INPUT, FAILED, printable

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_FORWARDING_SECONDS = 0.5
_SEARCHING_COMMANDS = (["solve"], ["study"])


def main() -> NoReturn:
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    launched = launch()
    if launched and launched.rank > 0:
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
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
        ranks = world()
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
        _report_fault(error, ranks)
        return FAILED
    return 0


def _report_fault(error: Exception, ranks: Ranks) -> None:
    """The other ranks do not know of it and may be waiting for this one, so it ends the job."""
    # Where several fail alike, the first has ended the job before the next can speak.
    time.sleep(2 * _FORWARDING_SECONDS * math.log2(1 + ranks.rank))
    if os.environ.get("PARALLEL_BILEVEL_TRACEBACK"):
        traceback.print_exception(error, file=sys.__stderr__)
    where = f"on rank {ranks.rank}: " if ranks.size > 1 else ""
    print(f"Error: {where}{describe_fault(error)}", file=sys.__stderr__, flush=True)
    if ranks.comm is not None:
        time.sleep(_FORWARDING_SECONDS)  # or the launcher can die before it passes the message on
        ranks.comm.Abort(FAILED)
