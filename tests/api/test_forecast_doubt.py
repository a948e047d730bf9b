"""Forecasts from a log: the doubt that all units share, the present level, and no runaway futures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearout
from benchmarks.fleets import Fleet
from benchmarks.serviced_fleets import serviced_log

COSTS = {"replacement": 10, "repair": 1}
RUNS = [71, 20, 133, 48, 9, 95, 37, 67]


def scenario(data, **options):
    return {"uptime": {"data": data, **options}, "costs": COSTS}


def poisson_log(rates, seed=0):
    """A machine for each row, with its rate in each unit of time."""
    random, rows = np.random.default_rng(seed), []
    for system, own in enumerate(rates):
        ages = np.repeat(np.arange(len(own)), random.poisson(own))
        rows += [(system, age, "failure") for age in np.sort(ages + random.random(len(ages)))]
        rows.append((system, len(own), "end"))
    return pd.DataFrame(rows, columns=["system", "age", "event"])


@pytest.mark.parametrize("units", [1, 20, 5000])
def test_units_share_the_doubt_about_a_named_rate(units):
    """The rate is gamma with the shape n and the rate T, so the count is negative binomial."""
    found = wearout.forecast(scenario(RUNS, process="renewal", family="exponential"), 300, units=units)
    count = stats.nbinom(len(RUNS), sum(RUNS) / (sum(RUNS) + 300 * units))
    assert found.expected_failures == pytest.approx(300 / np.mean(RUNS), rel=1e-3)
    assert found.spares == pytest.approx(count.ppf(0.95), rel=0.06, abs=1)
    assert found.all_units["interval"][0] == pytest.approx(count.ppf(0.05), rel=0.1, abs=1)


def test_a_mission_holds_the_doubt_about_the_rate():
    found = wearout.forecast(scenario(RUNS, process="renewal", family="exponential"), 300, mission=180)
    assert found.next_failure.mission_reliability == pytest.approx((1 + 180 / sum(RUNS)) ** -len(RUNS), rel=0.08)


def test_spares_under_a_policy_hold_that_doubt_too():
    given = scenario(RUNS, process="renewal", family="exponential") | {"policy": {"type": "nth_failure", "n": 3}}
    found = wearout.forecast(given, 300, units=50, with_policy=True)
    assert found.spares == pytest.approx(stats.nbinom.ppf(0.95, 8, sum(RUNS) / (sum(RUNS) + 15_000)), rel=0.1)


def test_doubt_about_the_model_widens_the_spares():
    named = wearout.forecast(scenario(RUNS, process="renewal", family="exponential"), 300, units=20)
    weighed = wearout.forecast(scenario(RUNS), 300, units=20)
    assert weighed.spares / weighed.expected_failures > 1.1 * named.spares / named.expected_failures


@pytest.mark.parametrize("now", [0.5, 4.0])
def test_a_forecast_starts_from_the_present_level(now):
    """The records began at different times, and the whole fleet's rate changed three periods ago."""
    log = poisson_log([[1.5] * (4 + n % 14) + [now] * 3 for n in range(60)])
    found = wearout.forecast(scenario(log), 2, in_service=True)
    assert found.expected_failures == pytest.approx(120 * now, abs=120 * abs(now - 1.5) / 5)  # A fifth of the step.
    assert found.interval[0] < 120 * now < found.interval[1]


def test_a_machines_own_factor_fades():
    """Each had one bad half of its record, so their counts are alike; only the lately bad ones are bad now."""
    good, bad = [1.0] * 6, [5.0] * 6
    log = poisson_log([good + bad, bad + good] * 10 + [good * 2, bad * 2] * 5)
    means = wearout.forecast(scenario(log), 1, in_service=True).to_frame().set_index("asset").expected_failures
    lately, formerly = (means[[str(n) for n in range(first, 20, 2)]].mean() for first in (0, 1))
    assert lately > 1.5 * formerly


def test_an_improvement_is_not_carried_beyond_the_ages_seen():
    log = Fleet(150, 0.5, 100, q=1).log(0)  # The rate is 0.5 / sqrt(age).
    soon, long = (wearout.forecast(scenario(log), ahead, in_service=True).expected_failures for ahead in (10, 1000))
    assert soon == pytest.approx(150 * 10 * 0.05, rel=0.3)
    assert long > 0.95 * 100 * soon


def test_no_figure_rests_on_failures_that_pile_up():
    gaps = [20, 31, 9, 25, 14, 18, 6, 22, 11, 15, 8, 12]
    for options in ({}, {"in_service": True}):
        found = wearout.forecast(scenario(gaps), 150, **options)
        assert found.interval[0] < found.expected_failures < found.spares < 5 * 150 / np.mean(gaps[-4:])


def test_a_rare_failure_is_expected_and_lies_in_its_interval():
    found = wearout.forecast(scenario(poisson_log([[0.5] * 10] * 20)), 0.01, in_service=True)
    assert found.expected_failures == pytest.approx(0.1, rel=0.3)
    assert all(0 == row["interval"][0] < row["expected_failures"] < row["interval"][1] for row in found.assets)


def test_alike_machines_get_alike_figures():
    table = pd.DataFrame({"asset": list("abc"), "age_so_far": 2, "failures_so_far": 3})
    found = wearout.forecast(scenario(Fleet(6, 2, 4, ratio=1.1).log(1)), 1, assets=table)
    assert np.ptp([row["expected_failures"] for row in found.assets]) < 1e-9 < found.expected_failures


def test_services_go_on_whichever_model_gives_the_advice():
    log = serviced_log(0, 40)
    found = [
        wearout.forecast(scenario(log) | {"costs": {"replacement": price, "repair": 1}}, 400).expected_failures
        for price in (5, 1e6)
    ]
    assert found == pytest.approx([log.event.eq("failure").sum() / 40] * 2, rel=0.1)


def test_clear_wear_in_a_log_with_no_dates_is_forecast_as_wear():
    """Each record ends at its 12th failure. The truth is a power law, with (t / 300)^2 failures by the age t."""
    ages = 300 * np.random.default_rng(0).exponential(1, (100, 12)).cumsum(axis=1) ** 0.5
    log = pd.DataFrame({"system": np.repeat(np.arange(100), 12), "time": ages.ravel()})
    given, last = {"uptime": {"data": log}, "costs": {"replacement": 1000, "repair": 1}}, ages[:, -1]
    assert wearout.forecast(given, 300).expected_failures == pytest.approx(1, rel=0.2)
    ahead = np.sum((last + 100) ** 2 - last**2) / 300**2
    assert wearout.forecast(given, 100, in_service=True).expected_failures == pytest.approx(ahead, rel=0.1)
