"""Joint stresses: several things that go wrong at once, under a name."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from pydantic import Field, field_validator

from .futures import dotted
from .section import Section

EQUIPMENT = "equipment_prices"
# The standard stresses, with their factors on what the case states.
STANDARD: dict[str, tuple[float, ...]] = {
    "price_level": (0.7, 1.3),
    "solar_capture_rate": (0.75,),
    "competitor": (0.95, 1.05),
    "demand": (0.9, 1.1),
    "sun": (0.9, 1.1),
    EQUIPMENT: (0.8, 1.2),
}
MAX_STRESSES = 50
_LARGEST_FACTOR = 100


class Stress(Section):
    """A standard name takes a factor, and a key of the case takes a value."""

    changes: dict[str, Any] = Field(min_length=1)

    @field_validator("changes")
    @classmethod
    def _check_factors(cls, changes: dict[str, Any]) -> dict[str, Any]:
        changes = dict(dotted(changes))  # TOML reads a dotted key without quotes as a table
        for name, factor in factors_in(changes).items():
            if fault := fault_of_factor(name, factor):
                raise ValueError(f"{name} = {fault}")
        for key in changes:
            if key.split(".")[0] == "stresses":
                raise ValueError(f"{key}: a stress cannot change the stresses")
        return changes


def factors_in(changes: Mapping[str, Any]) -> dict[str, float]:
    return {key: each for key, each in changes.items() if key in STANDARD}


def keys_in(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: each for key, each in changes.items() if key not in STANDARD}


def fault_of_factor(name: str, factor: Any) -> str | None:
    is_number = isinstance(factor, Real) and not isinstance(factor, bool)
    if is_number and 0 < factor <= _LARGEST_FACTOR:
        return None
    return (
        f"{factor} must be above 0 and at most {_LARGEST_FACTOR}. For {name} it is a factor, so "
        "0.9 means 10% less."
    )
