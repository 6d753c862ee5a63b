import csv
from pathlib import Path

import openpyxl
import pytest
from support import CASES, ITALY, ROOT
from support.cases import copy_case, edit
from support.processes import command

from parallel_bilevel import Plan, evaluate, load_case, solve, study, write_report

NAME = "=1+1<script>document.title='$x$'</script>"
STUDIES = {
    "frontier": {"alphas": [0, 1]},
    "value": {},
    "baseline": {},
    "stability": {"counts": [3, 6], "repeats": 2},
    "validate": {"batches": 3, "tail_scenarios": 4},
    "sensitivity": {"key": "pv.cost_per_kwp", "values": [900, 9000]},
    "offers": {},
    "stress": {},
}


@pytest.mark.slow
def test_the_whole_report_in_a_browser(page):
    plan = solve(ITALY, scenarios=8, top=3, output="plan.h5")
    for name, options in STUDIES.items():
        study(name, ITALY, scenarios=8, output=f"{name}.h5", **options)
    command("report", *(f"{name}.h5" for name in STUDIES), "plan.h5", "-o", "report.html")
    address = Path("report.html").absolute().as_uri()
    page.goto(address)
    assert (page.errors, page.requested) == ([], [address])
    decision = page.inner_text("#decision")
    assert decision.startswith(f"Charge {plan.tariffs['F1']} EUR/kWh in F1")
    assert f"{round(plan.expected_profit, -2):,.0f} EUR" in page.inner_text("#earnings")
    titles = page.locator("h2").all_inner_texts()
    assert len(set(titles)) == len(titles) == 15 + len(STUDIES)
    order = ["What it earns", "Cash flows, in EUR", "Tariffs", "How the customers are supplied"]
    assert sorted(order, key=titles.index) == order and titles[-1] == "The solver's proof"
    for width in (1200, 980, 360):
        page.set_viewport_size({"width": width, "height": 800})
        charts = page.eval_on_selector_all(
            "figure svg",
            "all => all.map(svg => [svg.getBoundingClientRect().width, "
            "svg.querySelectorAll('path').length, svg.textContent])",
        )
        assert len(charts) == 23
        for drawn_width, paths, text in charts:
            assert 300 < drawn_width <= width and paths > 10
            assert any(unit in text for unit in ("EUR", "kW", "%"))
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    text = page.inner_text("main")
    for term, meaning in {
        "CVaR": "conditional value at risk",
        "VSS": "stochastic solution",
        "EVPI": "perfect information",
        "NPV": "net present value",
    }.items():
        assert text.index(meaning) < text.index(term) + 40


@pytest.mark.slow
def test_a_users_names_stay_text(page):
    case = edit(copy_case("ties-stay"), "F1 =", f'"{NAME}" =')
    command("solve", case, "-o", "run.h5", "--top", 2, "--report")
    page.goto(Path("run.html").absolute().as_uri())
    assert NAME in page.inner_text("#decision") and page.locator("script").count() == 0
    case = copy_case("two-classes", "classes")
    for path in (case, case.with_name("scenarios.csv")):
        path.write_text(
            path.read_text().replace("customers.homes", 'customers."homes"').replace("homes", "=A1")
        )
    solve(case, output="classes.h5")
    command("report", "classes.h5", "--tables", "tables.xlsx")
    command("report", "classes.h5", "--tables", "tables")
    cell = openpyxl.load_workbook("tables.xlsx")["classes"]["A2"]
    assert (cell.value, cell.data_type) == ("=A1", "s")
    assert (
        list(csv.reader(Path("tables/classes.csv").read_text("utf-8-sig").splitlines()))[1][0]
        == "'=A1"
    )


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG")])
@pytest.mark.slow
def test_figures_are_saved(kind, start):
    solve(CASES / "nothing-pays/case.toml", output="run.h5")
    files = command(
        "report", "run.h5", "--figures", "figures", "--figure-format", kind, "--json"
    ).json["files"]
    assert len(files) == 10 and all(Path(file).read_bytes().startswith(start) for file in files)


def test_unusual_results_have_a_report_too():
    year = load_case(
        ROOT / "data/full-year/case.toml", {"calendar.step_minutes": 30, "tariff.indexed": True}
    )
    results = {
        "Stopped at the time limit": study("frontier", ITALY, time_limit=0),
        "This plan charges spot - 0.01": evaluate(
            year, Plan({"F1": -0.01, "F2": 0.1, "F3": 0.1}), scenarios=1
        ),
    }
    for phrase, result in results.items():
        write_report(result, "report.html")
        assert phrase in Path("report.html").read_text()
