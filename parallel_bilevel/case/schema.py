"""The case as a whole."""

from typing import Self

from pydantic import model_validator

from .consistency import check_case, check_tariff_tables
from .tables import CaseTables


class Case(CaseTables):
    """A validated case file. Each table of the file is an attribute: `case.risk.alpha`."""

    @model_validator(mode="after")
    def _check_tables_agree(self) -> Self:
        check_tariff_tables(self)
        check_case(self)
        return self
