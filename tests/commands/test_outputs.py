"""No command replaces an input or a file of another kind, and each replaces its own output."""

import json
import os
import shutil
import signal
import sys
from pathlib import Path

import openpyxl
import pytest
from support import ROOT
from support.processes import PROGRAM, command, run, started, wait_for
from support.series import local_times, write_stamped

from parallel_bilevel import InputError, evaluate, read_result, solve, study, write_report

SOLVE = "solve italy/case.toml --scenarios 2"
INIT = "init new --prices prices.csv --load load.csv"
INPUT, OTHER_KIND, TWICE = "is an input of this run", "exists, and is not", "another file of this"


@pytest.fixture(autouse=True)
def users_files(in_empty_folder):
    command("example", "italy")
    command("example", "other")
    for name in ("run.h5", "second.h5"):
        solve("italy/case.toml", scenarios=2, output=name, finance=False)
    Path("my.py").write_text("def constraints(model): pass\n")
    Path("link.h5").symlink_to("run.h5")
    times = local_times("2021-06-01", 3)
    for name, unit, value in (("prices", "EUR/MWh", 90), ("load", "kWh", 0.3)):
        write_stamped(f"{name}.csv", unit, times, [value * (1 + each.hour % 5) for each in times])


def all_files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(line, message):
    before = all_files()
    assert message in command(*line.split(), status=2).error
    assert all_files() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("report run.h5 --tables italy", f"italy/profiles.csv: {INPUT}"),
        ("report run.h5 --tables other", f"other/profiles.csv: {OTHER_KIND}"),
        ("report run.h5 -o italy/case.toml", INPUT),
        ("report run.h5 -o other/case.toml", OTHER_KIND),
        ("report run.h5 -o second.h5", OTHER_KIND),
        ("report run.h5 --json-file run.html", TWICE),
        ("report run.h5 --tables t --json-file t/plans.csv", TWICE),
        ("report run.h5 --figures f -o f", "both a file and the folder"),
        ("study validate italy/case.toml --plan run.h5 -o run.h5", INPUT),
        ("evaluate italy/case.toml --plan run.h5 -o link.h5", INPUT),
        (f"{SOLVE} --constraints my.py -o my.py", INPUT),
        (f"{SOLVE} --constraints my.py:constraints --json-file italy/../my.py", INPUT),
        (f"{SOLVE} -o prices.csv", OTHER_KIND),
        (f"{SOLVE} -o run.h5 --json-file run.h5.checkpoint", TWICE),
        (f"{SOLVE} -o run.h5 --report --json-file run.html", TWICE),
        ("export italy/case.toml -o m.lp --constraints my.py --json-file my.py", INPUT),
        ("scenarios italy/case.toml -o italy/profiles.csv", INPUT),
        ("scenarios italy/case.toml -o run.h5", OTHER_KIND),
        ("scenarios italy/case.toml -o prices.csv", OTHER_KIND),
        ("gather . --json-file second.h5", INPUT),
        ("gather run.h5 -o italy/profiles.csv", INPUT),
        ("gather run.h5 -o prices.csv", OTHER_KIND),
        ("show run.h5 --json-file italy/case.toml", INPUT),
        (f"{INIT} --json-file prices.csv", INPUT),
        (f"{INIT} --json-file new/case.toml", "of this run"),
        (f"{INIT} --json-file run.h5", OTHER_KIND),
        ("inspect prices.csv --json-file load.csv", OTHER_KIND),
        ("example third --json-file third/case.toml", TWICE),
        ("scripts here --json-file my.py", OTHER_KIND),
        ("doctor --json-file my.py", OTHER_KIND),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(line, message):
    assert_refused(line, message)


@pytest.mark.parametrize(
    ("line", "name", "content"),
    [
        (f"{SOLVE} -o run.h5", "run.h5.checkpoint", "notes"),
        (f"{SOLVE} -o run.h5 --report", "run.html", "<!doctype html><title>Our site</title>"),
        ("show run.h5 --json-file day.json", "day.json", '{"status": "ok", "price": [91.2]}'),
        ("export italy/case.toml -o own.lp", "own.lp", "max: x;"),
        ("gather run.h5 -o own.xlsx", "own.xlsx", "no workbook"),
        ("report run.h5 --tables .", "scenarios.csv", "\ufeffscenario,probability,day,hour\r\n"),
    ],
)
def test_a_users_file_with_a_fitting_name_is_kept(line, name, content):
    Path(name).write_text(content)
    assert_refused(line, f"{name}: {OTHER_KIND}")


@pytest.mark.slow
def test_a_users_drawing_among_the_figures_is_kept():
    last = command("report", "run.h5", "--figures", "f", "--json").json["files"][-1]
    Path(last).write_text("<svg/>")
    assert_refused("report run.h5 --figures f --tables t", f"{last}: {OTHER_KIND}")


def test_a_workbook_that_someone_has_edited_is_kept():
    command("gather", "run.h5", "-o", "all.xlsx")
    book = openpyxl.load_workbook("all.xlsx")
    book.properties.lastModifiedBy = "analyst"
    book.save("all.xlsx")
    assert_refused("gather run.h5 -o all.xlsx", "unedited")


@pytest.mark.parametrize(
    "line",
    [
        f"{SOLVE} -o run.h5",
        "scenarios italy/case.toml --scenarios 2 -o out.csv",
        "scenarios italy/case.toml --scenarios 2 -o out.h5",
        "export italy/case.toml --scenarios 1 -o out.mps",
        "export italy/case.toml --scenarios 2 -o out.lp",
        "gather run.h5 -o out.csv",
        "gather run.h5 -o out.xlsx",
        "inspect prices.csv",
        INIT,
        "example italy",
        "scripts here",
        "doctor",
        pytest.param("report run.h5 --tables out.xlsx --figures f", marks=pytest.mark.slow),
        pytest.param("report run.h5 --figures f --figure-format png", marks=pytest.mark.slow),
    ],
)
def test_a_command_replaces_an_empty_file_and_then_its_own_output(line):
    Path("out.json").touch()
    for _ in range(2):
        shutil.rmtree("new", ignore_errors=True)
        printed = command(*line.split(), "--json", "--json-file", "out.json").json
        assert json.loads(Path("out.json").read_text()) == printed


@pytest.mark.slow
def test_a_report_replaces_the_page_and_tables_of_another_case():
    command("report", ROOT / "tests/formats/version-1/result.h5", "-o", "a.html", "--tables", "t")
    solve(ROOT / "data/three-classes/case.toml", scenarios=2, output="classes.h5")
    command("report", "classes.h5", "-o", "a.html", "--tables", "t")
    assert "workshops" in Path("t/classes.csv").read_text()


def test_the_python_functions_check_too():
    result, before = read_result("run.h5"), all_files()
    for call in (
        lambda: evaluate("italy/case.toml", result, output="run.h5"),
        lambda: study("validate", "italy/case.toml", plan=result, output="run.h5"),
        lambda: solve("italy/case.toml", output="italy/profiles.csv"),
        lambda: write_report(result, "italy/case.toml"),
    ):
        with pytest.raises(InputError, match=INPUT):
            call()
    assert all_files() == before


def test_a_device_is_written_to_and_gets_no_checkpoint():
    Path("nothing").symlink_to(os.devnull)
    before = all_files()
    command(*SOLVE.split(), "-o", "nothing", "--json-file", "nothing", "--time-limit", 0, status=3)
    assert all_files() == before and Path("nothing").is_char_device()


def test_standard_output_may_be_named_as_a_file():
    ended = run([*PROGRAM, "show", "run.h5", "--json-file", "/dev/stdout"])
    answer, end = json.JSONDecoder().raw_decode(ended.out)
    assert answer["status"] == "optimal" and "Optimal" in ended.out[end:]


def test_a_temporary_file_is_cleared_away_once_its_writer_is_dead():
    code = (
        "import pathlib, time; from parallel_bilevel.files import replacing\n"
        "with replacing(pathlib.Path('killed.h5')) as file: file.touch(); time.sleep(60)"
    )
    with started([sys.executable, "-c", code]) as writer:
        (temporary,) = wait_for(lambda: list(Path().glob(".*.tmp")), "a temporary file")
        command(*SOLVE.split(), "-o", "run.h5")
        assert temporary.exists()
        writer.send_signal(signal.SIGKILL)
        writer.communicate()
    command(*SOLVE.split(), "-o", "run.h5")
    assert not temporary.exists()


def test_a_temporary_file_of_another_host_is_cleared_away_only_when_old():
    fresh, users = Path(".a.h5.00000000-7-aaaaaa.tmp"), Path(".notes.tmp")
    old = [Path(".b.h5.00000000-7-aaaaaa.tmp"), Path(".run.h5.0123456789ab.tmp")]
    for path in (fresh, users, *old):
        path.touch()
    for path in (users, *old):
        os.utime(path, (0, 0))
    command(*SOLVE.split(), "-o", "run.h5")
    assert set(Path().glob(".*.tmp")) == {fresh, users}
