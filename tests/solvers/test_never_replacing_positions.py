"""Never replacing, under discounting, where positions differ."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import wearout
from wearout.api.sources import load
from wearout.processes import PowerLaw
from wearout.solvers.never_replacing import never_replacing

GIVEN = {
    "uptime": {"process": "power_law", "shape": 2, "scale": 3, "frailty": 0.4},
    "costs": {"replacement": 500, "repair": 90, "running": {"start": 4, "slope": 5}},
    "discount_rate": 0.1,
}


def test_it_has_a_closed_form_for_a_straight_failure_rate():
    """The mean of 90 * 2 t / 9 + 4 + 5 t over an exponential t with a mean of 10."""
    assert never_replacing(load(GIVEN).scenario).cost_rate[0] == pytest.approx(254, rel=1e-6)


def test_a_cheaper_rival_ends_the_work_and_a_dearer_does_not():
    scenario = load(GIVEN | {"repair_time": 1e-6, "discount_rate": 2}).scenario
    assert np.isnan(never_replacing(scenario, rival=10).cost_rate[0])
    assert never_replacing(scenario, rival=100).cost_rate[0] == pytest.approx(4 + 25 / 2, rel=1e-3)


@pytest.mark.parametrize(("shape", "rate"), [(2, 0.07), (2, 3), (0.4, 0.07), (5, 0.3)])
def test_early_discounted_gaps_agree_with_mpmath(shape, rate):
    def discount(n):
        def density(x):
            return mpmath.exp(n * x - mpmath.exp(x) - rate * 3 * mpmath.exp(x / shape) - mpmath.loggamma(n))

        return mpmath.quad(density, [-80, -40, *range(-20, 7)]) if n else 1

    with mpmath.workdps(20):
        expected = [float((1 - discount(k) / discount(k - 1)) / rate) for k in (1, 2, 9)]
    found = PowerLaw(shape=shape, scale=3).discounted_mean(np.array([1.0, 2, 9]), rate)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("shape", "rate"), [(1, 0.3), (2, 0.1), (2, 20), (0.6, 0.01), (4, 1)])
@pytest.mark.parametrize("k", [300, 5000])
def test_late_discounted_gaps_agree_with_mpmath(shape, rate, k):
    def discount(n):
        def log_density(x):
            return n * x - mpmath.exp(x) - rate * 3 * mpmath.exp(x / shape) - mpmath.loggamma(n)

        peak = max(np.linspace(0, 9, 900), key=log_density)
        top = log_density(peak)
        return mpmath.exp(top) * mpmath.quad(lambda x: mpmath.exp(log_density(x) - top), peak + np.linspace(-1, 1, 21))

    with mpmath.workdps(25):
        expected = float((1 - discount(k) / discount(k - 1)) / rate)
    assert PowerLaw(shape=shape, scale=3).discounted_mean(k, rate) == pytest.approx(expected, rel=1e-7)
    among_many = PowerLaw(shape=shape, scale=3).discounted_mean(np.arange(k - 40.0, 3 * k), rate)[40]
    assert among_many == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("frailty", [2.5, 8])
def test_units_that_hardly_ever_fail_are_not_blamed_on_the_discount_rate(frailty):
    """At the failure rate z, each failure comes after a further discount of d = z / (z + rate)."""
    rate = 0.07

    def cost(share):
        z = stats.gamma.ppf(share, 1 / frailty, scale=frailty)
        d = z / (z + rate)
        return rate * (d + d**2 + 10 * d**3) / (1 - d**3)

    scenario = {
        "uptime": {"process": "power_law", "shape": 1, "scale": 1, "frailty": frailty},
        "costs": {"replacement": 10, "repair": 1},
        "discount_rate": rate,
    }
    found = wearout.solve(scenario | {"policy": {"type": "nth_failure", "n": 3}})
    assert found.cost_rate == pytest.approx(integrate.quad(cost, 0, 1)[0], rel=2e-3)
    for policy in ("nth_failure", "age"):  # Without wear, each failure costs one repair.
        assert wearout.solve(scenario | {"policy": policy}).cost_rate == pytest.approx(1, rel=1e-4)
    with pytest.raises(wearout.InputError, match="divide a yearly rate"):
        wearout.solve(scenario, overrides={"uptime.scale": 1e5})
