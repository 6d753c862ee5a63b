"""Real processes that are killed, starved or started wrongly."""

import random
import resource
import shutil
import signal
import sys
import time
from functools import cache
from pathlib import Path

import h5py
import pytest
from support import ITALY, require
from support.processes import (
    PROGRAM,
    command,
    ending,
    mpiexec,
    on_ranks,
    rank_processes,
    run,
    started,
    wait_for,
)

from parallel_bilevel import read_result, solve
from parallel_bilevel.compiling.cache import cached_kernels

MANY_PASSES = ["solve", ITALY, "--step", 0.01, "--top", 60, "-o", "run.h5"]
SLOWLY = (
    "import time; from parallel_bilevel.decomposition.subproblems import Subproblems\n"
    "evaluate = Subproblems.evaluate\n"
    "Subproblems.evaluate = lambda *a, **k: time.sleep(0.03) or evaluate(*a, **k)"
)
CHECKPOINT = Path("run.h5.checkpoint")


@cache
def optimum():
    return solve(ITALY, step=0.01, top=60)


def patched(code, *arguments):
    """The command, after some code has put a fault into it."""
    lines = [
        "import os",
        "rank = int(os.getenv('PMI_RANK') or os.getenv('OMPI_COMM_WORLD_RANK') or 0)",
        code,
        "from parallel_bilevel.cli import main; main()",
    ]
    return [sys.executable, "-c", "\n".join(lines), *arguments]


def last_saved():
    return CHECKPOINT.exists() and CHECKPOINT.stat().st_mtime_ns


def long_solve(ranks):
    solving = patched(SLOWLY, *MANY_PASSES, "--checkpoint-every", 0, "--resume")
    return [*(mpiexec(ranks) if ranks else []), *solving]


def assert_resumes_to_the_optimum():
    assert "Resuming from" in command(*MANY_PASSES, "--resume").err
    result = read_result("run.h5")
    assert (result.status, result.valued) == ("optimal", optimum().valued)
    assert [each.plan for each in result.alternatives] == [
        each.plan for each in optimum().alternatives
    ]


@pytest.mark.mpi
@pytest.mark.parametrize("victims", [(0, 1), (1, 0)])
@pytest.mark.slow
def test_kill_at_random_moments_then_resume_on_other_ranks(victims):
    solve(ITALY, output="run.h5")
    earlier, moments = Path("run.h5").read_bytes(), random.Random(victims[0])
    for ranks, victim in zip((2, 3), victims, strict=True):
        before = last_saved()
        with started(long_solve(ranks)) as job:
            wait_for(
                lambda before=before: last_saved() != before,
                "a checkpoint",
            )
            time.sleep(moments.uniform(0, 0.1))
            rank_processes(job)[victim].kill()
            assert ending(job, status=None).status != 0
        assert Path("run.h5").read_bytes() == earlier
    assert_resumes_to_the_optimum()


@pytest.mark.parametrize(
    ("ranks", "name"),
    [
        (0, "SIGINT"),
        (0, "SIGTERM"),
        *(pytest.param(2, name, marks=pytest.mark.mpi) for name in ("SIGUSR1", "SIGTERM")),
    ],
)
def test_a_signal_saves_the_best_plan_with_an_honest_bound(ranks, name):
    with started(long_solve(ranks)) as job:
        wait_for(CHECKPOINT.exists, "a checkpoint")
        # SIGUSR1 goes through the launcher, and SIGTERM to one worker alone.
        (rank_processes(job)[1] if ranks and name == "SIGTERM" else job).send_signal(
            signal.Signals[name]
        )
        ending(job, status=3)
    stopped = read_result("run.h5")
    assert (stopped.status, stopped.stop_reason) == ("stopped", name)
    assert stopped.objective <= optimum().objective <= stopped.bound
    assert_resumes_to_the_optimum()


@pytest.mark.mpi
@pytest.mark.parametrize("rank", [0, 1])
@pytest.mark.parametrize(
    "place", ["decomposition.worker:Worker.cut_terms", "scenarios.loading:load_slices"]
)
def test_an_exception_on_one_rank_ends_the_job_with_one_message(rank, place):
    module, _, name = place.partition(":")
    fault = (
        f"import functools, parallel_bilevel.{module} as module\n"
        f"if rank == {rank}:\n"
        f"    module.{name} = functools.wraps(module.{name})(lambda *_: 1 / 0)"
    )
    message = run([*mpiexec(2), *patched(fault, "solve", ITALY)], status=1).error
    assert "ZeroDivisionError" in message and (rank == 0 or "on rank 1" in message)


@pytest.mark.mpi
def test_a_file_that_one_rank_cannot_read():
    for folder in ("seen", "unseen"):
        Path(folder).mkdir()
    Path("seen/rules.py").write_text("def constraints(model): pass")
    own_folder = "os.chdir('unseen' if rank == 1 else 'seen')"
    ended = run(
        [*mpiexec(2), *patched(own_folder, "solve", ITALY, "--constraints", "rules.py")], status=2
    )
    assert "on rank 1: --constraints rules.py: there is no such file" in ended.error


@pytest.mark.parametrize("ranks", [0, pytest.param(2, marks=pytest.mark.mpi)])
def test_a_full_disk_leaves_the_earlier_result(ranks):
    solve(ITALY, alpha=0, output="run.h5")
    fill = (
        "import resource; from parallel_bilevel.parallel.launch import world; world()\n"
        f"resource.setrlimit({resource.RLIMIT_FSIZE}, (50_000, 50_000))"
    )
    ended = run(
        [*(mpiexec(ranks) if ranks else []), *patched(fill, "solve", ITALY, "-o", "run.h5")],
        status=1,
    )
    assert "run.h5: could not be written: file too large" in ended.error
    assert (read_result("run.h5").alpha, [path.name for path in Path().iterdir()]) == (
        0,
        ["run.h5"],
    )


@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "PMI_SIZE", "OMPI_COMM_WORLD_SIZE"])
def test_copies_that_each_believe_they_are_rank_zero_are_refused(variable):
    message = run([*PROGRAM, "solve", ITALY], env={variable: "4"}, status=2).error
    assert f"started 4 ranks ({variable})" in message and "mpiexec" in message


def test_a_plain_command_in_a_batch_script_runs():
    batch = {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "4", "SLURM_PROCID": "0"}
    assert run([*PROGRAM, "solve", ITALY, "--json"], env=batch).json["ranks"] == 1


def test_a_result_that_a_viewer_has_locked_is_read_and_replaced():
    solve(ITALY, alpha=0, output="run.h5")
    with h5py.File("run.h5", "r+", locking=True):
        assert run([*PROGRAM, "show", "run.h5", "--json"]).json["alpha"] == 0
        run([*PROGRAM, "solve", ITALY, "--alpha", 1, "-o", "run.h5"])
    assert read_result("run.h5").alpha == 1


def test_a_file_system_without_locks():
    """Here every `flock` fails as it does on such a mount."""

    require(shutil.which("cc"), "there is no C compiler")
    Path("no_locks.c").write_text(
        "#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }"
    )
    run(["cc", "-shared", "-fPIC", "-o", "no_locks.so", "no_locks.c"])
    no_locks = {"LD_PRELOAD": str(Path("no_locks.so").absolute())}
    assert (
        "lock"
        in run([sys.executable, "-c", "import h5py; h5py.File('x.h5', 'w')"], 1, no_locks).err
    )
    run([*PROGRAM, "solve", ITALY, "-o", "run.h5", "--time-limit", 0], 3, no_locks)
    run([*PROGRAM, "solve", ITALY, "-o", "run.h5", "--resume"], 0, no_locks)
    assert run([*PROGRAM, "show", "run.h5", "--json"], 0, no_locks).json["status"] == "optimal"


def test_two_jobs_with_one_output_leave_one_whole_result():
    words = [
        *PROGRAM,
        "solve",
        ITALY,
        "--scenarios",
        2000,
        "-o",
        "run.h5",
        "--checkpoint-every",
        0,
        "--json",
    ]
    with started([*words, "--alpha", 0.1]) as one, started([*words, "--alpha", 0.2]) as other:
        answers = [ending(job).json for job in (one, other)]
    assert command("show", "run.h5", "--json").json in answers


@pytest.mark.mpi
@pytest.mark.parametrize("cache_state", ["cold", "unwritable"])
@pytest.mark.slow
def test_ranks_start_on_any_kernel_cache(cache_state):
    """All kernels but one are cached, so that the test compiles little."""

    expected, folder = solve(ITALY).objective, Path("cache/parallel_bilevel")
    folder.mkdir(parents=True)
    for kernel in cached_kernels():
        content = kernel.read_bytes()
        if "-fill_entries-" not in kernel.name:
            (folder / kernel.name).write_bytes(
                content[:-9] if "-expectation-" in kernel.name else content
            )
        elif cache_state == "unwritable":
            (folder / kernel.name).mkdir(
                exist_ok=True
            )  # even root cannot replace a folder with a file
    found = run(
        on_ranks(3, "solve", ITALY, "--json"),
        env={"NUMBA_CACHE_DIR": str(folder.parent.absolute())},
    )
    assert found.json["objective"] == expected
    assert any(path.is_file() for path in folder.glob("*-fill_entries-*.bin")) == (
        cache_state == "cold"
    )
