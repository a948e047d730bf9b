"""The policy preventive, against brute force, the age policy and simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import wearout
from wearout.policies.service_cycles import ServiceCycles
from wearout.solvers.preventive.proof import none_below

WEIBULL = {"family": "weibull", "shape": 2.5, "scale": 100}
POWER_LAW = {"process": "power_law", "shape": 2.5, "scale": 100}
GEOMETRIC = {"process": "geometric", "ratio": 1.1, "distribution": WEIBULL}
COSTS = {"replacement": 1500, "repair": 200, "preventive": 50}
DOWNTIME = {"repair_time": 4, "replacement_time": 6}


def chosen(solution):
    return {key: value for key, value in solution.parameters.items() if value is not None}


def kijima(kind, q=0.5):
    return {"process": "kijima", "type": kind, "q": q, "distribution": WEIBULL}


def scenario(uptime, q=None, kind=1, time=0, costs=(), policy=(), **more):
    service = {"time": time} | ({} if q is None else {"q": q, "type": kind})
    rule = {"type": "preventive", **dict(policy)}
    return {"uptime": uptime, "preventive": service, "costs": COSTS | dict(costs), "policy": rule, **more}


def minimal(interval, services, q, kind, shape=2.5, time=0, repair=0, change=0, reward=0):
    """The cost rate and the availability, interval by interval."""
    age = failures = 0
    for _ in range(services + 1):
        failures += ((age + interval) / 100) ** shape - (age / 100) ** shape
        age = age + q * interval if kind == 1 else q * (age + interval)
    running = (services + 1) * interval
    length = running + services * time + failures * repair + change
    return (1500 + 50 * services + 200 * failures - reward * running) / length, running / length


def restarted(interval, n, base, ratio=1.1):
    cost, length = 1500 + 200 * (n - 1), 0
    for scale in ratio ** -np.arange(n):
        fails = base.cdf(interval / scale)
        cost += 50 * (1 - fails) / fails
        length += scale * integrate.quad(base.sf, 0, interval / scale)[0] / fails
    return cost / length


def least(cost, counts, low=5, high=600):
    found = [optimize.minimize_scalar(cost, bounds=(low, high), args=(n,), options={"xatol": 1e-7}) for n in counts]
    best = int(np.argmin([one.fun for one in found]))
    return found[best].fun, found[best].x, counts[best]


@pytest.mark.parametrize(
    ("q", "kind", "shape"), [(0.2, 1, 2.5), (0.7, 1, 1.4), (0.05, 1, 4), (0.96, 2, 1.8), (0.97, 1, 2)]
)
def test_minimal_repair_against_brute_force(q, kind, shape):
    cost, interval, services = least(lambda t, n: minimal(t, n, q, kind, shape)[0], range(90))
    found = wearout.solve(scenario(POWER_LAW | {"shape": shape}, q, kind))
    assert found.certified
    assert chosen(found) == pytest.approx({"interval": interval, "services": services}, rel=1e-5)
    assert found.cost_rate == pytest.approx(cost, rel=1e-10)
    assert found.bounds[0] <= cost <= found.bounds[1]


@pytest.mark.parametrize(
    ("distribution", "base"),
    [
        (WEIBULL, stats.weibull_min(2.5, scale=100)),
        ({"family": "gamma", "shape": 4, "scale": 25}, stats.gamma(4, scale=25)),
    ],
)
def test_restarts_against_brute_force(distribution, base):
    found = wearout.solve(scenario(GEOMETRIC | {"distribution": distribution}))
    n = found.parameters["n"]
    cost, interval, best = least(lambda t, n: restarted(t, n, base), range(n - 1, n + 2), high=100)
    assert (found.certified, best, found.parameters["services"]) == (True, n, None)
    assert (found.cost_rate, found.parameters["interval"]) == pytest.approx((cost, interval), rel=1e-5)


def test_service_for_ever():
    start = 0.3 / 0.7
    growth = (start + 1) ** 2.5 - start**2.5
    interval = 100 * (50 / (200 * 1.5 * growth)) ** 0.4
    found = wearout.solve(scenario(POWER_LAW, 0.3, 2))
    assert (found.outcome, found.certified) == ("never_replace", True)
    assert chosen(found) == pytest.approx({"interval": interval}, rel=1e-6)
    assert found.cost_rate == pytest.approx(50 / interval * 2.5 / 1.5, rel=1e-9)
    assert found.near_optimal[0] < interval < found.near_optimal[1]
    assert str(found).startswith(f"Service every {interval:.0f} time units, and never replace.")
    given = wearout.solve(scenario(POWER_LAW, 0.3, 2, policy={"interval": 40, "services": "never"}))
    assert given.cost_rate == pytest.approx((50 + 200 * growth * 0.4**2.5) / 40, rel=1e-9)


@pytest.mark.parametrize("availability", [0.89, 0.913])
def test_a_minimum_availability_against_a_grid(availability):
    grid = np.geomspace(10, 200, 40_000)
    each = [minimal(grid, n, 0.3, 1, time=2.5, repair=4, change=6) for n in range(30)]
    cost = min(np.where(met >= availability, rates, np.inf).min() for rates, met in each)
    found = wearout.solve(
        scenario(POWER_LAW, 0.3, time=2.5, constraints={"min_availability": availability}, **DOWNTIME)
    )
    assert found.certified
    assert found.constraint_cost > 0
    assert found.bounds[0] <= cost <= found.cost_rate * (1 + 1e-4)
    assert found.availability >= availability - 1e-12


def test_an_availability_out_of_reach():
    best = max(minimal(np.geomspace(10, 300, 4000), n, 0.3, 1, time=1, repair=4, change=6)[1].max() for n in range(30))
    found = wearout.solve(scenario(POWER_LAW, 0.3, time=1, constraints={"min_availability": 0.99}, **DOWNTIME))
    assert (found.outcome, found.certified) == ("infeasible", True)
    assert found.availability == pytest.approx(best, rel=1e-6)
    narrow = scenario(POWER_LAW, 0.3, time=1, constraints={"min_availability": best - 1e-7}, **DOWNTIME)
    assert wearout.solve(narrow).outcome == "optimal"


@pytest.mark.parametrize(
    "given", [scenario(POWER_LAW, 0.2), scenario(POWER_LAW, 0.3, 2), scenario(GEOMETRIC, time=1, **DOWNTIME)]
)
def test_the_proof_fails_for_a_level_that_a_rule_beats(given):
    found = wearout.solve(given)
    cycles = ServiceCycles(found.scenario)
    assert none_below(found.scenario, cycles, found.cost_rate * (1 - 1e-6), 5)
    assert not none_below(found.scenario, cycles, found.cost_rate * (1 + 1e-6), 5)


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize("more", [{}, {"discount_rate": 0.002}, DOWNTIME])
def test_a_perfect_service_at_the_price_of_a_replacement_is_the_age_policy(kind, more):
    given = scenario(POWER_LAW, 0, kind, more.get("replacement_time", 0), {"preventive": 1500}, **more)
    found, age = wearout.solve(given), wearout.solve(given | {"policy": "age"})
    assert found.cost_rate == pytest.approx(age.cost_rate, rel=1e-9)
    assert found.parameters["interval"] == pytest.approx(age.parameters["age"], rel=1e-5)
    assert found.parameters["services"] == 0


def test_restarts_that_are_priced_as_replacements_are_age_replacement():
    runs, prices = (
        {"process": "renewal", "distribution": WEIBULL},
        {"replacement": 1500, "repair": 1500, "preventive": 300},
    )
    age = {
        "uptime": runs,
        "costs": {"replacement": 1500, "planned_replacement": 300},
        "policy": {"type": "age", "n": 1},
    }
    found = wearout.solve(scenario(runs, costs=prices))
    assert found.certified
    assert found.cost_rate == pytest.approx(wearout.solve(age).cost_rate, rel=1e-9)


@pytest.mark.parametrize(
    ("given", "without"),
    [
        (scenario(POWER_LAW, 1, 1), "age"),
        (scenario(POWER_LAW, 1, 2, costs={"preventive": 0}), "age"),
        (scenario(POWER_LAW, 1.3, 2, discount_rate=0.001), "age"),
        (scenario(POWER_LAW | {"shape": 1}, 0.2), "age"),
        (scenario(kijima(1), 1), "age"),
        (scenario(GEOMETRIC, 1), "nth_failure"),
        (scenario(GEOMETRIC | {"distribution": {"family": "exponential", "mean": 100}}), "nth_failure"),
        (scenario(GEOMETRIC, costs={"preventive": 5000}), "nth_failure"),
    ],
)
def test_a_useless_service_is_never_advised(given, without):
    found = wearout.solve(given)
    assert found.parameters["interval"] is None or found.parameters["services"] == 0
    assert found.cost_rate == pytest.approx(wearout.solve(given | {"policy": without}).cost_rate, rel=1e-9)
    assert "Services do not pay" in str(found)


MIX = {"mix": [{"share": 0.3, **GEOMETRIC, "ratio": 1.3}, {"share": 0.7, **GEOMETRIC}]}
RUNS = {
    "minimal, type 1": (POWER_LAW, 0.3, 1),
    "log-linear, type 2": ({"process": "log_linear", "a": 1, "b": 90}, 0.5, 2),
    "falling rate": (POWER_LAW | {"shape": 0.7}, 0.3, 1),
    "positions": (POWER_LAW | {"frailty": 0.3}, 0.3, 2),
    "Kijima 1": (kijima(1), 0.2, 1),
    "Kijima 2": (kijima(2), 0.4, 2),
    "Kijima 1, type 2": (kijima(1), 0.4, 2),
    "geometric": (GEOMETRIC,),
    "idle services": (GEOMETRIC, 1),
    "uniform": (GEOMETRIC | {"distribution": {"family": "uniform", "low": 20, "high": 150}},),
    "listed": (GEOMETRIC | {"distribution": {"family": "empirical", "values": [30, 60, 70, 140]}},),
    "ceiling": (
        {
            "process": "ceiling_geometric",
            "ceiling": 150,
            "factor": 0.9,
            "distribution": {"family": "uniform", "low": 0, "high": 140},
        },
    ),
    "mix": (MIX,),
}
TIMED = {
    "reward_per_time": 9,
    "repair_per_time": 20,
    "replacement_per_time": 30,
    "planned_replacement": 1200,
    "running": 2,
}
CURVES = {"running": {"ages": [0, 100, 250], "values": [1, 2, 9]}, "resale": {"start": 900, "growth": -0.004}}
SLOWER = {"process": "geometric", "ratio": 0.8, "distribution": {"family": "exponential", "mean": 4}}
PRICES = {
    "downtime": {"time": 3, "costs": TIMED, **DOWNTIME},
    "by count": {
        "time": 3,
        "costs": TIMED | {"repair": {"start": 200, "factor": 1.2}},
        "discount_rate": 0.003,
        **DOWNTIME,
    },
    "by age": {
        "time": 3,
        "costs": TIMED | CURVES | {"repair": {"start": 200, "slope": 1}},
        "discount_rate": 0.003,
        **DOWNTIME,
    },
    "slower repairs": {"time": 1, "costs": TIMED, "repair_time": SLOWER, "discount_rate": 0.001},
}


@pytest.mark.parametrize("prices", PRICES)
@pytest.mark.parametrize("runs", RUNS)
def test_every_form_agrees_with_simulation(runs, prices):
    rule = {"interval": 60} | ({"services": 4} if len(RUNS[runs]) == 3 else {"n": 4})
    check = wearout.simulate(scenario(*RUNS[runs], policy=rule, **PRICES[prices]), cycles=30_000)
    formula = check.solution
    assert abs(check.cost_rate - formula.cost_rate) < 4 * check.standard_error + np.ptp(formula.bounds) / 2
    assert check.standard_error < 0.05
    assert check.availability == pytest.approx(formula.availability, abs=4 * check.availability_standard_error + 2e-4)
    assert check.repairs_per_cycle == pytest.approx(formula.repairs_per_cycle, rel=0.03)


@pytest.mark.parametrize(
    "given",
    [
        scenario(kijima(2), 0.2, 2, 1, TIMED, **DOWNTIME),
        scenario({"process": "renewal", "distribution": WEIBULL}, None, 1, 1, TIMED, **DOWNTIME),
        scenario(POWER_LAW, 0.2, 2, costs={"running": {"ages": [0, 900], "values": [1, 1.5]}}),
    ],
)
def test_service_for_ever_agrees_with_a_long_budget(given):
    ahead = wearout.forecast(given, 20_000, with_policy=True, periods=2)
    late = ahead.budget["periods"][1]
    assert ahead.solution.outcome == "never_replace"
    assert late["replacements"] == 0
    assert late["cost"] / 10_000 == pytest.approx(ahead.solution.cost_rate, abs=0.015)


@pytest.mark.parametrize("q", [0.9, 0.95])
def test_the_sampled_search_against_the_closed_form(q):
    """Kijima's type 2 with q = 1 is minimal repair, where services are of type 2."""
    found, exact = (wearout.solve(scenario(runs, q, 2)) for runs in (kijima(2, 1), POWER_LAW))
    assert not found.certified
    followed = wearout.solve(scenario(POWER_LAW, q, 2, policy=chosen(found)))
    assert followed.cost_rate == pytest.approx(exact.cost_rate, rel=3e-3)
    assert found.bounds[0] < followed.cost_rate < found.bounds[1]
    assert exact.cost_rate < found.bounds[1] < 1.002 * exact.cost_rate
    assert found.near_optimal == pytest.approx(exact.near_optimal, rel=0.01)


def test_a_run_that_cannot_fail_within_the_interval_never_ends():
    found = wearout.solve(scenario(GEOMETRIC | {"distribution": {"family": "uniform", "low": 100, "high": 101}}))
    assert found.outcome == "never_replace"
    assert (found.parameters["interval"], found.cost_rate) == pytest.approx((100, 0.5), rel=1e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (scenario(POWER_LAW), "preventive.q: is missing; say how much"),
        (scenario(POWER_LAW, 0.2) | {"costs": {"replacement": 9}}, "costs.preventive: is missing"),
        (scenario(POWER_LAW, 0.2, costs={"preventive": 0}), "costs.preventive: is 0"),
        (scenario(POWER_LAW, -0.2), "preventive.q: -0.2 is out of range"),
        (scenario(POWER_LAW, 0.2, 3), "preventive.type: 3 is not known"),
        (scenario(POWER_LAW, 0.2, policy={"n": 3}), "policy.n: does not apply.*policy.services"),
        (scenario(GEOMETRIC, policy={"services": 3}), "policy.services: does not apply.*policy.n"),
        (scenario(GEOMETRIC, policy={"services": 3, "n": 2}), "policy.n: cannot be given with services"),
        (scenario(GEOMETRIC, policy={"n": "nver"}), "policy.n: .*auto to search for the best, or never"),
        (scenario(kijima(2, 1.2), 0.2), "policy: .*finite time"),
        ({"costs": COSTS | {"running": 3}, "policy": "preventive"}, "policy: waits for failures"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.solve(given)


def test_a_share_that_independent_runs_cannot_take_is_not_dropped_in_silence():
    assert "(preventive.q) is not used" in wearout.solve(scenario(GEOMETRIC, 0.4)).warnings[0]
