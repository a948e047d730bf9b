"""A wrong distribution of the gaps, or of the units, must not pass for a trend, however long the log."""

from itertools import permutations

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.fleets import Fleet
from wearout.fitting.diagnostics.order import order_within_units
from wearout.fitting.evidence import SHRINKING, find_trend
from wearout.fitting.fits import Fits
from wearout.fitting.history import History
from wearout.fitting.likelihood.two_kinds import two_kinds_height
from wearout.inputs.logs import read_log

RUNS = {
    "even": lambda random, size: random.uniform(0, 2, size),
    "with comebacks": lambda random, size: random.weibull(3, size) * np.where(random.random(size) < 0.2, 0.05, 1),
    "lognormal, of units that differ": lambda random, size: (
        random.lognormal(0, 0.6, size) * random.lognormal(0, 0.5, (size[0], 1))
    ),
}


def watched(gaps, window):
    done = [row[row.cumsum() <= window] for row in gaps]
    return History.of(done, [window - row.sum() for row in done])


@pytest.mark.parametrize("runs", RUNS)
def test_runs_that_suit_no_model_show_no_trend(runs):
    logs = (watched(RUNS[runs](np.random.default_rng(seed), (400, 100)), 4) for seed in range(6))
    assert sum(find_trend(Fits(log)).found for log in logs) <= 1


@pytest.mark.parametrize("runs", RUNS)
def test_wear_still_shows_in_such_runs(runs):
    for seed in range(3):
        gaps = RUNS[runs](np.random.default_rng(seed), (150, 100)) / 1.12 ** np.minimum(np.arange(100), 15)
        assert find_trend(Fits(watched(gaps, 4))).direction == SHRINKING


def test_a_trend_so_steep_that_shuffles_have_no_likelihood_stands():
    gaps = np.random.default_rng(0).uniform(0.5, 1.5, 60) / 1.3 ** np.arange(60)
    assert find_trend(Fits(History.of([gaps]))).direction == SHRINKING


def test_the_shuffles_agree_with_every_order_written_out():
    gaps = np.random.default_rng(3).lognormal(0, 1, (30, 3)) / 1.3 ** np.arange(3)
    fit = Fits(History.of(gaps)).bare("geometric", "lognormal")
    sigma, median, ratio = (one.value for one in fit.estimates.values())
    orders = gaps[:, list(permutations(range(3)))]
    heights = stats.lognorm.logpdf(orders, sigma, scale=median / ratio ** np.arange(3)).sum(axis=-1)
    spread, order = np.sqrt(heights.var(axis=1).sum()), order_within_units(fit.peak)
    assert order.expected == pytest.approx(spread, rel=0.15)
    assert order.seen == pytest.approx((heights[:, 0] - heights.mean(axis=1)).sum() / spread, abs=0.4)


def test_two_kinds_of_unit_reach_the_peak_of_their_mixture():
    history = read_log(Fleet(40, 1.5, 4, frailty=1, two_kinds=True).log(0)).runs

    def misfit(point):
        shape, good, bad, odds = np.exp(point)
        laws = (stats.weibull_min(shape, scale=scale) for scale in (good, bad))
        terms = (np.where(history.failed, law.logpdf(history.gap), law.logsf(history.gap)) for law in laws)
        first, second = (np.exp(np.bincount(history.system, one)) for one in terms)
        return -np.log((first + odds * second) / (1 + odds)).sum()

    peak = -optimize.minimize(misfit, np.log([1.5, 1.6, 0.5, 0.25])).fun
    assert two_kinds_height(Fits(history).bare("renewal", "weibull", True).peak) == pytest.approx(peak, abs=0.01)
