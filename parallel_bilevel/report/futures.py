"""A staged plan in words: what to add in which future, and what waiting is worth."""

from collections.abc import Iterator

from ..case.futures import NOW
from ..model.plan import FutureFigures
from ..results.amounts import money
from ..results.run import Run
from . import words
from .grids import Grid

_MOST_SPELT_OUT = 4


def added(name: str, result: Run) -> str:
    """What a future builds, or an empty text."""
    own = result.futures[name]
    modules, kwh = own["pv_modules"], own["battery_kwh"]
    if before := result.futures.get(own["after"] or ""):
        modules, kwh = modules - before["pv_modules"], kwh - before["battery_kwh"]
    return _plant(modules * result.case.pv.module_kwp, kwh, f"{kwh:,.10g} kWh of battery")


def _plant(kwp: float, kwh: float, battery: str) -> str:
    return " and ".join(
        text for size, text in ((kwp, f"{kwp:,.6g} kWp of PV"), (kwh, battery)) if size
    )


def later_sentences(result: Run) -> Iterator[str]:
    futures = result.futures
    building = [name for name in futures if name != NOW and added(name, result)]
    for name in building[:_MOST_SPELT_OUT]:
        chance, year = words.percent(futures[name]["chance"], 0), futures[name]["from_year"]
        when = f'If "{name}" comes about in year {year} (a chance of {chance})'
        yield f"{when}, add {added(name, result)}."
    if more := len(building[_MOST_SPELT_OUT:]):
        yield f"The table of futures has additions in {more} more."
    elif len(building) < len(futures) - 1:
        yield f"In {'the other futures' if building else 'every future'}, add nothing."


def waiting_sentence(result: Run) -> str | None:
    if (worth := result.value_of_waiting) is None or result.without_waiting is None:
        return None
    if not round(worth):
        return "Being free to add to the plant later is worth nothing here."
    at_once, currency = result.without_waiting, result.case.currency
    kwp, kwh = at_once.pv_modules * result.case.pv.module_kwp, at_once.battery_kwh
    plant = _plant(kwp, kwh, f"a battery of {kwh:,.10g} kWh") or "nothing"
    return (
        f"Waiting is worth {money(worth)} {currency} a year. That is the gain in the objective "
        f"over the best plan that can build only now, which builds {plant}."
    )


def years(future: FutureFigures) -> str:
    first, last = future["from_year"], future["to_year"]
    return f"{first} to {last:g}" if last > first else str(first)


def futures_grid(result: Run) -> Grid:
    rows = [
        [
            name,
            years(each),
            words.percent(each["chance"], 0),
            words.labelled_prices(each["tariffs"]),
            words.labelled_hedges(each["hedges"]),
            f"{each['pv_modules'] * result.case.pv.module_kwp:,.6g}",
            f"{each['battery_kwh']:,.10g}",
            words.whole(each["investment"]),
            words.yearly(each["expected_profit"], result),
        ]
        for name, each in result.futures.items()
    ]
    plan = ["Prices", "Hedges kW", "PV kWp", "Battery kWh"]
    grid = Grid(["Future", "Years", "Chance", *plan, "Invests", "Mean profit"], rows)
    has_hedges = any(each["hedges"] for each in result.futures.values())
    return grid if has_hedges else grid.without("Hedges kW")
