"""The worlds that a plan is stressed in, and what its plant is worth in the bad ones."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..case.loading import changed
from ..case.schema import Case
from ..case.stresses import EQUIPMENT, STANDARD, factors_in, keys_in
from ..engine.node import Node
from ..engine.plans import checked_plans
from ..engine.tree import Tree
from ..errors import InputError
from ..model.plan import Plans, whole_plan
from ..model.tax import kept_share
from ..results.appraisal import Returns, StressedNpv, StressedNpvs, npv_of
from ..results.cash_flows import horizon_of
from ..scenarios.shocks import Shock
from .break_even import price_level_of
from .capture import capture_rate_of

_PERIODS_SAMPLED, _FEWEST_SAMPLED = 20_000, 6


class Stress(NamedTuple):
    key: str  # a standard name, a key of the case, or the name of one of the case's stresses
    value: float | None  # the last kind has none
    changes: Mapping[str, Any]

    @staticmethod
    def of(key: str, value: float) -> "Stress":
        return Stress(key, value, {key: value})

    @property
    def shock(self) -> Shock:
        factors = factors_in(self.changes)
        return Shock(**{name: each for name, each in factors.items() if name != EQUIPMENT})

    def tree(self, tree: Tree) -> Tree:
        """With all that is no shock to its scenarios."""
        if keys := keys_in(self.changes):
            tree = tree.changed(keys)
        if EQUIPMENT in self.changes:
            tree = tree.restated(partial(_dearer, self.changes[EQUIPMENT]))
        return tree


def standard_stresses(tree: Tree) -> list[Stress]:
    """Those that can move this case."""
    idle = idle_factors(tree)
    return [
        Stress.of(key, each) for key, own in STANDARD.items() if key not in idle for each in own
    ]


def own_stresses(case: Case) -> list[Stress]:
    return [Stress(name, None, each.changes) for name, each in case.stresses.items()]


def idle_factors(tree: Tree) -> dict[str, str]:
    """The standard stresses that have nothing to move, each with the reason."""
    idle = {}
    if price_level_of(tree) is None:
        idle["price_level"] = (
            "The price level is not moved, as the buying price follows no positive spot price."
        )
    if capture_rate_of(tree) is None:
        idle["solar_capture_rate"] = (
            "The solar capture rate is not moved, as there is no sun or no positive spot price."
        )
    return idle


def applicable(stress: Stress, tree: Tree) -> Stress:
    idle = idle_factors(tree)
    return stress._replace(changes={k: each for k, each in stress.changes.items() if k not in idle})


def stressed_npvs(tree: Tree, plans: Plans, project: Returns) -> StressedNpvs:
    """Under each standard stress that is for the worse, and each of the case's own.

    A few scenarios show by what factor the plant's earnings move, and that is applied to all.
    """
    count = max(_FEWEST_SAMPLED, _PERIODS_SAMPLED // len(tree.now.outline.timeline))
    adverse = [e for e in standard_stresses(tree) if (e.changes[e.key] > 1) == (e.key == EQUIPMENT)]
    costs, sampled = _yearly_costs(tree, plans), _earnings(tree, plans, Shock(), count)
    earned = project["yearly_gain"] + costs
    scale = earned / sampled if min(earned, sampled) > 0 else 1.0
    points: list[StressedNpv] = []
    for stress in (*adverse, *own_stresses(tree.case)):
        try:
            world = stress.tree(_first(tree, stress, count))
            held = checked_plans(world, whole_plan(plans))
            moved = _earnings(world, held, applicable(stress, tree).shock, count) - sampled
        except InputError as error:
            raise InputError(f"stresses.{stress.key}: {error}") from None
        gain = earned + scale * moved - _yearly_costs(world, held)
        horizon, rate = horizon_of(world.additions(held)), world.case.finance.discount_rate
        npv = npv_of(gain, None, rate, horizon)[0]
        points.append(
            {"key": stress.key, "value": stress.value, "changes": dict(stress.changes), "npv": npv}
        )
    return {"scenarios": len(tree.now.some_scenarios(count)[0]), "points": points}


def _first(tree: Tree, stress: Stress, count: int) -> Tree:
    """A stress that draws its scenarios anew need draw only the sample."""
    is_large = all(n.outline.recipe and n.outline.count > count for n in tree.nodes.values())
    if not keys_in(stress.changes) or not is_large:
        return tree
    return replace(tree, case=changed(tree.case, {"scenarios.count": count}))


def _earnings(tree: Tree, plans: Plans, shock: Shock, count: int) -> float:
    """What the plant brings in a year, after tax and before its own costs."""
    upkeep = tree.additions(plans).upkeep

    def of_node(name: str, node: Node) -> float:
        bare = replace(plans[name], pv_modules=0, battery_kwh=0.0)
        some, probability = node.some_scenarios(count)
        ours, theirs = node.simulate_each([plans[name], bare], shock=shock, subset=some)
        return float(probability @ (ours - theirs)) + kept_share(node.case) * upkeep[name]

    return tree.weighted(of_node)


def _yearly_costs(tree: Tree, plans: Plans) -> float:
    added = tree.additions(plans)
    upkeep = tree.weighted(lambda name, node: kept_share(node.case) * added.upkeep[name])
    return added.mean_annuity().after_tax + upkeep


def _dearer(factor: float, node: Node) -> Case:
    case = node.case
    pv, battery = case.pv, case.battery
    quotes = battery.catalogue and [
        quote.model_copy(update={"price": factor * quote.price}) for quote in battery.catalogue
    ]
    prices = {"cost_per_kwh": battery.cost_per_kwh and factor * battery.cost_per_kwh}
    return case.model_copy(
        update={
            "pv": pv.model_copy(update={"cost_per_kwp": factor * pv.cost_per_kwp}),
            "battery": battery.model_copy(update=prices | {"catalogue": quotes}),
        }
    )
