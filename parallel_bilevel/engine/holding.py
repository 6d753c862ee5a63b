"""A tree in which parts of the plan are given, and only the rest is open to a search.

A held price or hedge becomes the only one on offer. Held sizes limit the master alone, so their
search shares its cuts with every other.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from itertools import product
from typing import Any

from ..case.futures import NOW, naming
from ..case.plant import Battery, Quote
from ..case.schema import Case
from ..case.stages import path_to
from ..case.tariff import Tariff
from ..errors import InputError, suggest
from ..model.investment import SizeLimits, purchases_of
from ..model.plan import DECISIONS, Json, Plan, ValuedPlan
from .node import Node
from .plans import check_futures, check_parts
from .tree import Tree

Hold = Mapping[str, Any] | Plan | ValuedPlan


def as_hold(hold: Hold | None) -> Json:
    """As plain JSON, with the names of `Plan`'s fields."""
    if isinstance(hold, Plan | ValuedPlan):
        hold = vars(hold.plan)
    return _plain(hold or {}, "hold", [each.name for each in fields(Plan)])


def _plain(stated: Any, place: str, names: list[str] | None = None) -> Any:
    if not isinstance(stated, Mapping):
        if names:
            raise InputError(f"{place} must be a dict with some of {', '.join(names)}.")
        return stated.tolist() if hasattr(stated, "tolist") else stated
    for key in stated if names else ():
        if key not in (known := names or []):
            raise InputError(f"{place}: a plan has no part {key}. {suggest(key, known)}")
    inner = list(DECISIONS) if place == "hold.futures" else None
    plain = {key: _plain(each, f"{place}.{key}", inner) for key, each in stated.items()}
    return {key: each for key, each in plain.items() if each != {} or not names}


def by_node(hold: Json) -> dict[str, Json]:
    return {**hold.get("futures", {}), NOW: {k: v for k, v in hold.items() if k != "futures"}}


def holding(tree: Tree, hold: Json) -> Tree:
    if not hold:
        return tree
    if not isinstance(futures := hold.get("futures", {}), Mapping) or NOW in futures:
        raise InputError("hold.futures must map the names of later futures to parts of a plan.")
    check_futures(tree, futures)
    held = {name: by_node(hold).get(name, {}) for name in tree.nodes}
    parts = {name: Plan.from_dict({"tariffs": {}} | own) for name, own in held.items()}
    for name, node in tree.nodes.items():
        with naming(name):
            check_parts(node, parts[name])
            for hedge in parts[name].hedge_prices.keys() - node.case.hedges.keys():
                raise InputError(f"hedge_prices.{hedge}: {node.case.path} has no such hedge.")
    more = {each.battery_kwh for each in parts.values()} - tree.now.case.battery.prices.keys()
    signed = _signed(tree, parts.values())
    offered = tree.restated(lambda node: _offering(node, parts[node.stage.name], more, signed))
    limits = {}
    for name, node in offered.nodes.items():
        own, part, sizes = held[name], parts[name], list(node.case.battery.prices)
        # A size off the grid is on offer only where it is held, or inherited.
        reached = {parts[each.name].battery_kwh for each in path_to(name, tree.stages)}
        allowed = {part.battery_kwh} if "battery_kwh" in own else set(sizes) - (more - reached)
        most = part.pv_modules if "pv_modules" in own else node.case.pv.max_modules
        limits[name] = SizeLimits(
            sorted(map(sizes.index, allowed)), int(part.pv_modules), int(most)
        )
    return replace(offered, limits=limits, signed=signed.hedges)


def _signed(tree: Tree, parts: Iterable[Plan]) -> Plan:
    """The volumes and the prices of long hedges, which are the same wherever they are held."""
    long, signed = tree.now.problem.signings[0], Plan({})
    for part, key in product(parts, ("hedges", "hedge_prices")):
        for name in long.keys() & getattr(part, key).keys():
            value = float(getattr(part, key)[name])
            if getattr(signed, key).setdefault(name, value) != value:
                raise InputError(f"{key}.{name} is held at two values, but is signed only once.")
    return signed


def _offering(node: Node, part: Plan, more_kwh: set[float], signed: Plan) -> Case:
    case, hedges = node.case, {}
    for name, hedge in case.hedges.items():
        own, terms = signed if hedge.is_long else part, Json()
        if name in own.hedges and not hedge.is_long:
            terms |= dict.fromkeys(("min_kw", "max_kw"), float(own.hedges[name]))
        elif own.hedges.get(name, 0.0) not in hedge.volumes:
            terms["sizes_kw"] = [*hedge.volumes[1:], own.hedges[name]]
        if name in own.hedge_prices and own.hedge_prices[name] != hedge.price:
            terms |= {"price": float(own.hedge_prices[name]), "premium": None}
        hedges[name] = hedge.model_copy(update=terms)
    case = case.with_tariffs(lambda prefix, tariff: _at_prices(tariff, prefix, part.tariffs))
    tables: Json = {"hedges": hedges, "battery": _with_sizes(case.battery, more_kwh)}
    # As in `evaluate`, held sizes may be over the budget. They then leave nothing of it.
    outlay = sum(each.price - each.grant for each in purchases_of(case, part).values())
    if case.finance.budget is not None and not node.stage.parent:
        budget = max(case.finance.budget, outlay)
        tables["finance"] = case.finance.model_copy(update={"budget": budget})
    return case.model_copy(update=tables)


def _at_prices(tariff: Tariff, prefix: str, prices: Mapping[str, float]) -> Tariff:
    held = {name: float(prices[prefix + name]) for name in tariff.blocks if prefix + name in prices}
    blocks = {
        name: block.model_copy(update=dict.fromkeys(("min", "max"), held[name]))
        if name in held
        else block
        for name, block in tariff.blocks.items()
    }
    # An order and a ratio bind only what is left to choose.
    relations: Json = {"order": [], "max_ratio": None} if len(held) == len(blocks) else {}
    return tariff.model_copy(update={"blocks": blocks} | relations)


def _with_sizes(battery: Battery, more_kwh: set[float]) -> Battery:
    if not more_kwh:
        return battery
    sizes = [size for size in (*battery.prices, *more_kwh) if size]
    quotes = [Quote(size_kwh=size, price=battery.price_of(size)) for size in sizes]
    return battery.model_copy(update={"sizes_kwh": None, "catalogue": quotes})
