"""The rules that span several tables of a case."""

from .futures import check_tree
from .tables import CaseTables
from .tariff import Tariff
from .uncertainty import BlockPrices, Demand


def check_tariff_tables(case: CaseTables) -> None:
    if case.tariff is None and not case.customers:
        raise ValueError("[tariff] is missing; for several classes give [customers.NAME.tariff]")
    if case.tariff and case.customers:
        raise ValueError("[tariff] is for a case without classes; move it under [customers.NAME]")
    for kind, names in (
        ("class", case.customers),
        ("hedge", case.hedges),
        ("future", case.futures),
    ):
        for name in names:
            if not name.strip() or "." in name:
                raise ValueError(f'the {kind} name "{name}" must not be empty or hold a dot')


def check_case(case: CaseTables) -> None:
    _check_one_source(case)
    case.finance.check_against({"pv": case.pv, "battery": case.battery})
    check_tree(case.futures, case.finance.lifetime_years)
    if case.scenarios.file is not None:
        _check_table_stands_alone(case)
    else:
        _check_drawing_rules(case)
    has_pv = case.pv.max_modules or case.pv.existing_kwp
    if case.grid.export_limit_kw is not None and has_pv and not case.pv.curtail:
        raise ValueError(
            "grid.export_limit_kw needs pv.curtail = true, or sunny hours would have no dispatch"
        )


def _check_one_source(case: CaseTables) -> None:
    scenarios = case.scenarios
    if sum(each is not None for each in (scenarios.file, scenarios.profiles, case.history)) != 1:
        raise ValueError(
            "give one source of scenarios: scenarios.file (a table), scenarios.profiles (means to "
            "draw around), or [history] (price, PV and load files)"
        )
    is_counted = scenarios.file is not None or (case.history and case.history.method == "years")
    if scenarios.count is None and not is_counted:
        raise ValueError("scenarios.count is missing: how many scenarios should be drawn?")


def _check_table_stands_alone(case: CaseTables) -> None:
    stated: dict[str, object] = {
        "[market]": case.market,
        "[competitor]": case.competitor,
        "scenarios.sampling": None if case.scenarios.sampling == "random" else "even",
        "scenarios.price_level": case.scenarios.price_level,
        "scenarios.price_level_sd": case.scenarios.price_level_sd,
        "scenarios.solar_capture_rate": case.scenarios.solar_capture_rate,
    }
    stated |= _beyond_heads("demand", case.demand)
    for key in ("year", "days", "step_minutes"):
        stated[f"calendar.{key}"] = getattr(case.calendar, key)
    for name, each in case.customers.items():
        stated |= _beyond_heads(f"customers.{name}.demand", each.demand)
        for key in ("competitor", "load"):
            stated[f"[customers.{name}.{key}]"] = getattr(each, key)
    for key, value in stated.items():
        if value is not None:
            raise ValueError(
                f"{key} shapes drawn scenarios, but these come whole from scenarios.file; "
                f"remove {key}"
            )


def _beyond_heads(place: str, demand: Demand | None) -> dict[str, object]:
    """Beside a table, `customers` still counts the heads that pay a standing charge."""
    stated = demand.model_dump(exclude={"customers"}, exclude_defaults=True) if demand else {}
    return {f"{place}.{key}": value for key, value in stated.items()}


def _check_drawing_rules(case: CaseTables) -> None:
    if case.market is None:
        raise ValueError("[market] is missing; drawn scenarios need it")
    classes = case.classes
    _check_block_prices("market.buy.fixed", case.market.buy.fixed, classes[0].tariff)
    _check_block_prices("market.sell.fixed", case.market.sell.fixed, classes[0].tariff)
    _check_block_prices("market.network_charge", case.market.network_charge, classes[0].tariff)
    if supply_cost := case.market.supply_cost:
        _check_block_prices("market.supply_cost.fixed", supply_cost.fixed, classes[0].tariff)
    for each in classes:
        if each.competitor is None:
            raise ValueError(f"[{each.key('competitor')}] is missing; drawn scenarios need it")
        _check_block_prices(each.key("competitor.fixed"), each.competitor.fixed, each.tariff)
        if each.competitor.forward_factor and case.scenarios.price_level is None:
            is_own = each.prefix and case.customers[each.name].competitor
            raise ValueError(
                f"{each.key('competitor') if is_own else 'competitor'}.forward_factor is a "
                "multiple of scenarios.price_level, which is missing. State the forward price there"
            )
        if case.history and each.load is None:
            raise ValueError(f"[history.load] is missing, and {each.name} have no load files")
        if each.load and not case.history:
            raise ValueError(f"[{each.key('load')}] names files, and so needs [history]")
    uses_sun = case.pv.max_modules or case.pv.existing_kwp
    uses_sun = uses_sun or any(each.demand.own_pv_kwp for each in classes)
    if case.history and case.history.pv is None and uses_sun:
        raise ValueError("[history.pv] is missing, and the case has PV")
    if case.history and case.history.pv is None and case.scenarios.solar_capture_rate:
        raise ValueError("[history.pv] is missing, and scenarios.solar_capture_rate needs the sun")
    for name, hedge in case.hedges.items():
        if case.history and case.history.pv is None and hedge.shape == "pv":
            raise ValueError(f'[history.pv] is missing, and hedges.{name}.shape = "pv" follows it')
    if not case.history and case.calendar.days not in (None, "all"):
        raise ValueError(
            f'calendar.days = "{case.calendar.days}" needs [history]; profiles bring their own '
            'days, which "all" spreads over a year'
        )


def _check_block_prices(key: str, prices: BlockPrices, tariff: Tariff) -> None:
    if isinstance(prices, dict) and set(prices) != set(tariff.blocks):
        raise ValueError(
            f"{key} has prices for {', '.join(prices) or 'no block'}; "
            f"it needs one for each block: {', '.join(tariff.blocks)}"
        )
