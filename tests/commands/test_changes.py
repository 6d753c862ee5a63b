"""Flags and --set change a case before it is checked."""

import pytest
from support import ITALY, ROOT
from support.cases import copy_case, edit
from support.processes import command

from parallel_bilevel import InputError, load_case, solve

CLASSES = ROOT / "data/three-classes"


@pytest.mark.parametrize(
    ("old", "new", "flags"),
    [
        ("alpha = 0.5", "alpha = 1.5", ["--alpha", 0.5]),
        ("alpha = 0.5", "", ["--alpha", 0.5]),
        ("step = 0.04", "step = 1e-9", ["--step", 0.04]),
        ("min_level = 0.05", 'min_level = "low"', ["--set", "battery.min_level=0.05"]),
    ],
)
def test_a_flag_rescues_a_bad_value(old, new, flags):
    case = copy_case("paper-size")
    expected = solve(case).objective
    command("solve", edit(case, old, new), status=2)
    assert command("solve", case, *flags, "--json").json["objective"] == expected


def test_a_keyword_rescues_the_step_of_every_class():
    command("example", "d", "--name", "three-classes")
    case = load_case("d")
    step = case.classes[0].tariff.step
    with pytest.raises(InputError, match="the limit is"):
        load_case(edit(case.path, f"step = {step}", "step = 1e-9"))
    assert solve("d", scenarios=2, step=0.05).plan == solve(CLASSES, scenarios=2, step=0.05).plan


def test_an_error_blames_the_file_or_the_options():
    case = edit(copy_case("paper-size"), "alpha = 0.5", "alpha = 1.5")
    assert "case.toml: risk.alpha = 1.5" in command("solve", case, "--step", 0.08, status=2).error
    assert "options given: risk.alpha = 2" in command("solve", case, "--alpha", 2, status=2).error


def test_a_folder_stands_for_its_case():
    found = command("solve", ITALY.parent, "--json").json
    assert found["objective"] == solve(ITALY).objective
    assert found["output"].startswith("results/italy-2021-")
    assert "results/case.toml: cannot be read" in command("solve", "results", status=2).error


@pytest.mark.parametrize(
    ("case", "key", "nearest"),
    [
        (ITALY, "pv.cost_per_kw", "pv.cost_per_kwp"),
        (ITALY, "pv.cost", "pv.cost_per_kwp"),
        (ITALY, "cost_per_kwp", "pv.cost_per_kwp"),
        (ITALY, "batery.cost_per_kwh", "battery.cost_per_kwh"),
        (ITALY, "budget", "finance.budget"),
        (ITALY, "risk.alpha.value", "risk.alpha"),
        (ITALY, "tariff.blocks.f2.max", "tariff.blocks.F2.max"),
        (CLASSES, "customers.shop.demand.customers", "customers.shops.demand.customers"),
    ],
)
def test_an_unknown_key_gets_the_nearest_one(case, key, nearest):
    study = ["study", "sensitivity", case, "--scenarios", 2, "--key", key, "--values", "1,2"]
    for words in (study, ["solve", case, "--set", f"{key}=1"]):
        assert f"Did you mean '{nearest}'?" in command(*words, status=2).error


def test_an_unknown_flag_gets_the_nearest_one():
    assert "--alpha" in command("solve", ITALY, "--alpah", 1, status=2).error
