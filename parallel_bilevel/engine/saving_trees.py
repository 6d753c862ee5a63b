"""The searches of a tree, as a checkpoint holds them."""

import math
from collections import defaultdict
from dataclasses import asdict

import numpy as np

from ..decomposition.staged.ceiling import Lid, Window
from ..decomposition.staged.search import Progress, Tree
from ..model.problem import Choice
from ..results.records import Iteration
from .checkpoint import Checkpoint
from .saving import SavedSearch, packed

Searches = defaultdict[str, Progress]  # by what each is for


def save_tree(checkpoint: Checkpoint, tree: Tree, searches: Searches) -> None:
    operations, arrays = [], []
    for each in tree.distinct:
        progress, cuts = packed(each.state)
        operations.append(progress | {"shape": cuts.shape, "lids": each.ceiling.lids})
        arrays.append(cuts.ravel())
    stated = {name: asdict(each) for name, each in searches.items()}
    checkpoint.save({"operations": operations, "searches": stated}, np.concatenate(arrays))


def restore_tree(checkpoint: Checkpoint, tree: Tree, searches: Searches) -> bool:
    """Returns whether there was a checkpoint."""
    if not (loaded := checkpoint.load()):
        return False
    stated, values = loaded
    for each, progress in zip(tree.distinct, stated["operations"], strict=True):
        cuts, values = np.split(values, [math.prod(progress["shape"])])
        SavedSearch(each.passes, progress, cuts.reshape(progress["shape"])).restore(each.state)
        for cut, window, height in progress["lids"]:
            each.ceiling.add(Lid(cut, Window(*window), height))
    for name, search in stated["searches"].items():
        best = {
            future: Choice(battery, tuple(tariff), modules)
            for future, (battery, tariff, modules) in search["best"].items()
        }
        history = [Iteration(*row) for row in search["history"]]
        searches[name] = Progress(best, search["value"], search["bound"], history)
    return True
