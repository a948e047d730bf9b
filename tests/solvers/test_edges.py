"""Limits, extremes and ties, each against a closed form."""

import math

import mpmath as mp
import numpy as np
import pytest

import wearout
from tests import oracle
from tests.cases import reference

EXPONENTIAL = {"family": "exponential", "mean": 40}


def geometric(ratio, distribution=EXPONENTIAL):
    return {"process": "geometric", "ratio": ratio, "distribution": distribution}


def solved(uptime, policy="nth_failure", repair_time=0, **costs):
    return wearout.solve({"uptime": uptime, "repair_time": repair_time, "costs": costs, "policy": policy})


def test_an_optimum_after_200_000_failures_is_proved():
    ratio = 1 + 1e-9
    found = solved(geometric(ratio), replacement=20, repair=1)

    def rate(n):
        return (19 + n) * (1 - 1 / mp.mpf(ratio)) / (40 * (1 - mp.mpf(ratio) ** -n))

    best = mp.findroot(lambda n: mp.diff(rate, n) * 1e16, (1.9e5, 2e5))
    assert found.certified
    assert found.parameters["n"] == pytest.approx(float(best), abs=20)
    assert found.bounds[0] <= rate(best) <= rate(found.parameters["n"]) <= found.bounds[1]


def test_an_optimum_too_late_to_prove_is_found_and_marked():
    found = solved(geometric(1 + 2**-49), replacement=20, repair=1)
    assert (found.outcome, found.certified) == ("optimal", False)
    assert found.parameters["n"] == pytest.approx((2 * 19 * 2**49) ** 0.5, rel=0.01)
    assert "not proved" in found.warnings[0]


@pytest.mark.parametrize("policy", ["nth_failure", "threshold"])
@pytest.mark.parametrize(
    ("runs", "repairs", "costs", "limit"),
    [
        (0.9, 0.95, {"repair_per_time": 10, "reward_per_time": 50}, -50),  # Runs outgrow repairs.
        (0.95, 0.95, {"repair_per_time": 10}, 10 * 0.95 / 1.95),  # Both grow alike.
        (1, 1.1, {"repair": 8, "repair_per_time": 10}, 8 / 40),  # Repairs get quicker.
        (1.1, 1, {"repair": 8, "repair_per_time": 10}, 10 + 8 / 40),  # Under repair all the time.
    ],
)
def test_never_replacing_costs_its_limit(policy, runs, repairs, costs, limit):
    found = solved(geometric(runs), policy, geometric(repairs), replacement=1e5, **costs)
    assert (found.outcome, found.certified) == ("never_replace", True)
    assert found.cost_rate == pytest.approx(limit, rel=1e-10)


def test_repairs_that_outgrow_growing_runs_give_a_finite_optimum():
    scenario = {"uptime": geometric(0.95), "repair_time": geometric(0.8), "costs": {"replacement": 500}}
    scenario["costs"]["repair_per_time"] = 10
    cost, time = oracle.float_steps(scenario, 1000)
    found = wearout.solve(scenario)
    assert found.certified
    assert found.parameters["n"] == np.argmin(np.cumsum(cost) / np.cumsum(time)) + 1


def test_free_repairs_are_called_out():
    found = solved(geometric(1.25), replacement=1000)
    assert (found.outcome, found.certified) == ("never_replace", True)
    assert found.cost_rate == pytest.approx(1000 / (40 * 5), rel=1e-9)
    assert "give repairs a cost" in found.warnings[0]


def test_a_tie_goes_to_never_replacing():
    assert solved(geometric(1), replacement=100, repair=100).outcome == "never_replace"


def test_a_threshold_says_when_it_means_every_failure():
    found = wearout.solve(reference("cheap-replacement", policy="threshold"))
    assert (found.outcome, found.certified) == ("optimal", True)
    assert found.cost_rate == pytest.approx(1.2412170838050638, rel=1e-12)
    assert "every failure" in found.warnings[0]


def test_a_tiny_threshold_without_wear_has_its_closed_form():
    found = solved(geometric(1), {"type": "threshold", "s": 1e-9}, replacement=1e12, repair=1)
    runs = 1 / -np.expm1(-1e-9 / 40)
    assert found.certified
    assert found.cost_rate == pytest.approx((1e12 + runs - 1) / (40 * runs), rel=1e-10)


def test_a_run_of_exactly_s_is_not_shorter_than_s():
    halving = geometric(2, {"family": "constant", "value": 80})
    assert solved(halving, {"type": "threshold", "s": 10}, replacement=9, repair=1).repairs_per_cycle == 4


def test_with_constant_runs_the_best_threshold_is_the_best_count_and_lies_clear_of_the_jumps():
    uptime = geometric(1.2, {"family": "constant", "value": 100})
    counted, found = (solved(uptime, policy, replacement=900, repair=100) for policy in ("nth_failure", "threshold"))
    last = 100 / 1.2 ** (counted.parameters["n"] - 1)
    assert found.certified
    assert found.cost_rate == pytest.approx(counted.cost_rate, rel=1e-12)
    assert 1.01 * last < found.parameters["s"] < 1.19 * last


def test_a_cycle_that_may_never_end_costs_the_limit():
    found = solved(geometric(0.8), {"type": "threshold", "s": 5}, replacement=100, repair=1, reward_per_time=3)
    assert (found.cost_rate, found.certified) == (-3, True)
    assert "never be replaced" in found.warnings[0]
    assert "even if hardly any unit lasts so long" in found.warnings[0]


def test_nothing_overflows_at_a_late_failure():
    found = wearout.solve(reference("asadi-wu-rate-randomized", policy={"type": "nth_failure", "n": 50_000}))
    assert found.cost_rate == pytest.approx(10, rel=1e-12)


def test_an_infinite_mean_is_refused():
    with pytest.raises(wearout.InputError, match="mean is infinite"):
        solved(geometric(1.1, {"family": "pareto", "shape": 0.9, "scale": 1}), replacement=5)


def test_random_rates_with_a_threshold_match_a_double_integral():
    """With Z of density 2z and exponential Y, P(X_k >= s) is an exponential integral."""
    scenario = reference("asadi-wu-rate-randomized", policy="threshold")
    found = wearout.solve(scenario)
    unit = found.parameters["s"] / 40
    chances = [mp.exp(-unit)] + [2 * mp.expint(1 + mp.mpf(2) / m, unit) / m for m in range(1, 60)]
    k = np.array([mp.mpf(j) for j in range(1, 62)])
    cost, time = oracle.steps(scenario, 80 / (k + 1), 15 * (2**k - 1) / k)
    weights = np.cumprod([mp.mpf(1), *chances])
    assert found.certified
    assert found.bounds[0] <= mp.fdot(weights, cost) / mp.fdot(weights, time) <= found.bounds[1]


@pytest.mark.parametrize("keys", [{"discount_rate": 0.03}, {"policy": {"type": "age", "age": 40}}])
def test_clocks_refuse_negative_gaps(keys):
    uptime = {"process": "offset_geometric", "offset": 38, "factor": 1.02, "distribution": EXPONENTIAL}
    with pytest.raises(wearout.InputError, match="negative gaps"):
        wearout.solve({"uptime": uptime, "costs": {"replacement": 9}} | keys)


def test_a_lognormal_keeps_the_mean_that_it_was_given():
    found = solved(geometric(1, {"family": "lognormal", "sigma": 1e8, "mean": 40}), replacement=9, repair=1)
    assert found.cost_rate == pytest.approx(1 / 40, rel=1e-12)


@pytest.mark.parametrize("rate", [1e-4, 1e-3])
@pytest.mark.parametrize("shape", [0.9, 1, 1.1])
def test_a_count_that_discounting_ties_with_never_replacing_is_never(shape, rate):
    """The rate times the present value of a power law's failures is r Gamma(1 + shape) / (r scale)^shape."""
    runs, costs = {"process": "power_law", "shape": shape, "scale": 1000}, {"replacement": 11_000, "repair": 1000}
    found = wearout.solve({"uptime": runs, "costs": costs | {"running": 2}, "discount_rate": rate})
    assert found.outcome == "never_replace"
    assert found.cost_rate == pytest.approx(2 + 1000 * rate * math.gamma(1 + shape) / (1000 * rate) ** shape, rel=1e-8)
