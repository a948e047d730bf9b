"""Planned ages at the edges: far beyond the gaps, near 0, and without wear."""

import numpy as np
import pytest
from scipy.special import gamma, gammainc

import wearout
from tests.solvers.test_age import COSTS, geometric, scenario, solved, weibull
from wearout import InputError
from wearout.outputs.diagnostic_text import worded
from wearout.policies import Age, Costs, Scenario
from wearout.processes.families.minimal_repair import LogLinear
from wearout.solvers import optimise
from wearout.solvers.batches import optimise_rows


def kijima(kind, q, shape):
    return {"process": "kijima", "type": kind, "q": q, "distribution": weibull(shape)}


def lived(kind, q, shape, age, n, rate):
    """The cost rate of Weibull units lived through one by one, and its standard error."""
    random, size = np.random.default_rng(2), 2_000_000 // n
    (running, virtual, cost), going = np.zeros((3, size)), np.ones(size, bool)
    for k in range(1, n + 1):
        gap = 100 * ((virtual / 100) ** shape + random.exponential(size=size)) ** (1 / shape) - virtual
        virtual = virtual + q * gap if kind == 1 else q * (virtual + gap)
        running = np.minimum(running + gap, age)
        cost += going * np.exp(-rate * running) * np.where(running == age, 4, 10 if k == n else 1)
        going &= running < age
    time = -np.expm1(-rate * running) / rate if rate else running
    mean = cost.sum() / time.sum()
    return mean, np.std(cost - mean * time) / time.mean() / np.sqrt(size)


@pytest.mark.parametrize("rate", [0, 1e-3])
@pytest.mark.parametrize(
    ("kind", "q", "shape", "age", "n"),
    [
        (1, 0.7, 2, 3e6, 7),
        (1, 0.7, 2, 1e30, 7),
        (1, 0.4, 3.5, 700, 150),
        (1, 0.02, 8, 4000, 50),
        (1, 0.5, 0.5, 1e6, 10),
        (1, 0.1, 0.35, 3e4, 20),
        (2, 0.6, 2, 1e7, 5),
    ],
)
def test_kijima_bounds_hold_at_any_age(kind, q, shape, age, n, rate):
    found, (mean, error) = (
        solved(kijima(kind, q, shape), n, age, discount_rate=rate),
        lived(kind, q, shape, age, n, rate),
    )
    assert found.lower[0] - 4 * error < mean < found.upper[0] + 4 * error
    assert found.upper[0] - found.lower[0] < 0.03 * mean


@pytest.mark.parametrize("age", [1e5, 1e9, 1e40])
def test_an_age_that_is_never_reached_costs_what_counting_does(age):
    fade = np.cumprod(1 / (1 + 0.1 / 1.1 ** np.arange(4))) ** 2
    exact = 1e-3 * (fade[:3].sum() + 10 * fade[3]) / (1 - fade[3])
    found = solved(geometric({"family": "gamma", "shape": 2, "scale": 100}, 1.1), 4, age, discount_rate=1e-3)
    assert found.lower[0] <= exact <= found.upper[0] < 1.003 * found.lower[0]


@pytest.mark.parametrize("age", [6025, 6075])
def test_runs_that_hardly_scatter_stay_in_step(age):
    found = solved(geometric({"family": "gamma", "shape": 2500, "scale": 0.04}), age=age)
    exact = (4 + gammainc(2500 * np.arange(1, 99), age / 0.04).sum()) / age
    assert found.lower[0] <= exact <= found.upper[0]
    assert found.cost_rate[0] == pytest.approx(exact, rel=2e-4)


def test_no_far_age_meets_an_availability_that_is_out_of_reach():
    rest = {"repair_time": 1, "replacement_time": 7, "constraints": {"min_availability": 0.97}}
    found = solved(kijima(1, 0.7, 2), 7, **rest)
    running = 16 / lived(1, 0.7, 2, np.inf, 7, 0)[0]
    assert found.outcome[0] == "infeasible"
    assert found.availability[0] == pytest.approx(running / (running + 13), abs=2e-4)


STANDING = {"costs": {"replacement": 3000, "repair": 2500}, "replacement_time": 30}


@pytest.mark.parametrize("rate", [0, 1e-4])
@pytest.mark.parametrize(
    ("uptime", "n"),
    [
        ({"process": "log_linear", "a": 20, "b": 400}, None),
        ({"process": "power_law", "shape": 1.1, "scale": 15}, None),
        ({"process": "power_law", "shape": 1.1, "scale": 15}, 50),
        (geometric(weibull(1.1, 15), 1.05), 50),
    ],
)
def test_a_rule_that_hardly_runs_is_refused(uptime, n, rate):
    with pytest.raises(InputError, match=r"costs\.reward_per_time.*hardly"):
        solved(uptime, n, discount_rate=rate, **STANDING)


def test_a_minimum_availability_keeps_the_machine_running():
    found = solved({"process": "log_linear", "a": 20, "b": 400}, constraints={"min_availability": 0.5}, **STANDING)
    assert found.parameters["age"][0] == pytest.approx(30, rel=1e-6)


def test_a_batch_marks_only_the_points_that_stand_still():
    def build(columns):
        runs, costs = LogLinear(a=columns.get("a", 1), b=400), Costs(replacement=3000, repair=2500)
        return Scenario(uptime=runs, costs=costs, replacement_time=30, policy=Age())

    found = optimise_rows(build, {"a": np.array([1, 15, 15.99, 20])})
    assert list(found.outcome) == ["optimal", "optimal", "invalid", "invalid"]
    assert ["reward_per_time" in worded(diagnostics) for diagnostics in found.diagnostics] == [False, True, True, True]


@pytest.mark.parametrize("rate", [0, 1e-3])
@pytest.mark.parametrize(
    ("distribution", "planned"),
    [
        (weibull(3), 1),
        (weibull(0.7), 0.01),
        ({"family": "exponential", "mean": 100}, 0.01),
        ({"family": "lognormal", "sigma": 0.5, "mean": 100}, 4),
    ],
)
def test_without_wear_theory_rules_out_every_age(distribution, planned, rate):
    rest = {"costs": COSTS | {"planned_replacement": planned}, "discount_rate": rate}
    found = solved(geometric(distribution), **rest)
    assert (found.outcome[0], found.certified[0]) == ("never_replace", True)
    for age in (10, 60, 150, 900):
        assert solved(geometric(distribution), age=age, **rest).upper[0] > found.cost_rate[0]


@pytest.mark.parametrize(("planned", "outcome"), [(0.1, "optimal"), (0.35, "optimal"), (0.6, "never_replace")])
def test_without_wear_an_age_pays_only_if_far_cheaper_than_a_repair(planned, outcome):
    ages = np.linspace(0.05, 60, 6000)
    rates = (planned + gammainc(4 * np.arange(1, 60)[:, None], ages).sum(axis=0)) / ages
    found = solved(
        geometric({"family": "gamma", "shape": 4, "scale": 1}), costs=COSTS | {"planned_replacement": planned}
    )
    assert (found.outcome[0], found.cost_rate[0]) == (outcome, pytest.approx(min(rates.min(), 1 / 4), rel=3e-3))


def test_a_quick_replacement_can_pay_by_its_time_alone():
    rest = {"costs": {"replacement": 1, "repair": 1, "reward_per_time": 1}, "repair_time": 30, "replacement_time": 1}
    found = optimise(scenario(geometric(weibull(3)), **rest))
    assert found.outcome[0] == "optimal"
    assert found.cost_rate[0] + 1 < 31 / (100 * gamma(4 / 3) + 30) / 2


def test_listed_gaps_keep_their_mean_over_hundreds_of_failures():
    values, age = np.array([894, 436, 676]), 19100
    runs = {"process": "floor_geometric", "factor": 0.64, "floor": 41.5}
    runs["distribution"] = {"family": "empirical", "values": values.tolist()}
    scenario = {"uptime": runs, "repair_time": 44, "costs": {"replacement": 9000, "repair": 300}}
    found = wearout.solve(scenario | {"policy": {"type": "age", "age": age}})
    gaps = 41.5 + np.random.default_rng(0).choice(values, (4000, 500)) * 0.64 ** np.arange(500)
    repairs = (gaps.cumsum(axis=1) < age).sum(axis=1).mean()
    assert found.availability == pytest.approx(age / (age + 44 * repairs), rel=1e-3)
    assert found.cost_rate == pytest.approx((9000 + 300 * repairs) / (age + 44 * repairs), rel=1e-3)


def test_a_least_availability_gives_an_age_where_standing_still_is_free():
    scenario = {"uptime": {"process": "log_linear", "a": 20, "b": 400}, "replacement_time": 30, "policy": "age"}
    scenario |= {"costs": {"replacement": 3000, "repair": 2500}, "constraints": {"min_availability": 0.5}}
    found = wearout.solve(scenario)
    assert found.to_dict()["parameters"]["age"] == pytest.approx(30, rel=1e-4)
    assert "Replace after 30" in str(found)
    assert wearout.simulate(scenario, cycles=200).availability == pytest.approx(0.5, rel=1e-4)


def test_an_availability_that_only_late_ages_meet():
    """The cost rises with the age, so the first that is allowed is the best."""
    runs = {"process": "alpha_series", "exponent": -1, "distribution": {"family": "constant", "value": 10}}
    costs = {"replacement": 1, "running": {"start": 0, "slope": 1}, "repair": 0}
    found = solved(runs, costs=costs, repair_time=1, replacement_time=30, constraints={"min_availability": 0.95})
    # Twelve failures have come by then, at 10, 30, ..., 780.
    assert found.parameters["age"][0] == pytest.approx(19 * (30 + 12), rel=1e-4)
