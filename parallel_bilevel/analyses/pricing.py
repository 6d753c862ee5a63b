"""Each block's cost stack, a typical customer's bill, and a warning of prices below cost.

The mean profiles will not do for these: demand is often high in the scenarios in which prices are.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..model.plan import Plan
from ..model.rules import CHARGE, COST_TO_SERVE, RIVAL_CHARGE
from ..results.amounts import money
from ..results.pricing import Bill, CostStack, Pricing, cost_of
from ..scenarios.series import Series, filled

# A large case is judged on a sample: of these periods, or of this share of its scenarios.
_PERIODS, _SHARE, _FEWEST = 2_000_000, 0.05, 200
_PRICES = ("buy_price", "supply_cost", "spot_price", "competitor_price")
_MOST_NAMED = 3


def pricing_of(node: Node, plan: Plan) -> Pricing:
    outline, followers = node.outline, node.problem.rules.followers
    wanted = max(_PERIODS // len(outline.timeline), int(_SHARE * outline.count), _FEWEST)
    judged, probability = node.some_scenarios(wanted)
    totals = np.concatenate(node.ask(_totals, judged))
    # Each is by [class, block].
    kwh, energy, supply, spot, rival = (totals * probability[:, None, None, None]).sum(axis=0)
    paid = kwh * plan.prices + followers.indexed[:, None] * spot
    class_kwh, standing = kwh.sum(axis=1), followers.standing
    shares = kwh / np.where(class_kwh > 0, class_kwh, 1)[:, None]
    charges, service = (shares * standing[:, [each]] for each in (CHARGE, COST_TO_SERVE))
    parts = np.array([kwh, paid, charges, energy, supply, service]).sum(axis=1).T.tolist()
    bills: dict[str, Bill] = {}
    for row, each in enumerate(node.case.classes):
        heads = each.demand.customers
        bills[each.name] = {
            "customers": heads,
            "kwh": float(class_kwh[row] / heads),
            "bill": float((paid[row].sum() + standing[row, CHARGE]) / heads),
            "competitor_bill": float((rival[row].sum() + standing[row, RIVAL_CHARGE]) / heads),
        }
    blocks = {name: _stack(*own) for name, own in zip(plan.tariffs, parts, strict=True) if own[0]}
    return {"scenarios": len(judged), "blocks": blocks, "bills": bills}


def about_prices_below_cost(pricing: Pricing, currency: str) -> Iterator[str]:
    # As they are shown, so that no price is said to be below a cost that reads the same.
    shown = {
        name: (float(f"{each['price']:.4g}"), float(f"{cost_of(each):.3g}"))
        for name, each in pricing["blocks"].items()
    }
    losses = {
        name: (cost_of(each) - each["price"]) * each["demand_kwh"]
        for name, each in pricing["blocks"].items()
        if shown[name][0] < shown[name][1]
        if each["price"] < cost_of(each)
    }
    if not losses:
        return
    worst = sorted(losses, key=lambda name: -losses[name])[:_MOST_NAMED]
    listed = "; ".join(f"{name} at {shown[name][0]:g} against {shown[name][1]:g}" for name in worst)
    more = f", and {len(losses) - len(worst)} more" if len(losses) > len(worst) else ""
    yield (
        f"{'A price is below its' if len(losses) == 1 else 'Prices are below their'} cost: "
        f"{listed} {currency}/kWh{more}. On all the demand of those hours that loses "
        f"{money(sum(losses.values()))} {currency} a year at market prices, and more if customers "
        "move their use there."
    )


def _stack(kwh: float, *amounts: float) -> CostStack:
    price, charge, energy, supply, service = (each / kwh for each in amounts)
    return {
        "demand_kwh": kwh,
        "price": price,
        "standing_charge": charge,
        "energy": energy,
        "supply_cost": supply,
        "cost_to_serve": service,
        "margin": price + charge - energy - supply - service,
    }


def _totals(worker: Worker, judged: Ints) -> Floats:
    """By [scenario, total, class, block]: the demand, and then its worth at each of `_PRICES`."""
    rules, blocks = worker.problem.rules, len(worker.problem.menu.block_names)
    shape = (1 + len(_PRICES), len(rules.followers.block), blocks)

    def totals_in(rows: Ints, series: Series) -> Floats:
        totals, stated = np.zeros((len(rows), *shape)), filled(series)
        for customer, block in enumerate(rules.followers.block):
            # Runs of periods are added in their order, so no sum depends on a rank's slice.
            starts = np.flatnonzero(np.diff(block, prepend=-1))
            bins = (block[starts] + blocks * np.arange(len(rows))[:, None]).ravel()
            kwh = series.demand[:, customer] * rules.weight
            own = stated | {
                "kwh": np.ones(1),
                "competitor_price": series.competitor_price[:, customer],
            }
            for place, name in enumerate(("kwh", *_PRICES)):
                if name in own:
                    runs = np.add.reduceat(kwh * own[name], starts, axis=1)
                    sums = np.bincount(bins, runs.ravel(), len(rows) * blocks)
                    totals[:, place, customer] = sums.reshape(-1, blocks)
        return totals

    parts = worker.scenarios.map(totals_in, worker.rows(judged))
    return np.concatenate([np.empty((0, *shape)), *parts])
