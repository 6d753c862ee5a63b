"""Writes the tutorial's three files: one invented year around the retailer example's profiles."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent


def main() -> None:
    times = pd.date_range("2023", "2024", freq="h", tz="Europe/Rome", inclusive="left")
    profiles = pd.read_csv(HERE / "retailer/profiles.csv")
    means = profiles.iloc[(times.quarter - 1) * 24 + times.hour]
    random, day = np.random.default_rng(2023), times.day_of_year - 1

    def factors(daily: float, hourly: float) -> np.ndarray:
        logs = random.normal(0, daily, 365)[day] + random.normal(0, hourly, len(times))
        return np.exp(logs - (daily**2 + hourly**2) / 2)

    def write(name: str, heading: str, values: pd.Series, digits: int) -> None:
        column = pd.Series(values.to_numpy().round(digits), times.strftime("%Y-%m-%d %H:%M"))
        column.rename(heading).rename_axis("time (Europe/Rome)").to_csv(HERE / "downloads" / name)

    write("prices.csv", "price (EUR/MWh)", 1000 * means.price_mean * factors(0.15, 0.08), 1)
    write("pv.csv", "PV (kWh/kWp)", (means.pv_yield_mean * factors(0.25, 0.05)).clip(upper=0.9), 3)
    write("meter.csv", "consumption (kWh)", means.demand_mean * factors(0.08, 0.1), 3)


if __name__ == "__main__":
    main()
