"""What the model leaves out, for the case at hand."""

from collections.abc import Iterator

from ..case.schema import Case
from ..case.stages import stages_of
from ..model.investment import BATTERY, PV
from ..results.run import Run
from . import words


def limits_of(result: Run) -> list[str]:
    cases, built = [each.case for each in stages_of(result.case).values()], result.additions.assets
    has_pv = PV in built or any(each.pv.existing_kwp for each in cases)
    has_battery = BATTERY in built or any(each.battery.existing_kwh for each in cases)
    return [
        *_of_the_years(result),
        *_of_the_market(result, cases, has_pv),
        *_of_the_customers(result, cases),
        *_of_the_hedges(cases),
        *(_of_the_plant(result.case, has_pv, has_battery) if has_pv or has_battery else ()),
        *_of_the_money(result.case, bool(built)),
    ]


def _of_the_years(result: Run) -> Iterator[str]:
    if result.futures:
        yield "One year repeats within each future, and only the futures stated can come about."
    else:
        yield "One year repeats for the plant's life: prices and demand have no trend."
    yield "Risk is that of a single year, so a run of bad years is not weighed."
    if result.case.scenarios.file is not None:
        yield "Only the scenarios of the case's table can happen."
    elif result.case.history:
        yield "The scenarios are made from the history, and have no kind of week that it lacks."
    if result.outline.timeline.day_weights.max() > 1:
        yield (
            "Each day of a scenario stands for many, so one day's luck counts as a whole season's. "
            "That overstates the spread of a year's profit."
        )


def _of_the_market(result: Run, cases: list[Case], has_pv: bool) -> Iterator[str]:
    yield "The retailer's own trades do not move market prices."
    if result.breakdown.get("supply_costs"):
        yield "Forecast errors and balancing cost only what the supply cost allows for them."
    else:
        avoided = " Any that the buying price includes are avoided by own PV, which flatters it."
        yield (
            "There is no supply cost: losses, balancing and levies are not charged on each kWh "
            f"sold.{avoided if has_pv else ''}"
        )
    if has_pv or any(hedge.shape == "pv" for each in cases for hedge in each.hedges.values()):
        rates = {each.scenarios.solar_capture_rate for each in cases}
        if rates == {None}:
            yield (
                "Solar power keeps the capture rate that it has in the case's prices, although "
                "that rate falls as more PV is built."
            )
        elif len(rates) == 1:
            yield "The solar capture rate stays as stated, in every scenario and year."
        else:
            yield "The solar capture rate changes only where a future says so."


def _of_the_customers(result: Run, cases: list[Case]) -> Iterator[str]:
    classes = [each for case in cases for each in case.classes]

    def whose(names: list[str]) -> str:
        own = list(dict.fromkeys(names))
        is_all = len(own) == len({each.name for each in classes})
        return "" if is_all else f" in {words.listed(own)}"

    yield "The competitor does not answer our prices."
    frozen = [
        each.name
        for each in classes
        if not (rival := each.competitor) or not (rival.spot_factor or rival.forward_factor)
    ]
    if frozen:
        yield (
            f"The competitor's price{whose(frozen)} does not follow the market's level, so a fall "
            "in market prices looks better for the retailer than it would be."
        )
    if hourly := [each.name for each in classes if each.tariff.choice == "hourly"]:
        yield f"Customers{whose(hourly)} change supplier hour by hour, as no real contract allows."
    if staying := [each.name for each in classes if each.tariff.choice != "hourly"]:
        yield (
            f"Customers{whose(staying)} know the year's two bills when they choose, and each "
            "segment stays or leaves as one."
        )
    yield (
        "No price wins more than the demand stated, or changes how much a customer uses. Those who "
        "leave cost nothing to win back."
    )
    shifting = {each.name for each in classes if any(part.share for part in each.tariff.shifting)}
    if still := [each.name for each in classes if each.name not in shifting]:
        yield f"Customers{whose(still)} do not shift their load, whatever the prices."
    if any(each.demand.own_pv_kwp for each in classes):
        yield "What customers' own PV yields above their load is not bought back."
    if not result.breakdown.get("cost_to_serve"):
        yield "Billing and serving the customers cost nothing."


def _of_the_hedges(cases: list[Case]) -> Iterator[str]:
    hedges = [(name, hedge) for case in cases for name, hedge in case.hedges.items()]
    if not hedges:
        yield "Nothing can be bought forward, so only prices and plant can cut the risk."
        return
    yield "A hedge needs no collateral, and its other party never fails."
    if short := [name for name, hedge in hedges if not hedge.is_long]:
        names = words.listed(list(dict.fromkeys(short)))
        dropped = ", and may be dropped for free when a future begins" if len(cases) > 1 else ""
        yield f"Hedging by {names} can be renewed each year on the same terms{dropped}."
    if long := [name for name, hedge in hedges if hedge.is_long]:
        yield f"Once signed, {words.listed(list(dict.fromkeys(long)))} cannot be sold or reopened."


def _of_the_plant(case: Case, has_pv: bool, has_battery: bool) -> Iterator[str]:
    yield "The plant works from the day that it is paid for, never fails, and is removed for free."
    assets = [("PV", case.pv, has_pv), ("battery", case.battery, has_battery)]
    if ageless := [name for name, own, is_there in assets if is_there and not own.ageing_per_year]:
        verb = "does" if len(ageless) == 1 else "do"
        yield f"The {' and the '.join(ageless)} {verb} not lose capacity with age."
    if has_battery:
        yield (
            "The model knows each scenario's whole year when it runs the battery, which flatters "
            "the plan. The battery earns nothing from services to the grid."
        )
    if case.grid.export_limit_kw is None:
        yield "The grid takes any export, at no cost for the connection."


def _of_the_money(case: Case, builds: bool) -> Iterator[str]:
    finance = case.finance
    yield "There are no bad debts, no overheads and no working capital."
    if not finance.tax_rate:
        yield "There is no tax."
    else:
        yield "A loss saves tax at once, as if there were other income to set it against."
        if builds and not finance.inflation:
            yield "There is no inflation, which would erode the tax relief on depreciation."
    if builds and finance.loan:
        yield "The loan has no fees or covenants, and it changes neither the plan nor its NPV."
    elif builds:
        yield "There is no loan: the plant is paid for from equity."
