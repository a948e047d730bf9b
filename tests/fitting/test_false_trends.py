"""A wrong distribution of the gaps, or of the units, must not pass for a trend, on a short log or a long one."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import wearout
from benchmarks.fleets import Fleet
from wearout.fitting.diagnostics.order import order_within_units
from wearout.fitting.evidence import GROWING, SHRINKING, find_trend
from wearout.fitting.fits import Fits
from wearout.fitting.history import History
from wearout.fitting.likelihood.fixed_age import fixed_age_height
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


def closed_at_once(random, size):
    return np.where(random.random(size) < 0.6, 0.001, random.gamma(3, 1.4, size))


@pytest.mark.parametrize(
    ("draw", "size", "wear"),
    [
        (closed_at_once, (8, 5), GROWING),
        (lambda random, size: random.lognormal(0, 2, size), (15, 12), GROWING),
        (lambda random, size: np.maximum(random.weibull(0.6, size), 0.125), (15, 12), GROWING),
        (lambda random, size: np.minimum(random.weibull(4, size), random.exponential(1.5, size)), (8, 5), SHRINKING),
    ],
    ids=["orders closed at once", "lognormal repairs", "a least time booked", "runs with a bathtub hazard"],
)
def test_a_slight_virtual_age_that_only_mends_the_base_is_no_trend(draw, size, wear):
    logs = (History.of(draw(np.random.default_rng(seed), size)) for seed in range(40))
    assert sum(find_trend(Fits(log), wear).direction == wear for log in logs) <= 4


def test_scattered_repairs_that_do_get_slower_still_show():
    for seed in range(5):
        gaps = np.random.default_rng(seed).lognormal(0, 1.5, (15, 12)) * 1.2 ** np.arange(12)
        assert find_trend(Fits(History.of(gaps)), GROWING).direction == GROWING


def test_orders_closed_at_once_cost_what_their_mean_says():
    random = np.random.default_rng(0)
    repairs = np.where(np.arange(40) % 5 < 3, 0.001, random.gamma(3, 1.4, 40))
    log = pd.DataFrame({"gap": random.exponential(45, 40), "downtime": repairs})
    costs = {"replacement": 900_000, "repair": 800, "repair_per_time": 600}
    solution = wearout.solve({"uptime": {"data": log}, "repair_time": {"data": log}, "costs": costs})
    assert solution.cost_rate == pytest.approx((800 + 600 * repairs.mean()) / log.mean().sum(), rel=0.05)


@pytest.mark.parametrize(("shape", "age"), [(0.4, 0.01), (3, 0.5)])
def test_the_fixed_age_reaches_the_peak_of_a_truncated_weibull(shape, age):
    gaps = (age**shape + np.random.default_rng(0).standard_exponential((60, 200))) ** (1 / shape) - age
    history = watched(gaps, 4)

    def misfit(point):
        law, start = stats.weibull_min(np.exp(point[0]), scale=np.exp(point[1])), np.exp(point[2])
        ends = start + history.gap
        return -np.sum(np.where(history.failed, law.logpdf(ends), law.logsf(ends)) - law.logsf(start))

    peak = -optimize.minimize(misfit, np.log([shape, 1, age])).fun
    assert fixed_age_height(history, 0.7 * shape) == pytest.approx(peak, abs=0.01)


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
