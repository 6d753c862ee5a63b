"""The command, in this process or in real ones. Every process has a timeout and no input."""

import io
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import NamedTuple
from unittest.mock import patch

import psutil

from parallel_bilevel.cli.entry import run_command
from support import require

TIMEOUT = 120
PROGRAM = [sys.executable, "-m", "parallel_bilevel"]
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
}


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The one message, without a traceback."""
        assert "Traceback" not in self.err
        (message,) = [line for line in self.err.splitlines() if line.startswith("Error: ")]
        return message


def command(*arguments, status=0):
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        ended = Ended(run_command(), out.getvalue(), err.getvalue())
    assert ended.status == status, ended.err
    return ended


def mpiexec(ranks):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    program = shutil.which("mpiexec", path=path)
    require(program, "there is no mpiexec")
    return [program, "-n", ranks]


def on_ranks(ranks, *arguments):
    return [*mpiexec(ranks), *PROGRAM, *arguments]


@contextmanager
def started(words, env=None, **options):
    process = subprocess.Popen(
        list(map(str, words)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | _OPEN_MPI | (env or {}),
        **options,
    )
    try:
        yield process
    finally:
        if process.poll() is None:
            for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            process.communicate()


def ending(process, status=0):
    out, err = process.communicate(timeout=TIMEOUT)
    assert status is None or process.returncode == status, out + err
    return Ended(process.returncode, out, err)


def run(words, status=0, env=None, **options):
    with started(words, env, **options) as process:
        return ending(process, status)


def wait_for(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


def rank_processes(launcher):
    """By rank."""
    found = {}
    for child in psutil.Process(launcher.pid).children(recursive=True):
        with suppress(psutil.Error):
            variables = child.environ()
            if rank := variables.get("PMI_RANK") or variables.get("OMPI_COMM_WORLD_RANK"):
                found.setdefault(int(rank), child)
    return found
