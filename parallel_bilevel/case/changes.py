"""What to warn of where a change to a case does nothing."""

from collections.abc import Mapping
from typing import Any

from .futures import dotted
from .keys import within
from .schema import Case
from .section import UNSET

# A class's own table stands in for the whole of the case's.
_OVERRIDDEN_BY = {"competitor": "competitor", "demand": "demand", "history.load": "load"}


def passed_over(changes: Mapping[str, Any]) -> list[str]:
    """A sentence for each key whose value is `None`, also in the changes of a future."""
    return [
        f"The change to {key} is None, and is passed over. To remove the key, give UNSET."
        for key, value in dotted(changes)
        if value is None and (key in changes or ".changes." in key)
    ]


def without_effect(case: Case, changes: Mapping[str, Any]) -> list[str]:
    """A sentence for each changed key that reaches no class. `case` has the changes made."""
    sentences = []
    for key in (key for key, value in changes.items() if value is not None):
        for table, own in _OVERRIDDEN_BY.items():
            heirs = [name for name, each in case.customers.items() if getattr(each, own) is None]
            if case.customers and not heirs and within(key.lower(), table):
                sentences.append(
                    f"The change to {key} has no effect, as every class has its own {own}. "
                    f"Change customers.NAME.{own}{key[len(table) :]} instead."
                )
            sentences += [
                f"Unsetting {key} has no effect, as {name} has no {own} of its own."
                for name in heirs
                if changes[key] is UNSET and key.startswith(f"customers.{name}.{own}.")
            ]
    return sentences
