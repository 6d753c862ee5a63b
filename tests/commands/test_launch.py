"""Which launcher is believed, and what runs under each."""

import sys
from pathlib import Path

import pytest
from support import ITALY, require
from support.processes import PROGRAM, command, mpiexec, on_ranks, run

from parallel_bilevel import solve
from parallel_bilevel.parallel.launchers import launch
from parallel_bilevel.parallel.limits import usable_memory

STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"}
ONE_BY_PMI = {"PMI_SIZE": "1", "PMI_RANK": "0", "PMI_FD": "987"}
ONE_BY_OPEN_MPI = {"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0", "PMIX_RANK": "0"}
ONE_BY_SRUN = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}
PALS = {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "4"}


def set_variables(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize(
    ("variables", "believed", "least_size"),
    [
        (ONE_BY_PMI, "PMI_SIZE", 1),
        (ONE_BY_PMI | STEP, "SLURM_STEP_NUM_TASKS", 4),
        (ONE_BY_PMI | PALS, "PALS_RANKID", 4),
        (ONE_BY_PMI | {"PMIX_RANK": "2"}, "PMIX_RANK", 3),
        (ONE_BY_SRUN | PALS, "PALS_RANKID", 4),
        (
            ONE_BY_SRUN | {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.7.0"},
            "SLURM_STEP_NUM_TASKS",
            1,
        ),
        (ONE_BY_OPEN_MPI | STEP, "OMPI_COMM_WORLD_SIZE", 1),
        (ONE_BY_OPEN_MPI | STEP | {"PMIX_NAMESPACE": "slurm.pmix.7.0"}, "SLURM_STEP_NUM_TASKS", 4),
        ({"PALS_RANKID": "5", "PALS_LOCAL_SIZE": "1"}, "PALS_RANKID", 6),
    ],
)
def test_the_innermost_launcher_is_believed(variables, believed, least_size, monkeypatch):
    set_variables(monkeypatch, variables)
    assert (launch().variable, launch().least_size) == (believed, least_size)


@pytest.mark.parametrize("variables", [PALS, ONE_BY_PMI | STEP | {"SLURM_PROCID": "0"}])
def test_copies_that_mpi_does_not_join_are_refused_and_told_of_the_override(variables):
    message = run([*PROGRAM, "solve", ITALY], env=variables, status=2).error
    assert "MPI sees 1" in message and "PARALLEL_BILEVEL_ALONE=1" in message


def test_a_task_of_a_step_runs_what_solves_nothing_and_solves_if_told_to(monkeypatch):
    set_variables(monkeypatch, STEP)
    assert "Wrote" in command("example", "d").out
    assert "Usage" in command("solve", "--help").out
    monkeypatch.setenv("PARALLEL_BILEVEL_ALONE", "1")
    assert command("solve", "d", "--json").json["ranks"] == 1


@pytest.mark.mpi
@pytest.mark.parametrize(("ranks", "inherited"), [(1, STEP), (2, ONE_BY_PMI | ONE_BY_SRUN)])
def test_a_real_mpiexec_wins_over_inherited_variables(ranks, inherited):
    assert run(on_ranks(ranks, "solve", ITALY, "--json"), env=inherited).json["ranks"] == ranks


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_answer_once_unless_they_are_asked_different_things():
    solve(ITALY, output="run.h5")
    assert run(on_ranks(2, "show", "run.h5", "--json")).json["status"] == "optimal"
    run([*on_ranks(1, "example", "a"), ":", "-n", 1, *PROGRAM, "example", "b"])
    assert Path("a/case.toml").exists() and Path("b/case.toml").exists()
    ended = run([*on_ranks(1, "solve", "a"), ":", "-n", 1, *PROGRAM, "solve", "b"])
    assert "different arguments" in ended.err


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_that_are_told_to_work_alone_join_no_other_for_any_method():
    flags = ["--scenarios", 1, "--method", "extensive", "--no-finance"]
    ended = run(on_ranks(2, "solve", ITALY, *flags), env={"PARALLEL_BILEVEL_ALONE": "1"})
    assert ended.out.count("on 1 rank") == len(list(Path("results").iterdir())) == 2


ONE_TASK_OF_A_FARM = """
import os
if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "1":
    before = dict(os.environ)
    from parallel_bilevel.parallel.sppy import import_mpisppy
    print(import_mpisppy().COMM_WORLD.size, before.items() <= os.environ.items())
"""


@pytest.mark.mpi
def test_a_task_of_a_farm_starts_mpi_sppy_without_the_others():
    words = [*mpiexec(2), sys.executable, "-c", ONE_TASK_OF_A_FARM]
    assert run(words, env={"PARALLEL_BILEVEL_ALONE": "1"}).out.split() == ["1", "True"]


LARGE_MESSAGES = """
import numpy as np
from parallel_bilevel.parallel.launch import world

ranks, size = world(), 2**31 + 8

def large():
    values = np.zeros(size, np.uint8)
    values[-1] = 7
    return values

def is_whole(values):
    return len(values) == size and values[-1] == 7

assert is_whole(ranks.broadcast(large() if ranks.is_root else None))
part = ranks.scatter([None, large()] if ranks.is_root else None)
gathered = ranks.gather(part)
if ranks.is_root:
    print(is_whole(gathered[1]))
"""


@pytest.mark.mpi
@pytest.mark.slow
def test_a_message_may_be_over_two_gigabytes():
    require(usable_memory() > 6e9, "there is too little memory")
    assert run([*mpiexec(2), sys.executable, "-c", LARGE_MESSAGES]).out == "True\n"
