"""The workbook's formulas, recalculated, against a fresh valuation of the changed case."""

from pathlib import Path

import openpyxl
import pytest
from support import CASES
from support.one_day import IDEAL, PV, one_day
from support.processes import command
from support.workbooks import Workbook

from parallel_bilevel import Plan, evaluate, load_case, solve
from parallel_bilevel.report import page

LOAN = {"finance.loan.share": 0.6, "finance.loan.rate": 0.04, "finance.loan.years": 12}
CHANGES = [
    {},
    {"finance.discount_rate": -0.01},
    {"finance.tax_rate": 0.35},
    {"finance.inflation": 0.06},
    {"finance.loan.share": 0.3, "finance.loan.rate": 0.0, "finance.loan.years": 5},
    {"finance.discount_rate": 0.0, "finance.tax_rate": 0.1, "finance.loan.years": 20},
]
FUTURES = {
    "=dear": {"from_year": 5, "probability": 0.4, "changes": {"finance.tax_rate": 0.4}},
    "cheap": {"from_year": 5, "probability": 0.6, "changes": {"pv.cost_per_kwp": 300}},
}


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    """They take most of a report's time."""
    for name in ("body_sections", "solver_sections"):
        monkeypatch.setattr(page, name, lambda *_: [])


def ageing_plant(**tables):
    """Its gain is in proportion to its capacity, as the workbook takes it to be."""
    pv = {"ageing_per_year": 0.01, "maintenance_per_kwp": 9, "grant_share": 0.2}
    battery = {"sizes_kwh": [2], "cost_per_kwh": 200, "ageing_per_year": 0.03}
    case = one_day(
        buy=lambda hour: 0.1 if hour < 6 else 0.4,
        finance={"discount_rate": 0.05, "lifetime_years": 20.5, "tax_rate": 0.25},
        pv=PV | pv | {"module_kwp": 0.4},
        battery=IDEAL | battery | {"lifetime_years": 7.5, "depreciation_years": 10},
        **tables,
    )
    return load_case(case, LOAN | {"finance.inflation": 0.02})


def assert_agrees(book, result, but=None):
    for name, values in result.cash_flows.items():
        assert book.column("cash_flows", name) == pytest.approx(values, abs=1e-8), name
    figures = book.figures("cash_flows")
    assert [figures[key] for key in ("npv", "irr")] == pytest.approx(
        [result.project[key] for key in ("npv", "irr")]
    )
    loan = {key: value for key, value in book.figures("loan").items() if key != but}
    assert loan == pytest.approx({key: result.finance["loan"][key] for key in loan})


@pytest.mark.parametrize("futures", [{}, FUTURES], ids=["plain", "futures"])
def test_a_changed_assumption_flows_through(futures):
    case = ageing_plant(futures=futures)
    plan = Plan({"all": 0.2}, 1, 2, futures={"cheap": {"pv_modules": 2}} if futures else {})
    evaluate(case, plan, output="run.h5")
    command("report", "run.h5", "--tables", "book.xlsx")
    for changes in CHANGES:
        # A poor year stays a fixed share of the mean, though a new rate moves the futures apart.
        but = "min_dscr_p90" if futures and "finance.discount_rate" in changes else None
        fresh = evaluate(load_case(case, changes), plan)
        assert_agrees(Workbook("book.xlsx", changes), fresh, but)
    book = Workbook("book.xlsx")
    assert len(book.figures("loan")) == 5
    for sheet in openpyxl.load_workbook("book.xlsx", data_only=True):
        for cell in (each for row in sheet.rows for each in row if each.value is not None):
            assert cell.value == pytest.approx(book.value(sheet.title, cell.coordinate), abs=1e-8)
    assert ("=dear" in book.column("operation", "future")) == bool(futures)


def test_a_loan_can_be_tried_on_a_case_without_one_and_hours_come_on_request():
    result = solve(CASES / "after-tax", output="run.h5")
    command("report", "run.h5", "--tables", "book.xlsx", "--hourly")
    assert {"dispatch", "profiles"} <= set(openpyxl.load_workbook("book.xlsx").sheetnames)
    command("report", "run.h5", "--tables", "book.xlsx")
    book = Workbook("book.xlsx", LOAN)
    assert not {"dispatch", "profiles"} & set(book.book.sheetnames)
    assert_agrees(book, evaluate(load_case(CASES / "after-tax", LOAN), result))
    assert "pv.cost_per_kwp" in book.column("assumptions", "key")
    command("report", "run.h5", "--tables", "folder")
    assert Path("folder/dispatch.csv").exists()
    assert "--tables" in command("report", "run.h5", "--hourly", status=2).err
