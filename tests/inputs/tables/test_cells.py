"""Quantities, prices and dates, each within one column."""

import datetime
import random

import numpy as np
import pandas as pd
import pytest

from wearout.errors import InputError
from wearout.inputs.tables.dates import dates, orders_that_fit, time_of_day, zone_offsets
from wearout.inputs.tables.table import column_of, read_table


def column(cells, name="x"):
    cells = cells.split(" / ") if isinstance(cells, str) else cells
    return column_of(name, cells, np.arange(1, len(cells) + 1), "t")


def moment(*fields):
    return datetime.datetime(*fields, tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        ("2.5 / 3 / ", [2.5, 3, np.nan], None),
        ("2.5 h /  / 3 hrs / 4", [2.5, np.nan, 3, 4], "hour"),
        ("2,5 Std / 90 min / 0", [2.5, 1.5, 0], "hour"),
        ("3d / 2 days / 1 week", [3, 2, 7], "day"),
        ("1 d 4 h / 1h30m / 45m / 1h15", [28, 1.5, 0.75, 1.25], "hour"),
        ("2 days 03:00:00 / PT2H30M / 12:30 / P1DT1H", [51, 2.5, 12.5, 25], "hour"),
        ("1,200 km / 1,200,000 km", [1200, 1.2e6], "km"),
        ("-2 h / 5 h", [-2, 5], "hour"),
        ([datetime.timedelta(days=1, minutes=30), datetime.time(2, 15)], [24.5, 2.25], "hour"),
        (np.array([90, "NaT"], "timedelta64[m]"), [1.5, np.nan], "hour"),
        (np.array([3600 * 10**9], "timedelta64[ns]"), [1], "hour"),
        ([np.timedelta64(2, "D"), np.timedelta64(1, "Y"), pd.Timedelta("3h"), pd.NaT], [48, 8766, 3, np.nan], "hour"),
    ],
)
def test_quantities(cells, values, unit):
    found, stated = column(cells).quantities(None)
    np.testing.assert_allclose(found, values)
    assert stated == unit


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("5 h / 6 h / 7 km", "row 3.*one unit"),
        ("5 km / 6 km / 7 miles", "row 3.*one unit"),
        ("5 h / 6 / 7 min", "row 2.*no unit"),
        ("2 / 3 / 90 min", "row 1.*no unit"),
        ("12:30 / 5 / 1:15", "row 2.*no unit"),
        ("30m / 45m", "row 1.*minutes, months"),
        ("5 h / 6 parsecs", "row 2.*not a number"),
        ("1,200 km / 900 km", "row 1.*option decimal"),
        ("$5 / $6 / €7", "row 3.*currency"),
        ("1.200 € / 1.300 €", "row 1.*option decimal"),
        ("(5) / 6", "row 1.*not a number"),
    ],
)
def test_doubtful_quantities(cells, message):
    with pytest.raises(InputError, match=message):
        column(cells).quantities(None)


def test_a_bare_number_is_not_given_another_unit_than_its_header():
    with pytest.raises(InputError, match=r"row 3.*no unit"):
        column("30 min / 45 min / 2", "downtime (h)").quantities(None)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("$200,000.00 / -$5 / ($5.00) / $-6 / USD 7 / 8", [200000, -5, -5, -6, 7, 8]),
        ("4.000,50 € / EUR 1200 / 120,00- / 30,- €", [4000.5, 1200, -120, 30]),
        ("$1,200 / $900", [1200, 900]),
        ("CHF 1'200.50 / CHF 80.-", [1200.5, 80]),
    ],
)
def test_prices(cells, values):
    assert column(cells).numbers().tolist() == values


def test_placeholders():
    cells = column("n/a / NA / NULL / None / nan / - / -- / ? / unknown / . / * / #N/A / 0 / -1 / nab")
    assert cells.without_placeholders().texts() == [""] * 12 + ["0", "-1", "nab"]


@pytest.mark.parametrize(
    "cell",
    [
        "2021年1月30日 14時30分", "2021년 1월 30일 오후 2시 30분", "2021. 1. 30. 오후 2:30:00", "2021/1/30 下午2:30",
        "2021/01/30(土) 午後 02:30", "30/01/2021 02:30 م", "30/1/2021 2:30 μ.μ.", "30/01/2021 2:30\u202fp.\xa0m.",
        "30/01/2021 2:30 CH", "2:30 CH 30/01/2021", "30.01.2021 ÖS 2:30", "30.01.2021, 2:30 nachm.",
        "30.01.2021 14:30 Uhr", "2021-01-30 15:30 CET", "Jan 30, 2021 9:30 AM EST", "Sat Jan 30 14:30:00 UTC 2021",
        "2021-01-30 23:30 GMT+9", "2021-01-30T20:00+0530", "30.01.2021 \u0433. 14:30", "30-JAN-21 2:30pm",
        "\u0663\u0660\u200f/\u0661\u200f/\u0662\u0660\u0662\u0661 \u0662:\u0663\u0660 م",
    ],
)  # fmt: skip
def test_spellings_of_one_afternoon(cell):
    assert dates(column([cell])) == [moment(2021, 1, 30, 14, 30)]


@pytest.mark.parametrize(
    "time", ["오전 12:30", "上午12:30", "午前0:30", "12:30 ص", "12:30 π.μ.", "12:30 SA", "ÖÖ 12:30"]
)
def test_half_past_midnight(time):
    assert dates(column([f"2021-01-30 {time}"])) == [moment(2021, 1, 30, 0, 30)]
    assert time_of_day(column([time])) == [1800]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("2021-01-30 晚上 8:00", "'晚上' is not understood"),
        ("около 30.01.2021", "'около' is not understood"),
        ("30 marraskuuta 2021", "not understood"),
        ("<2021-01-30", "not a date"),
        ("2021-01-30 14:00 IST", "'ist' is not understood.*zone"),
        ("2021-01-30 14:00 CST", "American or Chinese"),
        ("2021-01-30 14:00 CET / 2021-01-31 14:00", "row 2.*no time zone"),
        ("21/03/20 / 22/04/21", "date_order to dmy or ymd"),
        ("15/03/05 / 15/01/19 / 15/06/12 / 15/09/08 / 15/08/20", "date_order"),
        ("05/03/01 / 13/06/01 / 19/01/01", "date_order"),
        ("14/01/21 / 31/02/21 / 15/03/21 / 20/04/21", "row 2.*order dmy"),
    ],
)
def test_doubtful_dates(cells, message):
    with pytest.raises(InputError, match=message):
        dates(column(cells))


@pytest.mark.parametrize(
    "spelling", ["%y/%m/%d", "%y.%m.%d", "%y %m %d", "%y-%b-%d", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y"]
)
def test_short_years_are_read_rightly_or_refused(spelling):
    rng, read = random.Random(1), 0
    order = "".join(letter for letter in spelling.replace("b", "m") if letter.isalpha())
    for _ in range(200):
        first = datetime.datetime(rng.randint(2002, 2019), rng.randint(1, 12), 1, tzinfo=datetime.UTC)
        span = rng.choice([60, 365, 1500])
        true = sorted(first + datetime.timedelta(rng.randrange(span)) for _ in range(rng.randint(8, 30)))
        cells, expected = column([day.strftime(spelling) for day in true]), [day.timestamp() for day in true]
        assert dates(cells, order).tolist() == expected
        assert order in orders_that_fit(cells)
        try:
            found = dates(cells).tolist()
        except InputError:
            continue
        assert found == expected
        read += 1
    assert read > 180


def test_zone_offsets():
    np.testing.assert_array_equal(
        zone_offsets(column("2021-01-30T04:00+09:00 /  / 2021-07-01 04:00 EDT")), [32400, np.nan, -14400]
    )
    assert zone_offsets(column("2021-01-30 04:00")) is None
    aware = pd.to_datetime(["2021-01-01", "2021-07-01"]).tz_localize(datetime.timezone(datetime.timedelta(hours=2)))
    assert zone_offsets(read_table({"date": aware}).columns[0]).tolist() == [7200, 7200]
