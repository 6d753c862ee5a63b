"""From a TOML file to a `Case`, with errors that name the key, the value and the rule."""

import json
import os
import tomllib
import warnings
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .. import defaults
from ..errors import InputError, suggest
from ..readers.text import read_text
from .changes import passed_over, without_effect
from .common import faults_in
from .customers import OWN, SHARED
from .from_python import plain
from .futures import from_the_root
from .keys import assign, in_lower_case, is_known, keys_at, keys_meant, nearest_key, remove
from .long_hedges import expired_by, faults_of_terms
from .schema import Case
from .section import UNSET
from .stresses import STANDARD, keys_in

MAX_CASE_BYTES = 1_000_000
_FROM_PYTHON = Path("case from Python")  # its name in messages and reports


def load_case(
    path: str | os.PathLike[str] | Mapping[str, Any] | Case,
    changes: Mapping[str, Any] | None = None,
) -> Case:
    """Read and check a case: a file, the case.toml of a folder, a dict of its tables, or a `Case`.

    `changes` replaces values before the check: `{"pv.cost_per_kwp": 900}`. The value `UNSET`
    removes a key or a table. In a dict and in `changes`, a pandas Series or DataFrame may stand
    wherever a case names a file.
    """
    warn_of_none(changes or {})
    if isinstance(path, Case):
        return changed(path, changes or {})
    held: dict[str, bytes] = {}
    if isinstance(path, Mapping):
        file, text, stated = _FROM_PYTHON, "", plain(path, "", held)
    elif isinstance(path, str | os.PathLike):
        file = _case_file(Path(path))
        text = read_text(file, MAX_CASE_BYTES)
        stated = _parse(text, file)
    else:
        raise InputError(f"a case is a path, a dict or a Case, and not a {type(path).__name__}.")
    place = f"{file}, with the options given"
    case = _validate_with(in_lower_case(stated, Case), changes or {}, file, held, place)
    case._path, case._folder, case._text, case._held = file, file.absolute().parent, text, held
    case._idle_changes = _idle(case, changes or {})
    return _with_futures(case)


def warn_of_none(changes: Mapping[str, Any]) -> None:
    """To the caller of the function that was given the changes."""
    for sentence in passed_over(changes):
        warnings.warn(sentence, stacklevel=3)


def changed(case: Case, changes: Mapping[str, Any]) -> Case:
    """A copy of the case with new values at dotted keys. `UNSET` removes, `None` does nothing."""
    if not changes:
        return case
    stated = case.model_dump(exclude_unset=True)
    copy = _like(case, stated, changes, f"{case.path}, with the options given")
    copy._idle_changes = list(dict.fromkeys(case.idle_changes + copy.idle_changes))
    return _with_futures(copy)


def _like(case: Case, stated: dict[str, Any], changes: Mapping[str, Any], place: str) -> Case:
    """A case from the same file."""
    held = dict(case._held)
    copy = _validate_with(stated, changes, case.path, held, place)
    copy._path, copy._folder, copy._text, copy._held = case._path, case._folder, case._text, held
    copy._idle_changes = _idle(copy, changes)
    return copy


def _idle(case: Case, changes: Mapping[str, Any]) -> list[str]:
    return passed_over(changes) + without_effect(case, changes)


def _with_futures(case: Case) -> Case:
    """Work out each future's own case, and so check its changes. Check each stress's too."""
    cases: dict[str, Case] = {}
    for name in from_the_root(case.futures) if case.futures else ():
        future = case.futures.get(name)
        parent = cases[future.after] if future else case
        stated = parent.model_dump(exclude_unset=True, exclude={"futures", "stresses"})
        for hedge in expired_by(parent, future.from_year) if future else ():
            del stated["hedges"][hedge]
        place = f"{case.path}: futures.{name}.changes"
        cases[name] = _like(case, stated, future.all_changes if future else {}, place)
    case._by_future = cases
    if fault := next(chain(faults_of_terms(case), faults_in(cases) if cases else ()), None):
        raise InputError(f"{case.path}: {fault}")
    for name, stress in case.stresses.items():
        place = f"{case.path}: stresses.{name}"
        if name in STANDARD or not name.strip() or "." in name:
            raise InputError(f"{place}: its name must be no standard one, and hold no dot.")
        if keys := keys_in(stress.changes):
            stated = case.model_dump(exclude_unset=True, exclude={"stresses"})
            _with_futures(_like(case, stated, keys, f"{place}.changes"))
    return case


def restored(stated: str, text: str, path: str) -> Case:
    """A case from the JSON that `as_json` wrote. The files that it names are not opened."""
    case = _validate(json.loads(stated), path)
    case._path, case._text = Path(path), text
    if os.path.exists(path):  # noqa: PTH110 (`Path.exists` raises on a folder that may not be read)
        case._folder = case.path.absolute().parent
    return _with_futures(case)


def as_json(case: Case) -> str:
    """Every value, defaults included."""
    return case.model_dump_json(exclude_none=True)


def _case_file(path: Path) -> Path:
    return path / defaults.CASE_NAME if os.path.isdir(path) else path  # noqa: PTH112


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(text.replace("\u00a0", " "))  # as pasted from a page
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_line_of(error, text)}") from None


def _validate_with(
    stated: dict[str, Any],
    changes: Mapping[str, Any],
    path: Path,
    held: dict[str, bytes],
    place: str,
) -> Case:
    changes = {
        each: plain(value, each, held)
        for key, value in changes.items()
        for each in keys_meant(stated, key)
        if value is not None
    }
    if not changes:
        return _validate(stated, str(path))
    edited = deepcopy(stated)
    for key, value in changes.items():
        if value is UNSET:
            _unset(edited, key, stated, place)
        elif not assign(edited, key, value):
            raise InputError(f"{place}: unknown key {key}. {nearest_key(stated, key)}")
    try:
        return Case.model_validate(in_lower_case(edited, Case))
    except ValidationError as failure:
        error = _first_error(failure)
    if (cause := _explain(error)) in _errors_in(stated):  # no fault of the options
        raise InputError(f"{path}: {cause}")
    removed = [key for key, value in changes.items() if value is UNSET]
    if unknown := next((k for k in changes if k not in removed and not is_known(stated, k)), None):
        is_the_cause = error["type"] == "extra_forbidden"
        cause = f"unknown key {unknown}." if is_the_cause else f"{cause} The file has no {unknown}."
        cause += f" {nearest_key(stated, unknown)}"
    if removed:
        cause += f" The changes unset {', '.join(removed)}."
    raise InputError(f"{place}: {cause}")


def _unset(edited: dict[str, Any], key: str, stated: dict[str, Any], place: str) -> None:
    if remove(edited, key):
        return
    if not is_known(stated, key):
        raise InputError(f"{place}: cannot unset the unknown key {key}. {nearest_key(stated, key)}")
    if key.rpartition(".")[2].isdecimal():
        raise InputError(f"{place}: cannot unset {key}, an item of a list. Give the list anew.")


def _validate(stated: dict[str, Any], place: str) -> Case:
    try:
        return Case.model_validate(stated)
    except ValidationError as failure:
        raise InputError(f"{place}: {_explain(_first_error(failure))}") from None


def _errors_in(stated: dict[str, Any]) -> list[str]:
    try:
        Case.model_validate(stated)
    except ValidationError as failure:
        return list(map(_explain, failure.errors()))
    return []


def _first_error(failure: ValidationError) -> Mapping[str, Any]:
    # A misspelt key is also a missing key. The spelling is the cause.
    return min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")


def _explain(error: Mapping[str, Any]) -> str:
    location = error["loc"]
    parts = (part for part in location if part not in (OWN, SHARED))
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)[1:]
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key {key}. {suggest(location[-1], keys_at(location[:-1]))}"
        case "missing":
            return f"{key} is missing."
        case "value_error":
            rule = str(error["ctx"]["error"])
            return f"{key}{': ' if key else ''}{rule}{'' if rule.endswith(('?', '.')) else '.'}"
        case "model_type" | "dict_type":
            rule = "must be a table of keys"
        case _:
            rule = error["msg"].replace("Input should", "must").replace("a valid ", "a ")
            rule = rule.replace("a integer", "a whole number").replace(" after validation", "")
    value = json.dumps(error["input"], default=str, ensure_ascii=False)
    return f"{key} = {value[:80]}: {rule}."


def _line_of(error: Exception, text: str) -> str:
    _, _, position = str(error).partition("(at line ")
    if not position:
        return ""
    return f" The line is: {text.split(chr(10))[int(position.split(',')[0]) - 1].strip()[:120]}"
