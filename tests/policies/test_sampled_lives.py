"""One walk of a sample of units gives the cycle under every threshold."""

import numpy as np
import pytest
from scipy import special

from wearout.distributions.bounded import Uniform
from wearout.distributions.lifetimes import Exponential, Weibull
from wearout.policies import Costs, Scenario
from wearout.policies.sampled import SampledCycles
from wearout.policies.stopping import Rule
from wearout.processes import Geometric, PowerLaw, Renewal

COSTS = Costs(replacement=10, repair={"start": 1, "slope": 0.1})


@pytest.mark.parametrize("row", [1, 2, 3, 4])
def test_runs_and_time_under_each_threshold_even_where_few_units_stand_for_all(row):
    """The mean wait for so many successes in a row, and Wald's identity. Most cycles outlast the even sample."""
    counts = np.array([8, 20, 50, 150])
    short = (1 / counts) ** (1 / row)
    scenario = Scenario(uptime=Renewal(distribution=Exponential(mean=2)), costs=COSTS)
    found = list(SampledCycles(scenario, 8).cycles(Rule(s=1, consecutive=row), -2 * np.log1p(-short)))
    runs = (counts - 1) / (1 - short)
    assert [one.paid.runs for one in found] == pytest.approx(runs, rel=0.04)
    assert [one.paid.time for one in found] == pytest.approx(2 * runs, rel=0.04)


@pytest.mark.parametrize("row", [1, 3])
def test_many_thresholds_cost_what_each_does_alone(row):
    runs = Geometric(ratio=1.3, distribution=Weibull(shape=2, mean=3))
    cycles = SampledCycles(Scenario(uptime=runs, repair_time=0.1, costs=COSTS, discount_rate=0.05), 8)
    thresholds = np.array([np.inf, 4, 2, 1, 0.5])
    for s, together in zip(thresholds, cycles.cycles(Rule(s=1, consecutive=row), thresholds), strict=True):
        alone = cycles.cycle(Rule(s=s, consecutive=row))
        assert [*together.paid, together.error] == pytest.approx([*alone.paid, alone.error], rel=1e-9)


def test_a_threshold_that_no_run_falls_below_has_no_cycle_and_spoils_no_other():
    scenario = Scenario(uptime=Renewal(distribution=Uniform(low=1, high=2)), costs=COSTS)
    found = list(SampledCycles(scenario, 4).cycles(Rule(s=1), np.array([1.5, 0.5])))
    assert [one.paid.runs for one in found] == pytest.approx([2], rel=0.01)


def test_a_shared_sample_takes_each_scenarios_own_scale():
    for scale in (1, 7):
        scenario = Scenario(uptime=PowerLaw(shape=2, scale=scale), costs=COSTS)
        found = SampledCycles(scenario, 5).cycle(Rule(n=5))
        assert found.paid.time == pytest.approx(scale * special.poch(5, 0.5), rel=1e-3)


def test_gaps_under_minimal_repair_are_those_drawn_one_by_one():
    runs, ages, random = PowerLaw(shape=1.7, scale=3), np.array([0, 1, 50, 1e6]), np.random.default_rng(0)
    gaps, after = runs.next_gaps(np.arange(1.0, 41)[:, None], ages, np.random.default_rng(0))
    for row in gaps:
        gap, ages = runs.next_gap(1, ages, random, ages.shape)
        assert row == pytest.approx(gap, rel=1e-6)
    assert after == pytest.approx(ages)
