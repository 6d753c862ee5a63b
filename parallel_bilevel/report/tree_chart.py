"""The tree of futures, drawn along the plant's years."""

from ..case.futures import NOW, children_of
from ..results.run import Run
from . import words
from .charts import BLUE, GREY, Chart, chart, new_axes, printable
from .futures import added

_WIDTH, _ROW_HEIGHT = 9.4, 0.55  # inches


def tree_chart(result: Run) -> Chart:
    rows: dict[str, float] = {}
    ends: list[str] = []

    def place(name: str) -> float:
        if children := children_of(name, result.case.futures):
            rows[name] = sum(map(place, children)) / len(children)
        else:
            rows[name] = len(ends)
            ends.append(name)
        return rows[name]

    place(NOW)
    axes = new_axes("Years from now", "", height=1.0 + _ROW_HEIGHT * len(ends), width=_WIDTH)
    for name, future in result.futures.items():
        start, row, builds = future["from_year"] - 1, rows[name], added(name, result)
        axes.plot(
            [start, future["to_year"]],
            [row, row],
            color=BLUE,
            lw=1 + 4 * future["chance"],
            solid_capstyle="butt",
        )
        if future["after"]:
            axes.plot([start, start], [rows[future["after"]], row], color=GREY, lw=1)
        chance = f", {words.percent(future['chance'], 0)}" if name != NOW else ""
        above = {"xytext": (6, 5), "textcoords": "offset points", "fontweight": "bold"}
        axes.annotate(printable(name) + chance, (start, row), **above)  # type: ignore[arg-type]
        if builds:
            axes.plot(start, row, "o", color="black", ms=7)
            below = {"xytext": (6, -6), "textcoords": "offset points", "va": "top", "fontsize": 8.5}
            axes.annotate("+ " + builds.replace(" and ", "\n+ "), (start, row), **below)  # type: ignore[arg-type]
    axes.set(ylim=(len(ends) - 0.2, -0.6), yticks=[])
    axes.locator_params(axis="x", integer=True, nbins=10)
    axes.spines["left"].set_visible(False)
    caption = "Each future with its chance. A dot marks an addition to the plant."
    return chart("futures", caption, axes)._replace(is_wide=True)
