"""The base of every table in a case file, and the kinds of value that they hold."""

from enum import Enum
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

# Far beyond any real case in any currency, and small enough that no product of them overflows.
LARGEST = 1e18

Amount = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]


class Unset(Enum):
    """As the value of a change, `UNSET` removes the key or table, so that its default applies."""

    UNSET = "UNSET"

    def __repr__(self) -> str:
        return self.name


UNSET = Unset.UNSET


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )
