"""One kind of year, as the ranks hold it, with all that is known of it at any prices and risk."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from ..arrays import Floats
from ..case.tables import Risk
from ..decomposition.cut_pool import CutPool
from ..decomposition.subproblems import Subproblems
from ..model.problem import Choice
from . import simulation

Value = TypeVar("Value")
_SIMULATIONS_KEPT, _MOST_SCENARIOS_KEPT = 64, 10_000  # a solve asks for about thirty


@dataclass(eq=False)
class Operation:
    subproblems: Subproblems
    number: int  # of its workers
    scenarios_key: str
    # The best plan of the latest search, by the sizes that it allowed.
    latest_best: dict[str, Choice] = field(default_factory=dict)
    _simulated: dict[bytes, Any] = field(default_factory=dict)  # the latest last
    _pools: dict[tuple[float, float], CutPool] = field(default_factory=dict)

    def pool(self, risk: Risk) -> CutPool:
        if (key := (risk.alpha, risk.mean_weight)) not in self._pools:
            pool = CutPool(self.subproblems, *key)
            # The CVaR only falls as alpha rises, so the cuts of a lower alpha still hold.
            lower = [each for each in self._pools if each[1] == key[1] and each[0] < key[0]]
            for cut in self._pools[max(lower)].master.cuts if lower else ():
                pool.master.add_cut(cut)  # type: ignore[arg-type]
            self._pools[key] = pool
        return self._pools[key]

    def simulated(self, question: object, simulate: Callable[[], Value]) -> Value:
        """No simulation depends on prices or risk, so a changed model can use the latest again."""
        if len(self.subproblems.probability) > _MOST_SCENARIOS_KEPT:
            return simulate()
        key = hashlib.sha256(pickle.dumps(question)).digest()
        self._simulated[key] = self._simulated.pop(key) if key in self._simulated else simulate()
        if len(self._simulated) > _SIMULATIONS_KEPT:
            del self._simulated[next(iter(self._simulated))]
        return self._simulated[key]

    @cached_property
    def profiles(self) -> dict[str, Floats]:
        return simulation.profiles(self.subproblems)
