"""The user's own price, PV and load files, as a case names them."""

from typing import Annotated, Literal

from pydantic import Field

from .section import Positive, Section


class Files(Section):
    """Files that join into one series, and what settles anything ambiguous in them."""

    files: Annotated[list[str], Field(min_length=1)]
    column: str | list[str] | None = None  # several are added up
    select: list[str] = []
    unit: str | None = None
    time_zone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    stamps: Literal["start", "end"] | None = None
    kwp: Positive | None = None
    decimal: Literal["point", "comma"] | None = None
    values: Literal["periods", "totals"] | None = None


class History(Section):
    method: Literal["years", "days", "weeks"] = "weeks"
    prices: Files
    pv: Files | None = None
    load: Files | None = None
