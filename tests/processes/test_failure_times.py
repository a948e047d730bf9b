import numpy as np
import pytest
from scipy.special import gammainc

from wearout.distributions.lifetimes import Gamma
from wearout.numerics.interpolation import in_log_steps
from wearout.processes.failure_times import Lattice


def fifth_failure(shape, step, size, rounding):
    masses = gap = np.diff(Lattice(step, size, rounding).rounded(Gamma(shape=shape, scale=1).cdf), prepend=0)
    for _ in range(4):
        masses = np.convolve(masses, gap)[:size]
    return np.cumsum(masses)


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
