"""Units whose failure rates differ by a factor, against quadrature over that factor."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearout
from wearout.policies import Costs, NthFailure, Scenario
from wearout.processes import Geometric, Weibull

BASE = {"family": "weibull", "shape": 2, "scale": 100}
RUNS = {"process": "geometric", "ratio": 1.1, "distribution": BASE, "frailty": 0.4}
COSTS = {"replacement": 1000, "repair": 150}
N = np.arange(1, 60)
TIMES = 100 * special.gamma(1.5) * np.cumsum(1.1 ** (1.0 - N))


def mean_over_frailty(function):
    return integrate.quad_vec(lambda z: function(z) * stats.gamma(2.5, 0, 0.4).pdf(z), 0, 40, epsrel=1e-10)[0]


@pytest.mark.parametrize(("repair", "certified"), [(0, True), (30, False)])
def test_the_cost_is_the_mean_over_positions(repair, certified):
    costs = mean_over_frailty(lambda z: (850 + 150 * N + 10 * repair * (N - 1)) / (TIMES / z**0.5 + repair * (N - 1)))
    scenario = {"uptime": RUNS, "repair_time": repair, "costs": COSTS | {"repair_per_time": 10 * bool(repair)}}
    solution = wearout.solve(scenario)
    assert (solution.parameters["n"], solution.cost_rate) == (N[costs.argmin()], pytest.approx(costs.min(), rel=1e-6))
    assert solution.bounds[0] <= costs.min() * (1 + 1e-6)
    assert solution.certified == certified


def test_fresh_draws_average_the_cycle_instead():
    costs = (850 + 150 * N) / (TIMES * mean_over_frailty(lambda z: z**-0.5))
    solution = wearout.solve({"uptime": RUNS | {"differences": "unit"}, "costs": COSTS})
    assert solution.cost_rate == pytest.approx(costs.min(), rel=1e-5)


def test_a_planned_age_under_minimal_repair_depends_only_on_the_mean_rate():
    classes = [{"share": 0.75, "rate_factor": 1}, {"share": 0.25, "rate_factor": 5}]
    runs = {"process": "power_law", "shape": 2, "scale": 100, "frailty": 0.7, "classes": classes}
    solution = wearout.solve({"uptime": runs, "costs": COSTS, "policy": "age"})
    assert solution.parameters["age"] == pytest.approx(100 * (1000 / 150 / 2) ** 0.5, rel=1e-4)


def test_a_threshold_is_costed_for_each_position():
    def cost(z):
        reach = np.cumprod(np.append(1, np.exp(-z * (20 * 1.1 ** (N[:-1] - 1) / 100) ** 2)))
        return (850 + 150 * reach.sum()) / (reach @ np.diff(TIMES, prepend=0) / z**0.5)

    solution = wearout.solve({"uptime": RUNS, "costs": COSTS, "policy": {"type": "threshold", "s": 20}})
    assert solution.cost_rate == pytest.approx(mean_over_frailty(cost), rel=1e-4)


def test_the_simulation_agrees_and_its_cycles_scatter_between_positions_too():
    result = wearout.simulate({"uptime": RUNS, "costs": COSTS, "policy": {"type": "nth_failure", "n": 5}})
    within = 100**2 * (1 - np.pi / 4) * np.sum(1.1 ** (-2.0 * np.arange(5)))
    # A position has cycles in proportion to the root of its factor.
    first, second = (mean_over_frailty(lambda z, k=k: z ** (0.5 - k / 2)) / mean_over_frailty(np.sqrt) for k in (1, 2))
    assert result.agrees
    assert result.cycle_length.mean == pytest.approx(TIMES[4] * first, rel=0.01)
    assert result.cycle_length.sd == pytest.approx(
        ((within + TIMES[4] ** 2) * second - (TIMES[4] * first) ** 2) ** 0.5, rel=0.03
    )


def test_the_count_under_minimal_repair_is_negative_binomial():
    runs = {"process": "power_law", "shape": 2, "scale": 100, "frailty": 0.5}
    found = wearout.forecast({"uptime": runs, "costs": COSTS}, 300)
    law = stats.nbinom(2, 2 / 11)
    assert found.expected_failures == pytest.approx(9, rel=1e-6)
    assert list(found.interval) == law.ppf([0.05, 0.95]).tolist()


def test_a_frailty_needs_a_base_that_can_take_it():
    runs = RUNS | {"distribution": {"family": "lognormal", "sigma": 1, "median": 100}}
    with pytest.raises(wearout.InputError, match="weibull or exponential"):
        wearout.solve({"uptime": runs, "costs": COSTS})


def test_counts_that_share_a_walk_keep_their_own_prices():
    counts = np.array([7.0, 3, 7, 40, 3])
    runs = Geometric(ratio=1.1, distribution=Weibull(shape=2, scale=100))
    scenario = Scenario(uptime=runs, costs=Costs(replacement=1000, repair=counts), policy=NthFailure(n=counts))
    expected = (1000 + counts * (counts - 1)) / TIMES[counts.astype(int) - 1]
    assert wearout.solve(scenario).cost_rate == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("frailty", np.linspace(0.1, 1, 10))
def test_positions_that_never_stand_are_always_available(frailty):
    uptime = {"process": "power_law", "shape": 2, "scale": 3, "frailty": frailty}
    scenario = {
        "uptime": uptime,
        "costs": {"replacement": 10, "repair": 1},
        "policy": {"type": "age", "age": 9, "n": 8},
    }
    assert wearout.solve(scenario).availability == 1
