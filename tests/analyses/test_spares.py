"""Stocks for many units and the next failure, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from wearout.analyses.forecast.diagnostics import Code
from wearout.analyses.forecast.next_failure import assumptions, next_failure
from wearout.analyses.forecast.spares import Demand
from wearout.processes import Geometric, Kind, Mix, PowerLaw, Weibull


@pytest.mark.parametrize("units", [1, 2, 7, 10_000, 1_000_000])
@pytest.mark.parametrize("mean", [0.001, 3.7, 400])
def test_poisson_units_add_up_to_a_poisson_count(mean, units):
    total = Demand.of(stats.poisson.sf(np.arange(700), mean)).of_units(units)
    for level in (0.05, 0.5, 0.95, 0.999):
        stock = total.quantile(level)
        assert stock == stats.poisson.ppf(level, mean * units)
        assert total.covered_by(stock) == pytest.approx(stats.poisson.cdf(stock, mean * units), abs=1e-7)


def test_no_stock_covers_a_unit_that_fails_without_end():
    one = Demand.of(np.array([0.3]), beyond=0.001)
    # None of the units runs away, and of the others a binomial number fails once.
    covered = 0.999**20 * stats.binom.cdf(np.arange(21), 20, 0.299 / 0.999)
    assert one.of_units(20).quantile(0.95) == np.argmax(covered >= 0.95)
    assert one.of_units(60).reach == pytest.approx(0.999**60)
    assert one.of_units(60).quantile(0.95) == math.inf
    assert Demand.of(np.ones(5), beyond=1).of_units(10_000).quantile(0.01) == math.inf


def test_a_known_mean_corrects_a_simulated_count():
    simulated = Demand.of(stats.poisson.sf(np.arange(60), 5.02))
    assert simulated.with_mean(5).of_units(10_000).quantile(0.95) == pytest.approx(stats.poisson.ppf(0.95, 5e4), abs=1)


def test_a_certain_count_needs_no_margin():
    assert Demand.of(np.ones(3)).of_units(10_000).quantile(0.999999) == 30_000
    assert Demand.of(np.zeros(0)).of_units(9).quantile(0.95) == 0


@pytest.mark.parametrize("scale", [1e-6, 100, 1e9])
def test_the_next_run_of_a_geometric_process(scale):
    found = next_failure(Geometric(factor=0.9, distribution=Weibull(shape=0.7, scale=scale)), 3, mission=scale / 2)
    run = stats.weibull_min(0.7, scale=scale * 0.9**3)
    assert [found.mean, found.median, *found.interval] == pytest.approx([run.mean(), *run.ppf([0.5, 0.05, 0.95])])
    assert found.mission_reliability == pytest.approx(run.sf(scale / 2))
    assert found.number == 4
    assert not assumptions(Geometric(factor=0.9, distribution=Weibull(shape=0.7, scale=scale)))


def test_dependent_runs_are_averaged_over_the_unknown_age():
    ages = 100 * np.sqrt(np.random.default_rng(0).standard_exponential((400_000, 4)).cumsum(axis=1))
    runs, found = ages[:, 3] - ages[:, 2], next_failure(PowerLaw(shape=2, scale=100), 3, mission=20)
    assert found.interval == pytest.approx(np.quantile(runs, [0.05, 0.95]), rel=0.03)
    assert found.mission_reliability == pytest.approx(np.mean(runs > 20), abs=0.003)
    assert assumptions(PowerLaw(shape=2, scale=100)) == [(Code.AGE_UNKNOWN,)]


def test_a_mix_says_which_shares_it_takes():
    kinds = [Kind(share=0.5, process=Geometric(factor=f, distribution=Weibull(shape=1, scale=10))) for f in (0.5, 1)]
    found = next_failure(Mix(mix=kinds), 1, mission=5)
    assert found.mission_reliability == pytest.approx((math.exp(-1) + math.exp(-0.5)) / 2)
    assert assumptions(Mix(mix=kinds)) == [(Code.KIND_UNKNOWN,)]
