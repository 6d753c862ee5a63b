"""A country's or a region's public holidays, by its ISO 3166 code, from the `holidays` library."""

from datetime import date
from functools import cache
from importlib.resources import files


@cache
def public_holidays(code: str, year: int) -> frozenset[date]:
    """For a code such as "DE" or "DE-BY". A `ValueError` says what is wrong with any other."""
    import holidays

    country, _, region = code.partition("-")
    known = holidays.list_supported_countries()
    if (regions := known.get(country.upper())) is None:
        raise ValueError(
            f'"{code}" must be a country such as "DE", a region such as "DE-BY", "italy", "none", '
            "or a list of days"
        )
    by_upper_case = {name.upper(): name for name in regions}
    if "-" in code and region.upper() not in by_upper_case:
        listed = (
            f"Those of {country.upper()} are {', '.join(regions)}" if regions else "Leave it out"
        )
        raise ValueError(f'"{code}" names no region with holidays of its own. {listed}')
    subdivision = by_upper_case.get(region.upper())
    return frozenset(holidays.country_holidays(country.upper(), subdivision, years=year))


def country_of(zone: str) -> str | None:
    """The country that a time zone such as Europe/Berlin lies in, if its holidays are known."""
    import holidays

    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines())
    country = next((row[0] for row in rows if row[2:3] == [zone]), zone.partition("/")[0])
    return country if country in holidays.list_supported_countries() else None
