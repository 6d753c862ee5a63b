"""Ways to do less work on many scenarios. None of them weakens the proof."""

import numpy as np

from ..model.problem import Choice
from ..model.risk import Blend
from .risk_measure import RiskMeasure, ScenarioSet
from .subproblems import Subproblems

SAMPLE_EVERY = 16
# Below this, a pass costs little more than the master's turn.
WORTHWHILE_SECONDS = 1e-3
SCREEN_MARGIN = 1.5
MAX_SCREEN_SHARE = 0.25
SPARE_SCENARIOS = 8
TRUSTED_ROOF_SHARE = 0.02


def sample_of(subproblems: Subproblems, scenarios: ScenarioSet) -> ScenarioSet | None:
    """An even sample of them. Its optimum is a good start, but its cuts bound nothing."""
    size = -(-scenarios.size // SAMPLE_EVERY)
    if size < 4 or subproblems.seconds(size) < WORTHWHILE_SECONDS / 4:
        return None
    sample = scenarios._replace(size=size, stride=scenarios.stride * SAMPLE_EVERY)
    probability = subproblems.risk_measures.jointly(RiskMeasure.probability_of, sample)
    if (share := probability / scenarios.probability) == 0:
        return None
    blend = Blend(scenarios.blend.tail, scenarios.blend.mean / share)
    return sample._replace(mass=scenarios.mass * share, blend=blend, probability=probability)


def step_toward(choice: Choice, start: Choice, roof: int, batteries: int) -> Choice:
    """The choice's tariff and long hedges, with sizes near those of `start`.

    Early cuts favour extreme sizes. A cut made one step away rules those out just as well, and
    the sizes in between too.
    """
    (signing, battery), near = divmod(choice.battery, batteries), start.battery % batteries
    battery = signing * batteries + min(max(battery, near - 1), near + 1)
    reach = 1 + int(TRUSTED_ROOF_SHARE * roof)
    modules = min(max(choice.pv_modules, start.pv_modules - reach), start.pv_modules + reach)
    return Choice(battery, choice.tariff, modules)


class Screen:
    """The scenarios that were in or near the tail of some plan, on which most plans fail.

    Their own tail has valid CVaR weights for the whole set, so its cut is valid too.
    """

    def __init__(self, subproblems: Subproblems, scenarios: ScenarioSet) -> None:
        self._subproblems, self._scenarios = subproblems, scenarios
        count, total = scenarios.size, scenarios.probability
        self.is_large = subproblems.seconds(count) >= WORTHWHILE_SECONDS
        self._watched_mass = SCREEN_MARGIN * scenarios.mass + SPARE_SCENARIOS * total / count
        is_thin = not scenarios.blend.mean and self._watched_mass <= MAX_SCREEN_SHARE * total
        self.is_useful = self.is_large and is_thin
        self._watched: ScenarioSet | None = None
        self.screened: set[Choice] = set()

    def watch_tail(self, hedges: dict[str, float]) -> None:
        """Of the profits that the ranks hold, with these hedges."""
        if self.is_useful:
            subproblems, scenarios = self._subproblems, self._scenarios
            volumes = np.array(list(hedges.values())) if hedges else None
            most = MAX_SCREEN_SHARE * scenarios.size if self._watched else 0
            size = subproblems.risk_measures.jointly(
                RiskMeasure.watch,
                scenarios,
                self._watched_mass,
                most,
                subproblems.hedge_terms,
                volumes,
            )
            self._watched = scenarios._replace(size=size, is_watched=True)

    def scenarios_for(self, choice: Choice) -> ScenarioSet | None:
        """Where to screen a plan, or `None` if it has passed a screen or there is none."""
        if choice in self.screened or self._watched is None:
            return None
        self.screened.add(choice)
        return self._watched
