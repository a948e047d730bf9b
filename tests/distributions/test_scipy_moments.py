"""A scipy distribution's stated moments are checked against its own tail."""

import math

import numpy as np
import pytest
from scipy import stats

import wearout
from wearout.processes import Distribution, Renewal


@pytest.mark.parametrize("frozen", [stats.invweibull(0.4), stats.invweibull(0.9), stats.levy(), stats.lomax(1)])
def test_an_infinite_mean_is_refused(frozen):
    with pytest.raises(wearout.InputError, match="infinite"):
        wearout.Scenario(uptime=Renewal(distribution=frozen), costs=wearout.Costs(replacement=5, repair=1))


@pytest.mark.parametrize(
    ("frozen", "mean"),
    [
        (stats.invweibull(1.2), math.gamma(1 - 1 / 1.2)),
        (stats.invweibull(3, scale=100), 100 * math.gamma(2 / 3)),
        (stats.lomax(1.1), 10),
        (stats.lognorm(2.5, loc=5), 5 + math.exp(2.5**2 / 2)),
        (stats.gamma(0.2, loc=1), 1.2),
        (stats.triang(0.25, scale=12), 5),
    ],
)
def test_a_right_mean_stands(frozen, mean):
    assert Distribution.coerce(frozen).average == pytest.approx(mean, rel=1e-12)


def test_an_infinite_variance_beside_a_finite_mean():
    assert Distribution.coerce(stats.invweibull(1.5)).variance == np.inf


def test_a_wrong_formula_gives_way_to_the_survival_function():
    class Mistaken(type(stats.rayleigh)):
        def _stats(self):
            return 3.0, 1.0, None, None

    assert Distribution.coerce(Mistaken(a=0, name="mistaken")()).average == pytest.approx(math.sqrt(math.pi / 2), 1e-10)
