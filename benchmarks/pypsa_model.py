"""PV and a battery under CVaR at a fixed tariff, as a PyPSA user would write it.

It imports nothing of ours, so its time and memory are PyPSA's own.
"""

import json
import logging
import time
import warnings

import numpy as np
import pandas as pd
import pypsa


def main(path: str, options: str) -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    start, data = time.perf_counter(), np.load(path)
    network = _network(json.loads(str(data["terms"])), data)
    status = network.optimize(
        solver_name="highs",
        io_api="direct",
        include_objective_constant=False,
        solver_options={"threads": 1, "output_flag": False, **json.loads(options)},
    )
    assert status == ("ok", "optimal"), status
    answer = {"objective": -network.objective, "solve_seconds": time.perf_counter() - start}
    print("\n" + json.dumps(answer))


def _network(terms: dict[str, float], series: dict[str, np.ndarray]) -> pypsa.Network:
    years, hours = series["sales"].shape
    network, rate = pypsa.Network(), terms["rate"]
    network.set_snapshots(range(hours))
    network.add("Bus", "meter")
    large = {
        "bus": "meter",
        "p_nom": 10 * (series["sales"].max() + terms["most_kwp"] + terms["most_kwh"]),
    }
    network.add("Generator", "import", **large)
    network.add("Generator", "export", p_min_pu=-1, p_max_pu=0, **large)
    # A load earns nothing. The revenue must be inside the CVaR, so sales are negative output.
    network.add("Generator", "sales", bus="meter", p_nom=1, marginal_cost=terms["price"])
    network.add(
        "Generator",
        "pv",
        bus="meter",
        p_nom_extendable=True,
        p_nom_max=terms["most_kwp"],
        capital_cost=terms["cost_a_kwp"],
    )
    network.add(
        "StorageUnit",
        "battery",
        bus="meter",
        p_nom_extendable=True,
        p_nom_max=terms["most_kwh"] * rate,
        capital_cost=terms["cost_a_kwh"] / rate,
        max_hours=terms["usable"] / rate,
        efficiency_store=terms["efficiency"],
        efficiency_dispatch=terms["efficiency"],
        # All that goes in comes out, so the wear of both ways can be charged on the way out.
        marginal_cost=terms["wear"] * (1 + terms["efficiency"] ** -2),
    )
    names = [f"year {number}" for number in range(years)]
    network.set_scenarios(dict.fromkeys(names, 1 / years))
    network.set_risk_preference(alpha=terms["alpha"], omega=1.0)

    def by_year(**of_generators: np.ndarray) -> pd.DataFrame:
        columns = {
            (year, generator.rstrip("_")): values[row]
            for row, year in enumerate(names)
            for generator, values in of_generators.items()
        }
        return pd.DataFrame(columns, network.snapshots).rename_axis(columns=["scenario", "name"])

    hourly = network.generators_t
    hourly.marginal_cost = by_year(import_=series["buy_price"], export=series["sell_price"])
    hourly.p_max_pu = by_year(pv=series["pv_yield"], sales=-series["sales"])
    hourly.p_min_pu = by_year(sales=-series["sales"])
    return network
