"""The two exceptions that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The user's input breaks a rule. The message names the place, the value and the rule."""


class RunError(RuntimeError):
    """The input is fine, but the run failed: a full disk, say, or a fault on one rank."""


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Known here: {', '.join(by_lower_case.values())}."


def reason(error: OSError) -> str:
    """What the operating system said, without Python's error number and path."""
    return (error.strerror or str(error)).lower()
