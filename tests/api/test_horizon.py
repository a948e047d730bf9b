"""A horizon in calendar time."""

import pandas as pd
import pytest

import wearout
from wearout.errors import InputError

STEADY = {"uptime": {"process": "power_law", "shape": 1, "scale": 50}, "costs": {"replacement": 900, "repair": 10}}


def counted_in(unit):
    return STEADY | {"units": {"time": unit}} if unit else STEADY


@pytest.mark.parametrize(
    ("unit", "horizon", "length"),
    [("day", "1 year", 365.25), ("day", "6 months", 182.625), ("week", "14d", 2), ("hour", "200 hours", 200)],
)
def test_a_time_is_converted_to_the_scenarios_unit(unit, horizon, length):
    ahead = wearout.forecast(counted_in(unit), horizon)
    assert (ahead.horizon, ahead.expected_failures) == pytest.approx((length, length / 50))


@pytest.mark.parametrize(
    ("unit", "horizon", "message"),
    [
        ("hour", "1 year", "how many hours a machine runs in a year is not known.*yearly_use"),
        ("operating day", "1 year", "runs in a year is not known"),
        ("km", "90 days", "how many km"),
        (None, "1 year", "has no name; name it"),
        ("km", "200 hours", "counts in km"),
        *(("day", bad, "must be a time above 0") for bad in ("0 days", "-1 year", "1 m", "soon", "1.2.3 days", None)),
    ],
)
def test_it_stops_where_the_running_time_is_not_known(unit, horizon, message):
    with pytest.raises(InputError, match=f"horizon: .*{message}"):
        wearout.forecast(counted_in(unit), horizon)


def test_each_asset_runs_its_own_yearly_use():
    assets = pd.DataFrame({"asset": list("abc"), "age_so_far": 5, "yearly_use": [1000, 3000, None]})
    ahead = wearout.forecast(counted_in("hour"), "6 months", assets=assets)
    assert [row["expected_failures"] for row in ahead.assets] == pytest.approx([10, 30, 20])
    assert "in the next 6 months" in str(ahead)
    assert [row["running_time"] for row in ahead.assets] == pytest.approx([500, 1500, 1000])


def test_dated_meters_give_the_use():
    days, start = range(0, 1000, 40), pd.Timestamp("2020-01-01")
    rows = [(name, start + pd.Timedelta(days=t), 9 + use * t) for name, use in (("a", 4), ("b", 12)) for t in days]
    log = {"data": pd.DataFrame(rows, columns=["asset", "date", "meter"]), "process": "power_law"}
    scenario = counted_in("hour") | {"uptime": log}
    ahead = wearout.forecast(scenario, "90 days", in_service=True)
    assert [row["running_time"] for row in ahead.assets] == pytest.approx([360, 1080])
    assert wearout.forecast(scenario, "90 days").horizon == pytest.approx(720)
