"""The keys of a case as it is stated, before it is checked: to find, spell, set or remove."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from .customers import SHARED
from .futures import dotted
from .schema import Case
from .tariff import SharedTariff


def in_lower_case(stated: Any, kind: Any) -> Any:
    """Keys and fixed words may be in any letter case. The user's own names keep theirs."""
    section, kinds = _section_in(kind), (kind, *get_args(kind))
    if isinstance(stated, str):
        is_word = any(get_origin(each) is Literal for each in kinds)
        return stated.lower() if is_word else stated
    if section and isinstance(stated, list):
        return [in_lower_case(each, section) for each in stated]
    if section is None or not isinstance(stated, dict):
        return stated
    if get_origin(kind) is dict:
        return {name: in_lower_case(each, section) for name, each in stated.items()}
    lowered = {}
    for key, value in stated.items():
        key = str(key)
        key = key if key.lower() in stated or key.lower() in lowered else key.lower()
        field = section.model_fields.get(key)
        lowered[key] = in_lower_case(value, field.annotation) if field else value
    return lowered


def keys_meant(stated: dict[str, Any], key: str) -> list[str]:
    """With several classes, `tariff.step` is the step of every tariff."""
    if not within(key, "tariff"):
        return [key]
    classes = _table(stated, "customers")
    owners = [name for name in classes if "same_as" not in _table(classes[name], "tariff")]
    return [f"customers.{name}.{key}" for name in owners] or [key]


def assign(table: Any, key: str, value: Any) -> bool:
    """Set a dotted key. Returns whether there is a place for it."""
    *tables, name = key.split(".")
    try:
        for part in tables:
            table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
        table[int(name) if isinstance(table, list) else name] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        return False
    return True


def remove(table: Any, key: str) -> bool:
    """Remove a dotted key from its table. Returns whether it was there."""
    *tables, name = key.split(".")
    try:
        if tables[:1] in (["futures"], ["stresses"]) and tables[2:3] == [
            "changes"
        ]:  # whose own keys hold dots
            future = table[tables[0]][tables[1]]
            changes, own = dict(dotted(future["changes"])), key.split(".", 3)[3]
            future["changes"] = {each: changes[each] for each in changes if not within(each, own)}
            return len(future["changes"]) < len(changes)
        for part in tables:
            table = table[int(part) if isinstance(table, list) else part]
        del table[name]
    except (AttributeError, LookupError, TypeError, ValueError):
        return False
    return True


def within(key: str, table: str) -> bool:
    """Whether a dotted key is that table, or lies in it."""
    return f"{key}.".startswith(f"{table}.")


def is_known(stated: dict[str, Any], key: str) -> bool:
    return key in _all_keys(stated, Case)


def nearest_key(stated: dict[str, Any], key: str) -> str:
    """A sentence that offers the nearest dotted key, even if the user left out its table."""

    def likeness(known: str) -> float:
        ending = ".".join(known.split(".")[-1 - key.count(".") :])
        return max(_likeness(key, each) for each in (known, ending))

    return f"Did you mean '{max(_all_keys(stated, Case), key=likeness)}'?"


def keys_at(location: tuple[Any, ...]) -> list[str]:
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


def _all_keys(stated: Any, kind: Any, prefix: str = "") -> Iterator[str]:
    """Every key that the schema allows, under the case's own names for classes and blocks."""
    section = _section_in(kind)
    if isinstance(stated, list):
        kinds = dict.fromkeys(map(str, range(len(stated))), section)
        stated = dict(zip(kinds, stated, strict=True))
    elif section is None or get_origin(kind) is dict:
        kinds = dict.fromkeys(stated if isinstance(stated, dict) else (), section)
    else:
        kinds = {name: field.annotation for name, field in section.model_fields.items()}
    for name, inner in kinds.items():
        yield prefix + name
        value = stated.get(name) if isinstance(stated, dict) else None
        yield from _all_keys(value, inner, f"{prefix}{name}.")


def _table(stated: Any, name: str) -> dict[str, Any]:
    table = stated.get(name) if isinstance(stated, dict) else None
    return table if isinstance(table, dict) else {}


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one.lower(), other.lower()).ratio()
