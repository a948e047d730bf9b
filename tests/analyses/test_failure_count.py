"""The count of failures against closed forms, the pure birth chain and simulation."""

import numpy as np
import pytest
from scipy import linalg, special, stats

from wearout import processes as p
from wearout.analyses.forecast.diagnostics import Code
from wearout.analyses.forecast.failure_count.count import count_failures, lower_bound_of_lemma
from wearout.analyses.forecast.failure_count.tail import explosion_time, later_failures
from wearout.errors import ParameterError
from wearout.outputs.forecast.diagnostic_text import WORDS, worded

UNIT, ERLANG, WEARING = p.Exponential(mean=1), p.Gamma(shape=2, scale=1), p.Weibull(shape=2, scale=1)


def extended(factor, form, exponent, base=UNIT):
    return p.ExtendedGeometric(factor=factor, sequence=p.Exponents(form=form, exponent=exponent), distribution=base)


def powers(hazard):
    age, hazard = (p.Progression(form="power", value=value) for value in (0.3, hazard))
    return p.DoubleRatio(age=age, hazard=hazard, distribution=UNIT)


def assert_encloses(count, truth, slack=0.0):
    assert np.all(count.lower <= truth + slack)
    assert np.all(truth - slack <= count.upper)
    assert np.all(np.isfinite(count.upper))


@pytest.mark.parametrize(
    ("runs", "horizon", "printed"),
    [
        (p.Renewal(distribution=ERLANG), 20, 9.75),
        (extended(1.2, "index_power", 0.3, p.Gamma(shape=1.2, scale=2.5)), 20, 5.079900),
        (extended(0.8, "log_power", 0.7, p.Gamma(shape=2.5, scale=1)), 20, 10.376295),
        (p.Geometric(ratio=0.9, distribution=p.Exponential(mean=10)), 100, 6.895928),
    ],
)
def test_reference_values(runs, horizon, printed):
    count = count_failures(runs, horizon)
    assert count.finite
    assert count.certified
    assert count.lower[-1] <= printed <= count.upper[-1] < printed + 0.02
    assert count.expected[-1] == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_exponential_gaps_match_the_pure_birth_chain(seed):
    random = np.random.default_rng(seed)
    runs = [
        p.Geometric(ratio=random.uniform(0.7, 1), distribution=UNIT),
        p.AlphaSeries(exponent=random.uniform(0, 0.6), distribution=UNIT),
        extended(random.uniform(0.6, 1), "log_power", random.uniform(0.3, 1)),
        p.Geometric(ratio=random.uniform(1.02, 1.06), distribution=UNIT),
    ][seed % 4]
    horizon, so_far = random.uniform(1, 5), int(random.integers(4))
    count = count_failures(runs, horizon, so_far, points=5)
    rates = 1 / runs.mean(so_far + np.arange(1.0, 151))
    generator = np.diag(np.append(-rates, 0)) + np.diag(rates, 1)
    states = np.array([linalg.expm(generator * time)[0] for time in count.times])
    at_least = 1 - np.cumsum(states[-1])
    assert count.at_least[:100] == pytest.approx(at_least[: min(100, len(count.at_least))], abs=1e-7)
    assert np.array_equal(count.quantiles(0.9), (np.cumsum(states, axis=1) >= 0.9).argmax(axis=1))
    assert count.finite is (seed % 4 != 3)
    if count.finite:
        assert_encloses(count, states @ np.arange(151))
        assert count.expected == pytest.approx(states @ np.arange(151), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_gamma_gaps_stay_inside_the_bounds(seed):
    random = np.random.default_rng(seed)
    shape, scale = np.exp(random.uniform(-1.5, 2.5)), 10 ** random.uniform(-6, 6)
    runs = p.Renewal(distribution=p.Gamma(shape=shape, scale=scale))
    count = count_failures(runs, shape * scale * random.uniform(0.2, 25))
    assert_encloses(count, special.gammainc(shape * np.arange(1, 999)[:, None], count.times / scale).sum(axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_weibull_with_an_infinite_density_matches_its_series(seed):
    """The power series of Smith and Leadbetter (1963)."""
    shape = np.random.default_rng(seed).uniform(0.35, 0.95)
    count = count_failures(p.Renewal(distribution=p.Weibull(shape=shape, scale=1)), 1.5)
    orders = np.arange(1, 41)
    moments, terms = special.gamma(orders * shape + 1) / special.factorial(orders), []
    for k in range(40):
        terms.append(moments[k] - sum(moments[j] * terms[k - 1 - j] for j in range(k)))
    signed = (-1.0) ** (orders - 1) * terms / special.gamma(orders * shape + 1)
    truth = count.times[:, None] ** (orders * shape) @ signed
    assert_encloses(count, truth)
    assert count.expected[-1] == pytest.approx(truth[-1], abs=1e-5)


@pytest.mark.parametrize("runs", [p.AlphaSeries(exponent=1, distribution=UNIT), powers(1)])
def test_the_border_is_the_yule_process(runs):
    count = count_failures(runs, 2)
    assert_encloses(count, np.expm1(count.times))
    assert count.expected == pytest.approx(np.expm1(count.times), abs=1e-6)


def test_the_tail_bound_covers_a_tail_that_matters():
    runs, times = p.AlphaSeries(exponent=1, distribution=UNIT), np.linspace(0, 2, 5)
    ratio = -np.expm1(-times)
    bound = later_failures(runs, 1, 10, times, ratio**10, explosion_time(runs, 1))
    assert np.all(ratio**11 / (1 - ratio) <= bound)
    assert bound[-1] < 20


@pytest.mark.parametrize(
    ("runs", "finite"),
    [
        (p.Geometric(ratio=1.05, distribution=UNIT), False),
        (p.Geometric(ratio=1 + 1e-9, distribution=UNIT), False),
        (p.Geometric(ratio=1.05, distribution=p.Exponential(mean=1e6)), False),
        (p.Geometric(ratio=1.05, distribution=p.LogLogistic(shape=0.5, scale=1)), False),
        (p.AlphaSeries(exponent=1.001, distribution=UNIT), False),
        (extended(0.37, "log_power", 1), True),
        (extended(0.36, "log_power", 1), False),
        (extended(0.99, "log_power", 1.01), False),
        (extended(0.99, "power", 0.1), False),
        (p.FloorGeometric(floor=0.01, factor=0.8, distribution=UNIT), True),
        (p.FloorGeometric(floor=0, factor=0.8, distribution=UNIT), False),
        (p.DoublyGeometric(ratio=1.05, shape_exponent=0.5, distribution=UNIT), False),
        (p.DoublyGeometric(ratio=1, shape_exponent=0.5, distribution=UNIT), True),
        (powers(1.1), False),
        (p.RateRandomized(factor=p.Uniform(low=0.8, high=0.99), distribution=UNIT), False),
        (p.RateRandomized(factor=p.Uniform(low=0.8, high=1.1), distribution=UNIT), True),
        (p.RateRandomized(ratio=p.Uniform(low=1, high=1.15), distribution=UNIT), True),
        (p.RateRandomized(factor=p.Beta(a=20, b=2), distribution=UNIT), None),
        (p.Kijima(type=2, q=1.1, distribution=WEARING), False),
        (p.Kijima(type=1, q=1.1, distribution=WEARING), True),
        (p.Kijima(type=2, q=1.1, distribution=ERLANG), True),
    ],
)
def test_finite_or_not(runs, finite):
    count = count_failures(runs, 0.2, points=3)
    assert count.finite is finite
    assert count.expected[0] == 0
    assert count.at_least[0] == pytest.approx(runs.cdf(1, 0.2), abs=3e-3)
    if not finite:
        assert np.isinf(count.upper[-1])
        assert np.isnan(count.expected[-1]) if finite is None else np.isinf(count.expected[-1])
        assert count.diagnostics


def test_a_base_above_zero_is_finite_up_to_the_sum_of_its_lower_ends():
    count = count_failures(p.Geometric(factor=0.5, distribution=p.Uniform(low=1, high=2)), 3, points=11)
    assert np.array_equal(np.isfinite(count.expected), count.times < 2)
    assert count.expected[4] == pytest.approx(0.2)
    assert count.finite is False
    assert "above 2" in worded(count.diagnostics)[0]


def test_a_failure_at_exactly_t_counts():
    count = count_failures(p.Renewal(distribution=p.Constant(value=0.1)), 1, points=11)
    assert count.expected == pytest.approx(np.arange(11))
    count = count_failures(p.Renewal(distribution=p.Empirical(values=(0, 1))), 3, points=4)
    assert count.expected == pytest.approx([1, 3, 5, 7])
    assert_encloses(count, np.array([1, 3, 5, 7]))


def test_a_mix_averages_its_kinds():
    kinds = p.Renewal(distribution=UNIT), p.PowerLaw(shape=2, scale=1)
    count = count_failures(p.Mix(mix=(p.Kind(share=0.3, process=kinds[0]), p.Kind(share=0.7, process=kinds[1]))), 3)
    assert_encloses(count, 0.3 * count.times + 0.7 * count.times**2)
    counts = np.arange(len(count.at_least))
    assert count.at_least == pytest.approx(
        0.3 * stats.poisson.sf(counts, 3) + 0.7 * stats.poisson.sf(counts, 9), abs=1e-8
    )


def test_dependent_gaps_after_failures_so_far():
    truth = 9 + 6 * special.gamma(2.5)  # E (T_2 + 3)^2 - T_2^2
    assert count_failures(p.PowerLaw(shape=2, scale=1), 3, 2).expected[-1] == pytest.approx(truth, rel=1e-9)
    count = count_failures(p.Kijima(type=1, q=1 - 1e-9, distribution=WEARING), 3, 2)
    assert (count.method, count.certified) == ("simulation", False)
    assert abs(count.expected[-1] - truth) < 4 * count.standard_error < 0.1


def test_random_rates_match_simulation():
    runs = p.RateRandomized(ratio=p.Uniform(low=1, high=1.15), distribution=WEARING)
    counts = (np.cumsum(runs.sample(np.arange(1, 101), (40_000, 100), seed=1), axis=1) <= 3).sum(axis=1)
    count = count_failures(runs, 3)
    assert count.expected[-1] == pytest.approx(counts.mean(), abs=4 * counts.std() / 200)
    assert count.upper[-1] - count.lower[-1] < 0.1


def test_a_tolerance_narrows_the_bounds_or_says_that_it_cannot():
    count = count_failures(p.Renewal(distribution=UNIT), 3, tolerance=5e-4)
    assert_encloses(count, count.times)
    assert np.max(count.upper - count.lower) <= 5e-4
    assert not count.diagnostics
    count = count_failures(p.PowerLaw(shape=2, scale=1), 3, tolerance=1e-15)
    assert "could not be reached" in worded(count.diagnostics)[0]


def test_long_horizons():
    count = count_failures(p.Renewal(distribution=UNIT), 500)
    assert count.expected == pytest.approx(count.times, abs=1e-5)
    assert count.quantiles(0.95)[-1] == stats.poisson.ppf(0.95, 500)
    count = count_failures(p.Renewal(distribution=p.LogNormal(sigma=1, mean=1)), 10_000)
    assert count.expected[-1] == pytest.approx(10_000 + np.e / 2 - 1, abs=1e-2)


def test_the_lemma_matches_shifted_gamma_sums():
    counts = np.arange(1, 17)
    truth = np.sum(np.exp(-0.3 * counts) * special.gammainc(counts, 5 - 0.3 * counts))
    assert lower_bound_of_lemma(p.Renewal(distribution=UNIT), 5, 0.3) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        (p.OffsetGeometric(offset=0.5, factor=1.1, distribution=UNIT), {}, "negative"),
        (p.ExtendedPowerLaw(a=1, b=2, c=0.5), {}, "only the mean"),
        (p.Renewal(distribution=p.Constant(value=0)), {}, "no length"),
        (p.Renewal(distribution=UNIT), {"horizon": np.nan}, "horizon"),
        (p.Renewal(distribution=UNIT), {"horizon": 1e9}, "shorten"),
        (p.Renewal(distribution=UNIT), {"failures_so_far": 1.5}, "whole number"),
        (p.Renewal(distribution=UNIT), {"tolerance": 0}, "tolerance"),
    ],
)
def test_refusals(runs, options, words):
    with pytest.raises(ParameterError, match=words):
        count_failures(runs, **{"horizon": 1, **options})


def test_walds_identity_for_a_random_ratio():
    """Asadi and Wu, Proposition 2: E S_(N(t)+1) is the sum over n of E Y_n P(N(t) + 1 >= n)."""
    random, n = np.random.default_rng(0), np.arange(60)
    times = np.cumsum(random.exponential(1, (40_000, 60)) / random.uniform(0.8, 1, (40_000, 60)) ** n, axis=1)
    first_beyond = np.where(times > 6, times, np.inf).min(axis=1)
    runs = p.RateRandomized(distribution=p.Exponential(mean=1), ratio=p.Uniform(low=0.8, high=1))
    reached = np.append(1, count_failures(runs, 6).at_least)
    total = reached @ runs.mean(np.arange(1, len(reached) + 1))
    assert total == pytest.approx(first_beyond.mean(), abs=3 * first_beyond.std() / 200)


def test_every_code_has_words_and_kinds_that_read_alike_are_told_once():
    assert set(WORDS) == set(Code)
    assert len(worded([(Code.INFINITE_AFTER, 2.0), (Code.INFINITE_AFTER, 2 + 1e-9)])) == 1
