"""From a TOML file to a `Case`, with errors that name the key, the value and the rule."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ..errors import InputError, suggest
from ..readers.text import read_text
from .customers import OWN, SHARED
from .schema import Case
from .tariff import SharedTariff

MAX_CASE_BYTES = 1_000_000


def load_case(path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file. `changes` replaces values: `{"pv.cost_per_kwp": 900}`."""
    path = Path(path)
    text = read_text(path, MAX_CASE_BYTES)
    try:
        stated = _parse(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_line_of(error, text)}") from None
    case = _validate(_in_lower_case(stated, Case), str(path))
    case._path, case._folder, case._text = path, path.absolute().parent, text
    return changed(case, changes or {})


def changed(case: Case, changes: Mapping[str, Any]) -> Case:
    """A copy of the case with new values at the given dotted keys. `None` changes nothing."""
    changes = {key: value for key, value in changes.items() if value is not None}
    if not changes:
        return case
    stated = case.model_dump(exclude_unset=True)
    for key, value in changes.items():
        for each in _keys_meant(case, key):
            _assign(stated, each, value.tolist() if hasattr(value, "tolist") else value, case.path)
    copy = _validate(stated, f"{case.path}, with the options given")
    copy._path, copy._folder, copy._text = case._path, case._folder, case._text
    return copy


def restored(stated: str, text: str, path: str) -> Case:
    """A case from the JSON that `as_json` wrote. The files that it names are not opened."""
    case = _validate(json.loads(stated), path)
    case._path, case._text = Path(path), text
    if os.path.exists(path):  # noqa: PTH110 (`Path.exists` raises on a folder that may not be read)
        case._folder = case.path.absolute().parent
    return case


def as_json(case: Case) -> str:
    """Every value, defaults included."""
    return case.model_dump_json(exclude_none=True)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.replace("\u00a0", " "))  # as pasted from a page


def _in_lower_case(stated: Any, kind: Any) -> Any:
    """Keys and fixed words may be in any letter case. The user's own names keep theirs."""
    section, kinds = _section_in(kind), (kind, *get_args(kind))
    if isinstance(stated, str):
        is_word = any(get_origin(each) is Literal for each in kinds)
        return stated.lower() if is_word else stated
    if section and isinstance(stated, list):
        return [_in_lower_case(each, section) for each in stated]
    if section is None or not isinstance(stated, dict):
        return stated
    if get_origin(kind) is dict:
        return {name: _in_lower_case(each, section) for name, each in stated.items()}
    lowered = {}
    for key, value in stated.items():
        key = key if key.lower() in stated or key.lower() in lowered else key.lower()
        field = section.model_fields.get(key)
        lowered[key] = _in_lower_case(value, field.annotation) if field else value
    return lowered


def _keys_meant(case: Case, key: str) -> list[str]:
    """With several classes, `tariff.step` is the step of every tariff."""
    if case.customers and key.startswith("tariff."):
        return [each.key(key) for each in case.classes if each.owner == each.name]
    return [key]


def _assign(table: Any, key: str, value: Any, path: Path) -> None:
    *tables, name = key.split(".")
    try:
        for part in tables:
            table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
        table[int(name) if isinstance(table, list) else name] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"{path}: the case has no key {key}.") from None


def _validate(stated: dict[str, Any], place: str) -> Case:
    try:
        return Case.model_validate(stated)
    except ValidationError as failure:
        # A misspelt key is also a missing key. The spelling is the cause.
        first = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{place}: {_explain(first)}") from None


def _explain(error: Mapping[str, Any]) -> str:
    location = error["loc"]
    parts = (part for part in location if part not in (OWN, SHARED))
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)[1:]
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key {key}. {suggest(location[-1], _keys_at(location[:-1]))}"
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


def _keys_at(location: tuple[Any, ...]) -> list[str]:
    section: Any = Case
    for part in location:
        if part == SHARED:
            section = SharedTariff
        elif part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _line_of(error: Exception, text: str) -> str:
    _, _, position = str(error).partition("(at line ")
    if not position:
        return ""
    return f" The line is: {text.split(chr(10))[int(position.split(',')[0]) - 1].strip()[:120]}"
