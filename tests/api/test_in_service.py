"""Forecasts for the machines in service, and backtests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearout
from benchmarks.fleets import Fleet
from benchmarks.serviced_fleets import serviced_log
from wearout import InputError

COSTS = {"replacement": 10, "repair": 1}
POWER_LAW = {"process": "power_law", "shape": 2.1, "scale": 2}
TRUCKS = Path(__file__).parents[2] / "scenarios" / "trucks.yaml"


def estimates(found):
    return {key: one["value"] for key, one in found.fits["uptime"].to_dict()["chosen"]["parameters"].items()}


def test_known_machines_have_poisson_counts():
    ages = np.array([0, 3, 12])
    table = pd.DataFrame({"asset": list("abc"), "age_so_far": ages})
    found = wearout.forecast({"uptime": POWER_LAW, "costs": {"replacement": 10, "repair": 3}}, 2, assets=table)
    means = ((ages + 2) / 2) ** 2.1 - (ages / 2) ** 2.1
    assert [row["expected_failures"] for row in found.assets] == pytest.approx(means)
    assert found.cost == pytest.approx(3 * means.sum())
    assert [*found.interval, found.spares] == pytest.approx(stats.poisson.ppf([0.05, 0.95, 0.95], means.sum()), abs=1)
    assert [row["failures_so_far"] for row in found.assets] == [None] * 3
    assert len(found.to_frame()) == 3


def test_one_unit_is_forecast_from_its_age():
    found = wearout.forecast({"uptime": POWER_LAW, "costs": COSTS, "age_so_far": 12}, 1)
    assert found.expected_failures == pytest.approx(6.5**2.1 - 6**2.1)
    assert found.to_dict()["next_failure"]["median"] == pytest.approx(
        2 * (6**2.1 + np.log(2)) ** (1 / 2.1) - 12, rel=1e-4
    )


def test_a_count_that_does_not_use_the_age_does_not_claim_to():
    runs = {"process": "renewal", "distribution": {"family": "weibull", "shape": 2, "scale": 5}}
    text = wearout.forecast({"uptime": runs, "costs": COSTS, "age_so_far": 12, "failures_so_far": 2}, 1).details()
    assert "from the age" not in text
    assert "does not use age_so_far" in text


def test_each_machine_gets_its_own_shrunken_rate():
    log = Fleet(30, 2, 3, q=1, frailty=0.5).log(0)
    source = {"data": log, "process": "power_law", "frailty": True}
    found = wearout.forecast({"uptime": source, "costs": COSTS}, 1, in_service=True)
    shape, scale, variance = (estimates(found)[key] for key in ("shape", "scale", "frailty"))
    counts = (log.event == "failure").groupby(log.system).sum()
    own = (1 / variance + counts) / (1 / variance + (3 / scale) ** shape)
    expected = own * ((4 / scale) ** shape - (3 / scale) ** shape)
    assert {int(row["asset"]): row["expected_failures"] for row in found.assets} == pytest.approx(expected.to_dict())


@pytest.mark.parametrize(
    ("process", "fleet"), [("geometric", Fleet(6, 2, 4, ratio=1.1)), ("kijima_1", Fleet(6, 2.5, 5, q=0.4))]
)
def test_a_machine_goes_on_from_the_middle_of_its_run(process, fleet):
    log = fleet.log(1)
    source = {"data": log, "process": process, "family": "weibull", "frailty": False}
    found = wearout.forecast({"uptime": source, "costs": COSTS}, 0.5, in_service=True)
    fitted, random = estimates(found), np.random.default_rng(0)
    shape, scale, q = fitted["distribution.shape"], fitted["distribution.scale"], fitted.get("q", 0)
    for row in found.assets:
        ages = log.age[(log.system == int(row["asset"])) & (log.event == "failure")].to_numpy()
        virtual, run, clock, count = q * ages[-1], fleet.window - ages[-1], 0, np.zeros(40_000)
        for k in range(len(ages), len(ages) + 12):
            own = scale / fitted.get("ratio", 1) ** k
            gap = own * (((virtual + run) / own) ** shape + random.exponential(size=40_000)) ** (1 / shape) - virtual
            clock, virtual, run = clock + gap - run, virtual + q * gap, 0
            count += clock < 0.5
        assert row["expected_failures"] == pytest.approx(count.mean(), abs=4.5 * stats.sem(count) + 0.002)


def test_serviced_machines_go_on_being_serviced():
    found = wearout.forecast({"uptime": {"data": serviced_log(0, 40)}, "costs": COSTS}, 200, in_service=True)
    later = serviced_log(1, 2000, 600).query("age > 400 and event == 'failure'")
    assert found.interval[0] < len(later) / 50 < found.interval[1]
    assert any("serviced about every" in text for text in found.warnings)


def test_forecasts_beat_a_pooled_power_law_and_their_intervals_hold():
    from benchmarks.forecasts import FLEETS, scores

    ours, pooled, covered, _ = np.mean(
        [scores(FLEETS["variance 0.5, ten failures each"], seed) for seed in range(8)], 0
    )
    assert ours < 0.6 * pooled
    assert 0.88 < covered < 0.99  # Whole counts widen an interval, and so does the drift, which these fleets lack.


def test_a_backtest_hides_the_last_quarter():
    log = Fleet(20, 2, 4, q=1, frailty=0.5).log(0)
    found = wearout.fit(log, process="power_law", frailty=True, backtest=True).to_dict()["backtest"]
    failures = log.query("event == 'failure'")
    assert found["observed"] == (failures.age > 3).sum()
    assert found["constant_rate"] == pytest.approx((failures.age <= 3).sum() / 3)
    early = pd.concat([failures.query("age <= 3"), log.query("event == 'end'").assign(age=3)]).sort_values(
        "system", kind="stable"
    )
    source = {"data": early, "process": "power_law", "frailty": True}
    by_hand = wearout.forecast({"uptime": source, "costs": COSTS}, 1, in_service=True)
    assert found["forecast"] == pytest.approx(by_hand.expected_failures, rel=1e-4)
    assert found["deviance"] < found["constant_rate_deviance"]
    assert not found["poor"]


def test_a_change_at_the_plant_gets_a_warning():
    log = Fleet(20, 2, 4, q=1).log(0)
    mended = log[(log.event == "end") | (log.age < 3) | (log.index % 4 == 0)]
    assert "does badly in a backtest" in wearout.fit(mended, process="power_law", backtest=True).warnings[0]
    assert wearout.fit(mended, process="power_law").to_dict()["backtest"] is None


def test_a_short_log_says_why_it_has_no_backtest():
    assert "fewer than 5 failures" in str(wearout.fit([9, 8, 7, 8, 6, 7, 5], backtest=True))


def test_fleet_needs_no_table_for_a_log():
    found = wearout.fleet(TRUCKS).to_frame().set_index("asset")
    assert len(found) == 19
    assert found.cost_rate.idxmax() == "T-10"  # The bad actor.
    with pytest.raises(InputError, match="give an asset table, or name a log"):
        wearout.fleet({"uptime": POWER_LAW, "costs": COSTS})


def test_options_of_the_single_forecast_are_refused():
    with pytest.raises(InputError, match="with_policy: does not apply"):
        wearout.forecast(TRUCKS, 1, in_service=True, with_policy=True)


def test_solve_names_the_machines_that_a_plan_with_no_budget_replaces():
    free, limited = (wearout.plan(TRUCKS, overrides={"plan.budget": budget}) for budget in (1e9, 180000))
    due = wearout.solve(TRUCKS).machines_due
    assert due == [row["asset"] for row in free.replace_now]
    assert sorted(due) == sorted(row["asset"] for row in [*limited.replace_now, *limited.put_off])
    assert len(due) > len(limited.replace_now) == 2


def test_a_forced_replacement_draws_a_new_kind():
    """Bad units last 0.01 and good ones for ever, so the replacements are geometric with a mean of 1."""
    kinds = [
        {
            "share": 0.5,
            "process": {"process": "geometric", "ratio": 2, "distribution": {"family": "exponential", "mean": mean}},
        }
        for mean in (0.01, 1e9)
    ]
    given = {"uptime": {"mix": kinds}, "costs": COSTS, "policy": {"type": "nth_failure", "n": 3}}
    assert wearout.forecast(given, 10, in_service=True).expected_failures == pytest.approx(3, rel=0.05)
