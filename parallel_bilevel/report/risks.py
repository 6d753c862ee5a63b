"""What could make the decision a bad one, in a few sentences."""

from collections.abc import Iterator, Sequence

from ..model.plan import Json
from ..results.amounts import money
from ..results.appraisal import ASSET_NAMES, Returns
from ..results.run import Run
from . import words
from .investment import PER, break_even_price, built_assets
from .stress import change_in_words


def main_risks(result: Run, others: Sequence[Run] = ()) -> list[str]:
    """Of the other results, only a stress test of the same plan on the same case counts."""
    project = result.project if built_assets(result) else None
    points = [
        point
        for each in others
        if each.study and each.study.name == "stress" and not each.study.stop_reason
        if each.study.findings["plan"] == vars(result.plan) and words.is_same_case(each, result)
        for point in each.study.points
    ]
    return [
        _bad_year(result),
        *(_of_the_plant(project, result) if project else ()),
        *(_worst_stress(points, result) if points else ()),
    ]


def _bad_year(result: Run) -> str:
    currency, chance = result.case.currency, result.risk["chance_of_loss"]
    worst = words.yearly(float(result.profits[result.probability > 0].min()), result)
    if chance:
        return (
            f"The chance that a year makes a loss is {words.percent(chance)}. In the worst "
            f"scenario the profit is {worst} {currency}."
        )
    return f"No scenario makes a loss. In the worst, the year's profit is {worst} {currency}."


def _of_the_plant(project: Returns, result: Run) -> Iterator[str]:
    currency, even, pays = result.case.currency, project["break_even"], project["npv"] >= 0
    turn = "The NPV falls to zero" if pays else "The NPV only reaches zero"
    if (factor := even["price_level_factor"]) and (level := even["price_level"]):
        yield (
            f"{turn} if market prices stay {words.relative(factor)} the level assumed, at "
            f"{words.level(level)} {currency}/kWh in place of "
            f"{words.level(level / factor)}."
        )
    if factor := even["equipment_factor"]:
        prices = " and ".join(
            f"{words.unit_price(price)} {currency}/{PER[name]} for the {ASSET_NAMES[name]}"
            for name in built_assets(result)
            if (price := break_even_price(project, name))
        )
        yield f"{turn} if the equipment costs {words.relative(factor)} the price assumed: {prices}."
    elif not pays:
        yield "The plant would lose money even if the equipment were free."
    mean, low = money(project["yearly_cash_gain"]), money(project["yearly_cash_gain_p90"])
    if mean != low:
        yield (
            f"The plant brings in {mean} {currency} of cash in an average year, but no more than "
            f"{low} in one year of ten."
        )


def _worst_stress(points: list[Json], result: Run) -> Iterator[str]:
    worst = min(points, key=lambda point: point["expected_profit"])
    before, after = (
        words.yearly(each, result) for each in (result.expected_profit, worst["expected_profit"])
    )
    if worst["expected_profit"] < result.expected_profit and before != after:
        yield (
            f'The stress test that hurts most is "{change_in_words(worst)}". It takes the expected '
            f"profit from {before} to {after} {result.case.currency} a year."
        )
