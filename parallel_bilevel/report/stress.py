"""The stress study in words."""

from collections.abc import Sequence

from ..model.plan import Json
from ..results.amounts import money
from ..results.records import Study
from ..results.run import Run
from . import words
from .grids import Grid

Point = Json

FACTOR_NAMES = {
    "price_level": "Market prices",
    "solar_capture_rate": "Solar capture rate",
    "competitor": "Competitor's prices",
    "demand": "Demand",
    "sun": "Sun",
    "equipment_prices": "Equipment prices",
}
_MOST_CHANGES_NAMED = _WORST_SHOWN = 3


def change_in_words(point: Point) -> str:
    if point["value"] is not None:
        return _one_change(point["key"], point["value"])
    changes = [_one_change(key, value) for key, value in point["changes"].items()]
    if len(changes) > _MOST_CHANGES_NAMED:
        return f"{point['key']} ({len(changes)} changes)"
    return f"{point['key']} ({', '.join(map(words.uncapitalised, changes))})"


def _one_change(key: str, value: object) -> str:
    if not isinstance(value, int | float) or isinstance(value, bool):
        return f"{key} = {value}" if isinstance(value, str | bool) else f"another {key}"
    if name := FACTOR_NAMES.get(key):
        return f"{name} {factor_in_words(value)}"
    return f"{key} = {value:,.10g}"


def factor_in_words(factor: float) -> str:
    return f"{100 * (factor - 1):+.4g}%"


def is_stress_of(result: Run, main: Run) -> bool:
    """Whether it is a whole stress study of that plan and case, on any number of scenarios."""
    study = result.study
    if study is None or study.name != "stress" or study.stop_reason:
        return False
    resized = result.case.scenarios.model_copy(update={"count": main.case.scenarios.count})
    case = result.case.model_copy(update={"scenarios": resized})
    return study.findings["plan"] == vars(main.plan) and words.is_same_case(case, main.case)


def ranked(points: Sequence[Point]) -> list[Point]:
    """The worst first, by the case's own objective."""
    return sorted(points, key=lambda point: point["objective"])


def worst_stresses_grid(result: Run) -> Grid:
    """Of a stress study: the case as it stands, and the changes that hurt it most."""
    assert result.study is not None
    base = result.study.findings["base"]
    points = [e for e in ranked(result.study.points) if e["objective"] < base["objective"]]
    del points[_WORST_SHOWN:]
    rows = [
        [
            "As the case stands" if each is base else change_in_words(each),
            words.yearly(each["objective"], result),
            "" if each is base else repriced_figure(each, "objective", result),
            money(each["npv"] or 0),
        ]
        for each in (base, *points)
    ]
    first = f"{words.objective_name(result)}, {result.case.currency} a year"
    grid = Grid([first, "This year", "Priced anew", "Plant's NPV"], rows)
    if not _has_plant(base):
        grid = grid.without("Plant's NPV")
    return grid if is_repriced(result.study) else grid.without("Priced anew")


def stress_caption(stress: Run, main: Run) -> str:
    assert stress.study is not None
    said = "The stresses that hurt most, with the plan held this year"
    if is_repriced(stress.study):
        said += ", and with its tariff and hedges then set anew"
    if stress.scenarios != main.scenarios:
        said += f", on a sample of {words.counted(stress.scenarios, 'scenario')}"
    return f"{said}:"


def is_repriced(study: Study) -> bool:
    return any(point.get("repriced") for point in study.points)


def repriced_figure(point: Point, key: str, result: Run) -> str:
    return words.yearly(point["repriced"][key], result) if point.get("repriced") else "n/a"


def _has_plant(base: Point) -> bool:
    return bool(base["finance"] and base["finance"]["project"]["horizon_years"])


def stress_sentences(findings: Point, points: list[Point], result: Run) -> list[str]:
    base, currency = findings["base"], result.case.currency
    name = words.uncapitalised(words.objective_name(result))
    anew = (
        '"Priced anew" is for the years after, with the best tariff and hedges for the same plant '
        "and long hedges."
        if any(point.get("repriced") for point in points)
        else "In truth the tariff could be set anew after a year."
    )
    sentences = [
        f'Each change lasts for good. "This year" is the {name} of the plan as it is, and "Mean" '
        f"its expected profit. {anew} As the case stands, the {name} is "
        f"{words.yearly(base['objective'], result)} and the expected profit is "
        f"{words.yearly(base['expected_profit'], result)} {currency} a year."
    ]
    if not points or not _has_plant(base):
        return sentences
    worst = min(points, key=lambda point: point["npv"])
    losing = [change_in_words(point) for point in points if point["npv"] < 0]
    verdict = f"It is below zero with: {'; '.join(losing)}."
    if len(losing) in (0, len(points)):
        verdict = f"It is below zero in {'all' if losing else 'none'} of these tests."
    return [
        *sentences,
        f"The plant's own NPV is {money(base['npv'])} {currency} as the case stands, and lowest at "
        f'{money(worst["npv"])} with "{change_in_words(worst)}". {verdict}',
    ]
