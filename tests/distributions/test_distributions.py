import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import wearout
from tests import oracle
from wearout.processes import DISTRIBUTIONS, Distribution, Empirical, Geometric, Weibull

BLOCKS = [
    {"family": "exponential", "mean": 3},
    {"family": "weibull", "shape": 0.7, "mean": 3},
    {"family": "gamma", "shape": 2.5, "scale": 3},
    {"family": "loglogistic", "shape": 4, "mean": 3},
    {"family": "lognormal", "sigma": 0.8, "median": 3},
    {"family": "pareto", "shape": 3.5, "scale": 2},
    {"family": "uniform", "low": 1, "high": 4},
    {"family": "beta", "a": 2, "b": 0.7, "high": 5},
    {"family": "beta", "a": 3, "b": 2, "low": 1, "high": 5},
]


def built(block):
    return DISTRIBUTIONS[block["family"]](**{key: value for key, value in block.items() if key != "family"})


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block["family"])
@np.errstate(all="ignore")
def test_each_family_is_scipys(block):
    theirs, x, chance = oracle.frozen(block), np.array([0.01, 1.5, 3, 4.5, 30]), np.array([1e-9, 0.2, 0.9])
    for ours in (built(block), Distribution.coerce(theirs)):
        assert ours.cdf(x) == pytest.approx(theirs.cdf(x), rel=1e-11, abs=0)
        assert ours.survival(x) == pytest.approx(theirs.sf(x), rel=1e-11, abs=0)
        assert ours.log_density(x) == pytest.approx(theirs.logpdf(x), rel=1e-11)
        assert ours.quantile(chance, 1 - chance) == pytest.approx(theirs.ppf(chance), rel=1e-9)
        assert (ours.average, ours.variance) == pytest.approx((theirs.mean(), theirs.var()), rel=1e-11)
        assert np.exp(ours.log_moment(-0.3)) == pytest.approx(theirs.expect(lambda y: y**-0.3), rel=1e-7)


@pytest.mark.parametrize("power", [-3000, -7, -1, 0, 12, 60_000])
def test_high_moments_of_a_bounded_rate_keep_their_digits(power):
    uniform, beta = built({"family": "uniform", "low": 0.9, "high": 1}), built(BLOCKS[-1] | {"low": 0.9, "high": 1})
    pieces = [0.9, 0.9001, 0.901, 0.91, 0.99, 0.999, 0.9999, 1]
    width = 1 - mp.mpf(0.9)
    exact_uniform = mp.quad(lambda z: z**power / width, pieces)
    exact_beta = mp.quad(lambda z: z**power * 12 * (z - 0.9) ** 2 * (1 - z) / width**4, pieces)
    with np.errstate(all="ignore"):
        assert uniform.log_moment(np.float64(power)) == pytest.approx(float(mp.log(exact_uniform)), abs=1e-11)
        assert beta.log_moment(np.float64(power)) == pytest.approx(float(mp.log(exact_beta)), abs=1e-10)


def test_listed_values():
    process = Geometric(ratio=2, distribution=Empirical(values=[4, 2, 4, 10]))
    assert (process.mean(2), process.variance(2)) == pytest.approx((2.5, 2.25))
    assert process.survival(2, [0, 1, 2, 2.1, 6]).tolist() == [1, 1, 0.75, 0.25, 0]
    assert np.mean(process.sample(2, 20_000, seed=1) == 2) == pytest.approx(0.5, abs=0.015)
    with pytest.raises(wearout.InputError, match="no density"):
        process.density(1, 4)


def test_any_scipy_distribution_can_be_solved():
    base = stats.invgauss(0.5, scale=100)
    costs = wearout.Costs(replacement=900, repair=100)
    scenario = wearout.Scenario(uptime=Geometric(ratio=1.1, distribution=base), costs=costs, policy=wearout.Threshold())
    found, scale = wearout.solve(scenario), 1.1 ** -np.arange(80)
    weights = np.cumprod([1, *base.sf(found.parameters["s"] / scale[:-1])])
    assert found.certified
    assert found.cost_rate == pytest.approx((800 + 100 * weights.sum()) / (50 * weights @ scale), rel=1e-10)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Weibull(shape=-1, scale=2), "shape: must be a number that is above 0, not -1"),
        (lambda: Weibull(shape=True, scale=2), "shape: must be"),
        (lambda: Weibull(shape=[1, np.nan], scale=2), "not nan"),
        (lambda: Weibull(shape=1, scale=2, mean=3), "either scale or mean"),
        (lambda: Geometric(ratio=1.1, distribution=stats.norm(5)), "never below 0"),
        (lambda: Geometric(ratio=1.1, distribution="weibull"), "must be a distribution"),
    ],
)
def test_bad_arguments_are_refused(build, words):
    with pytest.raises(wearout.InputError, match=words):
        build()


@pytest.mark.parametrize("share", [0, 1e-12, 0.3, 1 - 2**-40, 1])
def test_a_beta_that_is_a_power_keeps_the_digits_of_both_tails(share):
    beta = DISTRIBUTIONS["beta"](a=2.5, b=1, high=4)
    with mp.workdps(40):
        below = mp.mpf(share) ** 2.5
        assert (beta.cdf(4 * share), beta.survival(4 * share)) == pytest.approx((below, 1 - below), rel=1e-12, abs=0)
