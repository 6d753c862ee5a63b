"""Real ranks under mpiexec."""

import os
import re
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import write_case
from support.processes import command, mpiexec, on_ranks, run

from parallel_bilevel import load_case, read_result, solve, study
from parallel_bilevel.scenarios.loading import open_source

pytestmark = pytest.mark.mpi


@pytest.mark.parametrize(
    ("ranks", "case", "options"),
    [
        (1, ITALY, {}),
        (2, ITALY, {"scenarios": 3000, "alpha": 0.9, "step": 0.01}),
        (3, CASES / "unequal-probabilities/case.toml", {"alpha": 0.73}),
        (3, CASES / "sizing-after-response/case.toml", {}),  # more ranks than scenarios
        (3, ROOT / "data/three-classes/case.toml", {"scenarios": 40, "finance": False}),
        # No rank's share is a round number.
        pytest.param(11, ITALY, {"scenarios": 60, "finance": False}, marks=pytest.mark.slow),
    ],
)
def test_any_rank_count_gives_the_same_answer(ranks, case, options):
    flags = [f"--{key}={value}" if value else f"--no-{key}" for key, value in options.items()]
    ended = run(on_ranks(ranks, "solve", case, *flags, "--top", 2, "-o", "run.h5", "--json"))
    parallel, alone = read_result("run.h5"), solve(case, top=2, **options)
    assert (ended.json["ranks"], ended.err.count("Objective")) == (ranks, 1)
    assert (parallel.valued, parallel.bound, parallel.alternatives) == (
        alone.valued,
        alone.bound,
        alone.alternatives,
    )
    assert parallel.appraisal == alone.appraisal
    assert parallel.profits == pytest.approx(alone.profits, rel=1e-12)
    assert np.array_equal(parallel.dispatch["level"], alone.dispatch["level"])
    assert sum(each.scenarios for each in parallel.rank_times) == alone.scenarios
    assert all(
        each.compute_seconds > 0 and (each.wait_seconds > 0) == (ranks > 1)
        for each in parallel.rank_times
    )


def test_an_ordinary_run_takes_its_tree_from_mpi_sppy_without_the_greeting():
    ended = run(on_ranks(2, "solve", ITALY, "--scenarios", 3, "-o", "run.h5", "--json"))
    assert "mpisppy" in read_result("run.h5").versions
    assert "mpi-sppy" not in ended.out + ended.err
    assert [each["scenarios"] for each in ended.json["rank_times"]] == [1, 2]


@pytest.mark.slow
def test_the_papers_method_on_two_ranks():
    case = CASES / "sizing-after-response/case.toml"
    found = run(on_ranks(2, "solve", case, "--method", "paper", "--step", 0.16, "--json")).json
    assert (found["status"], found["objective"]) == (
        "optimal",
        pytest.approx(solve(case, step=0.16).objective),
    )


def test_from_python_every_rank_gets_the_result():
    code = (
        "from mpi4py import MPI; import parallel_bilevel as p; world = MPI.COMM_WORLD\n"
        f"found = world.gather(p.solve({str(ITALY)!r}, world).objective)\n"
        "print(*found or [], end='')"
    )
    assert (
        run([*mpiexec(2), sys.executable, "-c", code]).out.split()
        == [str(solve(ITALY).objective)] * 2
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("value", {"alphas": [0.2]}),
        ("stability", {"counts": [5, 9], "repeats": 3}),
        ("sensitivity", {"key": "demand.customers", "values": [50, 90]}),
    ],
)
@pytest.mark.slow
def test_studies_do_not_depend_on_the_ranks(name, options):
    flags = [f"--{key}={','.join(map(str, np.ravel(value)))}" for key, value in options.items()]
    run(on_ranks(2, "study", name, ITALY, "--scenarios", 7, *flags, "-o", "run.h5"))
    parallel, alone = (
        each.table("study")
        for each in (read_result("run.h5"), study(name, ITALY, scenarios=7, **options))
    )
    assert parallel.drop(columns=["ranks", "solve_seconds"], errors="ignore").equals(
        alone.drop(columns=["ranks", "solve_seconds"], errors="ignore")
    )


def test_a_bad_cell_in_one_ranks_slice_ends_the_job_with_one_message():
    command("scenarios", ITALY, "-o", "table.h5", "--scenarios", 6)
    stated = load_case(ITALY).model_dump(
        exclude_unset=True, exclude={"market", "competitor", "demand"}
    )
    case = write_case(stated | {"scenarios": {"file": "table.h5"}})
    with h5py.File("table.h5", "r+") as file:
        file["demand"][5, 0, 3] = np.nan
    assert np.isfinite(open_source(load_case(case)).read(0, 3).demand).all()
    message = run(on_ranks(2, "solve", case), status=2).error
    assert "on rank 1: table.h5: scenario 6, day jan-mar, hour 3: demand = nan" in message


def test_doctor_reports_the_ranks_and_solves_across_them():
    found = run(on_ranks(2, "doctor", "--json")).json
    assert (found["ranks"], found["test_solve"]["ok"]) == (2, True)
    assert "MPI" in found["mpi_library"]
    assert [host["ranks"] for host in found["hosts"].values()] == [2]


@pytest.mark.parametrize("ranks", [["-n", 2], ["--hostfile", "hosts"]])
@pytest.mark.slow
def test_the_launcher_solves_the_example_and_names_the_report(ranks):
    command("scripts", ".")
    is_open_mpi = "HYDRA" not in run([mpiexec(1)[0], "--version"]).out
    Path("hosts").write_text("localhost slots=2\n" if is_open_mpi else "localhost:2\n")
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    lines = run(["launch/run.sh", *ranks, "--alpha", 0], env=path).out.splitlines()
    assert "50 scenarios on 2 ranks" in lines[-3]
    assert Path(lines[-1].removeprefix("Report: ")).is_file()


@pytest.mark.parametrize("alpha", [0, 0.5])
@pytest.mark.slow
def test_mpi_sppys_l_shaped_method_reaches_our_optimum(alpha):
    output = run([sys.executable, "-m", "benchmarks.l_shaped", 3, alpha], cwd=ROOT).out
    assert float(output.split()[-1]) == pytest.approx(
        solve(ITALY, scenarios=3, alpha=alpha).objective
    )


@pytest.mark.slow
@pytest.mark.parametrize(("case", "count"), [(ITALY, 3), (CASES / "futures/case.toml", 1)])
def test_mpi_sppys_two_bounds_enclose_our_optimum(case, count):
    """By the manual's own command."""
    (block,) = re.findall(
        r"```sh\n(mpiexec .*?)```", (ROOT / "docs/mpi-sppy.md").read_text(), re.DOTALL
    )
    words = block.replace("\\\n", "").split()[4:]
    for flag, value in {"--case": case, "--num-scens": count, "--max-iterations": 2}.items():
        words[words.index(flag) + 1] = value
    output = run([*mpiexec(3), sys.executable, *words]).out
    table = output.partition("Statistics at termination")[2].splitlines()[2]
    bound, incumbent = map(float, re.findall(r"-?\d+\.\d+", table.partition("]")[2])[:2])
    optimum = solve(case, scenarios=count).objective
    assert incumbent - 1e-3 <= optimum <= bound * (1 + 1e-4) and bound < 1.2 * optimum
