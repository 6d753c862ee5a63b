import csv
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from support import CASES, ITALY, ROOT
from support.cases import copy_case, edit, write_case
from support.processes import command
from support.series import write

from parallel_bilevel import InputError, load_case, solve
from parallel_bilevel.case.calendar import Calendar
from parallel_bilevel.case.tariff import Tariff
from parallel_bilevel.case.timeline import representative_days, whole_year
from parallel_bilevel.scenarios.loading import open_source

FULL_YEAR = ROOT / "data/full-year/case.toml"


def series_of(case):
    source = open_source(case)
    return source.read(0, source.outline.count)


def as_workbook(path, lines):
    book = openpyxl.Workbook()
    for row in [lines[0].split(","), *(map(float, line.split(",")) for line in lines[1:])]:
        book.active.append(list(row))
    book.save(path)


SAVED = {
    "mark": lambda path, lines: write(path, lines, "utf-8-sig"),
    "utf-16": lambda path, lines: write(path, lines, "utf-16"),
    "windows title": lambda path, lines: write(path, ["Scenari più €", "", *lines], "cp1252"),
    "semicolons": lambda path, lines: write(
        path, [line.replace(",", ";").replace(".", ",") for line in lines]
    ),
    "upper case": lambda path, lines: write(path, [lines[0].upper().replace("_", " "), *lines[1:]]),
    "shuffled": lambda path, lines: write(
        path, [lines[0], *random.Random(1).sample(lines[1:], len(lines) - 1)]
    ),
    "workbook": as_workbook,
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_and_its_case_however_they_were_saved(way):
    case = copy_case("unequal-probabilities")
    clean, table = solve(case), case.with_name("scenarios.csv")
    SAVED[way](table, table.read_text().splitlines())
    case.write_text(
        "# più €\r\n" + case.read_text(),
        encoding={"utf-16": "utf-16", "mark": "utf-8-sig"}.get(way, "cp1252"),
    )
    assert solve(case).valued == clean.valued


@pytest.mark.parametrize("suffix", ["csv", "h5"])
@pytest.mark.parametrize("name", ["italy-2021", "full-year", "three-classes"])
def test_written_scenarios_read_back_to_the_same_answer(name, suffix):
    drawn = load_case(ROOT / "data" / name / "case.toml", {"scenarios.count": 2})
    command("scenarios", drawn.path, "-o", f"table.{suffix}", "--scenarios", 2)
    stated = drawn.model_dump(
        exclude_unset=True, exclude={"market", "competitor", "demand", "calendar"}
    )
    for each in stated.get("customers", {}).values():
        del each["demand"], each["competitor"]
    table = solve(write_case(stated | {"scenarios": {"file": f"table.{suffix}"}}), finance=False)
    assert table.valued == solve(drawn, finance=False).valued


def test_a_cases_keys_and_words_in_any_letter_case():
    case = copy_case("two-classes")
    clean = solve(case)
    for text in ("[risk]", "alpha =", '"contract"', "hours =", "step =", "[battery]"):
        edit(case, text, text.upper().replace(" ", "\u00a0"))
    assert solve(case).valued == clean.valued


def test_a_scenario_depends_on_the_seed_and_its_number_alone():
    many, few = (open_source(load_case(ITALY, {"scenarios.count": count})) for count in (500, 150))
    for whole, part in zip(many.read(0, 500), few.read(61, 150), strict=True):
        assert np.array_equal(whole[61:150], part)
    assert not np.array_equal(
        series_of(load_case(ITALY, {"scenarios.seed": 2})).demand, many.read(0, 50).demand
    )


def test_draws_have_the_profiles_means_and_spread():
    series = series_of(load_case(ITALY, {"scenarios.count": 20_000}))
    rows = list(csv.DictReader(ITALY.with_name("profiles.csv").read_text().splitlines()))
    mean, sd, demand = (
        np.array([float(row[key]) for row in rows])
        for key in ("price_mean", "price_sd", "demand_mean")
    )
    spot = series.buy_price - 0.03
    assert spot.mean(axis=0) == pytest.approx(mean, rel=0.01)
    assert spot.std(axis=0) == pytest.approx(sd, rel=0.04)
    assert series.demand.mean(axis=0)[0] == pytest.approx(100 * demand, rel=0.01)
    assert np.corrcoef(np.log(spot[:, [10, 20, 30]]).T)[0, 1:] == pytest.approx([0.7, 0], abs=0.02)


def test_a_count_takes_a_tables_first_scenarios():
    result = solve(CASES / "unequal-probabilities/case.toml", scenarios=3)
    assert (result.scenarios, result.probability.sum()) == (3, pytest.approx(1))
    with pytest.raises(InputError, match="has 7 scenarios, but 8"):
        solve(CASES / "unequal-probabilities/case.toml", scenarios=8)


@pytest.mark.parametrize("path", [ITALY, FULL_YEAR])
def test_hourly_data_give_one_answer_at_any_step(path):
    results = [
        solve(load_case(path, {"calendar.step_minutes": step}), scenarios=3)
        for step in (60, 30, 15)
    ]
    assert len(results[2].outline.timeline) == 4 * len(results[0].outline.timeline)
    assert [(each.plan, each.objective) for each in results[1:]] == [
        (results[0].plan, pytest.approx(results[0].objective))
    ] * 2


def test_the_italian_bands_of_2021():
    def hours(preset, names, timeline):
        blocks = {name: {"min": 0, "max": 0} for name in names}
        tariff = Tariff.model_validate({"step": 1, "preset": preset, "blocks": blocks})
        return np.bincount(timeline.blocks(tariff), timeline.weight).tolist()

    for timeline in (
        whole_year(2021, 1, Calendar()),
        representative_days(2021, 1, Calendar(days="seasons")),
    ):
        assert hours("italy-f1-f2-f3", ["F1", "F2", "F3"], timeline) == [2805, 2075, 3880]
        assert hours("italy-f1-f23", ["F1", "F23"], timeline) == [2805, 5955]


def test_blocks_by_season_and_day_type_need_the_table_to_tell_them():
    case = edit(copy_case("ties-stay"), '"8-19"', '"summer working 8-19"')
    edit(case, '"23-7"', '"23-7", "sep-may 8-19", "summer weekend 8-19"')
    with pytest.raises(InputError, match="Give the table a day_type column"):
        solve(case)
    table = Path("case/scenarios.csv")
    header, *rows = table.read_text().splitlines()
    kinds = {"1": ",Working,7", "2": ",holiday,8"}
    write(table, [header + ",day_type,month", *(row + kinds[row.split(",")[2]] for row in rows)])
    result = solve(case, dispatch="all")
    assert result.dispatch["tariff"][0, 0, [12, 36]].tolist() == [
        result.tariffs["F1"],
        result.tariffs["F3"],
    ]
