"""Minimal repair and Kijima's models, against closed forms, quadrature and simulation."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

from wearout.errors import InputError
from wearout.processes import (
    Empirical,
    Exponential,
    Gamma,
    Kijima,
    LogLinear,
    LogLogistic,
    LogNormal,
    PowerLaw,
    Renewal,
    Uniform,
    Weibull,
)

WEIBULL = Weibull(shape=2.5, scale=40)
MODELS = [
    PowerLaw(shape=2.5, scale=40),
    LogLinear(a=2, b=50),
    Kijima(distribution=WEIBULL, type=1, q=0.4),
    Kijima(distribution=Gamma(shape=3, scale=9), type=2, q=0.7),
    Kijima(distribution=WEIBULL, type=2, q=1.2),
    Kijima(distribution=LogNormal(sigma=0.5, median=30), type=1, q=0.3),
]


@pytest.mark.parametrize("shape", [0.3, 1, 2.5, 20])
def test_power_law_failure_times_have_the_gamma_function_form(shape):
    model, n = PowerLaw(shape=shape, scale=7), np.array([1, 2, 30, 5000])
    expected = [float(7 * mpmath.rf(int(each), 1 / mpmath.mpf(shape))) for each in n]
    assert np.cumsum(model.mean(np.arange(1, 5001)))[n - 1] == pytest.approx(expected, rel=1e-11)
    assert model.total_time(n) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("a", [1e-8, 0.5, 300])
@pytest.mark.parametrize("k", [1, 1.5, 2, 40, 10**6])
def test_log_linear_means_are_exponential_integrals(a, k):
    with mpmath.workdps(30):
        cuts = [0, *(mpmath.mpf(10) ** power for power in range(-7, 11)), mpmath.inf]
        expected = 3 * mpmath.quad(lambda u: mpmath.exp(-a * u) * (1 + u) ** -k, cuts)
    assert LogLinear(a=a, b=3).mean(k) == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize(("shape", "scale"), [(0.3, 1e6), (2.5, 1), (20, 1e-6)])
def test_kijima_lies_between_renewal_and_minimal_repair(kind, shape, scale):
    base, k = Weibull(shape=shape, scale=scale), np.array([1, 2, 9, 400, 3000.5, 1e6])
    both, minimal = Kijima(distribution=base, type=kind, q=[[0], [1]]), PowerLaw(shape=shape, scale=scale)
    renewal = Renewal(distribution=base)
    assert np.allclose(both.mean(k), [renewal.mean(k), minimal.mean(k)], rtol=1e-8, atol=0)
    x = minimal.mean(4)
    assert both.survival(4, x)[:, 0] == pytest.approx([renewal.survival(4, x), minimal.survival(4, x)], abs=1e-7)


@pytest.mark.parametrize("q", [0.01, 0.5, 3])
def test_the_second_kijima_gap_matches_quadrature(q):
    def residual_life(age):
        return np.sqrt(np.pi) / 2 * special.erfcx(age)

    expected = integrate.quad(lambda x: 2 * x * np.exp(-x * x) * residual_life(q * x), 0, 9, epsabs=1e-13)[0]
    model = Kijima(distribution=Weibull(shape=2, scale=1), type=1, q=q)
    assert abs(model.mean(2) / expected - 1) < model.accuracy < 1e-7


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_law_of_one_gap_is_consistent(model):
    draws = model.sample(4, 40_000, seed=1)
    assert draws.mean() == pytest.approx(model.mean(4), abs=4 * draws.std() / 200)
    assert draws.var() == pytest.approx(model.variance(4), rel=0.08)
    x = model.mean(4)
    assert (draws >= x).mean() == pytest.approx(model.survival(4, x), abs=0.01)
    assert integrate.fixed_quad(lambda x: model.density(4, x), 0, x, n=30)[0] == pytest.approx(model.cdf(4, x))


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("start", [1, 40, 5000])
def test_tail_facts_hold(model, start):
    tail, k = model.tail(start), np.geomspace(start, 1e12, 60).round()
    with np.errstate(all="ignore"):
        means, growth = model.mean(k), model.log_mean(k[:30] + 1) - model.log_mean(k[:30])
        room = 1e-9 + 2 * np.spacing(np.abs(model.log_mean(k[:30])))  # A difference of large logs loses those digits.
    assert np.all((means >= tail.low * (1 - 1e-9)) & (means <= tail.high * (1 + 1e-9)))
    assert np.all((growth >= tail.growth_low - room) & (growth <= tail.growth_high + room))


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_discounted_means_tend_to_plain_means(model):
    k = np.array([1, 2, 20])
    for rate in (0, 1e-300, 1e-13):
        assert model.discounted_mean(k, rate) == pytest.approx(model.mean(k), rel=1e-8)


def test_discounted_means_match_the_laplace_transforms_of_failure_times():
    model, rate = PowerLaw(shape=2, scale=10), 0.05
    transforms = np.array([1, *(stats.gamma(k).expect(lambda g: np.exp(-rate * 10 * g**0.5)) for k in (1, 2, 3))])
    assert model.discounted_mean([1, 2, 3], rate) == pytest.approx((1 - transforms[1:] / transforms[:-1]) / rate)


@pytest.mark.parametrize("model", MODELS[:4], ids=repr)
@pytest.mark.parametrize(("consecutive", "rate"), [(1, 0.01), (2, 0), (3, 0.01)])
def test_threshold_weights_match_a_simulation(model, consecutive, rate):
    random, size, s = np.random.default_rng(2), 20_000, 12
    age, time, short, going = np.zeros(size), np.zeros(size), np.zeros(size), np.ones(size, bool)
    reached_and_uptime = next(model.grid.walk(s, rate, consecutive))[2]
    for k, expected in enumerate(reached_and_uptime.T[:7], 1):
        gap, age = model.next_gap(k, age, random, (size,))
        reached = going * np.exp(-rate * time)
        uptime = reached * (-np.expm1(-rate * gap) / rate if rate else gap)
        for draws, value in zip((reached, uptime), expected, strict=True):
            assert draws.mean() == pytest.approx(value, abs=4.5 * draws.std() / size**0.5 + 1e-9)
        time, short = time + gap, (short + 1) * (gap < s)
        going &= short < consecutive


@pytest.mark.parametrize(("shape", "levels_off"), [(1.3, False), (4, True)])
def test_a_heavy_tail_can_outgrow_a_type_2_repair(shape, levels_off):
    # A great mean age is multiplied by q shape / (shape - 1) at each failure.
    assert np.isfinite(Kijima(distribution=LogLogistic(shape=shape, scale=3), type=2, q=0.5).limit) == levels_off


def test_age_makes_no_difference_to_an_exponential():
    model = Kijima(distribution=Exponential(mean=5), type=2, q=1.5)
    assert [*model.mean([1, 50, 2.0**53]), model.limit] == pytest.approx([5] * 4, rel=1e-14)


@pytest.mark.parametrize("base", [Uniform(low=0, high=3), Empirical(values=[1, 2])])
def test_kijima_refuses_a_base_with_a_greatest_age(base):
    with pytest.raises(InputError, match="every age"):
        Kijima(distribution=base, type=1, q=0.5)
