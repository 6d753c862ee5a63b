"""Cases from dicts and pandas tables, and results in a notebook."""

import sys
import tomllib
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from support import CASES, ITALY, ROOT
from support.processes import command

from parallel_bilevel import InputError, load_case, read_result, solve, study
from parallel_bilevel.results import storage

TIMES = pd.date_range("2021-03-20", periods=21 * 24, freq="h", tz="Europe/Rome")


def stated(path):
    return tomllib.loads(path.read_text())


def with_history(**history):
    case = stated(ITALY)
    case["scenarios"] = {"count": 4}
    return case | {"history": history}


@pytest.fixture
def series():
    random, hours = np.random.default_rng(1), TIMES.hour.to_numpy()
    return {
        "prices": pd.Series(random.uniform(50, 150, len(TIMES)), TIMES, name="EUR/MWh"),
        "pv": pd.Series(np.maximum(0.6 - abs(hours - 12) / 9, 0), TIMES, name="kWh/kWp"),
        "load": pd.Series(random.uniform(1.001, 1.9, len(TIMES)).round(3), TIMES, name="kWh"),
    }


@pytest.mark.parametrize(
    ("path", "key", "name"),
    [(ITALY, "profiles", "profiles.csv"), (CASES / "contract/case.toml", "file", "scenarios.csv")],
)
def test_a_dict_with_a_table_gives_what_the_files_do(path, key, name):
    case, expected = stated(path), solve(path, scenarios=3, finance=False)
    table = pd.read_csv(path.with_name(name), comment="#")
    indexed = table.set_index(["day", "hour"])
    for given in (table, indexed, table.sample(frac=1).sort_index(), path.with_name(name)):
        case["scenarios"][key] = given
        assert solve(case, scenarios=3, finance=False).objective == expected.objective
    changed = load_case(load_case(path), {f"scenarios.{key}": table, "risk.alpha": np.float64(1)})
    assert solve(changed, scenarios=3).objective == solve(path, scenarios=3, alpha=1).objective


def test_series_in_any_usual_form_give_what_their_files_do(series):
    for name, values in series.items():
        values.rename_axis("time").to_csv(f"{name}.csv")
    files = with_history(**{name: {"files": [f"{name}.csv"]} for name in series})
    expected, prices = solve(files, finance=False).objective, series["prices"]
    forms = [
        prices,
        prices.tz_convert("UTC"),
        prices.tz_localize(None),
        prices.to_frame().reset_index(),
        {"files": [prices[:100], prices[100:]]},
        {"files": prices.rename(None), "unit": "EUR/MWh"},
        {
            "files": pd.DataFrame({"north": 2 * prices, "south": prices}),
            "column": "south",
            "unit": "EUR/MWh",
        },
    ]
    for form in forms:
        assert solve(with_history(**series | {"prices": form}), finance=False).objective == expected


@pytest.mark.slow
def test_a_case_with_tables_serves_studies_files_and_reports(series):
    case = load_case(with_history(**series))
    result = study("stress", case, key="demand.customers", values=[50], output="run.h5")
    assert read_result("run.h5").objective == result.objective
    command("report", "run.h5")
    assert "&lt;pandas table history.prices&gt;" in Path("run.html").read_text()


def test_bad_tables_and_dicts_are_named(series):
    with pytest.raises(InputError, match=r"<pandas table history.prices>.*unit"):
        solve(with_history(**series | {"prices": series["prices"].rename(None)}))
    with pytest.raises(InputError, match=r"<pandas table history.load>: no table with dates"):
        solve(with_history(**series | {"load": series["load"].reset_index(drop=True)}))
    with pytest.raises(InputError, match=r"case from Python: unknown key risk.alfa"):
        load_case(stated(ITALY) | {"risk": {"alfa": 0.5}})
    with pytest.raises(InputError, match="not a list"):
        load_case([1])


@pytest.mark.parametrize("stays_on_disk", [False, True])
def test_a_saved_result_is_whole(monkeypatch, stays_on_disk):
    if stays_on_disk:
        monkeypatch.setattr(storage, "_EAGER_VALUES", 0)
    result = study("frontier", ITALY, scenarios=5, alphas=[0, 1])
    result.save("first.h5")
    read_result("first.h5").save("first.h5")
    read_result("first.h5").save("second.h5")
    again = read_result("second.h5")
    assert storage.to_json(again.to_dict() | {"output": None}) == storage.to_json(result.to_dict())
    for name in ("dispatch", "cash_flows", "scenarios"):
        pd.testing.assert_frame_equal(again.table(name), result.table(name), check_like=True)
    Path("notes.txt").write_text("mine")
    with pytest.raises(InputError, match="is not an earlier result"):
        result.save("notes.txt")


@pytest.mark.slow
def test_each_of_the_reports_charts_can_be_plotted():
    result = solve(ITALY, scenarios=5, output="run.h5")
    files = command("report", "run.h5", "--figures", "figures", "--json").json["files"]
    assert result.charts == [Path(file).stem[3:] for file in files]
    assert result.plot("cash-flows").axes[0].get_xlabel() == "Year"
    assert "Profit" in result.plot()._repr_svg_()
    with pytest.raises(InputError, match="Did you mean 'tariffs'"):
        result.plot("tarifs")


def test_in_a_notebook_a_users_names_stay_text():
    case = stated(ITALY) | {"currency": "<b>$"}
    case["scenarios"]["profiles"] = ITALY.with_name("profiles.csv")
    html = solve(case, scenarios=3)._repr_html_()
    assert "&lt;b&gt;$/kWh in F1" in html and "<b>$" not in html and "<table" in html


@pytest.mark.slow
def test_the_notebook_runs(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": "."}}).execute()
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    kinds = {kind for each in outputs for kind in each.get("data", {})}
    assert {"text/html", "image/svg+xml"} <= kinds
    assert not [each for each in outputs if each.get("name") == "stderr"]
    assert "net present value" in Path("committee.html").read_text()
