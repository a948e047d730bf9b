from fractions import Fraction
from itertools import accumulate, product

import mpmath
import numpy as np
import pytest
from scipy.special import gammainc

from tests.cases import REFERENCE
from wearout import InputError
from wearout.distributions.lifetimes import Weibull
from wearout.inputs import read_scenario
from wearout.outputs.diagnostic_text import worded
from wearout.policies import Age, Costs, Scenario
from wearout.processes.families.geometric import Renewal
from wearout.solvers import cost_curve, near_optimal, optimise

COSTS = {"replacement": 10, "planned_replacement": 4, "repair": 1}
POWER_LAW = {"process": "power_law", "shape": 2.5, "scale": 100}


def weibull(shape, scale=100):
    return {"family": "weibull", "shape": shape, "scale": scale}


def geometric(distribution, ratio=1.0):
    return {"process": "geometric", "ratio": ratio, "distribution": distribution}


def kijima(kind, q):
    return {"process": "kijima", "type": kind, "q": q, "distribution": weibull(2.5)}


def scenario(uptime, n=None, age="auto", costs=COSTS, **rest):
    policy = {"type": "age", "age": age} | ({"n": n} if n else {})
    return read_scenario({"uptime": uptime, "costs": costs, "policy": policy, **rest}).scenario


def solved(*given, **named):
    return optimise(scenario(*given, **named))


@pytest.mark.parametrize("name", [name for name in REFERENCE if name.startswith(("age-", "minimal-repair"))])
def test_reference(name):
    found, expected = optimise(read_scenario(REFERENCE[name]["scenario"]).scenario), REFERENCE[name]["expected"]
    assert (found.outcome[0], found.certified[0]) == (expected["outcome"], True)
    assert found.cost_rate[0] == pytest.approx(expected["cost_rate"], rel=1e-8)
    assert found.parameters["age"][0] == pytest.approx(expected.get("age", np.nan), rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(
    ("shape", "planned"), [(2.5, 0.2), (1.05, 0.2), (1.001, 1e-4), (4, 0.99), (8, 0.995), (40, 1e-9)]
)
def test_first_order_condition_at_every_time_scale(shape, planned):
    def excess(log_age):
        age, k = mpmath.exp(log_age), mpmath.mpf(shape)
        return age ** (k - 1) * mpmath.gammainc(1 / k, 0, age**k) + mpmath.expm1(-(age**k)) - planned / (1 - planned)

    with mpmath.workdps(30):
        age = float(mpmath.exp(mpmath.findroot(excess, (-5, 5), solver="bisect", tol=1e-22, verify=False)))
    scales, costs = np.geomspace(1e-6, 1e9, 6), Costs(replacement=1, planned_replacement=planned)
    runs = Renewal(distribution=Weibull(shape=shape, scale=scales))
    found = optimise(Scenario(uptime=runs, costs=costs, policy=Age(n=1)))
    assert found.parameters["age"] == pytest.approx(age * scales, rel=1e-8)
    assert ("negligible" in worded(found.diagnostics[0])) == (age > 1.5)


@pytest.mark.parametrize(("shape", "planned"), [(1.001, 4), (0.7, 4), (3, 10), (3, 12), (1, 0)])
def test_no_age_helps(shape, planned):
    found = solved(geometric(weibull(shape)), 1, costs=COSTS | {"planned_replacement": planned})
    assert found.outcome[0] == "run_to_failure"
    assert found.cost_rate[0] == pytest.approx(0.1 / float(mpmath.gamma(1 + 1 / shape)), rel=1e-10)


@pytest.mark.parametrize("n", [1, 3])
def test_a_free_planned_replacement_has_no_best_age(n):
    with pytest.raises(InputError, match="no best age"):
        solved(geometric(weibull(2), 1.1), n, costs=COSTS | {"planned_replacement": 0})


def test_an_age_that_no_unit_reaches_is_only_mentioned():
    found = solved(geometric(weibull(1.05)), 1)
    age = 100 * (10 / 6 / 1.05 / float(mpmath.gamma(1 + 1 / 1.05))) ** 20
    assert found.outcome[0] == "run_to_failure"
    assert f"{age:.7g}" in worded(found.diagnostics[0])


def test_the_highest_availability_may_need_the_age_zero():
    found = solved({"process": "log_linear", "a": 2, "b": 100}, repair_time=5, constraints={"min_availability": 0.95})
    assert (found.outcome[0], found.availability[0]) == ("infeasible", pytest.approx(1 / 1.1))


def test_shrinking_runs_need_a_limit():
    with pytest.raises(InputError, match="n: auto"):
        solved(geometric(weibull(2), 1.05), age=50)


def test_without_wear_repairs_go_on():
    found = solved(geometric(weibull(2)))
    assert (found.outcome[0], found.cost_rate[0]) == ("never_replace", pytest.approx(0.02 / np.sqrt(np.pi)))


def test_the_bounds_hold_the_best_age_of_constant_runs():
    found, k = solved(geometric({"family": "constant", "value": 100}, 1.05), 15), np.arange(15)
    assert found.lower[0] <= np.min((4 + k) / np.cumsum(100 / 1.05**k)) <= found.upper[0] < 1.01 * found.lower[0]


def test_the_best_age_sits_at_an_atom():
    found = solved(geometric({"family": "empirical", "values": [20, 90, 100, 130]}), 1)
    assert found.parameters["age"][0] == pytest.approx(90)
    assert found.cost_rate[0] == pytest.approx((10 + 3 * 4) / (20 + 3 * 90))


@pytest.mark.parametrize("shape", [0.3, 3])
def test_the_bounds_hold_the_sum_of_gamma_chances(shape):
    found = solved(geometric({"family": "gamma", "shape": shape, "scale": 1}), age=9)
    assert found.lower[0] <= (4 + gammainc(shape * np.arange(1, 999), 9).sum()) / 9 <= found.upper[0]
    assert found.upper[0] / found.lower[0] < 1.006


@pytest.mark.parametrize(("uptime", "n"), [(kijima(1, 1), None), (POWER_LAW, 500)])
def test_the_sampler_agrees_with_the_closed_form(uptime, n):
    rest = {"repair_time": 4, "replacement_time": 6, "discount_rate": 1e-3}
    found, exact = solved(uptime, n, **rest), solved(POWER_LAW, **rest)
    assert found.cost_rate[0] == pytest.approx(exact.cost_rate[0], rel=3e-3)
    followed = solved(POWER_LAW, age=found.parameters["age"][0], **rest)
    assert followed.cost_rate[0] == pytest.approx(exact.cost_rate[0], rel=3e-3)


def test_a_vanishing_discount_rate_changes_nothing():
    for uptime, n in ((POWER_LAW, None), (POWER_LAW, 1), (geometric(weibull(2), 1.1), 6)):
        plain, tiny = (solved(uptime, n, repair_time=3, discount_rate=rate) for rate in (0, 1e-15))
        assert tiny.cost_rate[0] == pytest.approx(plain.cost_rate[0], rel=1e-9)


def test_a_minimum_availability_moves_the_age_or_cannot_be_met():
    ages = np.linspace(1, 300, 600_000)
    failures = (ages / 100) ** 2.5
    time = ages + 10 * failures + 3
    for least in (0.925, 0.9):
        found = solved(POWER_LAW, repair_time=10, replacement_time=3, constraints={"min_availability": least})
        if np.any(ages / time >= least):
            assert found.cost_rate[0] == pytest.approx(((4 + failures) / time)[ages / time >= least].min(), rel=1e-5)
        else:
            assert (found.outcome[0], found.availability[0]) == ("infeasible", pytest.approx((ages / time).max()))


def test_the_joint_search_beats_each_fixed_limit():
    runs = geometric(weibull(2), 1.3)
    joint = solved(runs, "auto")
    assert joint.cost_rate[0] == pytest.approx(min(solved(runs, n).cost_rate[0] for n in range(4, 24)), rel=3e-3)


def test_the_range_within_one_percent_and_the_curve():
    asked = scenario(POWER_LAW)
    found = optimise(asked)
    ends, (ages, rates) = np.array(near_optimal(asked, found)), cost_curve(asked, found)
    assert (4 + (ends / 100) ** 2.5) / ends == pytest.approx(1.01 * found.cost_rate[0], rel=1e-6)
    assert rates == pytest.approx((4 + (ages / 100) ** 2.5) / ages)


def simulated(asked, age, n, units=200_000):
    """Cycles lived through one by one: the cost rate, its standard error and the availability."""
    random, costs, rate = np.random.default_rng(1), asked.costs, asked.discount_rate

    def worth(start, length):
        return np.exp(-rate * start) * -np.expm1(-rate * length) / rate if rate else length

    parts = []
    for share, runs in asked.uptime.kinds:
        size = round(share * units)
        (clock, running, cost, state), going = np.zeros((4, size)), np.ones(size, bool)
        for k in range(1, n + 1):
            gap, state = runs.next_gap(np.float64(k), state, random, (size,))
            planned, run = going & (running + gap >= age), going * np.minimum(gap, age - running)
            cost -= costs.reward_per_time * worth(clock, run)
            clock, running, going = clock + run, running + run, going & ~planned
            cost += np.exp(-rate * clock) * (
                planned * costs.planned + going * (costs.repair, costs.replacement)[k == n]
            )
            repair = going * (k < n) * asked.repair_time.sample(k, size, random)
            cost, clock = cost + costs.repair_per_time * worth(clock, repair), clock + repair
        cost += costs.replacement_per_time * worth(clock, asked.replacement_time)
        parts.append([cost, clock + asked.replacement_time, running])
    cost, clock, running = np.hstack(parts)
    time = worth(0, clock)
    mean = cost.sum() / time.sum()
    return mean, np.std(cost - mean * time) / time.mean() / np.sqrt(units), running.sum() / clock.sum()


MIX = {"mix": [{"share": 0.3} | geometric(weibull(0.7), 1.3), {"share": 0.7} | kijima(1, 1)]}


@pytest.mark.parametrize("rate", [0, 3e-3])
@pytest.mark.parametrize(("uptime", "n"), [(POWER_LAW, 1), (MIX, 4), (kijima(1, 0.4), 3), (kijima(2, 0.6), 4)])
def test_simulation_agrees(uptime, n, rate):
    costs = COSTS | {"repair_per_time": 0.2, "replacement_per_time": 0.1, "reward_per_time": 0.01}
    repairs = geometric(weibull(1, 8), 0.8)
    asked = scenario(uptime, n, 50 * n, costs, repair_time=repairs, replacement_time=9, discount_rate=rate)
    found, (mean, error, availability) = optimise(asked), simulated(asked, 50 * n, n)
    assert abs(found.cost_rate[0] - mean) < 4 * error < 0.01 * mean
    assert found.availability[0] == pytest.approx(availability, abs=1e-3)


def listed(*values):
    return {"family": "empirical", "values": list(values)}


@pytest.mark.parametrize("scale", [1, 0.005, 1e7 / 3])
@pytest.mark.parametrize(("age", "repairs"), [(100, 4), (100.0001, 5), (99.9999, 4), (20, 0)])
def test_a_failure_at_the_planned_age_is_the_planned_replacement(age, repairs, scale):
    found = solved(geometric({"family": "constant", "value": 20 * scale}), age=age * scale)
    for figure in (found.lower, found.cost_rate, found.upper):
        assert figure[0] == pytest.approx((4 + repairs) / (age * scale), rel=1e-4)


def enumerated(values, ratio, n, age):
    """The cost rate over every sequence of n runs, in exact fractions."""
    cost = time = 0
    for runs in product(values, repeat=n):
        times = list(accumulate(run / Fraction(ratio) ** k for k, run in enumerate(runs)))
        before = sum(one < age for one in times)
        cost, time = cost + (10 + n - 1 if before == n else 4 + before), time + min(times[-1], age)
    return float(cost / time)


@pytest.mark.parametrize(("ratio", "age"), [(1, 60), (2, 35), (1.25, 56)])
def test_listed_runs_agree_with_every_sequence(ratio, age):
    found = solved(geometric(listed(0, 20, 20, 40), ratio), 4, age)
    for figure in (found.lower, found.cost_rate, found.upper):
        assert figure[0] == pytest.approx(enumerated([0, 20, 20, 40], ratio, 4, age), rel=3e-3)


def test_the_best_age_of_listed_runs_is_a_failure_time():
    times = {a + Fraction(b, 2) + Fraction(c, 4) for a, b, c in product([0, 20, 28, 40], repeat=3)} - {0}
    cost, age = min((enumerated([20, 28, 40], 2, 3, age), age) for age in times)
    found = solved(geometric(listed(20, 28, 40), 2), 3)
    assert (found.parameters["age"][0], found.cost_rate[0]) == pytest.approx((float(age), cost), rel=3e-3)


@pytest.mark.parametrize("rate", [0, 3e-3])
@pytest.mark.parametrize(
    "uptime",
    [
        geometric(listed(10, 20, 50)),
        geometric(listed(*np.linspace(5, 40, 40).tolist()), 1.07),
        {"process": "rate_randomized", "factor": listed(0.5, 1), "distribution": listed(20, 40)},
    ],
)
def test_listed_runs_agree_with_simulation(uptime, rate):
    asked = scenario(uptime, 8, 100, repair_time=3, replacement_time=9, discount_rate=rate)
    found, (mean, error, _) = optimise(asked), simulated(asked, 100, 8)
    assert found.lower[0] - 4 * error < mean < found.upper[0] + 4 * error < 1.01 * mean


def test_a_new_family_that_declares_its_hazard_is_certified():
    class Wearing(Weibull):
        hazard_elasticity = (0.0, np.inf)

    class Silent(Wearing):
        hazard_rises = None

    costs = Costs(replacement=10, planned_replacement=4)
    known, new, silent = (
        optimise(Scenario(uptime=Renewal(distribution=family(shape=2.5, scale=100)), costs=costs, policy=Age(n=1)))
        for family in (Weibull, Wearing, Silent)
    )
    assert (new.certified[0], silent.certified[0]) == (True, False)
    assert [new.cost_rate[0], silent.cost_rate[0]] == pytest.approx([known.cost_rate[0]] * 2, rel=1e-5)
