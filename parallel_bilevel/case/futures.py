"""Futures: ways in which the case may change in a later year, which form a tree."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import Field, model_validator

from ..errors import InputError, suggest
from .section import UNSET, Section

NOW = "now"
MAX_FUTURES = 200
_PROBABILITY_TOLERANCE = 1e-6


class Future(Section):
    after: str = NOW
    from_year: Annotated[int, Field(ge=2)]
    probability: Annotated[float, Field(gt=0, le=1)]
    changes: dict[str, Any] = {}
    unset: list[str] | None = None  # not [], which would alter the JSON of every older case

    @model_validator(mode="before")
    @classmethod
    def _flatten(cls, stated: Any) -> Any:
        """TOML reads a dotted key without quotes as a table. JSON has no word for `UNSET`."""
        if not isinstance(stated, dict) or not isinstance(stated.get("changes"), dict):
            return stated
        changes, unset = dict(dotted(stated["changes"])), stated.get("unset") or []
        removed = [key for key, value in changes.items() if value is UNSET]
        if removed and isinstance(unset, list):
            stated = stated | {"unset": unset + removed}
        return stated | {"changes": {key: changes[key] for key in changes if key not in removed}}

    @property
    def all_changes(self) -> dict[str, Any]:
        """With the removals first. A table that is filled again is emptied, to keep its place."""
        first: dict[str, Any] = {key: {} for key, value in self.changes.items() if value == {}}
        for key in self.unset or []:
            is_refilled = any(each.startswith(f"{key}.") for each in self.changes)
            first[key] = {} if is_refilled else UNSET
        return dict(sorted(first.items())) | self.changes  # a table before those within it


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value by its dotted key. An empty table is a value."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@contextmanager
def naming(node: str) -> Iterator[None]:
    """An error within the block says which future it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"futures.{node}: {error}" if node != NOW else str(error)) from None


def children_of(name: str, futures: dict[str, Future]) -> list[str]:
    return [child for child, future in futures.items() if future.after == name]


def from_the_root(futures: dict[str, Future], name: str = NOW) -> list[str]:
    """Each name, followed by those of all that come after it."""
    children = children_of(name, futures)
    return [name, *(each for child in children for each in from_the_root(futures, child))]


def check_tree(futures: dict[str, Future], lifetime_years: float) -> None:
    if len(futures) > MAX_FUTURES:
        raise ValueError(f"futures: there are {len(futures):,}, and the limit is {MAX_FUTURES}")
    if NOW in futures:
        raise ValueError(f'futures.{NOW}: "{NOW}" is the name of the case itself; choose another')
    for name, future in futures.items():
        if future.after not in (names := [NOW, *futures]):
            raise ValueError(
                f'futures.{name}.after = "{future.after}" is no future. '
                f"{suggest(future.after, names)}"
            )
    reached = from_the_root(futures)
    for name in (name for name in futures if name not in reached):
        chain = [name]
        while chain.count(chain[-1]) == 1:
            chain.append(futures[chain[-1]].after)
        circle = chain[chain.index(chain[-1]) :]
        raise ValueError(f"futures.{circle[0]}.after makes a circle: {' after '.join(circle)}")
    for name in reached:
        if children := children_of(name, futures):
            _check_siblings(name, children, futures, lifetime_years)


def _check_siblings(
    parent: str, names: list[str], futures: dict[str, Future], lifetime_years: float
) -> None:
    first, year = names[0], futures[names[0]].from_year
    for name in names:
        if futures[name].from_year != year:
            raise ValueError(
                f"futures.{name}.from_year = {futures[name].from_year} must equal the {year} of "
                f"{first}, as both come after {parent}"
            )
    if parent != NOW and year <= futures[parent].from_year:
        raise ValueError(
            f"futures.{first}.from_year = {year} must be later than the "
            f"{futures[parent].from_year} of {parent}, which it comes after"
        )
    if year - 1 >= lifetime_years:
        raise ValueError(
            f"futures.{first}.from_year = {year} is beyond finance.lifetime_years = "
            f"{lifetime_years:g}. Years are counted from 1"
        )
    if (
        abs((total := sum(futures[name].probability for name in names)) - 1)
        > _PROBABILITY_TOLERANCE
    ):
        raise ValueError(
            f"futures.{first}.probability: those of the futures after {parent} "
            f"({', '.join(names)}) sum to {total:.9g}; they must sum to 1"
        )
