"""Customer classes, each with its own load, competitor and tariff."""

from typing import Annotated, Any, NamedTuple

from pydantic import Discriminator, Tag

from ..errors import suggest
from .history import Files
from .section import Section
from .tariff import PER_CUSTOMER_KEYS, Behaviour, SharedTariff, Tariff
from .uncertainty import Competitor, Demand

SOLE_CLASS = "customers"
OWN, SHARED = "<own>", "<shared>"


def _kind_of_tariff(stated: Any) -> str:
    shares = "same_as" in stated if isinstance(stated, dict) else isinstance(stated, SharedTariff)
    return SHARED if shares else OWN


class Customers(Section):
    tariff: Annotated[
        Annotated[Tariff, Tag(OWN)] | Annotated[SharedTariff, Tag(SHARED)],
        Discriminator(_kind_of_tariff),
    ]
    competitor: Competitor | None = None
    demand: Demand | None = None
    load: Files | None = None


class CustomerClass(NamedTuple):
    name: str
    prefix: str  # of its blocks and table columns; empty in a case without [customers]
    owner: str  # the class whose prices it pays: itself, unless it shares a tariff
    tariff: Tariff  # the owner's offer, with this class's behaviour
    competitor: Competitor | None
    demand: Demand
    load: Files | None

    def key(self, name: str) -> str:
        """Where one of its tables is in the case file."""
        return f"customers.{self.prefix}{name}" if self.prefix else name


def resolve_tariff(name: str, customers: dict[str, Customers]) -> tuple[str, Tariff]:
    """The class that owns this one's prices, and the tariff as this one sees it."""
    stated = customers[name].tariff
    if isinstance(stated, Tariff):
        return name, stated
    offers = {n: each.tariff for n, each in customers.items() if isinstance(each.tariff, Tariff)}
    if stated.same_as not in offers:
        raise ValueError(
            f'customers.{name}.tariff.same_as = "{stated.same_as}" must name a class with a '
            f"tariff of its own. {suggest(stated.same_as, offers)}"
        )
    behaviour = {key: getattr(stated, key) for key in Behaviour.model_fields}
    for key in PER_CUSTOMER_KEYS:
        if getattr(stated, key) is not None or stated.choice != "contract":
            behaviour[key] = getattr(stated, key) or 0.0
    return stated.same_as, offers[stated.same_as].model_copy(update=behaviour)
