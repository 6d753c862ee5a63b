"""A run's findings as users get them."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Self

from ..errors import InputError, suggest
from ..results.run import Run
from ..results.tables import TABLES

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Run):
    """All that a run found. Money is in the case's currency a year, and energy in kWh a year."""

    @classmethod
    def of(cls, run: Run | None) -> Self:
        assert run is not None
        return cls(**{each.name: getattr(run, each.name) for each in fields(Run)})

    def table(self, name: str) -> "DataFrame":
        """One of the tables that docs/python.md lists, such as "scenarios" or "dispatch"."""
        from pandas import DataFrame

        if name not in TABLES:
            raise InputError(f"a result has no table '{name}'. {suggest(name, TABLES)}")
        return DataFrame(TABLES[name](self))

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:,.2f}, {self.plan}>"
