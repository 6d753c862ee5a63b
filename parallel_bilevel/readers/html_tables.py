"""The tables of a web page as rows of text. Portals often serve such a page named .xls."""

import re
from html.parser import HTMLParser

_WIDEST_SPAN = 200
_LINE_ENDS = {"p", "div", "br", "caption", "title", "table", "h1", "h2", "h3", "h4"}


def is_html(text: str) -> bool:
    start = (
        r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|meta|body|style|div|table)"
    )
    return re.match(start + r"\b", text[:5000], re.IGNORECASE | re.DOTALL) is not None


def html_rows(text: str) -> list[list[str]]:
    """The rows of all tables in turn. A line of text outside them is a row of one cell."""
    parser = _Tables()
    parser.feed(text)
    parser.close()
    parser.end_row()
    return parser.rows


class _Tables(HTMLParser):
    """Merged cells come out as in a workbook: the text in the first, and the others empty."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._row: list[str] = []
        self._cell: int | None = None  # the position of the open cell
        self._line = ""
        self._merged_down_to: dict[int, int] = {}  # by column, the last row that it covers
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_hidden = tag in ("script", "style")
        if tag in ("td", "th"):
            self._open_cell(*(_span(dict(attrs).get(name)) for name in ("colspan", "rowspan")))
        elif tag == "tr" or (tag in _LINE_ENDS and not self._row):
            self.end_row()
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden = False
        if tag in ("td", "th"):
            self._cell = None
        elif tag in ("tr", "table") or (tag in _LINE_ENDS and not self._row):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self._is_hidden:
            return
        if self._cell is None:
            self._line += data
        else:
            self._row[self._cell] += data

    def end_row(self) -> None:
        if self._row or self._line.strip():
            self.rows.append([" ".join(cell.split()) for cell in self._row or [self._line]])
        self._row, self._cell, self._line = [], None, ""

    def _open_cell(self, width: int, height: int) -> None:
        while self._merged_down_to.get(len(self._row), -1) >= len(self.rows):
            self._row.append("")
        self._cell = len(self._row)
        self._row += [""] * width
        for column in range(self._cell, len(self._row)):
            self._merged_down_to[column] = len(self.rows) + height - 1


def _span(stated: str | None) -> int:
    return (
        min(max(int(stated), 1), _WIDEST_SPAN)
        if re.fullmatch(r"\d{1,6}", stated or "") and stated
        else 1
    )
