"""Running a study. Its file is a whole result for the case, with the study added."""

import inspect
import json
from collections.abc import Callable

from ...decomposition.monitor import Observer, Stopped
from ...engine.settings import Settings
from ...engine.tree import Tree
from ...engine.warming import warm_up
from ...errors import InputError, suggest
from ...model.plan import Json
from ...results.records import Iteration, Solution, Study
from ...results.run import Run
from ..comparing import Comparer, Comparisons, builds_later
from ..finishing import finish
from ..solving import about_missing_futures, evaluated
from .comparisons import baseline, offers, solve_without_investment
from .frontier import frontier
from .sensitivity import sensitivity
from .stability import stability
from .stress import stress
from .study_run import Findings, StudyRun
from .validate import validate
from .value import value

STUDIES: dict[str, Callable[..., None]] = {
    each.__name__: each
    for each in (frontier, value, baseline, stability, validate, sensitivity, offers, stress)
}


def check_study(name: str, options: Json) -> None:
    """`options` are the keywords of the study's function."""
    if name not in STUDIES:
        raise InputError(f"there is no study '{name}'. {suggest(name, STUDIES)}")
    known = _defaults(name)
    if unknown := [key for key in options if key not in known]:
        takes = f"Its own are: {', '.join(known)}" if known else "It has none of its own"
        raise InputError(f"the study {name} has no option {unknown[0]}. {takes}.")


def run_study(name: str, tree: Tree, options: Json, settings: Settings, observer: Observer) -> Run:
    warm_up(tree, observer)
    stated = {"study": name, **json.loads(json.dumps(options, default=repr))}
    run, findings, found = StudyRun(tree, settings, observer, stated), Findings(), Comparisons()
    solution, history, reason = None, list[Iteration](), None
    if plan := options.get("plan"):
        found.warnings += about_missing_futures(tree, plan)
    try:
        if name == stress.__name__ and plan:  # it needs no search at all
            solution = evaluated(tree, plan)
            stress(run, findings, **options)
            found.appraisal = findings.headline["base"]["finance"]
        else:
            # The case's own alpha comes first, so that even an early stop has a plan to show.
            run.expect((_defaults(name) | options).get("alphas", []))
            solution, history = run.solve(run.alpha), run.history(run.alpha)
            STUDIES[name](run, findings, **options)
            _compare(run, solution, found)
    except Stopped as stop:
        reason = str(stop)
        if solution is None and run.unproven:
            solution, history = run.unproven
        run.save()
    assert solution is not None
    Comparer(tree, settings, run.monitor, {}, found).stress(solution)
    found.warnings += dict.fromkeys(run.warnings)
    study = Study(name, findings.headline, findings.points, findings.notes, reason)
    result = finish(tree, solution, history, settings, found, study)
    if run.checkpoint and not reason:
        run.checkpoint.discard()
    return result


def _defaults(name: str) -> Json:
    """A study's options."""
    _, _, *options = inspect.signature(STUDIES[name]).parameters.values()
    return {option.name: option.default for option in options}


def _compare(run: StudyRun, best: Solution, found: Comparisons) -> None:
    if builds_later(best):
        at_once = run.solve_variant("without waiting", run.tree.building_only_now())
        found.without_waiting = at_once.valued
    elif best.futures:
        found.without_waiting = best.valued
    if run.settings.finance:
        found.without_investment = solve_without_investment(run).valued
        found.appraisal = run.finance(best, run.alpha, is_best=True)
