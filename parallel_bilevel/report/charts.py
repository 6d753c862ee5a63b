"""The look of every chart. They are small, so that their text stays legible on a phone."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from . import fonts

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#555555",
)
LINES = list(
    zip([BLUE, GREEN, ORANGE, RED, PINK, GREY], ["-", "--", "-.", ":", "-", "--"], strict=True)
)

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,  # a user's "$" is a dollar
    "svg.fonttype": "none",
    "svg.hashsalt": "parallel_bilevel",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.2,
}


class StyledFigure(Figure):
    """It keeps its look wherever it is saved, and a notebook shows it without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            if options.get("format") == "svg":
                warnings.filterwarnings("ignore", "Glyph")  # the browser has more fonts
            super().savefig(*arguments, **options)

    def _repr_svg_(self) -> str:
        return Chart("", "", self).svg


class Chart(NamedTuple):
    name: str  # of its file
    caption: str
    figure: Figure
    is_wide: bool = False  # it takes a row of the page to itself

    def image(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"]) if kind == "svg" else None
        self.figure.savefig(buffer, format=kind, dpi=200, metadata=unsigned)
        return buffer.getvalue()

    @property
    def svg(self) -> str:
        text = self.image("svg").decode()
        return text[text.index("<svg") :]


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout")
        yield


def new_axes(x_label: str, y_label: str, height: float = 3.1, width: float = 4.7) -> Axes:
    axes = StyledFigure((width, height), layout="constrained").subplots()
    label(axes, x_label, y_label)
    return axes


def label(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xlabel=printable(x_label), ylabel=printable(y_label))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.10g}"))
    axes.locator_params(nbins=6)


def by_hour(axes: Axes) -> None:
    axes.set(xlim=(0, 24), xticks=range(0, 25, 4))


def chart(name: str, caption: str, axes: Axes) -> Chart:
    figure = axes.figure
    assert isinstance(figure, Figure)
    if (entries := axes.get_legend_handles_labels())[0]:
        figure.legend(*entries, loc="outside upper center", ncols=3 if len(entries[0]) != 4 else 2)
    for text in figure.findobj(Text):
        if families := fonts.families_for(text.get_text()):
            text.set_fontfamily(["sans-serif", *families])
    return Chart(name, caption, figure)


def printable(text: str) -> str:
    """For a label: short, valid in XML, and not hidden by a leading underscore."""
    text = fonts.drawable("".join(letter if letter.isprintable() else "?" for letter in text))
    short = text if len(text) <= 44 else text[:41] + "..."
    return f" {short}" if text.startswith("_") else short
