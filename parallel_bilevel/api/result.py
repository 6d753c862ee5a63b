"""A run's findings as users get them."""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ..errors import InputError, suggest
from ..outputs import Target, check_outputs, kinds
from ..results import storage
from ..results.run import Run
from ..results.tables import TABLES
from ..scenarios.series import batches

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..report.charts import Chart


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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 file that `read_result` and the commands open."""
        path = Path(path)
        check_outputs([Target(path, kinds.RESULT)], self.case.input_files)
        periods = len(self.outline.timeline)
        chunks = (
            {name: values[rows] for name, values in self.dispatch.items()}
            for rows in batches(len(self.dispatch_scenarios), periods)
        )
        storage.write_result(path, replace(self, path=path), chunks)

    @property
    def charts(self) -> list[str]:
        """The names that `plot` takes."""
        return [chart.name for chart in self._charts(until=None)]

    def plot(self, name: str | None = None) -> "Figure":
        """One of the report's charts. By default a study's own, or else that of the profit."""
        from ..report.charts import styled
        from ..report.study_charts import study_charts

        if name is None:
            with styled():
                own = study_charts(self)
            return own[0].figure if own else self.plot("profit")
        charts = self._charts(until=name)
        if charts[-1].name != name:
            names = [chart.name for chart in charts]
            raise InputError(f"the result has no chart '{name}'. {suggest(name, names)}")
        return charts[-1].figure

    def _charts(self, until: str | None) -> list["Chart"]:
        from ..report.charts import styled
        from ..report.page import charts_of

        drawn = []
        with styled():
            for chart in charts_of(self, [self]):
                drawn.append(chart)
                if chart.name == until:
                    break
        return drawn

    def _repr_html_(self) -> str:
        from ..report.page import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:,.2f}, {self.plan}>"
