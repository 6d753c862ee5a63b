"""The trees of a case and of all that are changed from it, which share one engine."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..case.schema import Case
from ..case.stages import stages_of
from ..scenarios.loading import scenarios_key
from .engine import Engine
from .store import Store
from .tree import Tree


class Trees:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.observer = engine, engine.observer
        self._latest: Tree | None = None  # held, as the next is likely to share much with it

    @contextmanager
    def loaded(self, case: Case, with_spot: bool, method: str) -> Iterator[Tree]:
        """On rank 0, within a run of the engine."""
        keys = {scenarios_key(each.case, with_spot) for each in stages_of(case).values()}
        if self._latest and keys.isdisjoint(each.scenarios_key for each in self._latest.operations):
            self._latest = None
        tree = Tree.load(self.engine, case, with_spot, method)
        self._announce(tree)
        self.engine.team.ask(_reset_clock)
        yield tree
        self._latest = tree

    def _announce(self, tree: Tree) -> None:
        self.observer.loaded(tree.now.problem, tree.now.outline, tree.ranks)
        if tree.case.futures:
            sets = len({each.scenarios_key for each in tree.operations})
            self.observer.note(
                f"The case has {len(tree.case.futures)} futures. With now, they need "
                f"{sets} of {len(tree.nodes)} sets of scenarios."
            )
        own = self.engine.team.worker.scenarios.values()
        held, owned = sum(each.held_count for each in own), sum(len(each.owned) for each in own)
        if held < owned:
            self.observer.note(
                f"The memory holds {100 * held // owned}% of the scenarios. The others are drawn "
                "or read again for each pass, which is slower and gives the same answer."
            )


def _reset_clock(store: Store) -> None:
    store.ranks.reset_clock()
