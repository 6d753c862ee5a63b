"""A plan against itself without its plant or one asset, at the same tariffs and hedges."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW
from ..decomposition.monitor import Monitor, Stopped
from ..decomposition.state import Goal
from ..engine.tree import Tree
from ..model.investment import ASSETS, BATTERY, PV, Additions
from ..model.plan import Plan, Plans
from ..results.appraisal import (
    Appraisal,
    AssetReturns,
    BreakEven,
    Returns,
    flows_of,
    npv_of,
    operating_gain,
)
from ..results.cash_flows import all_rates_of_return, cash_flows, payback_years, rate_of_return
from ..results.loan import LoanFigures, loan_figures, poor_gains
from ..results.years import horizon_of, spans_of
from ..scenarios.shocks import NO_SHOCK, Shock
from .break_even import Lead, break_even_factor, price_level_of
from .build_price import indifferent_price, proven_price, with_smallest
from .capture import capture_rate_of
from .gains import margin_of_gain

_LEAST_SECONDS = 2.0
_BEATEN_IN = np.array([0.9, 0.5, 0.1])  # of the years


class Appraiser:
    """It raises `Stopped` when the time is up, or a signal has come."""

    def __init__(
        self,
        tree: Tree,
        plans: Plans,
        monitor: Monitor,
        shock: Shock = NO_SHOCK,
        goal: Goal | None = None,
    ) -> None:
        """With a `goal`, the plans are the best there are, and searches prove each build price."""
        self._tree, self._plans, self._shock, self._goal = tree, plans, shock, goal
        self._monitor = monitor.for_task("the plant's own figures").with_at_least(_LEAST_SECONDS)
        self._simulated: dict[tuple[object, str], Floats] = {}

    def appraisal(self) -> Appraisal:
        built = self._tree.additions(self._plans).assets
        project, assets = self._returns(built), dict[str, AssetReturns]()
        for name in ASSETS:
            own = [name] if name in built else []
            price = None if own else self._build_price(name)
            assets[name] = {
                "is_built": bool(own),
                **(project if own == built else self._returns(own)),
                "build_price": price if price and price > 0 else None,
                "build_price_is_proven": None if price is None else False,
            }
        for name, returns in assets.items():
            if self._goal and returns["build_price_is_proven"] is False:
                with suppress(Stopped):  # the price without the proof is worth keeping
                    found, worth = returns["build_price"] or 0.0, self.worth(self._plans)
                    price = proven_price(self._tree, name, worth, found, self._goal, self._monitor)
                    returns["build_price"] = price if price > 0 else None
                    returns["build_price_is_proven"] = True
        loan = self._loan(project, built)
        return {"project": project, "assets": assets, "loan": loan}

    def worth(self, plans: Plans, mean_weight: float | None = None) -> float:
        """The objective, or the same with another weight on the mean."""
        profits, annuity = self._profits(plans), self._tree.additions(plans).mean_annuity()
        earned = self._tree.weighted(lambda name, node: node.objective(profits[name], mean_weight))
        return earned - annuity.after_tax

    def _profits(self, plans: Plans) -> dict[str, Floats]:
        """By node, before the annuities."""
        found = {}
        for name, node in self._tree.nodes.items():
            if (key := (node.operation, repr(plans[name]))) not in self._simulated:
                self._monitor.check()
                self._simulated[key] = node.simulate(plans[name], shock=self._shock)
            found[name] = self._simulated[key]
        return found

    def _bare(self, assets: list[str]) -> Plans:
        return {name: _without(plan, assets) for name, plan in self._plans.items()}

    def _leads(self, assets: list[str]) -> dict[str, Floats]:
        """By node and scenario, what these assets earn after their upkeep and its tax."""
        ours, theirs = self._profits(self._plans), self._profits(self._bare(assets))
        return {name: ours[name] - theirs[name] for name in ours}

    def _gains(self, added: Additions, leads: dict[str, Floats]) -> dict[str, float]:
        return {
            name: operating_gain(
                float(node.probability @ leads[name]), added.upkeep[name], node.case.finance
            )
            for name, node in self._tree.nodes.items()
        }

    def _ageing_gains(
        self, added: Additions, gains: dict[str, float]
    ) -> dict[str, dict[str, float]]:
        """Of a plant with both, the battery has what it adds to the PV, and the PV has the rest."""
        bought = [each for own in added.bought.values() for each in own.items()]
        if not (ageing := {asset for asset, each in bought if each.equipment.ageing_per_year}):
            return {}
        parts = dict.fromkeys(added.assets, gains)
        if len(parts) > 1:
            battery = Additions(added.stages, self._plans, [BATTERY])
            parts[BATTERY] = self._gains(battery, self._leads([BATTERY]))
            parts[PV] = {name: gain - parts[BATTERY][name] for name, gain in gains.items()}
        nodes = [span.name for span in spans_of(added)]  # now alone, where all years are alike
        return {
            asset: {name: parts[asset][name] for name in nodes}
            for asset in parts
            if asset in ageing
        }

    def _loan(self, project: Returns, built: list[str]) -> LoanFigures | None:
        """It also gives the project its `gains_p90`."""
        if not self._tree.case.finance.loan:
            return None
        added, nodes = self._tree.additions(self._plans), self._tree.nodes
        flows, gains = flows_of(added, project), {}
        for name, leads in self._leads(built).items():
            kept = 1 - nodes[name].case.finance.tax_rate
            gains[name] = added.upkeep[name] + (leads / kept if kept else np.zeros_like(leads))
        probability = {name: node.probability for name, node in nodes.items()}
        poor = poor_gains(added, gains, probability, flows["gain"])
        project["gains_p90"] = poor.tolist()
        return loan_figures(added, flows, poor)

    def _returns(self, assets: list[str]) -> Returns:
        tree, plans, nodes = self._tree, self._plans, self._tree.nodes
        added, rate = Additions(tree.stages, plans, assets), tree.case.finance.discount_rate
        bare, leads = self._bare(assets), self._leads(assets)
        gains = self._gains(added, leads)
        ageing = self._ageing_gains(added, gains)
        cash_gains = np.concatenate([leads[name] + added.annuity(name).relief for name in nodes])
        probability, shares = tree.probability, 1 - _BEATEN_IN - 1e-12
        beaten = np.quantile(cash_gains, shares, weights=probability, method="inverted_cdf")
        cash_gain = float(probability @ cash_gains)
        gain = cash_gain - added.mean_annuity().before_tax
        flows = cash_flows(added, gains, ageing=ageing)
        irr = rate_of_return(flows, rate)
        horizon = horizon_of(added) if assets else 0.0
        npv, interval = npv_of(gain, margin_of_gain(tree, leads), rate, horizon)
        returns: Returns = {
            "investment": 0.0 - float(flows["investment"][0]),
            "grant": float(flows["grant"][0]),
            "horizon_years": horizon or None,
            "npv": npv,
            "npv_interval": interval,
            "irr": irr,
            "all_irrs": all_rates_of_return(flows, irr),
            "payback_years": payback_years(flows),
            "yearly_gain": gain,
            "yearly_cash_gain": cash_gain,
            "yearly_cash_gain_p90": float(beaten[0]),
            "yearly_cash_gain_p50": float(beaten[1]),
            "yearly_cash_gain_p10": float(beaten[2]),
            "break_even": self._break_even(added, bare, leads, gain),
            "yearly_operating_gain": tree.weighted(lambda name, _: gains[name]),
            "cvar_gain": self.worth(plans, 0.0) - self.worth(bare, 0.0),
            "objective_gain": self.worth(plans) - self.worth(bare),
        }
        if later := [each for each in tree.stages.values() if each.parent]:
            returns["later_investment"] = sum(e.chance * added.investment(e.name) for e in later)
            returns["operating_gains"] = gains
        if ageing:
            returns["ageing_gains"] = ageing
        return returns

    def _break_even(
        self, added: Additions, bare: Plans, leads: dict[str, Floats], gain: float
    ) -> BreakEven:
        # The yearly cost is in proportion to the prices, and nothing else depends on them.
        cost, case = added.mean_annuity().after_tax, self._tree.now.case
        scale = 1 + gain / cost if cost > 0 and gain + cost > 0 else None
        today = {PV: case.pv.cost_per_kwp, BATTERY: case.battery.cost_per_kwh}
        today |= {name: each.price / each.size for name, each in added.bought[NOW].items()}
        prices = {name: scale and (own := today[name]) and scale * own for name in added.assets}
        parts = [  # of every node at once
            Lead(node, [self._plans[name], bare[name]], leads[name], added.upkeep[name])
            for name, node in self._tree.nodes.items()
            if self._plans[name] != bare[name]
        ]
        level = self._price_level if added.assets else None
        rate = self._capture_rate if PV in added.assets else None
        factor, of_rate = (
            stated and break_even_factor(moved, parts, self._shock, gain, self._monitor.check)
            for moved, stated in (("price_level", level), ("solar_capture_rate", rate))
        )
        return {
            "equipment_factor": scale,
            "pv_cost_per_kwp": prices.get(PV),
            "battery_cost_per_kwh": prices.get(BATTERY),
            "price_level": factor and level and factor * level,
            "price_level_factor": factor,
            "solar_capture_rate": of_rate and rate and of_rate * rate,
        }

    def _build_price(self, asset: str) -> float | None:
        """At which the smallest size, built now and kept, would just pay."""
        nodes, case = self._tree.nodes, self._tree.now.case
        grown = {name: with_smallest(asset, plan, case) for name, plan in self._plans.items()}
        larger = {name: each for name, each in grown.items() if each}
        if not larger or (asset == PV and not all(n.case.pv.max_modules for n in nodes.values())):
            return None
        for name, node in nodes.items() if self._goal else ():
            self._monitor.check()
            node.add_cut_at(larger[name])  # the proof will need it
        gain = self.worth(larger) - self.worth(self._plans)
        return indifferent_price(asset, larger[NOW], gain, case)

    @cached_property
    def _price_level(self) -> float | None:
        # A rank's own samples have lost the rules that they were drawn by.
        level = price_level_of(self._tree) if self._tree.engine else None
        return level and level * self._shock.price_level

    @cached_property
    def _capture_rate(self) -> float | None:
        rate = capture_rate_of(self._tree) if self._tree.engine else None
        return rate and rate * self._shock.solar_capture_rate


def _without(plan: Plan, assets: Collection[str]) -> Plan:
    return replace(
        plan,
        pv_modules=0 if PV in assets else plan.pv_modules,
        battery_kwh=0.0 if BATTERY in assets else plan.battery_kwh,
    )
