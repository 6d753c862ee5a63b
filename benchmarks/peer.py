"""Against PyPSA with HiGHS, on the part of the model that it can express.

PyPSA gets a linear program, with sizes that are continuous. Ours are on a fine grid, so its
objective may be a little higher, and never lower.
"""

import json
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from parallel_bilevel import Case, load_case
from parallel_bilevel.model.plant import Plant
from parallel_bilevel.scenarios.loading import open_source

from .measuring import DATA, Run, command, heading, row, shown, watched

_CASE, _PRICE, _AGREEMENT = DATA / "full-year/case.toml", 0.22, 1e-5
_HIGHS = {"solver": "ipm", "run_crossover": "off"}  # several times quicker here than its simplex
_CHANGES = {
    "risk.alpha": 0.4,  # so that the tail ends within a year, and holds more than one
    "tariff.ties": "stay",
    **{f"tariff.blocks.F{block}.{end}": _PRICE for block in (1, 2, 3) for end in ("min", "max")},
    "pv.curtail": True,
    "battery.cost_per_kwh": 250,  # so that the best size lies within the range
    "battery.sizes_kwh": list(range(5, 1001, 5)),
}


def against_pypsa(cap: float) -> None:
    if not find_spec("pypsa"):
        print("Install the extra `benchmark`, which has PyPSA.")
        return
    heading(
        "years",
        "objective",
        "PyPSA's",
        "solve",
        "PyPSA's",
        "whole command",
        "PyPSA's",
        "memory",
        "PyPSA's",
    )
    _ours(1)  # compiles
    for years in (2, 4, 8):
        ours, theirs = (
            _ours(years),
            _theirs(load_case(_CASE, _CHANGES | {"scenarios.count": years})),
        )
        found, relaxed = ours.answer["objective"], theirs.answer["objective"]
        assert -1e-8 <= relaxed / found - 1 <= _AGREEMENT, (found, relaxed)
        row(
            years,
            f"{found:,.2f}",
            f"{relaxed:,.2f}",
            *_both(ours.solve_seconds, theirs.solve_seconds, shown),
            *_both(ours.whole_seconds, theirs.whole_seconds, shown),
            *_both(ours.peak_mb, theirs.peak_mb, "{:,.0f} MB".format),
        )
        if theirs.whole_seconds > cap:
            break


def _both(ours: float, theirs: float, text) -> tuple[str, str]:
    ratio = theirs / ours
    return text(ours), f"{text(theirs)} ({ratio:,.{int(ratio < 10)}f}x)"


def _ours(years: int) -> Run:
    flags = [f"--set={key}={json.dumps(value)}" for key, value in _CHANGES.items()]
    return command(1, _CASE, "--scenarios", years, "--no-finance", *flags)


def _theirs(case: Case) -> Run:
    series, plant, battery = (
        open_source(case).read(0, case.scenarios.count),
        Plant(case),
        case.battery,
    )
    assert battery.charge_rate == battery.discharge_rate
    assert battery.charge_efficiency == battery.discharge_efficiency
    terms = {
        "alpha": case.risk.alpha,
        "price": _PRICE,
        "most_kwp": case.pv.max_modules * case.pv.module_kwp,
        "cost_a_kwp": plant.module_yearly_cost / case.pv.module_kwp,
        "most_kwh": max(plant.battery_kwh),
        "cost_a_kwh": plant.yearly_cost(0, 1),
        "rate": battery.charge_rate,
        "usable": battery.max_level - battery.min_level,
        "efficiency": battery.charge_efficiency,
        "wear": battery.wear_cost_per_kwh,
    }
    sales = (series.demand * (series.competitor_price >= _PRICE))[:, 0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "years.npz")
        np.savez(path, terms=json.dumps(terms), sales=sales, **series._asdict())
        code = "import sys; from benchmarks.pypsa_model import main; main(*sys.argv[1:])"
        return watched(1, code, path, json.dumps(_HIGHS))
