"""A growth that goes on in a straight line."""

import numpy as np
import pytest
from scipy import integrate, stats

import wearout
from wearout import Curve

PRICE = {"start": 100, "growth": 0.4, "until": 5}


def price(age, growth=0.4):
    return 100 * np.exp(growth * min(age, 5)) * (1 + max(growth, 0) * max(age - 5, 0))


@pytest.mark.parametrize("growth", [0.4, -0.4])
@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("age", [3, 12])
@np.errstate(invalid="ignore")
def test_its_values_and_their_integral(growth, rate, age):
    curve = Curve(**PRICE | {"growth": growth})
    total = integrate.quad(lambda t: np.exp(-rate * t) * (price(t, growth) - 100), 0, age, points=[min(age, 5)])[0]
    assert (curve.at(age), curve.total_change(age, rate)) == pytest.approx((price(age, growth), total))
    slopes = [(price(t + 1e-7, growth) - price(t, growth)) / 1e-7 for t in np.linspace(1, age, 30)]
    assert curve.slopes_between(1, age) == pytest.approx((min(slopes), max(slopes)), rel=1e-5)


@pytest.mark.parametrize(
    "uptime",
    [
        {"process": "power_law", "shape": 1, "scale": 2},
        {"process": "renewal", "distribution": {"family": "exponential", "mean": 2}},
    ],
)
def test_a_count_has_a_cost_where_endless_growth_would_have_an_infinite_one(uptime):
    """The age at failure k has a gamma distribution, and E exp(0.6 age) is infinite."""
    costs = {"replacement": 9000, "repair": PRICE | {"growth": 0.6}}
    found = wearout.solve({"uptime": uptime, "costs": costs, "policy": {"type": "nth_failure", "n": 5}})
    repairs = sum(stats.gamma(k, scale=2).expect(lambda t: price(t, 0.6)) for k in range(1, 5))
    assert found.cost_rate == pytest.approx((9000 + repairs) / 10, rel=1e-3)


def test_compare_leaves_thresholds_out_where_a_unit_fails_hundreds_of_times():
    uptime = {"process": "power_law", "shape": 1, "scale": 0.01}
    found = wearout.compare({"uptime": uptime, "costs": {"replacement": 1e5, "repair": PRICE}})
    assert [one.name for one in found.policies if "not tried" in one.note] == ["threshold", "short_runs"]


def test_a_report_names_the_age_at_which_it_goes_straight(tmp_path):
    uptime = {"process": "power_law", "shape": 1, "scale": 2}
    scenario = {"uptime": uptime, "costs": {"replacement": 9000, "repair": PRICE}}
    assert "goes straight" in wearout.report(scenario, tmp_path / "report.html").read_text(encoding="utf-8")
