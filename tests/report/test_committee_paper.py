"""The report as a committee reads it: its first page, its words, its workbook and its figures."""

import io
import re
import warnings
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader
from support import CASES, ITALY, ROOT, require
from support.cases import copy_case, edit
from support.processes import command

from parallel_bilevel import Model, load_case, solve, study, write_report
from parallel_bilevel.case.section import Section
from parallel_bilevel.report import fonts, hours
from parallel_bilevel.report.assumptions import assumptions
from parallel_bilevel.report.day_charts import dispatch_charts
from parallel_bilevel.report.labels import LABELS, TABLE_NAMES
from parallel_bilevel.report.studies import present

RETAILER = ROOT / "data/retailer/case.toml"
BUILDS_MUCH = {"battery.cost_per_kwh": 90, "finance.tax_rate": 0.28, "pv.grant_share": 0.1}
BUILDS_NOTHING = {"pv.cost_per_kwp": 9000, "battery.cost_per_kwh": 2000}


def printed(page, result, paper="A4"):
    write_report(result, "report.html")
    page.goto(Path("report.html").absolute().as_uri())
    pages = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    return [re.sub(r"\s", "", each.extract_text()) for each in pages]


def holds(text, phrase):
    return phrase.replace(" ", "") in text


@pytest.mark.parametrize(
    ("case", "changes", "phrases"),
    [
        (
            RETAILER,
            BUILDS_MUCH,
            ["The lowest NPV", "falls to zero if market", "capture rate", "the battery's is"],
        ),
        (RETAILER, BUILDS_NOTHING, ["no PV and no battery", "PV would be built at a price below"]),
        (ROOT / "data/build-or-wait", {}, ["Now build", 'in the future "low-prices"']),
    ],
)
@pytest.mark.slow
def test_the_first_printed_page_holds_the_case(page, case, changes, phrases):
    model = Model(load_case(case, changes), scenarios=4)
    result = model.solve()
    first, second, *_ = printed(page, [result, model.study("stress", plan=result)], "Letter")
    order = ["What to do", "What it earns", "Margin", "What would make it a mistake"]
    order += ["The stresses that hurt most", "fresh scenarios", "still marked as assumed"]
    assert [each for each in (*order, *phrases, *result.warnings) if not holds(first, each)] == []
    assert sorted(order, key=lambda each: first.index(each.replace(" ", ""))) == order
    assert second.startswith(("Whattheplantearns", "Ayear'sprofit", "Buildingin"))


@pytest.mark.slow
def test_many_warnings_go_on_to_the_second_page(page):
    result = solve(load_case(RETAILER, BUILDS_MUCH), scenarios=8)
    many = [f"Warning number {count}: {'so many words, ' * 18}" for count in range(20)]
    first, second, *_ = printed(page, replace(result, warnings=many), "Letter")
    assert holds(first, "Warning number 1:") and holds(first, "still marked as assumed")
    assert second.startswith("Morewarnings") and holds(second, "Warning number 19:")


@pytest.mark.parametrize(
    ("spans", "said"),
    [
        (["0-24"], "all hours"),
        (
            ["working saturday 23-7", "sunday 0-24"],
            "Monday to Saturday, 23:00-07:00; Sundays and holidays, all day",
        ),
        (["7-8", "19-24"], "every day, 07:00-08:00 and 19:00-24:00"),
        (
            ["winter jul weekend 8-9"],
            "weekends and holidays in July and December to February, 08:00-09:00",
        ),
    ],
)
def test_hours_in_words(spans, said):
    assert hours.in_words(spans) == said


def test_every_key_of_a_case_has_its_words():
    def sections(kind):
        return [kind, *(each for child in kind.__subclasses__() for each in sections(child))]

    keys = {key for section in sections(Section) for key in section.model_fields}
    assert keys - {*LABELS, *TABLE_NAMES, "prices"} == set()


def test_assumptions_have_words_and_units():
    result = solve(load_case(ROOT / "data/three-classes", BUILDS_MUCH), scenarios=2, finance=False)
    found = {
        (title, row.label): row.value for title, rows in assumptions(result).items() for row in rows
    }
    assert (found["Battery", "Price"], found["Finance", "Tax rate"]) == ("90 EUR/kWh", "28%")
    assert {f"Tariff of {name}" for name in result.classes} <= {title for title, _ in found}
    assert not [
        text for pair in found.items() for text in (*pair[0], pair[1]) if re.search(r"[_{\[]", text)
    ]


def test_sentences_do_not_assume_the_usual_outcome():
    one_scenario = study("frontier", ITALY, scenarios=1, alphas=[0, 1])
    assert "the same plan is best, so there is no trade-off" in present(one_scenario).sentences[0]
    compared = study("baseline", ITALY, scenarios=5)
    compared.study.findings["change_percent"]["objective"] = 27710.8
    assert re.search(r"objective goes from [\d,]+ to [\d,]+, and", present(compared).sentences[0])
    assert "builds nothing" in present(study("baseline", CASES / "nothing-pays")).sentences[0]


@pytest.mark.parametrize("seed", range(4))
def test_the_typical_day_is_a_working_day(seed):
    result = solve(ROOT / "data/full-year", scenarios=1, seed=seed, finance=False)
    name = re.search(r"day: (\w+) (\d+) (\w+)", dispatch_charts(result)[0].caption)
    assert name[1] in [f"{date(2024, 1, day):%A}" for day in range(1, 6)]


def test_the_workbooks_npv_and_irr_are_formulas_over_the_flows():
    result = solve(load_case(CASES / "after-tax", {"battery.lifetime_years": 8}), output="run.h5")
    for _ in range(2):  # it may replace its earlier self
        command("report", "run.h5", "--tables", "tables.xlsx")
    live, stored = (
        openpyxl.load_workbook("tables.xlsx", data_only=each)["cash_flows"]
        for each in (False, True)
    )
    project, flows = result.finance["project"], result.table("cash_flows")
    last = len(flows) + 1
    assert [live[cell].value for cell in ("I1", "I3", "K2", "L2", "L3", "L4")] == [
        "net",
        "=SUM($B$3:$H$3)",
        "discount_rate",
        "=assumptions!$C$2",
        f"=$I$2+NPV($L$2,$I$3:$I${last})",
        f'=IFERROR(IRR($I$2:$I${last},{project["irr"]:.4f}),"none")',
    ]
    assert [cell.value for cell in stored["I"][1:]] == pytest.approx(flows.net.tolist())
    assert (stored["L3"].value, stored["L4"].value) == pytest.approx(
        (project["npv"], project["irr"])
    )


def chinese_figures():
    solve(edit(copy_case("ties-stay"), "F1 =", '"\u5cf0\u65f6" ='), output="run.h5")
    study("baseline", "case", output="study.h5")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        return command(
            "report", "study.h5", "--figures", "png", "--figure-format", "png", "--json"
        ).json


@pytest.mark.slow
def test_chinese_names_are_drawn_in_a_png():
    require(fonts.families_for("\u5cf0"), "no Chinese font is installed")
    assert chinese_figures()["warnings"] == []


@pytest.mark.slow
def test_without_a_font_for_them_it_says_so(monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    (warning,) = chinese_figures()["warnings"]
    assert warning.startswith("No font on this machine has \u5cf0 \u65f6")
