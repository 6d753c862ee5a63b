"""OMIE's day-ahead prices for Spain and Portugal. Both files count the periods of Madrid's day."""

from ....errors import InputError
from ...sheets import Sheet
from .records_table import sheet_of_records

_COLUMNS = ("year", "month", "day", "period", "Portugal (EUR/MWh)", "Spain (EUR/MWh)")


def omie_sheet(sheet: Sheet) -> Sheet | None:
    """The marginalpdbc file, which has no headings."""
    if not _first_cell(sheet).startswith("MARGINALPDBC"):
        return None
    rows = [row for row in sheet.rows() if not row[1][0].upper().startswith(("MARGINAL", "*"))]
    for number, cells in rows:
        if len(cells) < len(_COLUMNS) or "".join(cells[len(_COLUMNS) :]).strip():
            raise InputError(f"{sheet.place}: row {number}: must hold {', '.join(_COLUMNS)}.")
    records = [dict(zip(_COLUMNS, cells, strict=False)) for _, cells in rows]
    return sheet_of_records(sheet.place, records, ["OMIE"], [number for number, _ in rows])


def omie_report_sheet(sheet: Sheet) -> Sheet | None:
    """The daily report, with its date in the title and a row for each price."""
    if not _first_cell(sheet).startswith("OMIE"):
        return None
    title, *rows = (cells for _, cells in sheet.rows())
    prices = {cells[0]: cells[1:] for cells in rows if cells[0].lower().startswith("precio")}
    if not prices or len(title) < 4:
        return None
    periods = zip(*(map(_with_point, cells) for cells in prices.values()), strict=False)
    records = [
        {"date": title[3], "period": number, **dict(zip(prices, values, strict=True))}
        for number, values in enumerate(periods, start=1)
        if "".join(values).strip()
    ]
    return sheet_of_records(sheet.place, records, ["OMIE"])


def _with_point(cell: str) -> str:
    """OMIE's decimal mark is the comma, though a price such as 3,997 does not show it."""
    return cell.replace(".", "").replace(",", ".") if "," in cell else cell


def _first_cell(sheet: Sheet) -> str:
    return next(sheet.rows(), (0, [""]))[1][0].strip().upper()
