"""One call for each command. Those that solve are calls to a `Model` that is used once."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import defaults
from ..decomposition.monitor import Progress
from ..engine.holding import Hold
from ..engine.plans import AnyPlan
from ..results import storage
from .model import AnyCase, Location, Model, UsedOnce
from .result import Result

_OF_THE_MODEL = ("case", "comm", *defaults.CASE_KEY_OF_FLAG, "constraints", "threads", "memory")


def solve(
    case: AnyCase,
    comm: Any = None,
    *,
    alpha: float | None = None,
    mean_weight: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    hold: Hold | None = None,
    progress: Progress | None = None,
    top: int = defaults.TOP,
    gap: float = defaults.GAP,
    time_limit: float | None = None,
    method: str = defaults.METHOD,
    solver: str = defaults.SOLVER,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    resume: bool = False,
    checkpoint_every: float = defaults.CHECKPOINT_SECONDS,
    dispatch: int | str = defaults.DISPATCH,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """Find the plan with the highest CVaR of profit, and a bound that proves it."""
    return _once(Model.solve, **locals())


def evaluate(
    case: AnyCase,
    plan: AnyPlan,
    comm: Any = None,
    *,
    alpha: float | None = None,
    mean_weight: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    dispatch: int | str = defaults.DISPATCH,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """Value a `Plan`, a `Result`'s plan, or a dict with the same keys, on the case's scenarios."""
    return _once(Model.evaluate, **locals())


def study(
    name: str,
    case: AnyCase,
    comm: Any = None,
    *,
    alpha: float | None = None,
    mean_weight: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    time_limit: float | None = None,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    resume: bool = False,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
    **options: Any,
) -> Result:
    """Run a study, such as `study("frontier", case, alphas=[0, 0.5, 1])`."""
    return _once(Model.study, **locals())


def read_result(path: Location) -> Result:
    """Read what `solve`, `evaluate` or a study wrote."""
    return Result.of(storage.read_result(path))


def write_report(results: Result | Sequence[Result], output: Location) -> None:
    """Write one self-contained HTML page."""
    from ..report import page

    page.write_report([results] if isinstance(results, Result) else list(results), Path(output))


def _once(method: Callable[..., Result], /, **arguments: Any) -> Result:
    own = {key: arguments.pop(key) for key in _OF_THE_MODEL if key in arguments}
    options = arguments.pop("options", {})
    return method(UsedOnce(**own), **arguments, **options)
