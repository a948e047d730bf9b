"""The one scan, on functions whose lowest point is known."""

import numpy as np
import pytest

from wearout.solvers.scan import BY_FORMULA, BY_SAMPLE, RuleCosts, Scan, ladder


def best(function, precision=BY_FORMULA, **more):
    costs = RuleCosts(lambda x, _: function(x[:, None]), precision, 4, 1.0, **more)
    with np.errstate(all="ignore"):
        return Scan(costs, ladder(0.5, 4)).best


@pytest.mark.parametrize("bottom", [1e-5, 0.7, 1.03, 4e4])
@pytest.mark.parametrize("precision", [BY_FORMULA, BY_SAMPLE])
def test_a_smooth_dip_is_found_far_beyond_the_ladder(bottom, precision):
    assert best(lambda x: x / bottom + bottom / x, precision).value == pytest.approx(bottom, rel=precision)


@pytest.mark.parametrize("beyond", [lambda x: 9 * x - 10, lambda x: 2 + 0 * x, lambda x: np.inf + x])
def test_a_kink_a_jump_and_a_constraint_are_closed_in_on(beyond):
    assert best(lambda x: np.where(x <= 1.25, 2.5 - x, beyond(x))).value == pytest.approx(1.25, rel=1e-5)


def test_each_count_has_a_dip_of_its_own():
    n = np.arange(1, 40)
    found = best(lambda x: np.hstack([x + np.nan, (30 + n) / (n * x) + x * (1 + n / 9)]))
    exact = 2 * np.sqrt((30 + n) / n * (1 + n / 9))
    assert (found.steps, found.rate) == (n[exact.argmin()], pytest.approx(exact.min(), rel=1e-11))


def test_whole_values_and_an_end_of_the_range():
    assert best(lambda x: x / 137.2 + 137.2 / x, whole=True, limits=(0, 1e3)).value == 137
    found = best(lambda x: 1 / x, limits=(0, 50))
    assert (found.value, found.at_high_end) == (50, True)
