"""A long hedge is signed now or never, and binds for its whole term."""

import json
from itertools import product

import highspy
import pytest
from support import CASES, ITALY
from support.cases import add_hedges, add_shifting, add_tax, random_case
from support.processes import command, on_ranks, run
from support.trees import best_by_enumeration, random_tree

from parallel_bilevel import UNSET, InputError, Model, Plan, evaluate, load_case, read_result, solve

CASE = CASES / "long-hedge/case.toml"
(ANSWER,) = json.loads(CASE.with_name("expected.json").read_text())["solve"]
LONG = {
    "ppa": {"shape": "pv", "price": 0.06, "sizes_kw": [4, 15]},
    "band": {"premium": 0.001, "sizes_kw": [3]},
}


def fixed(terms, volume):
    return {key: each for key, each in terms.items() if key not in ("sizes_kw", "until_year")} | {
        "min_kw": volume,
        "max_kw": volume,
    }


def test_the_known_answer():
    found = solve(CASE)
    assert (found.status, found.objective) == ("optimal", pytest.approx(ANSWER["objective"]))
    for name, future in ANSWER["futures"].items():
        assert {key: found.futures[name][key] for key in future} == future
    assert evaluate(CASE, found).objective == pytest.approx(found.objective)
    assert (
        evaluate(CASE, Plan(found.tariffs, hedges={"ppa": 300})).futures["rebound"]["hedges"] == {}
    )


@pytest.mark.mpi
def test_it_is_the_same_to_the_bit_on_two_ranks():
    spread = run(on_ranks(2, "solve", CASE, "--json")).json
    assert (spread["futures"], spread["bound"]) == (solve(CASE).futures, solve(CASE).bound)


@pytest.mark.parametrize("seed", range(800, 812))
def test_without_futures_it_is_the_best_of_its_volumes(seed):
    plain = random_case(seed, extend=[add_hedges, add_shifting, add_tax][seed % 3])
    each = [
        solve(
            load_case(
                plain,
                {f"hedges.{n}": fixed(LONG[n], kw) for n, kw in zip(LONG, volumes, strict=True)},
            ),
            top=2,
            finance=False,
        )
        for volumes in product([0, 4, 15], [0, 3])
    ]
    by_tariff = {}
    for plan in sorted(
        (p for own in each for p in (own, *own.alternatives)), key=lambda p: p.objective
    ):
        by_tariff[str(plan.tariffs)] = plan.objective
    case = load_case(plain, {f"hedges.{name}": terms for name, terms in LONG.items()})
    found = solve(case, top=2)
    assert [p.objective for p in (found, *found.alternatives)] == pytest.approx(
        sorted(by_tariff.values(), reverse=True)[:2]
    )
    if seed < 803:
        assert solve(case, method="extensive").objective == pytest.approx(found.objective)


@pytest.mark.parametrize("seed", range(820, 826))
def test_with_futures_it_is_the_best_of_the_trees_that_fix_it(seed):
    tree, terms = random_tree(seed), LONG["ppa"] | {"until_year": 2}
    if any(each.from_year == 6 for each in tree.futures.values()):
        terms = LONG["ppa"]
    ends = {
        f"futures.{name}.unset": ["hedges.ppa"] for name in tree.futures if "until_year" in terms
    }
    best = max(
        best_by_enumeration(load_case(tree, {"hedges.ppa": fixed(terms, kw)} | ends))
        for kw in (0, 4, 15)
    )
    case = load_case(tree, {"hedges.ppa": terms})
    assert solve(case, finance=False).objective == pytest.approx(best)
    if seed in (820, 822):
        assert solve(case, method="extensive", finance=False).objective == pytest.approx(best)


def test_a_premium_is_struck_now_for_every_future():
    case = load_case(CASE, {"hedges.ppa.price": UNSET, "hedges.ppa.premium": -0.02})
    found = solve(case, finance=False)
    assert found.hedges == {"ppa": 300}
    assert [found.futures[name]["hedge_prices"] for name in ("dear", "cheap")] == [
        found.hedge_prices
    ] * 2
    quoted = load_case(CASE, {"hedges.ppa.price": found.hedge_prices["ppa"]})
    assert found.objective == pytest.approx(solve(quoted, finance=False).objective)


@pytest.mark.slow
def test_the_exported_model_has_the_same_optimum():
    changes = "--unset", "hedges.ppa.price", "--set", "hedges.ppa.premium=0", "--scenarios", 2
    command("export", CASE, "-o", "model.lp", *changes)
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(
        command("solve", CASE, *changes, "--json").json["objective"]
    )


def test_it_can_be_held_and_cannot_be_dropped_later():
    model = Model(CASE)
    for volume in (0, 100, 170):
        held = model.solve(hold={"hedges": {"ppa": volume}})
        assert (
            held.futures["dear"]["hedges"]
            == held.finance["without_investment"]["hedges"]
            == {"ppa": volume}
        )
        assert (
            held.objective == pytest.approx(model.evaluate(held).objective)
            and held.objective < ANSWER["objective"]
        )
        assert any("none of the sizes" in each for each in held.warnings) == (volume == 170)
    dropped = Plan(held.tariffs, hedges={"ppa": 300}, futures={"cheap": {"hedges": {"ppa": 0}}})
    with pytest.raises(InputError, match=r"futures.cheap: hedges.ppa = 0 must be the 300 kW"):
        model.evaluate(dropped)


def test_every_study_the_report_and_a_checkpoint_take_it():
    model = Model(CASE)
    for name, options in {
        "frontier": {"alphas": [0]},
        "value": {"alphas": []},
        "baseline": {},
        "offers": {},
        "stability": {"counts": [3], "repeats": 2},
        "validate": {"batches": 2, "tail_scenarios": 2},
        "sensitivity": {"key": "hedges.ppa.price", "values": [0.094, 0.3]},
    }.items():
        found = model.study(name, finance=False, **options)
        assert found.objective == pytest.approx(ANSWER["objective"])
    assert [each["hedges"]["ppa"] for each in found.study.points] == [300, 0]
    command("solve", CASE, "-o", "run.h5", "--time-limit", 0, status=3)
    command("solve", CASE, "-o", "run.h5", "--resume", "--report")
    assert read_result("run.h5").plan == found.plan


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hedges.ppa.until_year": 8}, "hedges.ppa.until_year = 8 is in the middle of dear"),
        ({"hedges.ppa.until_year": 0}, "hedges.ppa.until_year = 0"),
        ({"hedges.ppa.sizes_kw": [-5]}, r"hedges.ppa.sizes_kw\[0\] = -5"),
        ({"hedges.ppa.sizes_kw": []}, "hedges.ppa.sizes_kw"),
        ({"hedges.ppa.max_kw": 5}, "hedges.ppa: give either sizes_kw, or min_kw and max_kw"),
        ({"hedges.x": {"price": 1, "max_kw": 1, "until_year": 4}}, "until_year needs sizes_kw"),
        ({"futures.dear.changes.hedges.ppa.price": 1}, "futures.dear.changes: hedges.ppa has"),
        ({"futures.dear.unset": ["hedges"]}, "futures.dear.changes: hedges.ppa has"),
        ({"futures.dear.changes.hedges.x": LONG["band"]}, "futures.dear.changes: hedges.x has"),
        ({f"hedges.x{n}": LONG["band"] for n in range(40)}, "can be signed in 3,298,534,883,328"),
    ],
)
def test_bad_terms_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        load_case(CASE, changes)


def test_a_term_without_futures_is_said_to_do_nothing():
    case = load_case(ITALY, {"hedges.ppa": LONG["ppa"] | {"until_year": 5}, "scenarios.count": 2})
    assert "hedges.ppa.until_year = 5 has no effect" in solve(case).warnings[0]
