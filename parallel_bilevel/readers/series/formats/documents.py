"""Unpacking a file, and finding the reader for its format."""

import io
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...archives import check_archive, without_gzip
from ...html_tables import is_html
from ...sheets import Sheet, binary_sheets, text_sheet
from ...text import decode, read_bytes
from .entsoe import entsoe_sheet
from .green_button import green_button_sheet
from .markup import parse_xml, records_sheet, spreadsheet_sheet
from .nem12 import nem12_sheet
from .nested import is_json, json_sheet
from .omie import omie_report_sheet, omie_sheet

MAX_SERIES_BYTES = 100_000_000

# Each lays a format of its own out as a plain table, or returns `None` for any other file.
XML_FORMATS: tuple[Callable[[Element, Path], Sheet | None], ...] = (
    entsoe_sheet,
    green_button_sheet,
    spreadsheet_sheet,
)
ROW_FORMATS: tuple[Callable[[Sheet], Sheet | None], ...] = (
    nem12_sheet,
    omie_sheet,
    omie_report_sheet,
)

_NO_DATA = (".pdf", ".xsd", ".png", ".jpg", ".ds_store", "/")


class Document(NamedTuple):
    path: Path
    sheets: list[Sheet]
    is_in_archive: bool = False


def documents_in(path: Path) -> Iterator[Document]:
    """The file itself, or each file in a zip archive, as GME serves its days."""
    content = without_gzip(read_bytes(path, MAX_SERIES_BYTES), path)
    if content.startswith(b"PK\x03\x04"):
        names = check_archive(content, path)
        if not {"[Content_Types].xml", "mimetype"} & set(names):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for name in sorted(names):
                    if not name.lower().endswith(_NO_DATA) and not name.startswith("__MACOSX"):
                        member = Path(f"{path}:{name}")
                        yield Document(member, _sheets(archive.read(name), member), True)
            return
    yield Document(path, _sheets(content, path))


def _sheets(content: bytes, path: Path) -> list[Sheet]:
    if (sheets := binary_sheets(content, path)) is None:
        text = decode(content, path)
        if text.lstrip().startswith("<") and not is_html(text):
            root = parse_xml(text, path)
            known = (sheet for read in XML_FORMATS if (sheet := read(root, path)))
            return [next(known, None) or records_sheet(root, path)]
        if is_json(text):
            return [json_sheet(text, path)]
        sheets = [text_sheet(text, path)]
    own = next(
        (sheet for read in ROW_FORMATS for first in sheets[:1] if (sheet := read(first))), None
    )
    return [own] if own else sheets
