from itertools import islice

import numpy as np
import pytest
from scipy.special import gammainc

from wearout.distributions.lifetimes import Gamma
from wearout.processes.failure_times import Lattice
from wearout.processes.families.geometric import Renewal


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
