"""The log on standard error: the problem, then a table of bound, best plan and gap."""

import sys
import time
from textwrap import wrap

from ..decomposition.monitor import Observer
from ..model.menu import Menu
from ..model.problem import Problem
from ..report import words
from ..results.records import Iteration
from ..scenarios.series import Outline
from .output import aligned, printable

_FIRST_ROWS = 10
_ROW_SECONDS = 1.0
_PROGRESS_SECONDS = 2.0
_ADVICE_SECONDS = 30.0
_ADVICE = (
    "  This is a long search. A --gap such as 0.001, a larger step or fewer blocks would shorten "
    "it, and Ctrl-C or --time-limit ends it with the best plan so far and its gap."
)


class Log(Observer):
    """Plain lines, so that a log file reads as the terminal does."""

    def __init__(self) -> None:
        self._last_line = time.monotonic()
        self._start: float | None = None  # of the first search
        self._advised = False
        self._rows = 0
        self._held: Iteration | None = None

    def loaded(self, problem: Problem, outline: Outline, ranks: int) -> None:
        case, plant, timeline = problem.case, problem.plant, problem.timeline
        sizes = f"{words.counted(len(plant.battery_kwh) - 1, 'battery size')}"
        choices = f"{_tariffs(problem.menu)}, {sizes}"
        meaning = words.risk_measure(case.risk.alpha, case.risk.mean_weight)
        rows = [
            ("Case", str(case.path)),
            ("Scenarios", f"{outline.count:,}, {outline.origin}"),
            ("Time", words.periods(timeline)),
            ("Choices", f"{choices}, up to {plant.max_modules[0]:,} PV modules"),
        ]
        if case.hedges:
            rows.append(("Hedges", ", ".join(case.hedges)))
        rows += [
            ("Objective", f"CVaR at alpha {case.risk.alpha:g}: {meaning}"),
            ("Ranks", str(ranks)),
        ]
        if problem.carry_over and len(timeline.day_labels) > 1:
            days = timeline.day_labels
            order = ", ".join(days if len(days) <= 12 else [*days[:3], "...", days[-1]])
            rows.insert(3, ("Carry-over", f"charge passes through the days in this order: {order}"))
        for line in [*aligned(rows, left=2), ""]:
            self.note(line.removeprefix("  "))

    def note(self, text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)
        self._last_line = time.monotonic()

    def progress(self, task: str, share: float) -> None:
        if time.monotonic() - self._last_line >= _PROGRESS_SECONDS:
            self.note(f"  ... {task}: {share:.0%}")

    def busy(self, task: str) -> None:
        now = time.monotonic()
        self._start = self._start or now
        if now - max(self._last_line, self._start) < _PROGRESS_SECONDS:
            return
        if self._held:
            self._print_held()
            return
        self.note(f"  ... {task}: still at work after {now - self._start:,.0f} s")
        if now - self._start > _ADVICE_SECONDS and not self._advised:
            for line in wrap(_ADVICE, 98, subsequent_indent="  "):
                self.note(line)
            self._advised = True

    def show_round(self, row: Iteration) -> None:
        """The `progress` of a command."""
        self._held = row
        if self._rows < _FIRST_ROWS or time.monotonic() - self._last_line >= _ROW_SECONDS:
            self._print_held()

    def searched(self) -> None:
        self._print_held()
        self.note("")

    def _print_held(self) -> None:
        if (row := self._held) is None:
            return
        if not self._rows:
            self.note(f"{'Round':>7}{'Seconds':>10}{'Bound':>18}{'Best plan':>18}{'Gap':>12}")
        values = f"{row.bound:>18,.2f}{row.best:>18,.2f}{row.gap:>12.4%}"
        self.note(f"{row.number:>7}{row.seconds:>10.3f}{values}")
        self._rows, self._held = self._rows + 1, None


def _tariffs(menu: Menu) -> str:
    if (count := menu.tariff_count) >= 1e15:
        return f"up to 1e{len(str(count))} tariffs"
    is_rough = menu.is_boxed and any(len(table.pairs) for table in menu.tables.values())
    counted = words.counted(count, "tariff")
    return f"up to {counted}" if is_rough else counted
