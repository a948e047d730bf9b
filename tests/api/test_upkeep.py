"""Plans and forecasts keep to the policy's n and to the log's services, and count an entry age once."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import wearout
from benchmarks.serviced_fleets import serviced_log
from wearout import InputError
from wearout.analyses.forecast.budget.budget import budget
from wearout.policies import Age, Threshold

WEIBULL = {"family": "weibull", "shape": 3, "scale": 10}
RUNS = {
    "renewal": {"process": "renewal", "distribution": WEIBULL},
    "power_law": {"process": "power_law", "shape": 3, "scale": 10},
    "kijima": {"process": "kijima", "type": 1, "q": 0.5, "distribution": WEIBULL},
    "geometric": {"process": "geometric", "ratio": 1.2, "distribution": WEIBULL},
}
COSTS = {"replacement": 500, "planned_replacement": 100, "repair": 30}


def stated(name, n, policy="age", **more):
    return {"uptime": RUNS[name], "costs": COSTS, "policy": {"type": policy, "n": n}, **more}


def renewals(age, horizon, steps=1000):
    """The mean failures of a unit of this age and its successors: m = F_age + F * m, by the midpoint rule."""
    times = np.linspace(0, horizon, steps + 1)[1:]
    first = -np.expm1((age / 10) ** 3 - ((age + times) / 10) ** 3)
    later, counts = -np.expm1(-(((times - times[0] / 2) / 10) ** 3)), np.zeros(steps)
    for step in range(steps):
        counts[step] = (first[step] - counts[:step] @ (1 - later[step:0:-1])) / (1 - later[0])
    return counts.sum()


def played(name, n, horizon, size=100_000):
    """The failures and replacements of new units."""
    random, q = np.random.default_rng(0), {"power_law": 1, "kijima": 0.5}.get(name, 0)
    clock, virtual, failures = np.zeros((3, size))
    for k in range(60):
        virtual *= k % n > 0
        gap = 10 * ((virtual / 10) ** 3 + random.exponential(size=size)) ** (1 / 3) - virtual
        clock, virtual = clock + gap / RUNS[name].get("ratio", 1) ** (k % n), virtual + q * gap
        failures += clock <= horizon
    return failures, failures // n


@pytest.mark.parametrize(("n", "policy"), [(1, "age"), (3, "nth_failure")])
@pytest.mark.parametrize("name", RUNS)
def test_every_verb_replaces_at_the_policys_n(name, n, policy):
    failures, replaced = played(name, n, 30)
    cost = 500 * replaced.mean() + 30 * (failures - replaced).mean()
    one = wearout.forecast(stated(name, n, policy), 30)
    assert one.expected_failures == pytest.approx(failures.mean(), rel=0.005)
    assert one.at_least[2] == pytest.approx(np.mean(failures >= 3), abs=0.01)
    assert "never replaced" not in str(one)
    fleet = wearout.forecast(stated(name, n, policy), 30, in_service=True)
    assert (fleet.expected_failures, fleet.cost) == pytest.approx((failures.mean(), cost), rel=0.01)
    (period,) = wearout.plan(stated(name, n, policy, plan={"periods": 1, "period": 30, "budget": 0})).periods
    assert period["unplanned_cost"] == pytest.approx(500 * replaced.mean(), rel=0.02)
    assert not any("without end" in text and "at the latest" in text for text in fleet.warnings)


@pytest.mark.parametrize("name", RUNS)
def test_a_unit_that_is_replaced_at_failure_has_reached_its_age_in_one_run(name):
    given, expected = stated(name, 1, "nth_failure", age_so_far=12), renewals(12, 8)
    found = wearout.forecast(given, 8, mission=2, with_policy=True)
    assert found.expected_failures == pytest.approx(expected, rel=0.005)
    assert found.budget["total"]["failures"] == pytest.approx(expected, rel=0.005)
    assert found.next_failure.mission_reliability == pytest.approx(np.exp(1.2**3 - 1.4**3))
    left = integrate.quad(lambda x: np.exp(1.2**3 - (x / 10) ** 3), 12, 50)[0]
    assert found.next_failure.mean == pytest.approx(left, rel=1e-4)
    assert wearout.forecast(given, 8, in_service=True).expected_failures == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("in_service", [False, True])
def test_a_later_n_needs_the_failures_so_far(in_service):
    with pytest.raises(InputError, match=r"failures_so_far: is missing, and policy\.n"):
        wearout.forecast(stated("power_law", 3, age_so_far=12), 1, in_service=in_service)


@pytest.mark.parametrize("in_service", [False, True])
def test_runs_that_go_by_their_number_need_the_failures_so_far(in_service):
    with pytest.raises(InputError, match="failures_so_far: is missing, and in this model"):
        wearout.forecast(stated("geometric", "auto", "nth_failure", age_so_far=12), 1, in_service=in_service)


def test_a_unit_past_its_n_goes_at_its_next_failure():
    given = stated("power_law", 2, age_so_far=20, failures_so_far=5)
    for in_service in (False, True):
        found = wearout.forecast(given, 0.5, in_service=in_service)
        assert found.expected_failures == pytest.approx(-np.expm1(2**3 - 2.05**3), rel=0.01)


def test_unplanned_replacements_stand_beside_the_budget():
    table = pd.DataFrame({"asset": list("abcd"), "age_so_far": [14, 12, 10, 8]})
    found = wearout.plan(stated("renewal", 1, plan={"periods": 2, "period": 1, "budget": 200}), table)
    first, expected = found.periods[0], sum(renewals(age, 1) for age in (0, 0, 10, 8))
    assert [row["asset"] for row in found.replace_now] == ["a", "b"]
    assert (first["replacements"], first["spent"]) == (2, 200)
    assert first["unplanned_cost"] == pytest.approx(500 * expected, rel=0.01)
    assert first["cost"] == pytest.approx(200 + first["unplanned_cost"])
    assert f"for about {round(500 * expected, -1):.0f}, on top of the budget" in " ".join(str(found).split())
    assert found._sheets()["Periods"].unplanned_cost[0] == first["unplanned_cost"]


def life_table():
    random = np.random.default_rng(0)
    entry, life = random.uniform(0, 8, 600).round(2), (10 * random.weibull(3, 600)).round(2)
    table = pd.DataFrame({"time": np.minimum(life, entry + 4), "event": 1 * (life < entry + 4), "entry": entry})
    return table[life > entry]


@pytest.mark.parametrize("process", ["renewal", "power_law", "log_linear"])
def test_an_entry_age_counts_once(process):
    table = life_table()
    given = {"uptime": {"data": table, "process": process}, "costs": COSTS, "policy": {"type": "age", "n": 1}}
    found, ages = wearout.forecast(given, 0.5, in_service=True), table.time[table.event == 0].to_numpy()
    model = found.scenario.uptime
    assert sorted(row["age"] for row in found.assets) == pytest.approx(sorted(ages))
    expected = np.sum(1 - model.survival(1, ages + 0.5) / model.survival(1, ages))
    assert found.expected_failures == pytest.approx(expected, rel=0.015)
    assert expected == pytest.approx(np.sum(-np.expm1((ages / 10) ** 3 - ((ages + 0.5) / 10) ** 3)), rel=0.2)
    planned = wearout.plan(given | {"plan": {"periods": 1, "period": 0.5, "budget": 0, "end": "stop"}})
    assert planned.periods[0]["failures"] == pytest.approx(expected, rel=0.015)


def test_a_life_table_does_not_say_what_a_repair_is_worth():
    given = {"uptime": {"data": life_table(), "family": "weibull"}, "costs": {"replacement": 500}, "age_so_far": 9}
    assert wearout.solve(given).in_service.repair_limit is None
    for key in ("repair_quote", "failures_so_far"):
        with pytest.raises(InputError, match=f"{key}: is about a repair, but a life table"):
            wearout.solve(given | {key: 1})
    with pytest.raises(InputError, match="failures_so_far: is about a repair"):
        wearout.forecast(given | {"failures_so_far": 1}, 1)
    described = {"uptime.process": "power_law", "uptime.family": None, "costs.repair": 30, "repair_quote": 1}
    assert wearout.solve(given, overrides=described).in_service.cheaper == "repair"


def test_a_repair_that_renews_is_worth_a_new_unit_and_no_free_repairs():
    costs = {"replacement": 500, "planned_replacement": 100}
    found = wearout.solve(stated("renewal", 1, age_so_far=9, failures_so_far=1) | {"costs": costs})
    assert found.in_service.repair_limit == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize("process", ["renewal", "geometric", "power_law"])
def test_a_repaired_machine_that_is_met_late_keeps_its_age(process):
    ages = 100 + np.cumsum(np.random.default_rng(0).exponential(5, (3, 8)), axis=1)
    log = pd.DataFrame({"machine": np.repeat(list("abc"), 8), "age": ages.ravel(), "entry": 100})
    found = wearout.forecast({"uptime": {"data": log, "process": process}, "costs": COSTS}, 1, in_service=True)
    assert [row["age"] for row in found.assets] == pytest.approx(ages[:, -1])


def test_a_forecast_goes_on_with_the_logs_services():
    given = {"uptime": {"data": serviced_log(0, 40)}, "costs": {"replacement": 1e6, "repair": 1}}
    seen = serviced_log(1, 2000).query("event == 'failure'")
    for priced in ({}, {"costs.preventive": 1e-3}):
        found = wearout.forecast(given, 400, overrides=priced)
        assert found.expected_failures == pytest.approx(len(seen) / 2000, rel=0.15)
        assert any("as in the log" in text for text in found.warnings)
    given["uptime"]["process"] = "power_law"  # The budget is that of one model.
    found = wearout.forecast(given, 400)
    budget = wearout.forecast(given | {"policy": {"type": "age", "age": 1000}}, 400, with_policy=True)
    assert budget.budget["total"]["failures"] == pytest.approx(found.expected_failures, rel=0.01)
    assert budget.spares == pytest.approx(found.spares, abs=1)


def test_services_that_renew_give_the_closed_form():
    """Each stretch of 6 has the hazard 0.6^3."""
    given = {
        "uptime": RUNS["power_law"],
        "costs": COSTS | {"preventive": 1},
        "preventive": {"q": 0, "type": 2},
        "policy": {"type": "preventive", "interval": 6, "services": 50},
    }
    found, mean = wearout.forecast(given, 63, mission=15), 10 * 0.6**3 + 0.3**3
    assert found.expected_failures == pytest.approx(mean, abs=4.5 * found.standard_error)
    assert found.spares == stats.poisson.ppf(0.95, mean)
    assert found.next_failure.mission_reliability == pytest.approx(np.exp(-2 * 0.6**3 - 0.3**3))
    stretch = integrate.quad(lambda x: np.exp(-((x / 10) ** 3)), 0, 6)[0]
    assert found.next_failure.mean == pytest.approx(stretch / -np.expm1(-(0.6**3)), rel=1e-4)


def test_services_go_on_beside_an_age_and_beside_a_threshold():
    given = {"uptime": RUNS["power_law"], "costs": COSTS, "preventive": {"q": 0, "type": 2}}
    scenario = wearout.forecast(given, 1).scenario
    aged = budget(scenario, Age(age=15), 31, 1, interval=6)
    assert (aged.replacements[0], aged.services[0]) == (2, 4)
    assert aged.failures[0] == pytest.approx(4 * 0.6**3 + 2 * 0.3**3 + 0.1**3, rel=0.015)
    every = budget(scenario, Threshold(s=1e3), 31, 1, interval=6)
    assert every.replacements[0] == every.failures[0] > 0


@pytest.mark.parametrize("block", ["constraints", "fleet"])
def test_a_plan_refuses_a_minimum_availability(block):
    given = stated("power_law", 1, repair_time=1, plan={"period": 1}) | {block: {"min_availability": 0.9}}
    with pytest.raises(InputError, match=f"{block}.min_availability: a plan .* cannot keep"):
        wearout.plan(given)


def test_a_report_says_why_it_has_no_plan(tmp_path):
    given = stated("renewal", 1, replacement_time=0.1, plan={"period": 1}, constraints={"min_availability": 0.9})
    assert "cannot keep to the minimum availability" in wearout.report(given, tmp_path / "r.html").read_text("utf-8")


def test_a_plan_refuses_one_assets_minimum_availability():
    table = pd.DataFrame({"asset": ["a", "b"], "constraints.min_availability": [None, 0.9]})
    with pytest.raises(InputError, match=r"constraints\.min_availability: a plan"):
        wearout.plan(stated("power_law", 1, plan={"period": 1}), table)


def test_a_fleet_leads_with_the_cost_of_its_queue():
    """The machine-repair model: 10 units, one crew, and a cost of 100 for each unit that stands."""
    runs, repairs = ({"process": "renewal", "distribution": {"family": "exponential", "mean": m}} for m in (10, 1))
    given = {"uptime": runs, "repair_time": repairs, "costs": {"replacement": 1e6, "repair_per_time": 100}}
    found = wearout.fleet(given | {"fleet": {"repair_crews": 1}}, pd.DataFrame({"asset": ["a"], "count": [10]}))
    cost = 100 * np.average(np.arange(11), weights=np.cumprod([1, *(np.arange(10, 0, -1) / 10)]))
    assert json.loads(json.dumps(found.to_dict()))["queue"]["cost_rate"] == pytest.approx(cost)
    assert str(found).splitlines()[1].startswith(f"The fleet costs about {round(cost, -1):.0f} ")
    two = np.average(np.arange(11), weights=np.cumprod([1, 1, *(np.arange(9, 0, -1) / 20)]))
    assert f"about {round(cost - 100 * two, -1):.0f} per time unit less with 2 crews" in " ".join(
        found.details().split()
    )
    assert wearout.fleet(given, pd.DataFrame({"asset": ["a"]})).queue is None
