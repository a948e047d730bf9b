"""A log is in the scenario's unit of time, or the run stops."""

import pytest

import wearout
from tests.inputs.logs.reading import lives
from wearout.errors import InputError

GAPS = [118, 357, 388, 242, 212, 180, 95, 130, 77, 64]
MINUTES = [138, 111, 164, 135, 157, 101, 90, 200, 145, 120]


@pytest.mark.parametrize(
    ("text", "unit", "options", "runs", "repairs"),
    [
        ("TBF,Downtime (min) / 10,30 / 20,90", "hour", {}, [10, 20], [0.5, 1.5]),
        ("TBF,Downtime (min) / 24,720 / 48,360", "day", {"time_unit": "hour"}, [1, 2], [0.5, 0.25]),
        ("TBF (days),Downtime (h) / 1,3 / 2,6", "hours", {}, [24, 48], [3, 6]),
        ("TBF (h),Downtime / 500,100 / 2000,50", "thousand hours", {}, [0.5, 2], [0.1, 0.05]),
        ("Age (1000 h),Downtime (h) / 1,3 / 3,6", "operating hour", {}, [1000, 2000], [3, 6]),
        ("date,downtime / 2020-01-01,4 / 2020-01-02,2 / 2020-01-04,1", "hour", {}, [20, 46], [2, 1]),
        ("date,downtime / 2020-01-01,6 / 2020-01-02,12", "day", {"time_unit": "hour"}, [0.75], [0.5]),
        ("TBF (miles) / 1000 / 500", "km", {}, [1609.344, 804.672], None),
        ("TBF (miles) / 1000 / 500", "thousand miles", {}, [1, 0.5], None),
        ("TBF / 7 / 5", "shift", {}, [7, 5], None),
    ],
)
def test_times_are_converted(read, text, unit, options, runs, repairs):
    log = read(text, unit=unit, **options)
    assert (lives(log.runs), log.repairs and lives(log.repairs)) == ([runs], repairs and [repairs])


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("date / 2020-01-01 / 2020-01-04", "km", r"dates.*'km'.*units\.time"),
        ("date / 2020-01-01 / 2020-01-04", "operating hour", "dates.*'operating hour'"),
        ("TBF (h) / 9 / 4", "cycles", "hours.*'cycles'"),
        ("date,downtime / 2020-01-01,6 / 2020-01-02,12", "year", "no unit.*time_unit"),
        ("asset,age (h),current age (km) / A,4,9 / B,2,8", None, "is in km.*hours"),
    ],
)
def test_what_cannot_be_converted_stops(read, text, unit, message):
    with pytest.raises(InputError, match=message):
        read(text, unit=unit)


def solved(data, **costs):
    uptime = {"data": [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]}
    uptime |= {"process": "geometric", "family": "weibull"}
    return wearout.solve({"uptime": uptime, "costs": {"replacement": 9000, **costs}})


@pytest.mark.parametrize(("name", "remedy"), [("TBF (km)", "repair_time"), ("TBF", "time_unit")])
def test_repairs_in_another_unit_stop_only_an_answer_that_needs_them(name, remedy):
    log = {name: GAPS, "Downtime (min)": MINUTES}
    assert solved(log, repair=900).cost_rate == solved({name: GAPS}, repair=900).cost_rate
    with pytest.raises(InputError, match=f"in minutes.*{remedy}"):
        solved(log, repair=900, repair_per_time=10)


@pytest.mark.parametrize(
    ("prices", "cause"),
    [({"Cost": ["see invoice", *MINUTES[1:]]}, "see invoice"), ({"Cost": MINUTES, "Total cost": GAPS}, "option cost")],
)
def test_prices_that_cannot_be_read_are_not_free(prices, cause):
    with pytest.raises(InputError, match=cause):
        solved({"TBF": GAPS, **prices}, repair_per_time=10)
    assert solved({"TBF": GAPS, **prices}, repair=900).cost_rate == solved({"TBF": GAPS}, repair=900).cost_rate


def test_prices_in_two_currencies_are_not_added(read):
    with pytest.raises(InputError, match="EUR, JPY"):
        read("gap,Labour (EUR),Parts (JPY) / 5,300,9000 / 7,310,8000", cost="Labour (EUR),Parts (JPY)")
    log = read("gap,Labour (EUR),Parts € / 5,300,90 / 7,310,80", cost="Labour (EUR),Parts €")
    assert log.runs.cost.tolist() == [390, 390]
