"""A unit past the best count is judged by its own next runs."""

import numpy as np
import pytest

import wearout


def rebuilt(done, multiplier=0.9, **more):
    """Runs shrink by 26%, and the 7th is nearly like new again."""
    segments = [{"start": 1, "ratio": 1.35, "multiplier": 1}, {"start": 7, "ratio": 1.35, "multiplier": multiplier}]
    uptime = {
        "process": "threshold_geometric",
        "segments": segments,
        "distribution": {"family": "exponential", "mean": 200},
    }
    costs = {"replacement": 10000, "repair": 4000}
    return {"uptime": uptime, "repair_time": 2, "replacement_time": 10, "costs": costs, "failures_so_far": done, **more}


def means(multiplier):
    k = np.arange(1, 60)
    return np.where(k < 7, 200 / 1.35 ** (k - 1.0), multiplier * 200 / 1.35 ** (k - 7.0))


@pytest.mark.parametrize("multiplier", [0.4, 0.6, 0.9])
@pytest.mark.parametrize("done", range(3, 12))
def test_the_repairs_left_are_those_of_a_brute_force(done, multiplier):
    solution = wearout.solve(rebuilt(done, multiplier))
    gains = np.cumsum([0, *(solution.cost_rate * (means(multiplier)[done:] + 2) - 4000)])
    unit, best = solution.in_service, int(gains.argmax())
    assert solution.parameters["n"] == 3
    assert (unit.action, unit.repairs_left) == ("continue" if best else "replace_now", best)
    assert unit.running_time_left == pytest.approx(means(multiplier)[done : done + best].sum())


def test_the_words():
    assert "Repair this one and 1 more" in " ".join(str(wearout.solve(rebuilt(6))).split())
    assert "Replace it now" in str(wearout.solve(rebuilt(9)))


@pytest.mark.parametrize("rate", [1e-4, 3e-4])
@pytest.mark.parametrize("done", [5, 6, 7, 8, 9])
def test_under_discounting_by_present_values(rate, done):
    solution = wearout.solve(rebuilt(done, discount_rate=rate))
    anew = 10000 + np.exp(-10 * rate) * solution.cost_rate / rate
    discounts = np.cumprod([1, *(np.exp(-2 * rate) / (1 + rate * means(0.9)[done:]))])
    values = 4000 * (np.cumsum(discounts) - discounts) + discounts * anew
    assert solution.parameters["n"] <= done
    assert solution.in_service.repairs_left == values.argmin()


def test_further_runs_must_meet_the_availability():
    slow = {"repair_time": 12, "replacement_time": 0, "costs": {"replacement": 10000, "repair": 3000}}
    assert wearout.solve(rebuilt(6) | slow).in_service.action == "continue"
    assert wearout.solve(rebuilt(6, constraints={"min_availability": 0.95}) | slow).in_service.action == "replace_now"
