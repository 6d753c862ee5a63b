"""A case of one day with 1 kWh an hour, whose figures can be worked out on paper."""

from parallel_bilevel import load_case

from .cases import write_case
from .series import write

KWH = 24 * 365
PV = {"module_kwp": 1, "module_area_m2": 1, "available_area_m2": 10, "cost_per_kwp": 1000}
IDEAL = dict.fromkeys(
    ["charge_efficiency", "discharge_efficiency", "max_level", "charge_rate", "discharge_rate"], 1
)
IDEAL |= {"min_level": 0, "wear_cost_per_kwh": 0}


def one_day(tariff=None, buy=lambda hour: 0.1, rival=lambda hour: 0.25, **tables):
    """PV gives 1 kWh per kWp at noon, and exports earn 0.05 less than the buying price."""
    header = "scenario,day,day_weight,hour,spot_price,"
    header += "buy_price,sell_price,pv_yield,demand,competitor_price"
    rows = [
        f"1,1,365,{h},{buy(h)},{buy(h)},{buy(h) - 0.05},{int(h == 12)},1,{rival(h)}"
        for h in range(24)
    ]
    write("day.csv", [header, *rows])
    blocks = {"all": {"hours": ["0-24"], "min": 0.05, "max": 0.4}}
    stated = {
        "risk": {"alpha": 0},
        "finance": {"discount_rate": 0, "lifetime_years": 20},
        "tariff": {"step": 0.05, "blocks": blocks} | (tariff or {}),
        "scenarios": {"file": "day.csv"},
    }
    return load_case(write_case(stated | tables))
