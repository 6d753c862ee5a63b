"""A row of units under the header of a scenario table."""

import pytest
from support.series import write

from parallel_bilevel import InputError
from parallel_bilevel.case.calendar import Calendar
from parallel_bilevel.readers.columns import read_columns
from parallel_bilevel.scenarios.layout import TIME_COLUMNS, timeline_of

NUMBERS = ["probability", "buy_price", "demand", "pv_yield"]


def first_row(units, values):
    rows = (f"winter,{half / 2},{values}" for half in range(48))
    path = write("table.csv", [f"day,hour,{','.join(NUMBERS)}", units, *rows])
    table = read_columns(path, numbers=NUMBERS, labels=TIME_COLUMNS, optional=TIME_COLUMNS)
    timeline_of(table, Calendar())
    return [table.numbers[name][0] for name in NUMBERS]


@pytest.mark.parametrize(
    ("units", "values"),
    [
        (",,,EUR/kWh,kWh,kWh/kWp", "1,0.1,20,0.3"),
        ("-,h,[-],[€/MWh],[MWh],[Wh/kWp]", "1,100,0.02,300"),
        (",hour,%,ct/kWh,kW,kW/kW", "100,10,40,0.6"),
        ("-,-,-,-,-,-", "1,0.1,20,0.3"),
    ],
)
def test_values_are_converted(units, values):
    assert first_row(units, values) == pytest.approx([1, 0.1, 20, 0.3])


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (",,,EUR/kW,kWh,", "row 2: the unit of buy_price is 'EUR/kW'"),
        (",,,,kWh/year,", "row 2: the unit of demand is 'kWh/year'"),
        ("winter,0,1,abc,20,0.3", "row 2: buy_price = 'abc' is not a number"),
    ],
)
def test_other_text_is_refused(units, message):
    with pytest.raises(InputError, match=message):
        first_row(units, "1,0.1,20,0.3")
