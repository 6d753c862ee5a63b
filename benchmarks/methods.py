"""The instances of the paper's Table 2, by every method."""

import math
import subprocess
import sys
from statistics import median

from parallel_bilevel import Case, solve
from parallel_bilevel.report.charts import LINES, chart, new_axes, styled

from .measuring import heading, italy, row, shown

COUNTS = (10, 20, 30, 40, 50, 60)
ALPHAS = (0, 0.5, 0.9999)
PEERS = ("extensive", "L-shaped", "single-level", "paper")


def compare(cap: float, figure: str | None) -> None:
    """A peer that meets the cap is not run on more scenarios at that alpha."""
    heading("scenarios", "alpha", "decomposition", *PEERS)
    times: dict[tuple[str, int, float], float] = {}
    capped = set()
    for count in COUNTS:
        for alpha in ALPHAS:
            case = italy(count, alpha=alpha)
            runs = [solve(case, finance=False) for _ in range(7)]
            ours = times["decomposition", count, alpha] = median(run.solve_seconds for run in runs)
            cells = []
            for peer in PEERS:
                if (peer, alpha) in capped:
                    cells.append("not run")
                elif (took := _by_peer(peer, case, cap, runs[0].objective)) is None:
                    capped.add((peer, alpha))
                    cells.append(f"over {cap:g} s")
                else:
                    times[peer, count, alpha] = took
                    cells.append(f"{shown(took)} ({float(f'{took / ours:.2g}'):,.0f}x)")
            row(count, f"{alpha:g}", shown(ours), *cells)
    if figure:
        _draw(times, cap, figure)


def _by_peer(peer: str, case: Case, cap: float, optimum: float) -> float | None:
    if peer == "L-shaped":
        words = [sys.executable, "-m", "benchmarks.l_shaped", case.scenarios.count, case.risk.alpha]
        try:
            output = subprocess.check_output(list(map(str, words)), timeout=cap + 3, text=True)
        except subprocess.TimeoutExpired:
            return None
        took, objective = map(float, output.split()[-2:])
    else:
        result = solve(case, method=peer, time_limit=cap, finance=False)
        if result.status == "stopped":
            return None
        took, objective = result.solve_seconds, result.objective
    assert math.isclose(objective, optimum, rel_tol=1e-6), (peer, objective, optimum)
    return took


def _draw(times: dict[tuple[str, int, float], float], cap: float, path: str) -> None:
    with styled():
        axes = new_axes("Scenarios, at alpha 0.5", "Solve time, seconds", height=3.6)
        for method, (colour, dashes) in zip(("decomposition", *PEERS), LINES, strict=False):
            if counts := [count for count in COUNTS if (method, count, 0.5) in times]:
                took = [times[method, count, 0.5] for count in counts]
                axes.plot(counts, took, marker="o", ms=4, color=colour, ls=dashes, label=method)
        axes.axhline(cap, color="black", lw=0.8, label="time cap")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        chart("methods", "", axes).figure.savefig(path, metadata={"Creator": None, "Date": None})
