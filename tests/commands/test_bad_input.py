"""Exit status 2, and one message that names the place, the value and the rule."""

import re
from pathlib import Path

import pytest
from support import CASES, ITALY
from support.cases import copy_case, edit
from support.processes import command


def refusal(*arguments):
    ended = command(*arguments, status=2)
    assert ended.out == ""
    return ended.error


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"8-19"', '"8-18"', r"tariff.blocks: hour 18 .* in no block"),
        ('"8-19"', '"8-20"', r"hour 19 .* in both F1 and F2"),
        (
            "discount_rate",
            "discount_rte",
            r"unknown key finance.discount_rte. Did you mean 'discount_rate'",
        ),
        ("alpha = 0.5", "alpha = 1.5", r"risk.alpha = 1.5: must be less than or equal to 1"),
        ("alpha = 0.5", "alpha = nan", r"risk.alpha = NaN"),
        ("alpha = 0.5", "alpha = 0,5", r"is not valid TOML.*line"),
        ("step = 0.04", "step = 1e-9", r"price levels .* limit is 20,000"),
        ("min_level = 0.05", "min_level = 0.995", r"min_level = 0.995 must be below max_level"),
        ("[scenarios]", "[grid]\nexport_limit_kw = 5\n[scenarios]", r"needs pv.curtail = true"),
        ("step = 0.04", "step = 0.04\nloyalty_margin = 0.1", r'set choice = "contract"'),
    ],
)
def test_in_the_case(old, new, message):
    assert re.search(
        f"case/case.toml: .*{message}", refusal("solve", edit(copy_case("paper-size"), old, new))
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.pop(30), r"the row for scenario 1, day 2, hour 5 is missing"),
        (lambda rows: rows.insert(9, rows[3]), r"row 10: .*duplicate of row 4"),
        (lambda rows: rows[4].__setitem__(8, ""), r"row 5: demand is empty"),
        (lambda rows: rows[4].__setitem__(8, "NaN"), r"row 5: demand = 'NaN'"),
        (lambda rows: rows[4].__setitem__(8, "-3"), r"row 5: demand = -3 must not be negative"),
        (
            lambda rows: rows[4].__setitem__(6, "9"),
            r"row 5: sell_price = 9 is above buy_price.*unbounded",
        ),
        (lambda rows: rows[4].__setitem__(1, "0.2"), r"row 5: probability = 0.2, but row 2"),
        (
            lambda rows: [row.__setitem__(1, "0.09") for row in rows[1:]],
            r"sums to 0.9. It must sum to 1",
        ),
        (
            lambda rows: rows[0].__setitem__(3, "day_wieght"),
            r"unknown column 'day_wieght'. Did you mean",
        ),
        (lambda rows: rows.clear(), r"is empty"),
    ],
)
def test_in_the_table(change, message):
    case, table = copy_case("paper-size"), Path("case/scenarios.csv")
    rows = [line.split(",") for line in table.read_text().splitlines()]
    change(rows)
    table.write_text("\n".join(map(",".join, rows)))
    assert re.search(f"scenarios.csv: .*{message}", refusal("solve", case))


def test_carrying_charge_between_unequal_days():
    case, table = copy_case("paper-size"), Path("case/scenarios.csv")
    table.write_text(table.read_text().replace(",1,92,", ",1,30,"))
    assert "would create energy" in refusal("solve", case)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.toml"], "absent.toml: cannot be read: no such file"),
        (
            ["solve", ITALY, "--scenarios", 10**10],
            "10,000,000,000 scenarios of 96 periods need at least",
        ),
        (["solve", ITALY, "--scenarios", 10**6, "--method", "paper"], "GB of memory"),
        (["solve", ITALY, "--top", 0], "top = 0 must be a whole number from 1"),
        (["solve", ITALY, "--gap", "nan"], "gap = nan"),
        (["solve", ITALY, "--method", "extensiv"], "Did you mean 'extensive'"),
        (["solve", ITALY, "--resume"], "--resume needs -o"),
        (["solve", ITALY, "-o", ITALY], "is an input of this run"),
        (["solve", ITALY, "-o", ITALY / "run.h5"], "cannot be written"),
        (["solve", ITALY, "-o", "a", "--json-file", "a"], "is another file of this run"),
        (["solve", ITALY, "--set", "pv.cost=3"], "unknown key pv.cost"),
        (["solve", CASES / "ties-stay/case.toml", "--method", "single-level"], 'ties = "stay"'),
        (["evaluate", ITALY], "give a plan"),
        (["evaluate", ITALY, "--tariff", "F1=0.2"], "no price for F2, F3"),
        (["evaluate", ITALY, "--tariff", "F1=cheap"], "'cheap' is not a number"),
        (
            ["evaluate", ITALY, "--tariff", "F1=0.2", "F2=0.2", "F3=0.2", "--pv-modules", 599],
            "up to 598",
        ),
        (["show", ITALY], "is no HDF5 result file"),
        (["scenarios", ITALY, "-o", "table.txt"], "must end in .csv or .h5"),
        (["study", "fronteer", ITALY], "Did you mean 'frontier'"),
        (["study", "baseline", ITALY, "--alphas", "0.1"], "has no option alphas"),
        (["study", "validate", ITALY, "--alpha", 1], "alpha = 1 cannot be validated"),
        (
            ["study", "sensitivity", ITALY, "--key", "pv.cost_per_kwp", "--values", "5,-1"],
            "cost_per_kwp = -1",
        ),
        (["inspect", ITALY], "no table with dates was found"),
        (["init", "folder", "--prices", "p.csv"], "init needs --load"),
    ],
)
def test_on_the_command_line(arguments, message):
    assert message in refusal(*arguments)
    assert not list(Path().rglob("*.h5"))
