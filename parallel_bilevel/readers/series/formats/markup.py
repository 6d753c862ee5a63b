"""XML in general: records such as GME's, and Excel's XML spreadsheets."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from ....errors import InputError
from ...sheets import Sheet, sheet_of_rows
from .nested import nested_sheet

_MOST_COLUMNS = 1000


def parse_xml(text: str, path: Path) -> Element:
    """The root, with no namespace on any tag or attribute."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares a DTD or entities, which could expand without limit."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not valid XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.attrib:
            element.attrib = {name.rpartition("}")[2]: value for name, value in element.items()}
    return root


def text_at(element: Element, where: str) -> str:
    return (element.findtext(where) or "").strip()


def records_sheet(root: Element, path: Path) -> Sheet:
    try:
        document = {root.tag: _as_data(root)}
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be read.") from None
    return nested_sheet(document, path, usually_decimal_point=False)


def _as_data(element: Element) -> Any:
    """As JSON would hold it: a tag that repeats is a list."""
    text = (element.text or "").strip()
    if not len(element) and not element.attrib:
        return text
    children: dict[str, list[Any]] = {}
    for child in element:
        if child.tag != "schema":
            children.setdefault(child.tag, []).append(_as_data(child))
    fields = {tag: each if len(each) > 1 else each[0] for tag, each in children.items()}
    return element.attrib | fields | ({"value": text} if text else {})


def spreadsheet_sheet(root: Element, path: Path) -> Sheet | None:
    """Excel 2003's XML, which portals also name .xls."""
    if root.tag != "Workbook":
        return None
    return sheet_of_rows(path, map(_cells, root.iter("Row")), usually_decimal_point=False)


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    for cell in row.findall("Cell"):
        cells += [""] * (_count(cell, "Index") - 1 - len(cells))
        text = "".join(part for data in cell.findall("Data") for part in data.itertext())
        if cell.find("Data[@Type='Number']") is not None and text[-4:-3] == ".":
            text += "0"  # a true number is never ambiguous
        cells += [text, *[""] * _count(cell, "MergeAcross")]
    return cells


def _count(cell: Element, name: str) -> int:
    stated = cell.get(name, "")
    return min(int(stated[:6]), _MOST_COLUMNS) if stated.isdecimal() else 0
