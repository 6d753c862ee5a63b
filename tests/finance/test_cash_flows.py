"""The yearly flows, against figures worked out on paper and against the annuities."""

import numpy as np
import pytest
from support import ITALY

from parallel_bilevel import Plan, load_case
from parallel_bilevel.case.plant import Equipment, Finance, recovery_factor
from parallel_bilevel.case.stages import stages_of
from parallel_bilevel.model.investment import Additions, Purchase
from parallel_bilevel.results import cash_flows as flows_module
from parallel_bilevel.results import finance as finance_module
from parallel_bilevel.results.cash_flows import internal_rate, payback_years


def bought_now(purchases, terms):
    case = load_case(ITALY).model_copy(update={"finance": terms})
    additions = Additions(stages_of(case), {"now": Plan({})})
    additions.bought["now"] = dict(enumerate(purchases))
    additions.upkeep["now"] = sum(each.upkeep for each in purchases)
    return additions


def cash_flows(purchases, gain, terms):
    return flows_module.cash_flows(bought_now(purchases, terms), {"now": gain})


def against_baseline(purchases, gain, margin, terms):
    return finance_module.against_baseline(bought_now(purchases, terms), None, gain, margin)


def purchase(price, life, upkeep=0, **keys):
    return Purchase(Equipment(lifetime_years=life, **keys), 1, price, upkeep)


def present_value(net, rate):
    return float(net @ (1 + rate) ** -np.arange(len(net), dtype=np.float64))


def finance(rate, tax=0.0):
    return Finance(discount_rate=rate, lifetime_years=20, tax_rate=tax)


def test_each_column_on_paper():
    pv = purchase(1000, 5, upkeep=20, grant_share=0.2, depreciation=[0.5, 0.5])
    flows = cash_flows([pv, purchase(300, 3)], 500, finance(0, tax=0.25))
    assert {name: each.tolist() for name, each in flows.items()} == {
        "year": [0, 1, 2, 3, 4, 5],
        "investment": [-1300, 0, 0, 0, 0, 0],
        "grant": [200, 0, 0, 0, 0, 0],
        "renewals": [0, 0, 0, -300, 0, 0],
        "gain": [0, 500, 500, 500, 500, 500],
        "upkeep": [0, -20, -20, -20, -20, -20],
        "tax": pytest.approx([0, 5, 5, -95, -95, -95]),  # 25% of 480, less 500 or 100 written off
        "residual_value": pytest.approx([0, 0, 0, 0, 0, 100]),  # one year of three is unused
        "net": pytest.approx([-1100, 485, 485, 85, 385, 485]),
    }
    assert payback_years(flows) == pytest.approx(3 + 45 / 385)


@pytest.mark.parametrize("seed", range(30))
def test_the_flows_are_worth_what_the_annuities_are(seed):
    random = np.random.default_rng(seed)
    terms = finance(float(random.choice([0, 0.03, 0.2])), float(random.choice([0, 0.3, 1])))
    lives = random.choice([0.4, 1, 7.5, 10, 15, 20.25, 25], 2).tolist()
    bought = [
        purchase(1000, life, 12, grant_share=0.3, depreciation_years=float(years))
        for life, years in zip(lives, random.choice([1, 4.5, 40], 2), strict=True)
    ]
    yearly = (1 - terms.tax_rate) * (400 - 24) - sum(
        each.annuity(terms).after_tax for each in bought
    )
    assert present_value(
        cash_flows(bought, 400, terms)["net"], terms.discount_rate
    ) == pytest.approx(yearly / recovery_factor(terms.discount_rate, max(lives)), abs=1e-9)


@pytest.mark.parametrize(
    ("net", "discount_rate", "rate"),
    [
        ([-100, 80], 0.05, -0.2),
        ([-100, 10, 110], 0.05, 0.1),
        ([-100, 230, -132], 0.15, 0.2),  # 10% and 20% are both roots, and it gains between them
        ([-100, 230, -132], 0.3, 0.2),
        ([-100, 230, -132], 0.05, None),
        ([-100, -5], 0.05, None),
        ([0, 5], 0.05, None),
        ([-100] + [10] * 1000, 0.05, 0.1),
    ],
)
def test_the_rate_of_return(net, discount_rate, rate):
    assert internal_rate(np.array(net, dtype=float), discount_rate) == pytest.approx(rate)


def test_payback_waits_for_a_renewal_that_undoes_it():
    flows = cash_flows([purchase(100, 10), purchase(300, 4)], 110, finance(0))
    assert flows["net"][:9].cumsum().tolist() == [-400, -290, -180, -70, -260, -150, -40, 70, -120]
    assert payback_years(flows) == pytest.approx(9 + 10 / 110)
    assert payback_years(cash_flows([purchase(100, 10)], 9, finance(0))) is None


def test_against_the_baseline_the_shorter_lived_asset_is_renewed():
    bought, terms = [purchase(1000, 20), purchase(300, 10)], finance(0.04)
    gain = 150 - sum(each.annuity(terms).before_tax for each in bought)
    flows = sum(150 * 1.04**-year for year in range(1, 21)) - 1300 - 300 * 1.04**-10
    assert against_baseline(bought, gain, None, terms)["npv"] == pytest.approx(flows)
    assert against_baseline(bought, gain - 155, None, terms)["irr"] is None
    one_year = against_baseline([purchase(200, 1, grant_share=0.5)], 80 - 104, None, terms)
    assert (one_year["irr"], one_year["payback_years"]) == pytest.approx((-0.2, 1.25))
