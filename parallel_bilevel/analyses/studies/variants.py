"""The loop of a stress and of a sensitivity: the same work on one variant after another."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ... import defaults
from ...case.changes import without_effect
from ...case.keys import within
from ...case.loading import changed
from ...case.schema import Case
from ...engine.tree import Tree
from ...model.plan import Json
from ...scenarios.shocks import Shock
from ..stresses import Stress
from .study_run import Findings, StudyRun


def variants_of(
    run: StudyRun, findings: Findings, key: str, values: Sequence[float]
) -> list[Stress]:
    """For a key of the case. A bad value is refused before any work."""
    findings.headline["key"] = key = defaults.CASE_KEY_OF_FLAG.get(key, key)
    cases = {value: changed(run.tree.case, {key: value}) for value in sorted(set(values))}
    findings.notes += about_change(next(iter(cases.values())), key)
    return [Stress.of(key, value) for value in cases]


def points_at(
    run: StudyRun, variants: list[Stress], work: Callable[[Tree, Shock], Json]
) -> Iterator[tuple[Stress, Json]]:
    def on(variant: Stress) -> Json:
        with variant.tree(run.tree).in_place_of(run.tree) as tree:
            return work(tree, variant.shock)

    for done, each in enumerate(variants, start=1):
        yield each, run.once(f"{each.key} {each.value}", partial(on, each))
        run.observer.progress(each.key, done / len(variants))


def about_change(case: Case, key: str) -> list[str]:
    """Where a change to the key does not reach."""
    notes = without_effect(case, {key: ...})
    own = [
        name
        for name, future in case.futures.items()
        if any(within(key, each) for each in future.all_changes)
    ]
    if own:
        notes.append(f"These futures keep their own {key}: {', '.join(own)}.")
    return notes
