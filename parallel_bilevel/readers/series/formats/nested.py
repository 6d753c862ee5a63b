"""The records in JSON or XML, however deep they are nested."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ....errors import InputError
from ...sheets import Sheet
from ..stamps import parse_stamp
from .records_table import Record, sheet_of_records

_MOST_COMMENTS = 300


class _Table(NamedTuple):
    records: list[Record]
    beside: Record  # the single values that stand outside the records, by their path


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*([{\]]|\[\s*["\d]))', text) is not None


def json_sheet(text: str, path: Path) -> Sheet:
    try:
        is_a_record_a_line = re.match(r"\s*\{.*\}\s*\n\{", text)
        lines = filter(str.strip, text.split("\n"))
        document = [json.loads(line) for line in lines] if is_a_record_a_line else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}.") from None
    return nested_sheet(document, path, usually_decimal_point=True)


def nested_sheet(document: Any, path: Path, usually_decimal_point: bool) -> Sheet:
    """The longest run of records. What stands beside them, such as a unit, becomes comments."""
    try:
        table = _table_in(document, "value")
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be read.") from None
    comments = [f"{key}: {value}"[:300] for key, value in table.beside.items()][:_MOST_COMMENTS]
    records = table.records or [table.beside]
    return sheet_of_records(path, records, comments, None, usually_decimal_point)


def _table_in(node: Any, name: str) -> _Table:
    if isinstance(node, list):
        return _Table([record for item in node for record in _records_of(item, name)], {})
    if _is_keyed_by_time(node):
        rows = (
            {"time": key} | row for key, item in node.items() for row in _records_of(item, name)
        )
        return _Table(list(rows), {})
    beside: Record = {}
    children = {}
    for key, child in _with_named_rows(node).items():
        if isinstance(child, dict | list):
            table = _table_in(child, key)
            beside |= {f"{key}.{inner}": value for inner, value in table.beside.items()}
            children[key] = table.records
        else:
            beside[key] = child
    return _Table(_together({key: each for key, each in children.items() if each}), beside)


def _records_of(item: Any, name: str) -> Iterator[Record]:
    """An item of a list. One with records of its own, as a day with its hours, gives those."""
    if not isinstance(item, dict | list):
        yield {name: item}
    elif isinstance(item, list) and _is_flat(item):
        yield {f"column {place}": cell for place, cell in enumerate(item, start=1)}
    elif isinstance(item, dict) and _is_flat(item.values()) and not _is_keyed_by_time(item):
        yield item
    else:
        table = _table_in(item, name)
        for record in table.records or [{}]:
            yield table.beside | record


def _together(children: dict[str, list[Record]]) -> list[Record]:
    """The records of an object whose fields each hold some."""
    if not children:
        return []
    longest = max(children.values(), key=lambda records: (_has_time(records[0]), len(records)))
    alike = {key: each for key, each in children.items() if each[0].keys() == longest[0].keys()}
    if len(alike) > 1:  # "today" and "tomorrow", or one list for each register
        return [{"list": key} | record for key, each in alike.items() for record in each]
    columns = [each for each in children.values() if len(each) == len(longest)]
    times = [
        [record["time"] for record in each]
        for each in columns
        if all("time" in record for record in each)
    ]
    if any(each != times[0] for each in times):
        return longest
    return [
        {name: value for record in row for name, value in record.items()}
        for row in zip(*columns, strict=True)
    ]


def _with_named_rows(node: Record) -> Record:
    """Rows that are bare lists take their names from a list of columns beside them."""
    for key in ("columns", "fields", "header", "headers"):
        if isinstance(names := node.get(key), list) and all(
            isinstance(each, str) for each in names
        ):

            def named(rows: Any, names: list[str] = names) -> Any:
                fits = isinstance(rows, list) and all(
                    isinstance(row, list) and len(row) == len(names) for row in rows
                )
                return [dict(zip(names, row, strict=True)) for row in rows] if fits else rows

            return {other: named(child) for other, child in node.items() if other != key}
    return node


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, dict | list) for value in values)


def _is_keyed_by_time(node: Record) -> bool:
    return bool(node) and all(key[:1].isdigit() and _is_time(key) for key in node)


def _has_time(record: Record) -> bool:
    return any(_is_time(str(value)) for value in record.values())


def _is_time(text: str) -> bool:
    return bool(parse_stamp(text) or re.fullmatch(r"1\d{9}(\d{3})*|\d\d:\d\d", text))
