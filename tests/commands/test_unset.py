"""Changes remove keys and replace tables, and one that does nothing is named."""

import json
import pickle
import tomllib
from copy import deepcopy
from pathlib import Path

import pytest
from support import ROOT
from support.cases import copy_case, write_case

from parallel_bilevel import UNSET, InputError, load_case, read_result, solve, write_report
from parallel_bilevel.case.changes import passed_over, without_effect
from parallel_bilevel.case.loading import as_json, changed, restored

CLASSES = ROOT / "data/three-classes/case.toml"
WAIT = ROOT / "data/build-or-wait/case.toml"
LATER = {"from_year": 5, "probability": 1}


def with_future(path, **future):
    return tomllib.loads(path.read_text()) | {"futures": {"later": LATER | future}}


def later(path, **future):
    """As read from a file. It must be the same once it has been stored."""
    case = load_case(write_case(with_future(path, **future)))
    again = restored(as_json(case), "", "case.toml")
    assert as_json(again) == as_json(case)
    assert as_json(again.by_future["later"]) == as_json(case.by_future["later"])
    return case.by_future["later"]


def test_unset_is_one_object_on_every_rank():
    assert pickle.loads(pickle.dumps(UNSET)) is deepcopy(UNSET) is UNSET


@pytest.mark.parametrize(
    "vary", [load_case, lambda path, changes: changed(load_case(path), changes)]
)
def test_a_removed_key_takes_its_default(vary):
    keys = ["finance.budget", "pv.existing_kwp", "grid", "tariff.max_ratio", "customers.shops"]
    case = vary(CLASSES, dict.fromkeys(keys, UNSET))
    assert (case.finance.budget, case.pv.existing_kwp, case.grid.export_limit_kw) == (None, 0, None)
    ratios = {each.name: each.tariff.max_ratio for each in case.classes}
    assert ratios == {"homes": None, "workshops": None}


def test_removing_what_is_not_stated_makes_no_table():
    changes = {"finance.tax_rate": UNSET, "competitor.fixed": UNSET, "history.method": UNSET}
    assert as_json(load_case(CLASSES, changes)) == as_json(load_case(CLASSES))


def test_unset_within_a_new_table_leaves_the_key_out():
    case = load_case(WAIT, {"competitor": {"fixed": 0.2, "year_variation": UNSET}})
    assert (case.competitor.fixed, case.competitor.year_variation) == (0.2, 0)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("finance.budgte", r"unknown key finance\.budgte\. Did you mean 'finance\.budget'"),
        ("hedges.peak", r"unknown key hedges\.peak"),
        ("risk.alpha.low", r"unknown key risk\.alpha\.low"),
        ("risk.alpha", r"risk\.alpha is missing"),
        ("finance", "finance is missing"),
        ("tariff", r"customers\.homes\.tariff is missing"),
        ("grid.import_limit_kw", r"go together.* The changes unset grid\.import_limit_kw"),
        ("battery.catalogue.0", r"battery\.catalogue\.0, an item of a list"),
    ],
)
def test_what_cannot_be_removed_is_named(key, message):
    with pytest.raises(InputError, match=message):
        load_case(CLASSES, {key: UNSET})
    with pytest.raises(InputError, match=rf"futures\.later.*{message}"):
        later(CLASSES, unset=[key])


def test_a_future_merges_a_table_unless_it_unsets_or_empties_it():
    table = {"competitor": {"fixed": 0.15}}
    assert later(WAIT, changes=table).competitor.year_variation == 0.03
    for future in (
        {"changes": table, "unset": ["competitor"]},
        {"changes": {"competitor.fixed": 0.15, "competitor": {}}},
    ):
        competitor = later(WAIT, **future).competitor
        assert (competitor.fixed, competitor.year_variation) == (0.15, 0)


def test_a_replaced_class_keeps_its_place():
    homes = tomllib.loads(CLASSES.read_text())["customers"]["homes"]
    del homes["demand"]
    case = later(CLASSES, unset=["customers.homes"], changes={"customers": {"homes": homes}})
    assert (case.classes[0].name, case.classes[0].demand.customers) == ("homes", 1)


def test_an_empty_table_counts():
    assert later(WAIT, changes={"hedges": {}}).hedges == {}
    with pytest.raises(InputError, match=r"futures\.later\.changes: market\.buy is missing"):
        later(WAIT, changes={"market": {}})


def test_a_removal_passes_to_the_futures_after():
    case = load_case(WAIT, {"futures.cheap-batteries.unset": ["hedges.base"]})
    assert [name for name, each in case.by_future.items() if each.hedges] == [
        "now",
        "same-batteries",
    ]


def test_a_future_from_python_takes_unset_and_passes_over_none():
    changes = {"finance": {"budget": UNSET}, "grid": {"export_limit_kw": None}}
    case = load_case(with_future(CLASSES, changes=changes))
    assert as_json(case) == as_json(load_case(with_future(CLASSES, unset=["finance.budget"])))


@pytest.mark.parametrize("changes", [{"grid.export_limit_kw": 5}, {"grid": {"export_limit_kw": 5}}])
def test_a_futures_own_change_can_be_removed(changes):
    path = write_case(with_future(CLASSES, changes=changes))
    case = load_case(path, {"futures.later.changes.grid.export_limit_kw": UNSET})
    assert case.by_future["later"].grid.export_limit_kw == 80


def test_a_future_that_removes_nothing_is_stored_as_in_format_2():
    stored = json.loads(as_json(load_case(with_future(WAIT, changes={"risk": {"alpha": 0.5}}))))
    assert json.dumps(stored["futures"]["later"]) == (
        '{"after": "now", "from_year": 5, "probability": 1.0, "changes": {"risk.alpha": 0.5}}'
    )


def test_a_removal_is_solved_stored_and_reported():
    path = copy_case()
    stated = with_future(path, unset=["finance.budget"], changes={"grid": {}})
    stated["finance"]["budget"] = 0
    solve(write_case(stated, path), output="run.h5")
    result = read_result("run.h5")
    futures = result.to_dict()["futures"]
    assert futures["now"]["investment"] == 0 < futures["later"]["investment"]
    write_report(result, "report.html")
    page = Path("report.html").read_text()
    assert "Removes" in page and "emptied" in page


@pytest.mark.filterwarnings("ignore:The change to")
def test_none_is_passed_over_by_name():
    changes = {"finance.budget": None, "risk.alpha": 0, "grid": UNSET}
    assert load_case(CLASSES, changes).finance.budget == 600_000
    (sentence,) = passed_over(changes)
    assert "finance.budget" in sentence and "UNSET" in sentence
    (sentence,) = passed_over({"futures.later.changes": {"grid": {"export_limit_kw": None}}})
    assert "futures.later.changes.grid.export_limit_kw" in sentence


def warned_of(path, changes):
    return without_effect(load_case(path, changes), changes)


@pytest.mark.parametrize("key", ["competitor.fixed", "demand.variation"])
def test_a_key_that_every_class_overrides_is_named(key):
    (sentence,) = warned_of(CLASSES, {key: 0.2, "risk.alpha": 0.5})
    assert f"to {key} has no effect" in sentence and f"customers.NAME.{key} " in sentence
    assert not warned_of(CLASSES, {key: None, f"customers.homes.{key}": 0.2})
    assert not warned_of(CLASSES, {key: 0.2, f"customers.homes.{key.split('.')[0]}": UNSET})
    assert not warned_of(WAIT, {key: 0.2})


def test_load_files_that_every_class_overrides_are_named():
    changes = {f"customers.{name}.load": "own.csv" for name in ("homes", "shops", "workshops")}
    changes |= {"scenarios.profiles": UNSET, "history": {"prices": "p.csv", "pv": "pv.csv"}}
    (sentence,) = warned_of(CLASSES, changes | {"history.load": "load.csv"})
    assert "to history.load has no effect" in sentence


def test_a_class_cannot_unset_a_key_that_it_inherits():
    case = load_case(CLASSES, {"customers.homes.demand": UNSET, "demand.variation": 0.3})
    changes = {"customers.homes.demand.variation": UNSET}
    (sentence,) = without_effect(changed(case, changes), changes)
    assert "customers.homes.demand.variation has no effect" in sentence


def test_each_future_has_its_own_warnings():
    stated = with_future(CLASSES, changes={"competitor": {"fixed": 0.2}})
    stated["futures"]["last"] = LATER | {
        "after": "later",
        "from_year": 9,
        "unset": ["customers.homes.competitor"],
        "changes": {"competitor.fixed": 0.1},
    }
    found = {name: each.idle_changes for name, each in load_case(stated).by_future.items()}
    assert (len(found["later"]), found["last"]) == (1, [])
    assert "competitor.fixed" in found["later"][0]
