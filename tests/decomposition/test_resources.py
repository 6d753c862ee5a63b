"""Threads and memory change how a case is solved, and never a bit of what is found."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import subproblems_of, toml
from support.processes import command, on_ranks, run

from parallel_bilevel import InputError, RunError, load_case, read_result, solve, study
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.model.plan import Plan
from parallel_bilevel.model.pools import FEW
from parallel_bilevel.parallel import limits
from parallel_bilevel.parallel.memory import Needs, bytes_in, share_to_hold
from parallel_bilevel.parallel.ranks import Ranks

DATA = ROOT / "data"
HEDGES = {"hedges.base": {"premium": 0.001, "max_kw": 200}, "scenarios.price_level_sd": 0.02}
LARGE = {
    "refuted": (ITALY, {"scenarios.count": FEW + 500, "risk.alpha": 0.1, "tariff.step": 0.02}),
    "screened and hedged": (ITALY, {"scenarios.count": FEW + 1, "risk.alpha": 0.9, **HEDGES}),
    "a moving market": (DATA / "forward-market", {"scenarios.count": 8}),
    "contracts": (DATA / "retailer", {"scenarios.count": 15}),
    "shifting": (DATA / "homes-with-cars", {"scenarios.count": 14}),
}


def findings(result):
    apart = {"solve_seconds", "ranks", "rank_times", "created"}
    steps = [(each.bound, each.best) for each in result.history]
    figures = {key: value for key, value in result.to_dict().items() if key not in apart}
    return figures, steps, result.profits.tolist()


def hold(monkeypatch, share):
    monkeypatch.setattr("parallel_bilevel.engine.store.share_to_hold", lambda *_: share)


@pytest.mark.parametrize("name", LARGE)
def test_the_same_steps_and_bits_on_threads_and_with_most_scenarios_drawn_again(name, monkeypatch):
    case = load_case(*LARGE[name])
    plain = solve(case, threads=1)
    hold(monkeypatch, 0.4)
    assert subproblems_of(case).team.worker.scenarios.held_count == int(0.4 * plain.scenarios)
    other = solve(case, threads=3)
    assert findings(other) == findings(plain)
    assert all(np.array_equal(other.profiles[key], each) for key, each in plain.profiles.items())


def test_it_says_when_scenarios_are_drawn_again(monkeypatch):
    assert "The memory holds" not in command("solve", ITALY, "--no-finance").err
    hold(monkeypatch, 0.5)
    assert "The memory holds 50% of the scenarios" in command("solve", ITALY, "--no-finance").err


def test_futures_and_studies_that_hold_no_scenario(monkeypatch):
    def both():
        options = {"key": "demand.customers", "values": [50], "scenarios": 6, "finance": False}
        point = study("sensitivity", ITALY, **options).to_dict()["points"][0]
        return solve(CASES / "futures", finance=False).objective, point["objective"]

    plain = both()
    hold(monkeypatch, 0.0)
    assert both() == plain


@pytest.mark.mpi
@pytest.mark.parametrize("name", ["refuted", "screened and hedged"])
def test_many_scenarios_give_the_same_bits_on_three_ranks(name):
    path, changes = LARGE[name]
    flags = [f"--set={key}={toml(value)}" for key, value in changes.items()]
    run(on_ranks(3, "solve", path, *flags, "--no-finance", "-o", "run.h5"))
    alone = solve(load_case(path, changes), finance=False)
    assert findings(read_result("run.h5"))[1:] == findings(alone)[1:]
    assert read_result("run.h5").valued == alone.valued


def test_a_scenario_file_is_read_again_but_not_once_it_has_changed(monkeypatch):
    command("scenarios", ITALY, "-o", "table.h5", "--scenarios", 6)
    unused = {"market", "competitor", "demand"}
    stated = load_case(ITALY).model_dump(exclude_unset=True, exclude=unused)
    case = load_case(stated | {"scenarios": {"file": "table.h5"}})
    hold(monkeypatch, 0.5)
    assert solve(case).objective == solve(ITALY, scenarios=6).objective
    subproblems = subproblems_of(case)
    command("scenarios", ITALY, "-o", "table.h5", "--scenarios", 6, "--seed", 9)
    with pytest.raises(RunError, match=r"table\.h5: has changed during the run"):
        subproblems.operating_profits(Plan({"F1": 0.2, "F2": 0.2, "F3": 0.2}))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_process_stays_within_the_memory_that_it_is_given():
    """Held whole, these scenarios alone would take 420 MB."""
    code = (
        "import sys, parallel_bilevel as p\n"
        "p.solve(sys.argv[1], scenarios=1000, memory='450M', finance=False)\n"
        "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
    )
    assert 1024 * int(run([sys.executable, "-c", code, DATA / "retailer"]).out) < 450 * 2**20


@pytest.mark.parametrize(
    ("size", "expected"),
    [("1G", 2**30), ("1.5gb", 3 * 2**29), (" 800 MiB ", 800 * 2**20), (2**31, 2**31)],
)
def test_sizes(size, expected):
    assert bytes_in(size) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--memory", "4"], "memory = 4 must be a size with its unit, such as 800M"),
        (["--memory", "1,5G"], "memory = 1,5G must be a size"),
        (["--memory", "100M"], "and --memory allows 100M"),
        (["--threads", "0"], "threads = 0 must be a whole number from 1 to 1,024"),
    ],
)
def test_bad_flags(flags, message):
    assert message in command("solve", CASES / "daily-cycle", *flags, status=2).error


def test_what_is_held_shrinks_with_what_other_work_has_taken():
    def share(taken):
        return share_to_hold(Ranks(), Needs(20e6, 2e9, taken), 10**9, "they")

    assert share(0) == pytest.approx((950 - 330 - 20) / 2000)
    assert share(200e6) == pytest.approx(0.2)
    assert share(900e6) == 0
    with pytest.raises(InputError, match="they need at least"):
        share_to_hold(Ranks(), Needs(700e6), 10**9, "they")


@pytest.mark.parametrize("case", [ITALY, CASES / "futures"])
def test_a_small_case_is_not_refused_by_a_tight_job(case, monkeypatch):
    plain = solve(case, finance=False).objective
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "300")
    assert solve(case, finance=False).objective == plain


@pytest.fixture
def machine(monkeypatch):
    """Of 16 cores, in a control group whose parent's folder is returned."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "OMP_", "PMI"))]:
        monkeypatch.delenv(name)
    Path("groups/job/step").mkdir(parents=True)
    Path("cgroup").write_text("0::/job/step\n")
    monkeypatch.setattr(limits, "_GROUPS", Path("cgroup"))
    monkeypatch.setattr(limits, "_GROUP_FILES", Path("groups"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    return Path("groups/job")


@pytest.mark.parametrize(
    ("variables", "quota", "threads"),
    [
        ({}, "max 100000", 16),
        ({}, "250000 100000", 3),
        ({"OMP_NUM_THREADS": "4,2"}, "", 4),
        ({"OMP_NUM_THREADS": "64"}, "", 16),
        ({"OMP_NUM_THREADS": "many"}, "", 16),
        ({"SLURM_CPUS_ON_NODE": "6"}, "", 6),
        ({"OMPI_COMM_WORLD_SIZE": "1", "OMP_NUM_THREADS": "4"}, "", 1),
    ],
)
def test_the_default_threads(machine, monkeypatch, variables, quota, threads):
    (machine / "cpu.max").write_text(quota)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert Settings(memory="4G").resources(Ranks()).threads == threads
    assert Settings(memory="600M").resources(Ranks()).threads == min(threads, 5)
    assert Settings(threads=5).resources(Ranks()).threads == 5
    assert Settings(threads=5, constraints=print).resources(Ranks()).threads == 1


def test_the_default_memory(machine, monkeypatch):
    (machine / "memory.max").write_text(f"{900 * 2**20}\n")
    assert limits.usable_memory() == 900 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "200")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    assert limits.usable_memory() == 800 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "700")
    assert limits.usable_memory() == 700 * 2**20
