"""All that a run found: the solution, each scenario's accounts, and a sample of the dispatch."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..case.assumed import assumed_values
from ..case.schema import Case
from ..case.stages import stages_of
from ..model.investment import Additions
from ..model.plan import Json, ValuedPlan
from ..model.profit import PROFIT_PARTS, bills_of, profit_of
from ..model.risk import tail_at
from ..model.statement import Accounts, over_classes
from ..scenarios.series import Outline
from .appraisal import Appraisal, Returns, StressedNpvs, flows_of
from .finance import FinanceFigures, against_baseline, levelised_cost
from .flat_price import FlatPrice
from .fresh import FreshRisk
from .position import Position
from .pricing import Pricing
from .records import STOPPED, Iteration, RankTime, Solution, Study
from .sampling import standard_error
from .shifting import Shifting, shifting_figures

_NOTICEABLE_LOSS = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run(Solution):
    """Money is in the case's currency a year, and energy in kWh a year."""

    case: Case
    outline: Outline
    accounts: Accounts
    profiles: dict[str, Floats]  # each input's mean and deviation over the scenarios, by period
    dispatch_scenarios: Ints
    dispatch: dict[str, Any]  # flows and inputs, by position in `dispatch_scenarios`
    history: list[Iteration]
    rank_times: list[RankTime]
    versions: dict[str, str]
    created: str
    warnings: list[str]
    constraints: str | None = None  # the name of the user's function, if there was one
    objective_if_ties_leave: float | None = None
    without_investment: ValuedPlan | None = None
    gain_margin: float | None = None  # half the width of the 95% interval of the gain over it
    without_waiting: ValuedPlan | None = None  # with futures, the best plan that builds only now
    appraisal: Appraisal | None = None  # the keys `project`, `assets` and `loan` of `finance`
    solar_capture_rate: float | None = None
    stresses: StressedNpvs | None = None
    flat_price: FlatPrice | None = None
    fresh: FreshRisk | None = None
    pricing: Pricing | None = None  # these two are of now
    position: Position | None = None
    study: Study | None = None
    path: Path | None = field(default=None)

    def __post_init__(self) -> None:
        if self.study and self.study.stop_reason:  # even if the case's own plan was proven by then
            object.__setattr__(self, "status", STOPPED)
            object.__setattr__(self, "stop_reason", self.study.stop_reason)

    @property
    def files(self) -> list[Path]:
        """Its own file and those of its case, which nothing that is made from it may replace."""
        return [*filter(None, [self.path]), *self.case.input_files]

    @cached_property
    def probability(self) -> Floats:
        return self.outline.probability()

    @cached_property
    def profits(self) -> Floats:
        """By scenario."""
        return profit_of(self.accounts)

    @cached_property
    def risk(self) -> dict[str, float]:
        tail, cvar = tail_at(self.profits, self.probability, self.alpha)
        figures = {"cvar": cvar, "value_at_risk": tail.threshold}
        if nodes := self.futures.values():  # each has its own tail
            figures["cvar"] = sum(each["weight"] * each["cvar"] for each in nodes)
            figures["value_at_risk"] = sum(each["weight"] * each["value_at_risk"] for each in nodes)
        return figures | {
            "chance_of_loss": float(self.probability[self.profits < -_NOTICEABLE_LOSS].sum()),
        }

    @cached_property
    def profit_error(self) -> float:
        """The standard error of the expected profit: 0 where there is one scenario."""
        return standard_error(self.profits, self.probability) or 0.0

    @cached_property
    def assumed(self) -> Json:
        return assumed_values(self.case)

    @property
    def pv_kwp(self) -> float:
        return self.pv_modules * self.case.pv.module_kwp

    @property
    def demand_won(self) -> float | None:
        return _ratio(self.expected("sales_kwh"), self.expected("demand_kwh"))

    @property
    def breakdown(self) -> dict[str, float]:
        """The parts of the expected profit, with their signs."""
        return {name: sign * self.expected(name) + 0.0 for name, sign in PROFIT_PARTS.items()}

    @property
    def classes(self) -> dict[str, dict[str, float | None]]:
        names = [each.name for each in self.case.classes]
        return class_figures(names, self.accounts, self.probability)

    @cached_property
    def shifting(self) -> Shifting | None:
        if "sales_mean" not in self.profiles:
            return None
        return shifting_figures(self.expected, self.profiles, self.outline.timeline)

    @cached_property
    def finance(self) -> FinanceFigures | None:
        baseline, project, pv = self.without_investment, self.project, self.case.pv
        if baseline is None and project is None:
            return None
        gain = self.expected_profit - baseline.expected_profit if baseline else None
        new_kwh = (_ratio(self.pv_kwp, self.pv_kwp + pv.existing_kwp) or 0) * self.expected(
            "pv_kwh"
        )
        return {
            **against_baseline(self.additions, project, gain, self.gain_margin),
            "npv_interval_is_conservative": self.case.scenarios.sampling == "even",
            "pv_levelised_cost": levelised_cost(self.additions, new_kwh),
            "chance_of_loss": self.risk["chance_of_loss"],
            "own_pv_share": _ratio(self.expected("pv_sold_kwh"), self.expected("sales_kwh")),
            "solar_capture_rate": self.solar_capture_rate,
            "stresses": self.stresses,
            "without_investment": baseline.to_dict() if baseline else None,
            "project": project,
            "assets": self.appraisal["assets"] if self.appraisal else None,
            "loan": self.appraisal["loan"] if self.appraisal else None,
        }

    @property
    def project(self) -> Returns | None:
        return self.appraisal["project"] if self.appraisal else None

    @property
    def cash_flows(self) -> dict[str, Floats]:
        """Of the project. They have no columns where it was not appraised."""
        return flows_of(self.additions, self.project) if self.project else {}

    @cached_property
    def additions(self) -> Additions:
        return Additions(stages_of(self.case), self.plan.by_node())

    @property
    def value_of_waiting(self) -> float | None:
        at_once = self.without_waiting
        return max(self.objective - at_once.objective, 0.0) if at_once else None

    def expected(self, account: str) -> float:
        if account not in self.accounts and account in PROFIT_PARTS:
            return 0.0
        return float(self.probability @ over_classes(self.accounts[account]))

    def to_dict(self) -> Json:
        """What `--json` prints."""
        return (
            super().to_dict()
            | self.risk
            | {
                "currency": self.case.currency,
                "pv_kwp": self.pv_kwp,
                "demand_won": self.demand_won,
                "breakdown": self.breakdown,
                "classes": self.classes,
                "objective_if_ties_leave": self.objective_if_ties_leave,
                "finance": self.finance,
                "value_of_waiting": self.value_of_waiting,
                "without_waiting": self.without_waiting and self.without_waiting.to_dict(),
                "flat_price": self.flat_price and self.flat_price.to_dict(),
                "shifting": self.shifting,
                "fresh": self.fresh,
                "pricing": self.pricing,
                "position": self.position,
                "iterations": len(self.history),
                "rank_times": [each._asdict() for each in self.rank_times],
                "assumed": self.assumed,
                "warnings": self.warnings,
                "output": self.path and str(self.path),
            }
            | (self.study.to_dict() if self.study else {})
        )


def class_figures(
    names: list[str], accounts: Accounts, probability: Floats
) -> dict[str, dict[str, float | None]]:
    """Expected figures for each class. Its `bill` is what it pays to both suppliers."""
    totals = [accounts["demand_kwh"], accounts["sales_kwh"], accounts["sales"], bills_of(accounts)]
    means = np.array([probability @ each for each in totals]).T.tolist()
    return {
        name: {
            "demand_kwh": demand,
            "sales_kwh": sold,
            "demand_won": _ratio(sold, demand),
            "sales": sales,
            "bill": bill,
            "mean_price": _ratio(bill, demand),
        }
        for name, (demand, sold, sales, bill) in zip(names, means, strict=True)
    }


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
