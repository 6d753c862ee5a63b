"""Exact tariffs, PV and battery sizes for a risk-averse electricity retailer.

The names in `__all__` are the public API. They load on first use, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, RunError
from .version import __version__

if TYPE_CHECKING:
    from .api.functions import evaluate, read_result, solve, study, write_report
    from .api.model import Model
    from .api.result import Result
    from .case.changes import UNSET
    from .case.loading import load_case
    from .case.schema import Case
    from .model.plan import Plan

_HOMES = {
    "Case": "case.schema",
    "Model": "api.model",
    "Plan": "model.plan",
    "Result": "api.result",
    "UNSET": "case.changes",
    "evaluate": "api.functions",
    "load_case": "case.loading",
    "read_result": "api.functions",
    "solve": "api.functions",
    "study": "api.functions",
    "write_report": "api.functions",
}

__all__ = [
    "UNSET",
    "Case",
    "InputError",
    "Model",
    "Plan",
    "Result",
    "RunError",
    "__version__",
    "evaluate",
    "load_case",
    "read_result",
    "solve",
    "study",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
