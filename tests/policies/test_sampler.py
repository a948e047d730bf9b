"""The one sampler, against closed forms."""

import numpy as np
import pytest
from scipy import special

from wearout.distributions.bounded import Uniform
from wearout.distributions.lifetimes import Exponential, Gamma, Weibull
from wearout.policies import Costs, Scenario
from wearout.policies.estimates import ANSWER_SIZE, estimate
from wearout.policies.stopping import Rule
from wearout.processes import Geometric, PowerLaw, Renewal

COSTS = Costs(replacement=10, repair={"start": 1, "slope": 0.1})


def own(scenario, rules, size=ANSWER_SIZE, **more):
    return estimate(scenario, rules, size, **more).figures.at(slice(None), 0)


@pytest.mark.parametrize("row", [1, 2, 3, 4])
def test_runs_and_time_under_each_threshold(row):
    """The mean wait for so many successes in a row, and Wald's identity."""
    counts = np.array([8, 20, 50])
    short = (1 / counts) ** (1 / row)
    scenario = Scenario(uptime=Renewal(distribution=Exponential(mean=2)), costs=COSTS)
    found = own(scenario, [Rule(s=s, consecutive=row) for s in -2 * np.log1p(-short)], 1024)
    runs = (counts - 1) / (1 - short)
    assert found.repairs + 1 == pytest.approx(runs, rel=0.04)
    assert found.length == pytest.approx(2 * runs, rel=0.04)


def test_many_rules_cost_what_each_does_alone():
    runs = Geometric(ratio=1.3, distribution=Weibull(shape=2, mean=3))
    scenario = Scenario(uptime=runs, repair_time=0.1, costs=COSTS, discount_rate=0.05)
    rules = [Rule(s=np.inf), Rule(s=2, consecutive=3), Rule(s=0.5), Rule(age=7, n=4), Rule(n=9), Rule(age=5, s=1)]
    alone = np.hstack([own(scenario, [rule], 256) for rule in rules])
    assert np.array(own(scenario, rules, 256)) == pytest.approx(alone, rel=1e-5)


def test_a_threshold_that_no_run_falls_below_has_no_cycle_and_spoils_no_other():
    scenario = Scenario(uptime=Renewal(distribution=Uniform(low=1, high=2)), costs=COSTS)
    found = own(scenario, [Rule(s=1.5), Rule(s=0.5)], 256, most=100)
    assert found.repairs == pytest.approx([1, np.nan], rel=1e-4, nan_ok=True)


def test_a_batch_has_one_model_for_each_rule():
    shapes, ages = np.array([1.2, 2, 3]), np.array([9.0, 2, 4])
    costs = Costs(replacement=np.array([10, 20, 30]), repair=1)
    found = own(Scenario(uptime=PowerLaw(shape=shapes, scale=2), costs=costs), [Rule(age=age) for age in ages])
    assert found.rate == pytest.approx((costs.replacement + (ages / 2) ** shapes) / ages, rel=1e-3)


def test_every_count_comes_from_one_walk():
    found = estimate(Scenario(uptime=PowerLaw(shape=2, scale=7), costs=COSTS), [Rule()], ANSWER_SIZE, most=50).figures
    assert found.length[0, 1:] == pytest.approx(7 * special.poch(np.arange(1, 51), 0.5), rel=1e-3)


@pytest.mark.parametrize("shape", [0.3, 1, 4, 50])
def test_the_error_covers_the_renewal_function_and_the_cost_is_smooth(shape):
    ages, costs = np.geomspace(0.1, 40, 12), Costs(replacement=4, repair=1)
    scenario = Scenario(uptime=Renewal(distribution=Gamma(shape=shape, mean=1)), costs=costs)
    found = estimate(scenario, [Rule(age=age) for age in ages], 1024)
    exact = (4 + special.gammainc(shape * np.arange(1, 400)[:, None], shape * ages).sum(axis=0)) / ages
    assert np.all(np.abs(found.figures.rate[:, 0] - exact) < 4 * found.error + 2e-5 * exact)
    slopes = np.diff(own(scenario, [Rule(age=3.3 + step * 1e-5) for step in range(6)], 256).rate)
    assert slopes == pytest.approx(slopes.mean(), rel=0.02)


def test_gaps_under_minimal_repair_are_those_drawn_one_by_one():
    runs, ages, random = PowerLaw(shape=1.7, scale=3), np.array([0, 1, 50, 1e6]), np.random.default_rng(0)
    gaps, after = runs.next_gaps(np.arange(1.0, 41)[:, None], ages, np.random.default_rng(0))
    for row in gaps:
        gap, ages = runs.next_gap(1, ages, random, ages.shape)
        assert row == pytest.approx(gap, rel=1e-6)
    assert after == pytest.approx(ages)
