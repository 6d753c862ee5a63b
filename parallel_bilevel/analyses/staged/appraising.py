"""A staged plan against itself without its plant or one asset, in every future."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...case.futures import NOW
from ...decomposition.staged.search import Tree
from ...engine.shocking import profits_under
from ...model.plan import Plan
from ...model.risk import objective
from ...results.appraisal import ASSETS, PRICE_KEYS, PV, Figures, figures_of_flows, operating_gain
from ...results.sampling import margin_of_mean
from ...results.staged import Additions, Plans
from ...scenarios.shocks import NO_SHOCK, Shock
from ..appraising import Patience, without
from ..break_even import Lead, break_even_factor, price_level_of
from ..build_price import indifferent_price, with_smallest


@dataclass
class StagedAppraiser:
    """Profits here are those that the ranks give, before any annuity."""

    tree: Tree
    plans: Plans
    patience: Patience
    shock: Shock = NO_SHOCK
    _known: dict[tuple[int, str], Floats] = field(default_factory=dict)

    def appraisal(self) -> Figures:
        built = Additions(self.tree.stages, self.plans).assets
        project, assets = self._figures(built), {}
        for name in ASSETS:
            own = [name] * (name in built)
            figures = project if own == built else self._figures(own)
            assets[name] = {"is_built": bool(own), **figures, **self._build_price(name, bool(own))}
        return {"project": project, "assets": assets}

    def profits(self, plans: Plans) -> dict[str, Floats]:
        found = {}
        for name, plan in plans.items():
            operation = self.tree.operations[name]
            if (key := (id(operation), repr(plan))) not in self._known:
                self.patience.check()
                self._known[key] = profits_under(operation.passes, self.shock, [plan])[0]
            found[name] = self._known[key]
        return found

    def worth(self, plans: Plans, mean_weight: float | None = None) -> float:
        """The objective after the annuities, or the same with another weight on the mean."""
        total = -Additions(self.tree.stages, plans).mean_annuity(after_tax=True)
        for name, profits in self.profits(plans).items():
            stage, probability = self.tree.stages[name], self._probability[name]
            risk = stage.case.risk
            weight = risk.mean_weight if mean_weight is None else mean_weight
            total += stage.weight * objective(profits, probability, risk.alpha, weight)
        return total

    def _figures(self, assets: list[str]) -> Figures:
        stages, probability = self.tree.stages, self._probability
        added, case = Additions(stages, self.plans, assets), stages[NOW].case
        bare = {name: without(plan, assets) for name, plan in self.plans.items()}
        ours, theirs = self.profits(self.plans), self.profits(bare)
        leads = {name: ours[name] - theirs[name] for name in stages}
        gains = {
            name: operating_gain(
                float(probability[name] @ leads[name]), added.upkeep[name], each.case.finance
            )
            for name, each in stages.items()
        }
        relief = {name: added.annuity(name) - added.annuity(name, True) for name in stages}
        # The futures share their seed, so their sampling errors are taken to add up in full.
        margins = [margin_of_mean(leads[name], probability[name]) for name in stages]
        weights = [each.weight for each in stages.values()]
        figures = figures_of_flows(
            added.cash_flows(gains),
            np.concatenate([leads[name] + relief[name] for name in stages]),
            np.concatenate([each.weight * probability[name] for name, each in stages.items()]),
            (added.mean_annuity(), added.mean_annuity(after_tax=True)),
            None if None in margins else float(np.dot(weights, margins)),  # type: ignore[arg-type]
            case.finance.lifetime_years * bool(assets),
            case.finance.discount_rate,
        )
        factor = self._level_factor(bare, leads, added, figures["yearly_gain"]) if assets else None
        scale, level = figures["break_even"]["equipment_factor"], self._price_level
        today = dict(zip(ASSETS, (case.pv.cost_per_kwp, case.battery.cost_per_kwh), strict=True))
        figures["break_even"] |= {
            **{
                PRICE_KEYS[k]: scale and today[k] and scale * today[k] if k in assets else None
                for k in ASSETS
            },
            "price_level": factor and level and factor * level,
            "price_level_factor": factor,
        }
        later = (
            each.chance * added.investment(name) for name, each in stages.items() if each.parent
        )
        return figures | {
            "later_investment": sum(later),
            "yearly_operating_gain": float(np.dot(weights, list(gains.values()))),
            "operating_gains": gains,
            "cvar_gain": self.worth(self.plans, 0.0) - self.worth(bare, 0.0),
            "objective_gain": self.worth(self.plans) - self.worth(bare),
        }

    def _level_factor(
        self, bare: Plans, leads: dict[str, Floats], added: Additions, gain: float
    ) -> float | None:
        """On the price level of every future at once."""
        if not self._price_level:
            return None
        parts = [
            Lead(
                self.tree.operations[name].passes,
                [self.plans[name], bare[name]],
                leads[name],
                (1 - stage.case.finance.tax_rate) * added.upkeep[name],
                stage.weight,
            )
            for name, stage in self.tree.stages.items()
            if self.plans[name] != bare[name]
        ]
        return break_even_factor(parts, self.shock, gain, self.patience.check)

    def _build_price(self, asset: str, is_built: bool) -> Figures:
        """For the smallest size, built now and kept in every future."""
        stages, plans = self.tree.stages, self.plans
        case = stages[NOW].case
        larger = {name: with_smallest(asset, plan, case) for name, plan in plans.items()}
        has_room = asset != PV or all(each.case.pv.max_modules for each in stages.values())
        if is_built or not larger[NOW] or not has_room:
            return {"build_price": None, "build_price_is_proven": None}
        grown: dict[str, Plan] = {name: each for name, each in larger.items() if each}
        price = indifferent_price(asset, grown[NOW], self.worth(grown) - self.worth(plans), case)
        return {"build_price": price if price > 0 else None, "build_price_is_proven": False}

    @cached_property
    def _price_level(self) -> float | None:
        """That of now, if every future has one."""
        levels = [price_level_of(each.passes) for each in self.tree.distinct]
        return levels[0] * self.shock.price_level if levels[0] and all(levels) else None

    @cached_property
    def _probability(self) -> dict[str, Floats]:
        return {name: each.passes.probability for name, each in self.tree.operations.items()}
