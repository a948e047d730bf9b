"""Repair prices from a log."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

import wearout
from wearout import InputError

DATA = Path(__file__).parents[3] / "shared" / "data"
PLAIN = {"process": "renewal", "family": "exponential"}


def priced_log(seed, units=6, each=25, mean=lambda age, k: 1000 + 0 * age, sigma=1.2, differ=0.0):
    """Lognormal amounts with the given mean, of which a tenth are 0 and a fiftieth are credits."""
    random = np.random.default_rng(seed)
    ages = np.cumsum(random.exponential(10, (units, each)), axis=1)
    amounts = mean(ages, np.arange(1, each + 1)) * random.lognormal(-(sigma**2) / 2, sigma, ages.shape)
    amounts *= random.choice([0, -1, 1], ages.shape, p=[0.1, 0.02, 0.88]) / 0.86
    amounts *= random.lognormal(-(differ**2) / 2, differ, (units, 1))
    return pd.DataFrame({"system": np.repeat(np.arange(units), each), "age": ages.ravel(), "Cost": amounts.ravel()})


def prices(log, **options):
    return wearout.fit(log, **PLAIN, **options).prices


@pytest.mark.parametrize("size", [{"units": 1, "each": 30}, {"units": 6, "differ": 0.7}, {"units": 40, "each": 3}])
def test_a_rise_is_claimed_in_about_one_log_of_twenty_that_has_none(size):
    claims = sum(prices(priced_log(seed, **size)).trend == "rising" for seed in range(160))
    assert 2 <= claims <= 15  # The binomial's 99% range.


def test_the_mean_is_that_of_the_amounts_with_their_zeros_and_credits():
    log = priced_log(0)
    found = prices(log)
    assert {-1, 0} <= set(np.sign(log.Cost))
    assert found.mean.value == pytest.approx(log.Cost.mean())
    assert found.mean.low < found.mean.value < found.mean.high


@pytest.mark.parametrize(
    ("mean", "truth"),
    [
        (lambda age, k: 500 + 8 * age, {"start": 500, "slope": 8}),
        (lambda age, k: 500 * 1.1 ** (k - 1) + 0 * age, {"start": 500, "factor": 1.1}),
    ],
)
def test_a_rise_is_found_with_its_form(mean, truth):
    found = prices(priced_log(1, units=300, mean=mean, sigma=0.7))
    assert found.trend == "rising"
    assert found.scenario.keys() == truth.keys()
    for key, value in truth.items():
        assert found.parameters[key].value == pytest.approx(value, abs=3 * found.parameters[key].standard_error)
        assert found.parameters[key].standard_error < 0.1 * value


def test_orders_of_one_failure_are_added_up():
    days = ["2020-01-01", "2020-02-01", "2020-02-01", "2020-04-11", "2020-05-01", "2020-05-01", "2020-08-09"]
    found = prices(pd.DataFrame({"date": days, "Cost": [5, 10, 20, 30, 40, 50, 60]}), start="2019-12-01")
    assert (found.repairs, found.mean.value) == (5, pytest.approx(43))


def test_a_stated_inflation_is_taken_out():
    days = np.cumsum(np.random.default_rng(0).integers(10, 60, 120))
    amounts = 100 * 1.08 ** (days / 365.25) * np.random.default_rng(1).lognormal(0, 0.2, 120)
    log = pd.DataFrame({"date": pd.Timestamp("2005-01-01") + pd.to_timedelta(days, "D"), "Cost": amounts})
    undated, real = wearout.fit(pd.DataFrame({"age": days, "Cost": amounts}), **PLAIN), prices(log, inflation="8%")
    assert undated.prices.trend == "rising"
    assert any("Inflation looks like wear" in text for text in undated.warnings)
    assert real.trend == "none"
    assert real.mean.value == pytest.approx((amounts * 1.08 ** ((days[-1] - days) / 365.25))[1:].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"inflation": 3}, "write 3% a year as 0.03"), ({"inflation": 0.03}, "no dates"), ({"cost": "Price"}, "Price")],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        prices(priced_log(0), **options)


def test_the_scenarios_price_wins_and_the_text_says_which_was_used():
    uptime = {"data": priced_log(2, mean=lambda age, k: 500 + 20 * age, sigma=0.3), **PLAIN}
    logged, own = (wearout.solve({"uptime": uptime, "costs": {"replacement": 30_000} | c}) for c in ({}, {"repair": 9}))
    assert (logged.outcome, own.outcome) == ("optimal", "never_replace")
    assert "from the log" in " ".join(logged.details().split())
    assert "from the scenario and not from the log" in " ".join(own.details().split())
    assert any("scenario's own price is used" in text for text in own.warnings)


def test_doubt_about_the_price_widens_the_interval():
    uptime = {"data": priced_log(3, sigma=1.6), **PLAIN}
    logged = wearout.solve({"uptime": uptime, "costs": {"replacement": 1e9}})
    own = wearout.solve({"uptime": uptime, "costs": {"replacement": 1e9, "repair": logged.scenario.costs.repair}})
    widths = [np.ptp(one.uncertainty["interval"]["cost_rate"]) for one in (logged, own)]
    assert widths[0] > 1.3 * widths[1]


def test_a_saved_fit_holds_the_logs_prices():
    found = wearout.fit(priced_log(2, mean=lambda age, k: 500 + 20 * age, sigma=0.3), **PLAIN)
    saved = YAML(typ="safe").load(found.to_yaml())
    assert saved["costs"]["repair"] == pytest.approx(found.prices.scenario, rel=1e-3)


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data")
def test_the_earthmovers_are_advised_on_their_own_costs():
    path = DATA / "earthmovers_as_saved.txt"
    found = wearout.solve({"uptime": {"data": str(path)}, "costs": {"replacement": 60}, "policy": "age"})
    table = pd.read_csv(path, sep="\t")
    assert found.fits["uptime"].prices.total == pytest.approx(table.Cost[table.Event == "Action"].sum())
    assert found.fits["uptime"].prices_used
    assert found.outcome == "optimal" or 3000 < found.look_again["age"] < 40_000
    assert "hours of running" in " ".join(str(found).split())


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data")
def test_the_excavators_get_an_age_from_the_file_as_saved():
    path = DATA / "excavator_work_orders.csv"
    found = wearout.solve(
        {"uptime": {"data": str(path), "event": "none"}, "costs": {"replacement": 4e6}, "policy": "age"}
    )
    orders = pd.read_csv(path).query("BscStartDate < '2011-11'")  # The records stop then, but for stray rows.
    paid = pd.to_numeric(orders.Cost, errors="coerce").sum()
    assert found.fits["uptime"].prices.total == pytest.approx(paid, rel=0.01)
    assert found.fits["uptime"].prices.trend == "rising"
    assert 5 < found.parameters["age"] / 365 < 15
    assert found.uncertainty["interval"]["age"][0] < found.parameters["age"] < found.uncertainty["interval"]["age"][1]


def test_a_stray_word_among_many_prices_is_passed_over_with_a_warning():
    log = priced_log(0).astype({"Cost": object})
    log.loc[7, "Cost"] = "PM01"
    found = wearout.fit(log, **PLAIN)
    assert found.prices.repairs == 149
    assert any("no number in row 8" in text for text in found.warnings)
    with pytest.raises(InputError, match=r"row 8.*not a number"):
        prices(log[:25], cost="Cost")


@pytest.mark.skipif(not DATA.is_dir(), reason="the public failure data are not beside this checkout")
def test_new_excavators_fail_about_as_often_as_the_old_ones_did():
    """Those in service failed on 218 to 408 days a year, all three together."""
    log = {"data": str(DATA / "excavator_work_orders.csv"), "failure": "PMType=PM01"}
    periods = wearout.plan({"uptime": log, "costs": {"replacement": 3e6}}).to_dict()["periods"]
    assert all(200 < period["failures"] < 420 for period in periods)
