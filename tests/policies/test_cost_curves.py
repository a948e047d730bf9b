"""Prices that change with the age or the count, against closed forms, quadrature and simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout
from tests.machines import COSTS, UPTIMES, machine, mixed
from wearout import InputError

TABLE = {"ages": [0, 60, 150, 400], "values": [2, 3, 9, 12]}
CURVES = {
    "straight": {"repair": {"start": 200, "slope": 1.5}, "running": {"start": 2, "slope": 0.02}},
    "growing": {"repair": {"start": 200, "growth": 0.002}, "resale": {"start": 700, "growth": -0.01}},
    "tables": {"running": TABLE, "resale": {"ages": [0, 30, 200], "values": [800, 400, 50]}},
    "by count": {"repair": {"start": 200, "factor": 1.2}, "running": 3, "resale": 300},
}
RULES = {
    "count": {"type": "nth_failure", "n": 6},
    "threshold": {"type": "threshold", "s": 18},
    "two in a row": {"type": "threshold", "s": 25, "consecutive": 2},
    "age and count": {"type": "age", "age": 140, "n": 6},
}
RUNS = {name: UPTIMES[name] for name in ("geometric", "power_law", "kijima")} | {"mix": mixed(UPTIMES["geometric"])}


def priced(uptime, policy, curves, **more):
    return machine(uptime, policy, costs=COSTS | curves, **more)


def least(cost, low, high):
    """On a fine grid, and then between its neighbours."""
    grid = np.geomspace(low, high, 120)
    at = int(np.argmin([cost(t) for t in grid]))
    found = optimize.minimize_scalar(cost, bounds=grid[[max(at - 1, 0), at + 1]], options={"xatol": 1e-9})
    return found.x, found.fun


@pytest.mark.parametrize("curves", CURVES)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("runs", RUNS)
def test_every_policy_agrees_with_simulation(runs, rule, curves):
    rate = 0.002 * ((list(RUNS).index(runs) + list(RULES).index(rule) + list(CURVES).index(curves)) % 2)
    found = wearout.simulate(priced(RUNS[runs], RULES[rule], CURVES[curves], discount_rate=rate), cycles=20_000)
    assert found.cost_rate == pytest.approx(found.formula_cost_rate, abs=4 * found.standard_error)
    assert found.standard_error < 0.01 * found.cost_rate


@pytest.mark.parametrize("policy", ["nth_failure", "threshold", {"type": "age", "n": 4}])
@pytest.mark.parametrize(
    "flat",
    [
        {"start": 200, "slope": 0},
        {"start": 200, "growth": 0},
        {"start": 200, "factor": 1},
        {"ages": [0, 50], "values": [200, 200]},
    ],
)
def test_a_flat_curve_is_a_constant(flat, policy):
    plain, curved = (wearout.solve(priced(RUNS["geometric"], policy, {"repair": price})) for price in (200, flat))
    assert (curved.parameters, curved.cost_rate, curved.certified) == (
        plain.parameters,
        plain.cost_rate,
        plain.certified,
    )


def test_a_straight_price_at_a_constant_rate_has_a_square_root_for_its_age():
    costs = {"replacement": 200_000, "repair": {"start": 2000, "slope": 600}}
    found = wearout.solve(
        {"uptime": {"process": "power_law", "shape": 1, "scale": 0.25}, "costs": costs, "policy": "age"}
    )
    age = np.sqrt(2 * 200_000 / (4 * 600))
    assert found.certified
    assert found.parameters["age"] == pytest.approx(age, rel=1e-5)
    assert found.cost_rate == pytest.approx(8000 + 2400 * age, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_a_certified_age_holds_against_quadrature(seed):
    """The tables rise and fall, so the cost has several dips."""
    random = np.random.default_rng(seed)
    shape, rate = random.uniform(0.7, 3), random.choice([0, 0.07])
    ages, upkeep = np.array([0, 2, 4, 7, 9, 14]), np.append(random.uniform(0, 6000, 5), 20_000)
    worth = np.sort(random.uniform(0, 9000, 6))[::-1] * random.choice([1, 0.6], 6)
    running, resale = ({"ages": ages.tolist(), "values": values.tolist()} for values in (upkeep, worth))
    costs = {"replacement": 10_000, "repair": {"start": 300, "slope": 20}, "running": running, "resale": resale}
    uptime = {"process": "power_law", "shape": shape, "scale": 2}
    found = wearout.solve({"uptime": uptime, "costs": costs, "policy": "age", "discount_rate": rate})

    def cost(t):
        def flow(s):
            return np.exp(-rate * s) * (
                np.interp(s, ages, upkeep) + (300 + 20 * s) * shape / 2 * (s / 2) ** (shape - 1)
            )

        spent = integrate.quad(flow, 0, t, points=ages[ages < t], epsrel=1e-11, limit=200)[0]
        return (spent + np.exp(-rate * t) * (10_000 - np.interp(t, ages, worth))) / (t * special.exprel(-rate * t))

    best = min(least(cost, 0.05, 60)[1], *map(cost, ages[1:]))
    assert found.certified
    assert found.bounds[0] <= best * (1 + 1e-9)
    assert found.cost_rate == pytest.approx(cost(found.parameters["age"]), rel=1e-8)


@pytest.mark.parametrize("factor", [0.9, 1.04, 1.3])
@pytest.mark.parametrize("ratio", [0.98, 1, 1.1])
def test_a_price_by_count_stays_certified(ratio, factor):
    uptime = {"process": "geometric", "ratio": ratio, "distribution": {"family": "gamma", "shape": 2, "scale": 60}}
    scenario = {"uptime": uptime, "costs": {"replacement": 20_000, "repair": {"start": 1000, "factor": factor}}}
    k = np.arange(2000.0)
    rates = (20_000 + np.cumsum(1000 * factor**k) - 1000 * factor**k) / np.cumsum(120 * ratio**-k)
    count, threshold = (wearout.solve(scenario | {"policy": policy}) for policy in ("nth_failure", "threshold"))
    assert count.certified
    # Prices that add up to a finite sum cost nothing per time, if the runs do not.
    assert count.cost_rate == (0 if factor < 1 >= ratio else pytest.approx(rates.min(), rel=1e-6, abs=1e-6))
    if count.outcome == "optimal":
        assert count.parameters["n"] == rates.argmin() + 1

        def cost(s):
            weights = np.cumprod(np.append(1, stats.gamma.sf(s, 2, scale=60 * ratio ** -k[:-1])))
            return (20_000 + weights[1:] @ (1000 * factor ** k[:-1])) / (weights @ (120 * ratio**-k))

        if ratio >= 1:
            assert threshold.certified
            assert threshold.cost_rate == pytest.approx(least(cost, 1, 2000)[1], rel=2e-6)


def test_a_count_with_every_curve_matches_the_moments_of_a_sum_of_gammas():
    scales, k = 60 * 1.08 ** -np.arange(60.0), np.arange(60)
    mean, variance = np.cumsum(2 * scales), np.cumsum(2 * scales**2)
    resale = 30_000 * np.cumprod((1 + 0.002 * scales) ** -2)
    repairs = np.cumsum(2500 * 1.05**k) - 2500 * 1.05**k
    rates = (48_000 - resale + repairs + 20 * mean + 0.005 * (variance + mean**2)) / mean
    found = wearout.solve(
        {
            "uptime": {
                "process": "geometric",
                "ratio": 1.08,
                "distribution": {"family": "gamma", "shape": 2, "scale": 60},
            },
            "costs": {
                "replacement": 48_000,
                "repair": {"start": 2500, "factor": 1.05},
                "running": {"start": 20, "slope": 0.01},
                "resale": {"start": 30_000, "growth": -0.002},
            },
        }
    )
    assert found.parameters["n"] == rates.argmin() + 1
    assert found.cost_rate == pytest.approx(rates.min(), rel=1e-5)
    assert found.bounds[0] <= rates.min() <= found.bounds[1]
    assert not found.certified


def test_the_economic_life_and_its_annual_cost():
    running = {"ages": [0, 3, 6, 12, 30], "values": [2000, 3100, 6500, 17_000, 60_000]}
    resale = {"ages": [0, 1, 4, 10], "values": [36_000, 27_000, 12_000, 2000]}

    def annual(t):
        spent = integrate.quad(lambda s: np.exp(-0.06 * s) * np.interp(s, *running.values()), 0, t, points=[3, 6, 12])
        return (42_000 + spent[0] - np.exp(-0.06 * t) * np.interp(t, *resale.values())) * 0.06 / -np.expm1(-0.06 * t)

    found = wearout.solve(
        {"costs": {"replacement": 42_000, "running": running, "resale": resale}, "discount_rate": 0.06}
    )
    age, cost = least(annual, 0.5, 30)
    assert found.certified
    assert found.parameters["age"] == pytest.approx(age, rel=1e-4)
    assert found.equivalent_annual_cost == pytest.approx(cost, rel=1e-8)
    assert "the running cost rises" in str(found)
    ages, costs = found.cost_curve()
    assert costs[::10] + 0.06 * 42_000 == pytest.approx([annual(t) for t in ages[::10]], rel=1e-6)


def test_a_machine_whose_costs_never_rise_is_kept():
    found = wearout.solve({"costs": {"replacement": 100, "running": 7, "resale": {"start": 60, "growth": -1}}})
    assert (found.outcome, found.certified, found.cost_rate) == ("never_replace", True, pytest.approx(7))


def test_a_resale_value_and_a_reward_can_make_the_cost_negative():
    costs = {"replacement": 1000, "repair": 50, "resale": {"start": 900, "slope": -2}, "reward_per_time": 30}
    found = wearout.solve(
        {"uptime": {"process": "power_law", "shape": 2, "scale": 10}, "costs": costs, "policy": "age"}
    )
    best = 2 * np.sqrt(100 * 0.5) + 2 - 30
    assert found.certified
    assert found.bounds[0] <= best <= found.bounds[1] < 0


def test_a_minimum_availability_holds_back_the_age():
    costs = {"replacement": 5000, "repair": {"start": 10, "slope": 0.1}}
    scenario = {"uptime": {"process": "power_law", "shape": 2, "scale": 10}, "repair_time": 1, "costs": costs}
    found = wearout.solve(scenario | {"policy": "age", "constraints": {"min_availability": 0.8}})
    assert found.parameters["age"] == pytest.approx(25, rel=1e-6)  # Repairs take t^2 / 100 of a cycle with the age t.


@pytest.mark.parametrize("policy", ["nth_failure", "age"])
def test_a_sweep_over_a_curve_gives_what_each_scenario_does(policy):
    scenario = {"uptime": UPTIMES["power_law"], "costs": {"replacement": 1500, **CURVES["straight"]}, "policy": policy}
    table = wearout.sweep(scenario, {"costs.repair.slope": [0, 1, 5], "costs.running.start": [0, 4]})
    each = [
        wearout.solve(scenario, overrides={key: row[key] for key in table.columns[:2]}).cost_rate
        for _, row in table.iterrows()
    ]
    assert list(table.cost_rate) == pytest.approx(each, rel=1e-7)
    assert len(set(np.round(each, 5))) == 6


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"running": {"ages": [0, 5, 3], "values": [1, 2, 3]}}, "costs.running.ages.2.*youngest first"),
        ({"running": {"ages": [0, 5], "values": [1, 2, 3]}}, "costs.running.values.*one value for each age"),
        ({"running": {"ages": [0, 5], "values": [1, -2]}}, "costs.running.values.1.*negative"),
        ({"running": {"start": 10, "slope": -2}}, "costs.running.slope.*negative at the age 5"),
        ({"running": {"start": 10, "factor": 2}}, "costs.running.factor.*use slope"),
        ({"resale": 101}, "costs.resale.*above the price of a new unit"),
        ({"resale": {"ages": [0, 1], "values": [90, 120]}}, "costs.resale.values.1.*above the price of a new unit"),
        ({"resale": {"start": 50, "growth": 0.1}}, "costs.resale.growth.*minus sign"),
        ({"repair": {"slope": 1}}, "costs.repair.start.*missing"),
        ({"repair": {"start": 1, "slope": 1, "growth": 1}}, "costs.repair.growth.*keep one way"),
        ({"repair": {"start": 1, "slop": 1}}, "costs.repair.slop.*slope"),
    ],
)
def test_a_bad_curve_is_named_with_its_remedy(costs, message):
    with pytest.raises(InputError, match=message):
        wearout.solve({"uptime": UPTIMES["power_law"], "costs": {"replacement": 100, **costs}})
