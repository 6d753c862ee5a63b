"""Formats with a reader of their own, and publishers whose files leave something unsaid."""

import json

import numpy as np
import pytest
from support.series import minutes_at, read, write

from parallel_bilevel import InputError

NAN = float("nan")


def nem12(*records):
    return write("meter.csv", ["100,NEM12,202401180600,FROM,TO", *records, "900"])


def channel(suffix, unit="kWh", minutes=30, meter=4000000001):
    return f"200,{meter},E1E2B1,{suffix},{suffix},N1,1,{unit},{minutes},"


def day(date, value, count=48, quality="A", updated="20240118050000"):
    return f"300,{date},{','.join([str(value)] * count)},{quality},,,{updated},"


def test_nem12_adds_the_import_channels_in_their_own_units():
    path = nem12(
        *(channel("E1"), day(20240115, 0.5)),
        *(channel("E2", "WH"), day(20240115, 250)),
        *(channel("B1"), day(20240115, 9)),
        *(channel("Q1", "kVArh"), day(20240115, 7)),
    )
    assert (read(path).values.tolist(), read(path).start) == (
        [0.75] * 48,
        minutes_at("2024-01-15T00:00+10:00"),
    )
    assert read(path, column="B1").values.tolist() == [9] * 48


def test_nem12_with_a_new_step_a_revised_day_and_null_intervals():
    series = read(
        nem12(
            *(
                channel("E1"),
                day(20240115, 6, updated="20240119"),
                day(20240115, 1, updated="20240116"),
            ),
            *(
                channel("E1", minutes=5),
                day(20240116, 2, 288, "V"),
                "400,1,100,A,,",
                "400,101,200,N,,",
            ),
        )
    )
    assert series.values == pytest.approx(
        [1] * 288 + [2] * 100 + [NAN] * 100 + [2] * 88, nan_ok=True
    )


def test_nem12_channels_at_different_steps_are_added():
    path = nem12(channel("E1", minutes=15), day(20240115, 1, 96), channel("E2"), day(20240115, 4))
    assert read(path).values.tolist() == [3] * 96


def test_nem12_of_two_meters_asks_which():
    path = nem12(channel("E1"), day(20240115, 1), channel("E1", meter=4000000002), day(20240115, 2))
    with pytest.raises(InputError, match=r"NMI \(4000000001, 4000000002\).*--select"):
        read(path)
    assert read(path, select=("4000000002",)).values.tolist() == [2] * 48


@pytest.mark.parametrize("count", [47, 96])
def test_a_nem12_day_of_the_wrong_length_is_refused(count):
    with pytest.raises(InputError, match=r"row 3: .*needs 48 values"):
        read(nem12(channel("E1"), day(20240115, 1, count)))


def entsoe(*series):
    return write(
        "prices.xml",
        ['<Publication_MarketDocument xmlns="urn:x">', *series, "</Publication_MarketDocument>"],
    )


def time_series(points, curve="A01", minutes=60, more=""):
    listed = (
        f"<Point><position>{n}</position><price.amount>{v}</price.amount></Point>"
        for n, v in points.items()
    )
    return (
        f"<TimeSeries>{more}<currency_Unit.name>EUR</currency_Unit.name><curveType>{curve}</curveType>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period><timeInterval>"
        "<start>2024-11-18T23:00Z</start><end>2024-11-19T03:00Z</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{''.join(listed)}</Period></TimeSeries>"
    )


def test_entsoe_curve_types():
    held, missing = (read(entsoe(time_series({1: 10, 3: 30}, curve))) for curve in ("A03", "A01"))
    assert (held.values * 1000, held.warnings) == (pytest.approx([10, 10, 30, 30]), [])
    assert (missing.values * 1000, len(missing.gaps)) == (pytest.approx([10, 20, 30]), 1)


def test_entsoe_with_two_auctions_asks_which():
    tag = "classificationSequence_AttributeInstanceComponent.position"
    path = entsoe(
        *(
            time_series({1: 10 * n}, "A03", minutes, f"<{tag}>{n}</{tag}>")
            for n, minutes in ((1, 60), (2, 15))
        )
    )
    with pytest.raises(InputError, match=r"Sequence 1, Sequence 2.*--select"):
        read(path)
    assert read(path, select=("Sequence 1",)).values == pytest.approx([0.01] * 4)


def test_entsoe_faults_are_named():
    with pytest.raises(InputError, match="TimeSeries 1: position 9 lies outside"):
        read(entsoe(time_series({9: 10})))
    with pytest.raises(InputError, match="no data: No matching data found"):
        read(entsoe("<Reason><text>No matching data found</text></Reason>"))


def green_button(*meters):
    entries = []
    for n, (flow, uom, seconds, value) in enumerate(meters):
        readings = (
            f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>{start}</start>"
            f"</timePeriod><value>{value}</value></IntervalReading>"
            for start in range(1707811200, 1707811200 + 86400, seconds)
        )
        own, link = f"UsagePoint/1/MeterReading/{n}", '<link rel="{}" href="{}"/>'.format
        block = f"<IntervalBlock>{''.join(readings)}</IntervalBlock>"
        kind = f"<ReadingType><flowDirection>{flow}</flowDirection><uom>{uom}</uom></ReadingType>"
        entries += [
            link("self", f"{own}/IntervalBlock/1") + f"<content>{block}</content>",
            link("self", own) + link("related", f"Type/{n}") + "<content><MeterReading/></content>",
            link("self", f"Type/{n}") + f"<content>{kind}</content>",
        ]
    return write(
        "usage.xml", ["<feed>", *(f"<entry>{each}</entry>" for each in entries), "</feed>"]
    )


def test_green_button_takes_the_electricity_delivered():
    exports, gas, daily, demand = (
        (19, 72, 900, 7),
        (1, 169, 3600, 8),
        (1, 72, 86400, 9),
        (1, 38, 900, 5),
    )
    assert (
        read(green_button(exports, gas, daily, demand, (1, 72, 900, 250))).values.tolist()
        == [0.25] * 96
    )
    assert read(green_button((4, 72, 900, 100), (1, 72, 900, 250))).values.tolist() == [0.25] * 96
    with pytest.raises(InputError, match="no readings of electricity"):
        read(green_button(gas, daily))


def test_omie_gives_spain_unless_asked_and_counts_quarters():
    write("day.1", ["MARGINALPDBC;", *(f"2026;03;29;{n};{n}.5;{n};" for n in range(1, 93)), "*"])
    assert read("day.1").start == minutes_at("2026-03-29T00:00+01:00")
    assert read("day.1").values * 1000 == pytest.approx(np.arange(1, 93))
    assert read("day.1", column="Portugal").values[0] == pytest.approx(0.0015)


def test_omies_daily_report():
    lines = [
        "OMIE - Mercado de electricidad;Fecha Emisión :01/06/2009 - 10:10;;02/06/2009;Precio;;",
        ";" + ";".join(map(str, range(1, 25))) + ";",
        "Precio marginal en el sistema español (Cent/kWh);" + "  3,997;" * 24,
        "Precio marginal en el sistema portugués (Cent/kWh);" + "  4,100;" * 24,
        "Energía total del mercado Ibérico (MWh);" + "20.000,5;" * 24,
    ]
    series = read(write("report.txt", lines, "cp1252"))
    assert (series.start, series.values) == (
        minutes_at("2009-06-02T00:00+02:00"),
        pytest.approx([0.03997] * 24),
    )


@pytest.mark.parametrize(
    ("record", "hints", "first_hour", "value"),
    [
        (
            {
                "period": "2024-01-15T{:02}",
                "respondent": "PJM",
                "value": "9",
                "value-units": "megawatthours",
            },
            {},
            0,
            9000,
        ),
        (
            {
                "HourUTC": "2024-01-15T{:02}:00:00",
                "PriceArea": "DK1",
                "SpotPriceDKK": 600,
                "SpotPriceEUR": 80,
            },
            {"column": "EUR"},
            1,
            0.08,
        ),
        (
            {"value_exc_vat": 20, "value_inc_vat": 21, "valid_from": "2024-01-15T{:02}:00:00Z"},
            {"column": "exc"},
            1,
            0.2,
        ),
        ({"consumption": 0.4, "interval_start": "2024-01-15T{:02}:00:00Z"}, {}, 1, 0.4),
    ],
    ids=["EIA", "Energinet", "Octopus rates", "Octopus meter"],
)
def test_answers_of_web_services(record, hints, first_hour, value):
    records = [
        {key: each.format(hour) if isinstance(each, str) else each for key, each in record.items()}
        for hour in range(12, 0, -1)
    ]
    series = read(write("f.json", [json.dumps({"count": 12, "results": records})]), **hints)
    assert (series.start, series.warnings) == (minutes_at(f"2024-01-15T0{first_hour}:00Z"), [])
    assert series.values == pytest.approx([value] * 12)
