"""Downloads that are not ours to ship, against the check values that come with them.

They run only with `-m real_files`, and then fail without the files. test_publishers.py has the same
layouts with invented values, and always runs.
"""

import csv

import numpy as np
import pytest
from support import REAL
from support.processes import command
from support.series import read

from parallel_bilevel.case.calendar import Calendar
from parallel_bilevel.case.tariff import Tariff
from parallel_bilevel.case.timeline import whole_year

pytestmark = pytest.mark.real_files


@pytest.fixture(autouse=True)
def downloads():
    if not REAL.is_dir():
        pytest.fail(f"{REAL} is absent. Name the downloads' folder in PARALLEL_BILEVEL_REAL_FILES.")


@pytest.mark.parametrize(
    ("name", "options", "count", "key", "figure"),
    [
        ("prices/Anno 2021.xlsx", [], 8760, "mean", 0.1254631),
        ("prices/Anno 2022.xlsx", [], 8760, "mean", 0.3039550),
        ("prices/Anno 2023.xlsx", [], 8760, "mean", 0.1272370),
        ("prices/Anno 2026_12_15.xlsx", [], 2976, "mean", 0.1326649),
        ("prices/gme_portal_hourly_2024.xlsx", [], 8784, "mean", 0.1085237),
        ("prices/20250901MGPPrezzi.xml", [], 24, "mean", 0.1125977),
        ("prices/entsoe_new_it_north_2025.csv", [], 10172, "mean", 0.1335667),
        ("prices/entsoe_old_2021.csv", [], 8760, "mean", 0.1041202),
        ("prices/smard_2024.csv", ["--column", "Italien Nord"], 8784, "mean", 0.1074087),
        ("pv/pvgis_rome_2023.csv", [], 8760, "total", 1450.887),
        ("pv/pvgis_emilia_6kwp_2023.csv", [], 8760, "total", 1330.94),
        ("pv/pvgis_germany_2020.json", [], 8784, "total", 911.38),
        ("load/edistribuzione_2024_09.csv", [], 2880, "total", 269.281),
        (
            "load/arera_three_regions.csv",
            ["--select", "Lazio", "--select", "1.5<P<=3"],
            8760,
            "total",
            2115.2,
        ),
    ],
)
def test_check_values(name, options, count, key, figure):
    found = command("inspect", REAL / name, *options, "--json").json
    assert (found["count"], found[key], found["warnings"]) == (
        count,
        pytest.approx(figure, rel=1e-5),
        [],
    )


def test_our_bands_reproduce_the_published_monthly_means_of_2021():
    blocks = {name: {"min": 0, "max": 0} for name in ("F1", "F2", "F3")}
    tariff = Tariff.model_validate({"step": 1, "preset": "italy-f1-f2-f3", "blocks": blocks})
    year = whole_year(2021, 1, Calendar())
    bands, months = year.blocks(tariff), np.array([stamp[:7] for stamp in year.stamps])
    prices = 1000 * read(REAL / "prices/Anno 2021.xlsx").values
    published = csv.DictReader(
        (REAL / "prices/pun_monthly_by_band_published.csv").read_text().splitlines()
    )
    rows = [row for row in published if row["month"].startswith("2021")]
    assert len({row["month"] for row in rows}) == 12
    for row in rows:
        ours = [prices[(months == row["month"]) & (bands == band)].mean() for band in range(3)]
        assert ours == pytest.approx(
            [float(row[name]) for name in blocks], abs=float(row["tolerance"])
        )
