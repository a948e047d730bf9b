"""Distributions answer as a user of scipy expects."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import wearout
from wearout.processes import (
    Beta,
    Empirical,
    Exponential,
    Gamma,
    Geometric,
    LogLogistic,
    LogNormal,
    Pareto,
    Renewal,
    Uniform,
    Weibull,
)

NEWER = 100 * stats.make_distribution(stats.weibull_min)(c=2)
TWINS = [
    (Weibull(shape=2, scale=100), stats.weibull_min(2, scale=100)),
    (Weibull(shape=1.5, mean=90), stats.weibull_min(1.5, scale=90 / special.gamma(1 + 1 / 1.5))),
    (Gamma(shape=3, mean=90), stats.gamma(3, scale=30)),
    (LogLogistic(shape=3, scale=100), stats.fisk(3, scale=100)),
    (Exponential(mean=100), stats.expon(scale=100)),
    (LogNormal(sigma=0.5, median=100), stats.lognorm(0.5, scale=100)),
    (LogNormal(sigma=0.5, mean=100), stats.lognorm(0.5, scale=100 * np.exp(-0.125))),
    (Pareto(shape=3, scale=50), stats.pareto(3, scale=50)),
    (Uniform(low=20, high=300), stats.uniform(20, 280)),
    (Beta(a=2, b=3, low=20, high=300), stats.beta(2, 3, 20, 280)),
    (Renewal(distribution=NEWER).distribution, stats.weibull_min(2, scale=100)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=lambda one: type(one).__name__)
def test_the_figures_are_scipys(ours, theirs):
    x, probabilities = [-50, 0, 10, 75, 250], [-0.1, 0, 0.1, 0.5, 0.99, 1, 2]
    assert ours.mean == pytest.approx(theirs.mean())
    for name in ("cdf", "sf", "pdf"):
        assert getattr(ours, name)(x) == pytest.approx(getattr(theirs, name)(x))
        assert getattr(ours, name)(-50) == getattr(theirs, name)(-50)
    assert ours.hazard(x) == pytest.approx(theirs.pdf(x) / theirs.sf(x))
    assert ours.ppf(probabilities) == pytest.approx(theirs.ppf(probabilities), nan_ok=True)
    assert ours.quantile(0.1) == pytest.approx(theirs.ppf(0.1))
    if "scale" in theirs.kwds and ours.name != "scipy":
        assert ours.scale == pytest.approx(theirs.kwds["scale"])


@pytest.mark.parametrize("ours", [*(ours for ours, _ in TWINS), Weibull(shape=1, scale=100)], ids=repr)
def test_a_column_with_a_missing_value_keeps_it_missing(ours):
    for name, value in (("cdf", 75), ("sf", 75), ("pdf", 75), ("hazard", 75), ("ppf", 0.3)):
        found = getattr(ours, name)(pd.Series([value, np.nan]))
        assert found == pytest.approx([getattr(ours, name)(value), np.nan], nan_ok=True)
    assert np.isnan(ours.hazard(np.inf))


def test_arrays_that_do_not_match_are_refused():
    runs = Renewal(distribution=Weibull(shape=[1, 2], scale=[1, 2, 3]))
    with pytest.raises(wearout.InputError, match=r"shapes \(2,\) and \(3,\)"):
        wearout.Scenario(uptime=runs, costs=wearout.Costs(replacement=1))


def test_listed_values_have_a_mean_and_quantiles():
    listed = Empirical(values=[4, 6, 6, 12])
    assert (listed.mean, listed.ppf(0.9), listed.cdf(-1)) == (pytest.approx(7), 12, 0)
    assert np.isnan(listed.cdf(np.nan))


@pytest.mark.parametrize("mean", [90, np.array([90, 45])])
def test_a_copy_keeps_the_parameter_that_was_given(mean):
    first = pickle.loads(pickle.dumps(Gamma(shape=3, mean=mean)))
    assert replace(first, shape=9).scale == pytest.approx(mean / 9)
    assert Gamma(shape=9, scale=first.scale).mean == pytest.approx(3 * mean)
    assert "scale" not in repr(first)
    with pytest.raises(wearout.InputError, match="not both"):
        replace(first, scale=2 * first.scale)


@pytest.mark.parametrize("newer", [NEWER, stats.truncate(stats.Normal(mu=100, sigma=30), 0, np.inf)], ids=str)
def test_scipys_newer_objects_are_solved(newer):
    n = np.arange(1, 100)
    rates = (5000 + 800 * (n - 1)) / np.cumsum(newer.mean() / 1.05 ** (n - 1))
    runs, costs = Geometric(ratio=1.05, distribution=newer), wearout.Costs(replacement=5000, repair=800)
    scenario = wearout.Scenario(uptime=runs, costs=costs)
    assert wearout.solve(scenario).cost_rate == pytest.approx(rates.min())
    assert wearout.simulate(replace(scenario, policy=wearout.Threshold(s=30)), cycles=2000).agrees


def test_a_newer_object_that_can_be_negative_is_refused():
    with pytest.raises(wearout.InputError, match="never below 0"):
        Renewal(distribution=stats.Normal(mu=100, sigma=30))


@pytest.mark.parametrize(
    ("shape", "age", "hazard"),
    [(3, 1e200**0.25, 3e100 / 8), (1, 0, 0.5), (1, 1e300, 0.5), (2, 0, 0), (0.5, 0, np.inf), (0.5, 2e20, 0.25e-10)],
)
def test_a_weibull_hazard_keeps_its_digits_at_both_ends(shape, age, hazard):
    assert Weibull(shape=shape, scale=2).hazard(age) == pytest.approx(hazard, rel=1e-12, abs=0)
