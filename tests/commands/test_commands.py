import csv
import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import copy_case, edit
from support.processes import PROGRAM, command, run

import parallel_bilevel
from parallel_bilevel import InputError, read_result, solve, study
from parallel_bilevel.analyses.studies.study_run import Stopped, StudyRun

SOLVE_KEYS = (
    "status objective bound tariffs pv_modules battery_kwh expected_profit scenarios ranks "
    "solve_seconds stop_reason alternatives"
)


def test_example_solve_show_and_evaluate():
    command("example", "d")
    solved = command("solve", "d/case.toml", "--top", 2, "--json", "--json-file", "out.json").json
    assert set(SOLVE_KEYS.split()) <= set(solved)
    assert Path(solved["output"]).parent == Path("results")
    assert (
        solved
        == json.loads(Path("out.json").read_text())
        == command("show", solved["output"], "--json").json
    )
    assert command("solve", "d/case.toml", "--json").json["output"] != solved["output"]
    assert (
        command("evaluate", "d/case.toml", "--plan", solved["output"], "--json").json["objective"]
        == solved["objective"]
    )
    second = solved["alternatives"][0]
    flags = [f"--tariff={name}={price}" for name, price in second["tariffs"].items()]
    flags += ["--pv-modules", second["pv_modules"], "--battery-kwh", second["battery_kwh"]]
    assert (
        command("evaluate", "d/case.toml", *flags, "--json").json["objective"]
        == second["objective"]
    )


def test_example_keeps_an_edited_case():
    command("example", "d")
    command("example", "d")
    edit(Path("d/case.toml"), "alpha = 0.5", "alpha = 0.7")
    assert "exists, with other content" in command("example", "d", status=2).error


def test_the_terminal_gives_the_plan_in_words_and_a_breakdown_that_adds_up():
    ended = command("solve", CASES / "ties-optimistic/case.toml")
    assert re.search(r"Round +Seconds +Bound +Best plan +Gap", ended.err)
    for phrase in (
        "Optimal",
        "EUR/kWh",
        "the mean profit in the worst 50%",
        "Demand won",
        "If ties leave",
    ):
        assert phrase in ended.out
    block = ended.out.partition("Where it comes from")[2].partition("\n\n")[0]
    *parts, total = (int(line.split()[-1].replace(",", "")) for line in block.splitlines()[1:])
    assert sum(parts) == total
    assert not re.search(r"[\x00-\x09\x0b-\x1f]", ended.out + ended.err)


def test_warnings_of_edges_and_of_a_short_year():
    case, table = copy_case("ties-stay"), Path("case/scenarios.csv")
    table.write_text(re.sub(r"(?m)^(\d+,[\d.]+,\d+),\d+", r"\1,150", table.read_text()))
    changes = ["--set", "battery.cost_per_kwh=1", "--set", "tariff.blocks.F1.max=0.2"]
    warnings = " ".join(command("solve", case, *changes, "--json").json["warnings"])
    for phrase in (
        "add up to 300 days",
        "the largest on offer, 800 kWh",
        "F1 is at the highest price allowed",
    ):
        assert phrase in warnings


def test_a_long_pass_reports_its_progress(monkeypatch):
    monkeypatch.setattr("parallel_bilevel.cli.progress._PROGRESS_SECONDS", 0)
    monkeypatch.setattr("parallel_bilevel.model.recourse.KernelRecourse.periods_a_second", 1500)
    ended = command("solve", ITALY, "--json")
    assert "pass over the scenarios: 25%" in ended.err
    assert ended.json["objective"] == pytest.approx(85433.4557)


def test_an_early_stop_exits_with_three_and_says_how_to_go_on():
    ended = command("solve", ITALY, "--time-limit", 0, "-o", "run.h5", status=3)
    assert "Stopped at the time limit" in ended.out and "-o run.h5 --resume" in ended.out
    assert "optimal" not in ended.out.lower()
    assert command("show", "run.h5", "--json").json["status"] == "stopped"


def test_a_study_that_stops_after_its_first_proof_is_stopped_everywhere(monkeypatch):
    def stop(*_):
        raise Stopped("time_limit")

    monkeypatch.setattr(StudyRun, "solve_variant", stop)
    result = study("frontier", ITALY, alphas=[0.5], output="run.h5")
    assert result.gap < 1e-7
    for each in (result, read_result("run.h5")):
        assert (each.status, each.stop_reason) == ("stopped", "time_limit")
    assert command("show", "run.h5", "--json").json["status"] == result.to_dict()["status"]


@pytest.mark.parametrize("name", ["negative-prices", "two-classes", "export-limit"])
def test_the_file_stands_alone_and_its_dispatch_earns_the_profit(name):
    command("solve", copy_case(name), "-o", "run.h5")
    Path("case").rename("gone")
    with h5py.File("run.h5") as file:
        wear = json.loads(file["case/json"][()])["battery"]["wear_cost_per_kwh"]
        hours = {key: values[:] for key, values in file["dispatch"].items()}
        weight = file["timeline/day_weights"][:][file["timeline/day"][:]]
        margin = (hours["sales"] * hours["tariff"]).sum(axis=1) + hours["exported"] * hours[
            "sell_price"
        ]
        margin -= hours["bought"] * hours["buy_price"] + wear * (
            hours["charge"] + hours["discharge"]
        )
        profit = margin @ weight - file["scenarios/accounts/annuity"][:]
        assert profit == pytest.approx(file["scenarios/profit"][:], rel=1e-9)
        assert profit @ file["scenarios/probability"][:] == pytest.approx(
            file["expected_profit"][()], rel=1e-9
        )
        assert (file.attrs["format_version"], file["dispatch/bought"].attrs["unit"]) == (2, "kWh")
        assert file["versions"].attrs["numpy"] == np.__version__
        assert file["history/bound"][-1] == file["bound"][()]
    assert read_result("run.h5").case.text == Path("gone/case.toml").read_text()


def test_a_large_dispatch_is_sampled_unless_all_is_asked_for():
    sampled = solve(ITALY, scenarios=11_000, finance=False)
    assert len(sampled.dispatch["bought"]) == 1041
    assert {sampled.profits.argmin(), sampled.profits.argmax()} <= set(sampled.dispatch_scenarios)
    solve(ITALY, scenarios=11_000, finance=False, dispatch="all", output="run.h5")
    stored = read_result("run.h5").dispatch["bought"]
    assert stored.shape == (11_000, 96)
    assert np.array_equal(stored[sampled.dispatch_scenarios[-1]], sampled.dispatch["bought"][-1])
    assert (
        solve(ITALY, dispatch=0, output="none.h5").dispatch == read_result("none.h5").dispatch == {}
    )


def test_results_give_pandas_tables():
    result = solve(CASES / "two-classes/case.toml", top=3)
    scenarios, dispatch = result.table("scenarios"), result.table("dispatch")
    assert scenarios.profit @ scenarios.probability == pytest.approx(result.expected_profit)
    assert dispatch["shops.sales"] @ dispatch.day_weight == pytest.approx(
        scenarios["shops.sales_kwh"].sum()
    )
    assert result.table("plans")["tariffs.homes.F1"].size == 3
    with pytest.raises(InputError, match="Did you mean 'history'"):
        result.table("histroy")


def test_gather_makes_one_table():
    for number, alpha in ((10, 1), (2, 0)):
        solve(ITALY, alpha=alpha, output=f"runs/{number}.h5")
    assert "runs/10.h5" in command("gather", "runs", "-o", "all.csv").out
    rows = list(csv.DictReader(Path("all.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["alpha"], float(row["objective"])) for row in rows] == [
        (f"{alpha}.0", solve(ITALY, alpha=alpha).objective) for alpha in (0, 1)
    ]


@pytest.mark.slow
def test_every_method_works_without_an_mpi_library():
    no_mpi, case = {"MPI4PY_LIBMPI": "/no/such/libmpi.so"}, CASES / "nothing-pays/case.toml"
    assert run([*PROGRAM, "doctor", "--json"], env=no_mpi).json["mpi_library"] is None
    for method in ("decomposition", "extensive", "single-level", "paper"):
        found = run(
            [*PROGRAM, "solve", case, "--scenarios", 2, "--method", method, "--json"], env=no_mpi
        ).json
        assert found["objective"] == pytest.approx(solve(case, scenarios=2).objective)


def test_one_process_imports_neither_pyomo_nor_mpi():
    code = f"import sys, parallel_bilevel as p; p.solve({str(ITALY)!r}); print(*sys.modules)"
    assert not {"pyomo", "mpi4py", "mpisppy", "matplotlib"} & set(
        run([PROGRAM[0], "-c", code]).out.split()
    )


def test_the_docs_list_the_public_api():
    manual = (ROOT / "docs/python.md").read_text()
    for name in parallel_bilevel.__all__:
        assert getattr(parallel_bilevel, name) and f"`{name}" in manual


def test_scripts_come_with_the_package():
    command("scripts", "here")
    assert Path("here/slurm/solve.sbatch").read_text() == (ROOT / "slurm/solve.sbatch").read_text()
    assert "Usage" in run(["here/launch/run.sh", "--help"]).out
