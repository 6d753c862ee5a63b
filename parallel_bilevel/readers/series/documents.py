"""Any file as sheets of rows. GME's XML and PVGIS's JSON are laid out as tables."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..sheets import Sheet, as_cell, check_archive, is_workbook, text_sheet, workbook_sheets
from ..text import decode, read_bytes

MAX_SERIES_BYTES = 100_000_000


def documents_in(path: Path) -> Iterator[list[Sheet]]:
    """The file's sheets. A zip archive, as GME serves its days, holds several documents."""
    content = read_bytes(path, MAX_SERIES_BYTES)
    if content.startswith(b"PK\x03\x04"):
        names = check_archive(content, path)
        if not {"[Content_Types].xml", "mimetype"} & set(names):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for name in sorted(names):
                    if not name.endswith("/") and not name.startswith("__MACOSX"):
                        yield _sheets(archive.read(name), Path(f"{path}:{name}"))
            return
    yield _sheets(content, path)


def _sheets(content: bytes, path: Path) -> list[Sheet]:
    if is_workbook(content):
        return workbook_sheets(content, path)
    text = decode(content, path)
    if text.lstrip().startswith("<"):
        return [_xml_sheet(text, path)]
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text):
        return [_json_sheet(text, path)]
    return [text_sheet(text, path)]


def _xml_sheet(text: str, path: Path) -> Sheet:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares a DTD or entities, which could expand without limit."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not valid XML: {error}.") from None
    records = [
        {field.tag.rpartition("}")[2]: (field.text or "").strip() for field in record}
        for record in root
        if record.tag.rpartition("}")[2].lower().startswith("prezzi")
    ]
    if not records:
        raise InputError(
            f"{path}: has no <Prezzi> records. Of XML, only GME's prices are read; use CSV."
        )
    return _of_records(path, records, [], usually_decimal_point=False)


def _json_sheet(text: str, path: Path) -> Sheet:
    try:
        document = json.loads(text)
        records = document["outputs"]["hourly"]
        kwp = document.get("inputs", {}).get("pv_module", {}).get("peak_power")
        titles = ["PVGIS", *[f"Nominal power (kWp): {kwp}"] * (kwp is not None)]
        return _of_records(path, records, titles, usually_decimal_point=True)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}.") from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: has no outputs.hourly. Of JSON, only PVGIS's hourly data are read; use CSV."
        ) from None


def _of_records(
    path: Path, records: list[dict[str, Any]], titles: list[str], usually_decimal_point: bool
) -> Sheet:
    """A record's row number is its position."""
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [(0, cells) for cells in [*([title] for title in titles), names]]
    rows += enumerate(([as_cell(record.get(name, "")) for name in names] for record in records), 1)
    return Sheet(str(path), lambda: iter(rows), usually_decimal_point)
