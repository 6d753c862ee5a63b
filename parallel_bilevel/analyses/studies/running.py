"""Running a study. Its file is a whole result for the case, with the study added."""

import inspect
import json
from collections.abc import Callable
from typing import Any

from ...case.schema import Case
from ...decomposition.monitor import Observer, Stopped
from ...decomposition.staged.search import Tree
from ...decomposition.subproblems import Subproblems
from ...engine.checkpoint import Checkpoint
from ...engine.settings import Settings
from ...engine.teams import lead_team
from ...engine.warming import warm_up
from ...errors import InputError, suggest
from ...parallel.ranks import Ranks
from ...results.records import Study
from ...results.run import Run
from ..finishing import finish
from ..solving import evaluated
from ..staged.teams import Forest, lead_forest
from .comparisons import baseline, offers
from .frontier import frontier
from .inquiry import Inquiry
from .record import Findings, Record
from .sensitivity import sensitivity
from .stability import stability
from .staged import StagedStudy, check_study
from .stress import stress
from .validate import validate
from .value import value

STUDIES: dict[str, Callable[..., None]] = {
    each.__name__: each
    for each in (frontier, value, baseline, stability, validate, sensitivity, offers, stress)
}


def run_study(
    name: str,
    case: Case,
    options: dict[str, Any],
    settings: Settings,
    ranks: Ranks,
    observer: Observer,
) -> Run | None:
    """Collective. `options` are the keywords of the study's function."""
    if name not in STUDIES:
        raise InputError(f"there is no study '{name}'. {suggest(name, STUDIES)}")
    known = _defaults(name)
    if unknown := [key for key in options if key not in known]:
        takes = f"Its own are: {', '.join(known)}" if known else "It has none of its own"
        raise InputError(f"the study {name} has no option {unknown[0]}. {takes}.")

    stated = {"study": name, **json.loads(json.dumps(options, default=repr))}

    def closed(result: Run, checkpoint: Checkpoint | None) -> Run:
        if checkpoint and result.study and not result.study.stop_reason:
            checkpoint.discard()
        return result

    def lead(passes: Subproblems) -> Run:
        warm_up(passes, observer)
        checkpoint = settings.checkpoint(case, [passes], stated)
        inquiry = Inquiry(passes, settings, observer, checkpoint)
        return closed(_conduct(name, options, inquiry), checkpoint)

    def lead_staged(forest: Forest, tree: Tree) -> Run:
        held = [each.passes for each in tree.distinct]
        checkpoint = settings.checkpoint(case, held, stated)
        record = Record(held[0], settings, observer, checkpoint)
        return closed(StagedStudy(case, forest, tree, record).conduct(name, options), checkpoint)

    if case.futures:
        check_study(name)
        return lead_forest(case, settings, ranks, observer, lead_staged)
    return lead_team(case, settings, ranks, observer, lead, with_spot=name == "offers")


def _defaults(name: str) -> dict[str, Any]:
    """A study's options."""
    _, _, *options = inspect.signature(STUDIES[name]).parameters.values()
    return {option.name: option.default for option in options}


def _conduct(name: str, options: dict[str, Any], inquiry: Inquiry) -> Run:
    alpha, findings = inquiry.case.risk.alpha, Findings()
    solution, history, bare, appraisal, reason = None, [], None, None, None
    try:
        if name == stress.__name__ and options.get("plan"):  # it needs no search at all
            solution = evaluated(inquiry.passes, options["plan"])
            stress(inquiry, findings, **options)
            appraisal = findings.headline["base"]["finance"]
        else:
            # The case's own alpha comes first, so that even an early stop has a plan to show.
            inquiry.expect(options.get("alphas", _defaults(name).get("alphas", [])))
            solution, history = inquiry.solve(alpha), inquiry.history(alpha)
            STUDIES[name](inquiry, findings, **options)
            if inquiry.settings.finance:
                bare = inquiry.solve_without_investment()
                appraisal = inquiry.finance(solution, alpha, is_best=True)
    except Stopped as stop:
        reason = stop.args[0]
        if solution is None:
            solution, history = stop.args[1:]
        inquiry.save()
    assert solution is not None
    study = Study(name, findings.headline, findings.points, findings.notes, reason)
    return finish(
        inquiry.passes,
        solution,
        history,
        inquiry.settings,
        study=study,
        without_investment=bare and bare.valued,
        appraisal=appraisal,
        warnings=inquiry.warnings,
    )
