"""Zip and gzip files, checked before they can swell in memory. A workbook is a zip too."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from ..errors import InputError

MAX_UNPACKED_BYTES = 200_000_000
MAX_SHEET_CELLS = 30_000_000


def without_gzip(content: bytes, path: Path) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_BYTES + 1)
    except (OSError, zlib.error, EOFError) as error:
        raise InputError(f"{path}: is a damaged archive ({error}).") from None
    if len(unpacked) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
        )
    return unpacked


def check_archive(content: bytes, path: Path) -> list[str]:
    """Refuse a zip file that would swell in memory. Returns the names in it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook or an "
                    f"archive is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the table as CSV."
                )
            for member in archive.infolist():
                # Reading also proves that no member is larger than it claims.
                with archive.open(member) as file:
                    unpacked = file.read(member.file_size + 1)
                if "worksheets/" in member.filename:
                    _check_extent(unpacked, path)
            return archive.namelist()
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path}: is a damaged workbook or archive ({error}).") from None


def _check_extent(sheet: bytes, path: Path) -> None:
    """One stray cell far from the rest makes the reader allocate all that lies between."""
    columns = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', sheet)) or {b"Z"}
    width = max(
        sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1]))
        for name in columns
    )
    height = max(map(int, re.findall(rb'<row [^>]*?r="(\d{1,10})"', sheet)), default=0)
    if width * height > MAX_SHEET_CELLS:
        raise InputError(
            f"{path}: a sheet spans {height:,} rows and {width:,} columns, and the limit is "
            f"{MAX_SHEET_CELLS:,} cells. Clear any stray cells, or save the table as CSV."
        )
