"""The local search for one rule that serves all positions."""

import numpy as np
import pytest

from wearout.numerics.minima import downhill


@pytest.mark.parametrize("bottom", [0.4, 0.97, 1.04, 2.5])
def test_it_finds_the_bottom_of_a_smooth_dip(bottom):
    assert downhill(lambda x: x / bottom + bottom / x, 1.0, 0.1, 0.01) == pytest.approx(bottom, rel=0.011)


def test_it_stays_at_a_kink_and_short_of_a_wall():
    assert downhill(lambda x: 1 + np.maximum(x - 1, 9 * (1 - x)), 1.0, 0.1, 0.01) == 1
    assert downhill(lambda x: np.where(x < 1.5, 1 / x, np.inf), 1.0, 0.1, 0.01) == pytest.approx(np.exp(0.4))
