"""The defaults and fixed words that the commands and the Python functions share.

Nothing heavy is imported here, so `--help` can show them without loading the solver.
"""

from pathlib import Path
from typing import Any

DECOMPOSITION, EXTENSIVE, SINGLE_LEVEL, PAPER = METHODS = (
    "decomposition",
    "extensive",
    "single-level",
    "paper",
)
EXPORTED_METHODS = (EXTENSIVE, SINGLE_LEVEL)  # those that are one MILP
SAMPLED_DISPATCH, WHOLE_DISPATCH = "sample", "all"
FIGURE_FORMATS = ("svg", "png")

METHOD = DECOMPOSITION
SOLVER = "highs"
GAP = 1e-7
TOP = 1
CHECKPOINT_SECONDS = 30.0
DISPATCH = SAMPLED_DISPATCH
FINANCE = True
FIGURE_FORMAT = FIGURE_FORMATS[0]
EXAMPLE = "italy-2021"
CASE_NAME = "case.toml"

STABILITY_REPEATS = 20
VALIDATION_BATCHES = 20
TAIL_SCENARIOS = 50
CONFIDENCE = 0.95

CASE_KEY_OF_FLAG = {
    "alpha": "risk.alpha",
    "mean_weight": "risk.mean_weight",
    "scenarios": "scenarios.count",
    "seed": "scenarios.seed",
    "step": "tariff.step",
}


def case_changes(**flags: Any) -> dict[str, Any]:
    """The flags that were given, under the case keys that they stand for."""
    return {CASE_KEY_OF_FLAG[name]: value for name, value in flags.items() if value is not None}


def report_path(result: Path) -> Path:
    return result.with_name(f"{result.name.removesuffix('.h5')}.html")
