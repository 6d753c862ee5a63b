"""The one check of a command's outputs against its inputs, each other and what is on disk."""

import os
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, reason
from ..files import check_writable, is_device
from .kinds import Kind


class Target(NamedTuple):
    """A file that is about to be written. Its path is `None` where the user did not ask for it."""

    path: Path | None
    kind: Kind


def check_outputs(targets: Iterable[Target], inputs: Iterable[Path | None] = ()) -> None:
    """Fail now, rather than after the work, if a target cannot be written or would destroy a file.

    Pass all that a command reads and writes in one call.
    """
    files = [(path, kind) for path, kind in targets if path and not is_device(path)]
    sources = [path for path in inputs if path]
    for (one, _), (other, _) in combinations(files, 2):
        _check_apart(one, other)
    for path, kind in files:
        if any(_is_same(path, source) for source in sources):
            raise InputError(f"{path}: is an input of this run. Give another output name.")
        _check_kind(path, kind)
    for path, _ in files:  # last, as it makes the folders
        check_writable(path)


def _check_apart(one: Path, other: Path) -> None:
    if _is_same(one, other):
        raise InputError(f"{other}: is another file of this run. Give each output its own name.")
    for file, inside in ((one, other), (other, one)):
        if _real(file) in _real(inside).parents:
            raise InputError(f"{file}: cannot be both a file and the folder of {inside}.")


def _check_kind(path: Path, kind: Kind) -> None:
    try:
        may_go = not path.is_file() or not path.stat().st_size or kind.recognises(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be checked before writing: {reason(error)}.") from None
    if not may_go:
        raise InputError(
            f"{path}: exists, {kind.otherwise}. Give another name, or remove the file."
        )


def _is_same(one: Path, other: Path) -> bool:
    """Links and other spellings of a path count, and so do files that do not exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return _real(one) == _real(other)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # unlike `resolve`, it does not raise on a loop of links
