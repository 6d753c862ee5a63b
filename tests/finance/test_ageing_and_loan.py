"""Ageing, inflation and a loan.

The four reference figures are from NREL's System Advisor Model (SAM), by PySAM 7.1.1.
"""

import highspy
import numpy as np
import pytest
from support import CASES
from support.cases import tree_of
from support.one_day import IDEAL, PV, one_day
from support.processes import command
from support.series import write
from support.trees import best_by_enumeration, random_tree

from parallel_bilevel import InputError, Plan, evaluate, load_case, read_result, solve, study
from parallel_bilevel.case.plant import Equipment, Finance
from parallel_bilevel.report.sections import body_sections

LOAN = {"finance.loan": {"share": 0.7, "rate": 0.05, "years": 15}}
ONE_MODULE = Plan({"all": 0.2}, 1)
NEW_KEYS = LOAN | {
    "pv.ageing_per_year": 0.02,
    "battery.ageing_per_year": 0.04,
    "battery.lifetime_years": 7.5,
    "battery.cost_per_kwh": 100,
    "pv.cost_per_kwp": 1000,
    "finance.inflation": 0.03,
    "finance.tax_rate": 0.3,
}


def sams_plant(**changes):
    pv = {"cost_per_kwp": 774_000, "maintenance_per_kwp": 12_900, "depreciation_years": 10}
    case = one_day(
        buy=lambda hour: 157_184.866 / 365,
        finance={"discount_rate": 0.07, "lifetime_years": 25, "tax_rate": 0.28},
        pv=PV | pv,
    )
    return evaluate(load_case(case, changes), ONE_MODULE)


def present_value(flows, rate):
    return float(flows["net"] @ (1 + rate) ** -np.array(flows["year"], dtype=float))


def test_sams_figures():
    plain, lent = sams_plant(), sams_plant(**LOAN)
    assert plain.project["npv"] == pytest.approx(588_848.75, abs=0.05)
    inflated = sams_plant(**{"finance.inflation": 0.02})
    assert inflated.project["npv"] == pytest.approx(574_864, abs=0.5)
    assert present_value(inflated.cash_flows, 0.07) == pytest.approx(inflated.project["npv"])
    loan = lent.finance["loan"]
    assert loan["equity_irr"] == pytest.approx(0.3410, abs=5e-5)
    assert loan["min_dscr"] == pytest.approx(2.76, abs=5e-3)
    assert (plain.finance["loan"], lent.objective) == (None, plain.objective)


@pytest.mark.parametrize(("life", "term"), [(25, 15), (10, 15)])
def test_a_loan_against_a_schedule_in_money_of_the_day(life, term):
    more = {"finance.inflation": 0.02, "pv.ageing_per_year": 0.04, "pv.grant_share": 0.1}
    result = sams_plant(**LOAN, **more, **{"pv.lifetime_years": life})
    loan, owed = result.finance["loan"], 0.7 * 0.9 * 774_000
    payment = owed * 0.05 / (1 - 1.05**-term)
    assert (loan["amount"], loan["payment"]) == pytest.approx((owed, payment))
    equity, covers = [owed - 0.9 * 774_000], []
    for year in range(1, life + 1):
        cash = (157_184.866 * 0.96 ** (year - 1) - 12_900) * 1.02**year
        interest, paid = 0.05 * owed, payment if year <= term else 0
        owed += interest - paid
        written_off = 0.9 * 77_400 if year <= 10 else 0
        equity.append(cash - paid - 0.28 * (cash - interest - written_off))
        covers += [cash / paid] if paid else []
    equity[-1] -= owed
    nominal = (1 + loan["equity_irr"]) * 1.02
    assert np.polyval(equity[::-1], 1 / nominal) == pytest.approx(0, abs=1e-3)
    assert (loan["min_dscr"], loan["min_dscr_p90"]) == pytest.approx((min(covers),) * 2)


def test_the_cover_in_a_poor_year_pools_the_futures():
    case = one_day(pv=PV)
    header, *rows = case.resolve("day.csv").read_text().splitlines()
    for name, scale in (("day", 1), ("dim", 0.5)):  # 20 years, which gain 3.65, 7.30 and so on
        lines = [
            ",".join([str(n), *cells[1:7], str(scale * n / 10 * int(cells[7])), "5", cells[9]])
            for n in range(1, 21)
            for cells in (row.split(",") for row in rows)
        ]
        write(f"{name}.csv", [header, *lines])
    terms = {"finance.loan": {"share": 0.1, "rate": 0.0, "years": 10}}  # 10 a year
    futures = {
        "dim": {"from_year": 5, "probability": 0.5, "changes": {"scenarios.file": "dim.csv"}},
        "same": {"from_year": 5, "probability": 0.5},
    }
    for more, mean, poor in (({}, 10.5, 2), ({"futures": futures}, 0.75 * 10.5, 1.5)):
        loan = evaluate(load_case(case, terms | more), ONE_MODULE).finance["loan"]
        covers = loan["min_dscr"], loan["min_dscr_p90"]
        assert covers == pytest.approx((0.365 * mean, 0.365 * poor))


@pytest.mark.parametrize("rate", [-0.03, 0, 0.07])
@pytest.mark.parametrize("life", [0.4, 1, 7.5, 25])
def test_the_mean_capacity_is_weighted_by_the_discount_factors(rate, life):
    ends = np.minimum(np.arange(np.ceil(life) + 1), life)
    weights = np.diff((1 + rate) ** -ends if rate else ends)
    mean = np.average(0.97 ** np.arange(len(weights)), weights=weights)
    finance = Finance(discount_rate=rate, lifetime_years=life)
    assert finance.mean_capacity(Equipment(ageing_per_year=0.03)) == pytest.approx(mean)


def test_each_assets_gain_falls_at_its_own_rate_and_returns_with_a_renewal():
    """New, the PV saves 146 a year and the battery 219."""
    battery = {"sizes_kwh": [2], "cost_per_kwh": 400, "lifetime_years": 10}
    case = one_day(
        buy=lambda hour: 0.1 if hour < 6 else 0.4,
        finance={"discount_rate": 0.05, "lifetime_years": 20},
        pv=PV | {"ageing_per_year": 0.01},
        battery=IDEAL | battery | {"ageing_per_year": 0.03},
    )
    result, ages = evaluate(case, Plan({"all": 0.2}, 1, 2)), np.arange(20)
    gains = 146 * 0.99**ages + 219 * 0.97 ** (ages % 10)
    assert result.cash_flows["gain"][1:] == pytest.approx(gains)
    npv = gains @ 1.05 ** -(ages + 1.0) - 1800 - 800 * 1.05**-10
    assert result.project["npv"] == pytest.approx(npv)


@pytest.mark.parametrize("name", ["after-tax", "futures"])
@pytest.mark.parametrize("rate", [-0.01, 0.06])
def test_the_flows_discount_to_the_npv_and_survive_the_file(name, rate):
    case = load_case(CASES / name, NEW_KEYS | {"finance.discount_rate": rate})
    if name == "futures":
        case = load_case(case, {"futures.dear.changes.finance.tax_rate": 0.5})
    result = solve(case, output="run.h5")
    stored = read_result("run.h5")
    assert stored.finance == result.finance and result.finance["loan"]["min_dscr"] > 0
    flows = stored.table("cash_flows")
    assert present_value(flows, rate) == pytest.approx(result.project["npv"], rel=1e-10)
    assert flows.gain[1] > flows.gain[2] > flows.gain[3]
    if name == "futures":
        paths = stored.table("cash_flows_by_path")
        mean = (paths.net * paths.chance).groupby(paths.year).sum()
        assert mean.tolist() == pytest.approx(flows.net.tolist())


@pytest.mark.parametrize("name", ["after-tax", pytest.param("futures", marks=pytest.mark.slow)])
def test_the_exported_model_agrees(name):
    case = load_case(CASES / name, NEW_KEYS | {"finance.discount_rate": -0.01})
    flags = [f"--set={key}={value}" for key, value in NEW_KEYS.items() if key not in LOAN]
    flags += [f"--set=finance.loan.{key}={value}" for key, value in LOAN["finance.loan"].items()]
    flags += ["--set=finance.discount_rate=-0.01", "--scenarios=2"]
    command("export", CASES / name, "-o", "model.lp", *flags)
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel("model.lp")
    highs.run()
    best = solve(case, scenarios=2, finance=False)
    assert highs.getObjectiveValue() == pytest.approx(best.objective)


@pytest.mark.parametrize("seed", range(700, 704))
def test_a_random_tree_agrees_with_enumeration(seed):
    changes = {"finance.discount_rate": [-0.02, 0.08][seed % 2], "finance.inflation": 0.03}
    changes |= {"pv.ageing_per_year": 0.02, "battery.ageing_per_year": 0.04}
    case = load_case(random_tree(seed), LOAN | changes)
    result = solve(case)
    assert result.objective == pytest.approx(best_by_enumeration(case))
    worth = present_value(result.cash_flows, case.finance.discount_rate)
    assert worth == pytest.approx(result.project["npv"], abs=1e-6)


def test_cuts_are_shared_unless_the_rate_moves_the_capacity():
    plain = tree_of(load_case(CASES / "after-tax"))
    ageing = plain.changed({"battery.ageing_per_year": 0.02})
    for tree in (plain, ageing):
        assert tree.changed(LOAN | {"finance.inflation": 0.03}).now.pool is tree.now.pool
        is_shared = tree.changed({"finance.discount_rate": 0.1}).now.pool is tree.now.pool
        assert is_shared == (tree is plain)


def test_the_terminal_the_report_and_a_study_show_the_loan():
    case = load_case(CASES / "after-tax", NEW_KEYS)
    result = solve(case, output="run.h5")
    loan, section = result.finance["loan"], next(body_sections(result, [result]))
    for text in (command("show", "run.h5").out, repr(section)):
        assert f"{loan['min_dscr']:.2f} times the payment" in text and "Inflation of 3%" in text
    points = study("sensitivity", case, key="finance.loan.share", values=[0.35]).table("study")
    assert pytest.approx(loan["amount"] / 2) in points["finance.loan.amount"].tolist()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("finance.discount_rate", -1),
        ("finance.discount_rate", -0.19),  # depreciation would save more than the price
        ("finance.inflation", 2),
        ("finance.inflation", -1),
        ("finance.loan.share", 70),
        ("finance.loan.rate", 5),
        ("finance.loan.rate", -0.01),
        ("finance.loan.years", 0),
        ("finance.loan.years", 7.5),
        ("finance.loan.years", 21),
    ],
)
def test_nonsense_is_named_by_its_key(key, value):
    case = load_case(CASES / "futures", LOAN | {"finance.tax_rate": 0.3})
    with pytest.raises(InputError, match=f"{key} = {value}"):
        load_case(case, {key: value})


@pytest.mark.parametrize("key", ["inflation", "loan.rate"])
def test_a_future_may_not_change_inflation_or_the_loan(key):
    with pytest.raises(InputError, match=f"finance.{key.split('.')[0]} must be the same"):
        load_case(CASES / "futures", LOAN | {f"futures.dear.changes.finance.{key}": 0.1})
