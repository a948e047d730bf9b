from itertools import islice

import numpy as np
import pytest
from scipy.special import gammainc

from wearout.distributions.lifetimes import Gamma
from wearout.numerics.convolution import running_sums
from wearout.numerics.interpolation import in_log_steps
from wearout.processes.failure_times import Lattice
from wearout.processes.families.geometric import Geometric, Renewal


def fifth_failure(shape, *lattice):
    return next(islice(Lattice(*lattice).failure_times(Renewal(distribution=Gamma(shape=shape, scale=1))), 4, None))


@pytest.mark.parametrize("shape", [0.3, 2])
def test_rounding_down_and_up_enclose_the_truth(shape):
    truth = gammainc(5 * shape, 0.05 * np.arange(300))
    assert np.all(fifth_failure(shape, 0.05, 300, "up") <= truth + 1e-14)
    assert np.all(fifth_failure(shape, 0.05, 300, "down") >= truth - 1e-14)


@pytest.mark.parametrize("rounding", ["nearest", "split"])
def test_half_the_step_gives_a_quarter_of_the_error(rounding):
    def error(step):
        return np.abs(fifth_failure(3, step, 600, rounding) - gammainc(15, step * (np.arange(600) + 0.5))).max()

    assert error(0.1) / error(0.05) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("ratio", [1, 1.0002, 1.004, 0.9995])
def test_late_failures_keep_their_mean_and_variance(ratio):
    step, means = 0.5, 2 / ratio ** np.arange(400)
    rows = Lattice(step, 2600).failure_times(Geometric(ratio=ratio, distribution=Gamma(shape=2, scale=1)))
    for k, row in enumerate(islice(rows, 400), 1):
        masses, ages = np.diff(row, prepend=0), step * np.arange(2600)
        assert masses @ ages == pytest.approx(means[:k].sum(), rel=2e-5)
        # Splitting a gap between two points adds a sixth of the step's square.
        variance = np.sum(means[:k] ** 2 / 2) + k * step**2 / 6
        assert masses @ (ages - masses @ ages) ** 2 == pytest.approx(variance, rel=2e-3)


@pytest.mark.parametrize("span", [3, 40, 200])
def test_sums_in_blocks_are_those_made_one_by_one(span):
    random = np.random.default_rng(0)
    masses, summands, weights = (random.dirichlet(np.ones(n), rows) for n, rows in ((200, None), (span, 3), (3, 50)))
    found = np.vstack(list(running_sums(masses, summands, weights)))
    for row, summand in zip(found, weights @ summands, strict=True):
        masses = np.convolve(masses, summand)[:200]
        assert row == pytest.approx(masses, abs=1e-15)


@pytest.mark.parametrize("cdf", [lambda x: gammainc(2, x), lambda x: np.minimum(x / 7.3, 1)], ids=["smooth", "kinked"])
def test_a_slow_cdf_is_interpolated_only_where_that_is_safe(cdf):
    lattice = Lattice(0.02, 1000)
    assert lattice.rounded(in_log_steps(cdf)) == pytest.approx(lattice.rounded(cdf), abs=1e-8)


def test_an_interpolated_cdf_works_out_few_values_and_each_once():
    asked, shapes = [], np.array([[0.35], [2]])
    cdf = in_log_steps(lambda x: gammainc(shapes, asked.extend(x) or x))
    for x in (np.linspace(0.001, 5, 5000), np.linspace(0.1, 80, 5000)):
        assert cdf(x) == pytest.approx(gammainc(shapes, x), abs=1e-8)
    assert len(set(asked)) == len(asked) < 200
