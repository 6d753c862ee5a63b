"""What would make the decision a mistake, in a few sentences."""

from collections.abc import Iterator, Sequence

from ..model.investment import PV
from ..results.amounts import money
from ..results.appraisal import ASSET_NAMES, Returns
from ..results.run import Run
from . import investment, words
from .outcomes import lowest_npv, path_outcomes


def plant_risks(result: Run, stresses: Sequence[Run] = ()) -> list[str]:
    """`stresses` are stress studies of the result's plan."""
    if not result.project or not investment.built_assets(result):
        return []
    return [*_at_worst(result, stresses), *_break_even(result.project, result)]


def year_risks(result: Run) -> list[str]:
    return list(filter(None, [_bad_year(result), fresh_sentence(result), _sampling_error(result)]))


def fresh_sentence(result: Run) -> str | None:
    if not (fresh := result.fresh):
        return None
    found = (
        f"On {words.counted(fresh['scenarios'], 'fresh scenario')} the CVaR is "
        f"{money(fresh['cvar'])} {result.case.currency} a year, against "
        f"{words.yearly(result.risk['cvar'], result)} on the case's own."
    )
    if fresh["cvar_margin"] is None:
        tail = f"{fresh['tail_scenarios']:.3g}"
        return f"{found} That sample is too thin for the tail, which holds only {tail} of them."
    return f"{found} Its sampling error is {money(fresh['cvar_margin'])} either way."


def _at_worst(result: Run, stresses: Sequence[Run]) -> Iterator[str]:
    if not (lowest := lowest_npv(result, stresses)):
        return
    sample = f", on a sample of {lowest.sample:,} scenarios" if lowest.sample else ""
    said = f"The lowest NPV is {money(lowest.npv)} {result.case.currency}, {lowest.when}{sample}."
    if len(paths := path_outcomes(result)) > 1:
        low, high = paths[0], paths[-1]
        if low != lowest:
            said += f" Unstressed, it is {money(low.npv)} {low.when}."
        said += f" It reaches {money(high.npv)} {high.when}."
    yield said


def _break_even(project: Returns, result: Run) -> Iterator[str]:
    currency, pays = result.case.currency, project["npv"] >= 0
    even, own = project["break_even"], result.finance and result.finance["solar_capture_rate"]
    built, conditions = investment.built_assets(result), []
    if (factor := even["price_level_factor"]) and (level := even["price_level"]):
        conditions.append(
            f"if market prices stay {words.relative(factor)} the level assumed, at "
            f"{words.level(level)} {currency}/kWh in place of {words.level(level / factor)}"
        )
    if (rate := even.get("solar_capture_rate")) and own:
        conditions.append(
            f"if solar power earns {words.percent(rate, 0)} of the mean market price (its capture "
            f"rate) in place of {words.percent(own, 0)}"
        )
    if factor := even["equipment_factor"]:
        prices = " and ".join(
            f"{words.unit_price(price)} {currency}/{investment.PER[name]} for the "
            f"{ASSET_NAMES[name]}"
            for name in built
            if (price := investment.break_even_price(project, name))
        )
        cost = f"if the equipment costs {words.relative(factor)} the price assumed"
        conditions.append(f"{cost}, at {prices}" if prices else cost)
    if conditions:
        turn = "The NPV falls to zero" if pays else "The NPV only reaches zero"
        said = f"{turn} {'; or '.join(conditions)}."
        # An older result did not look for that rate.
        if pays and own and not rate and "solar_capture_rate" in even and PV in built:
            said += f" A fall in the solar capture rate, now {own:.0%}, would not do so by itself."
        yield said
    if not even["equipment_factor"] and not pays:
        yield "The plant would lose money even if the equipment were free."


def _bad_year(result: Run) -> str:
    currency, chance = result.case.currency, result.risk["chance_of_loss"]
    worst = words.yearly(float(result.profits[result.probability > 0].min()), result)
    said = f"No scenario makes a loss. In the worst, the year's profit is {worst} {currency}."
    if chance:
        said = (
            f"The chance that a year makes a loss is {words.percent(chance)}. In the worst "
            f"scenario the profit is {worst} {currency}."
        )
    if (project := result.project) and investment.built_assets(result):
        mean, low = money(project["yearly_cash_gain"]), money(project["yearly_cash_gain_p90"])
        if mean != low:
            said += (
                f" The plant brings in {mean} of cash in an average year, but no more than {low} "
                "in one year of ten."
            )
    return said


def _sampling_error(result: Run) -> str | None:
    project = result.project if investment.built_assets(result) else None
    if not project or not (ends := project["npv_interval"]):
        return None
    return (
        f"The NPV's sampling error is {money((ends[1] - ends[0]) / 2)} {result.case.currency} "
        "either way, at 95%. More scenarios would shrink it. It is not the range of outcomes."
    )
