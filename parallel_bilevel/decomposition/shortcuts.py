"""Ways to do less work on many scenarios. None of them weakens the proof."""

from ..arrays import Floats, Ints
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


def sample_of(passes: Subproblems, scope: ScenarioSet) -> ScenarioSet | None:
    """An even sample of the scope. Its optimum is a good start, but its cuts bound nothing."""
    size = -(-scope.size // SAMPLE_EVERY)
    if size < 4 or passes.seconds(size) < WORTHWHILE_SECONDS / 4:
        return None
    sample = scope._replace(size=size, stride=scope.stride * SAMPLE_EVERY)
    probability = passes.risk_measures.jointly(RiskMeasure.probability_of, sample)
    if (share := probability / scope.probability) == 0:
        return None
    blend = Blend(scope.blend.tail, scope.blend.mean / share)
    return sample._replace(mass=scope.mass * share, blend=blend, probability=probability)


def step_toward(choice: Choice, start: Choice, max_modules: Ints) -> Choice:
    """The choice's tariff, with sizes near those of `start`.

    Early cuts favour extreme sizes. A cut made one step away rules those out just as well, and
    the sizes in between too.
    """
    battery = min(max(choice.battery, start.battery - 1), start.battery + 1)
    reach = 1 + int(TRUSTED_ROOF_SHARE * max_modules[0])
    modules = min(max(choice.pv_modules, start.pv_modules - reach), start.pv_modules + reach)
    return Choice(battery, choice.tariff, min(modules, int(max_modules[battery])))


class Screen:
    """The scenarios that were in or near the tail of some plan, on which most plans fail.

    Their own tail has valid CVaR weights for the whole scope, so its cut is valid too.
    """

    def __init__(self, passes: Subproblems, scope: ScenarioSet) -> None:
        self._passes, self._scope = passes, scope
        count, total = scope.size, scope.probability
        self.is_large = passes.seconds(count) >= WORTHWHILE_SECONDS
        self._watched_mass = SCREEN_MARGIN * scope.mass + SPARE_SCENARIOS * total / count
        is_thin = not scope.blend.mean and self._watched_mass <= MAX_SCREEN_SHARE * total
        self._is_useful = self.is_large and is_thin
        self._watched_scope: ScenarioSet | None = None
        self.screened: set[Choice] = set()

    def watch_tail(self, volumes: Floats | None) -> None:
        """Of the profits that the ranks hold, with these hedges."""
        if self._is_useful:
            passes, scope = self._passes, self._scope
            most = MAX_SCREEN_SHARE * scope.size if self._watched_scope else 0
            size = passes.risk_measures.jointly(
                RiskMeasure.watch, scope, self._watched_mass, most, passes.offer, volumes
            )
            self._watched_scope = scope._replace(size=size, is_watched=True)

    def scope_for(self, choice: Choice) -> ScenarioSet | None:
        """Where to screen a plan, or `None` if it has passed a screen or there is none."""
        if choice in self.screened or self._watched_scope is None:
            return None
        self.screened.add(choice)
        return self._watched_scope
