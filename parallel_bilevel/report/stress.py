"""The stress study in words."""

from ..model.plan import Json
from ..results.amounts import money
from ..results.run import Run
from . import words

Point = Json

FACTOR_NAMES = {
    "price_level": "Market prices",
    "solar_capture_rate": "Solar capture rate",
    "competitor": "Competitor's prices",
    "demand": "Demand",
    "sun": "Sun",
    "equipment_prices": "Equipment prices",
}


def change_in_words(point: Point) -> str:
    if name := FACTOR_NAMES.get(point["key"]):
        return f"{name} {factor_in_words(point['value'])}"
    return f"{point['key']} = {point['value']:,.10g}"


def factor_in_words(factor: float) -> str:
    return f"{100 * (factor - 1):+.4g}%"


def stress_sentences(findings: Point, points: list[Point], result: Run) -> list[str]:
    base, currency = findings["base"], result.case.currency
    sentences = [
        "The plan is held fixed, and one thing changes at a time, for the plant's whole life. "
        "In truth the tariff could be set anew after a year. As the case stands, the expected "
        f"profit is {words.yearly(base['expected_profit'], result)} {currency} a year."
    ]
    if not points or not base["finance"] or not base["finance"]["project"]["horizon_years"]:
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
