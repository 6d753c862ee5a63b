"""What a tariff's prices are made of, and what they come to for a customer."""

from typing import TypedDict


class CostStack(TypedDict):
    """Of one block. Amounts are per kWh of its demand, before any plant, hedge or shifting."""

    demand_kwh: float
    price: float  # with the spot price, where the tariff is indexed
    standing_charge: float
    energy: float
    supply_cost: float
    cost_to_serve: float
    margin: float


class Bill(TypedDict):
    """A year of a class's mean customer, who buys everything from one supplier."""

    customers: float
    kwh: float
    bill: float
    competitor_bill: float


class Pricing(TypedDict):
    scenarios: int  # that the figures are means over
    blocks: dict[str, CostStack]  # those with any demand
    bills: dict[str, Bill]  # by class


def cost_of(stack: CostStack) -> float:
    """What the price must cover. A standing charge can pay for the service, but not the energy."""
    service = max(stack["cost_to_serve"] - stack["standing_charge"], 0.0)
    return stack["energy"] + stack["supply_cost"] + service
