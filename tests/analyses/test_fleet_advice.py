"""What a fleet plan says beyond its rules: the worth of limits, queues, mixes, warnings and the units due."""

import heapq
import re

import numpy as np
import pandas as pd
import pytest

import wearout
from tests.analyses.test_fleet import BASE, NAMES, all_plans, block, limits_for, random_assets
from wearout.analyses.fleet.queueing import queues
from wearout.outputs.fleet import text

PUMPS = "scenarios/pump-fleet.yaml", "scenarios/pump-fleet.csv"
ONE_CREW = {"fleet.repair_crews": 1, "fleet.replacement_budget_per_time": 10_000}


def words(plan):
    return " ".join(str(plan).split())


def geometric(factor, mean):
    return {"process": "geometric", "factor": factor, "distribution": {"family": "exponential", "mean": mean}}


@pytest.mark.parametrize("which", [[1], [2], [3], [1, 2, 3]])
@pytest.mark.parametrize("seed", [0, 1])
def test_easing_a_limit_saves_what_exhaustive_search_says(seed, which):
    assets = random_assets(seed)
    totals = all_plans(assets)
    limits = limits_for(totals, which)
    plan = wearout.fleet(BASE | {"fleet": block(limits)}, assets)
    for measure, value in limits.items():
        eased = limits | {measure: {1: 1.1 * value, 2: value + 1, 3: value + 3 * 0.01}[measure]}
        best = totals[0, np.all([totals[m] <= limit for m, limit in eased.items()], axis=0)].min()
        found = plan.limits[NAMES[measure - 1]]
        assert found["eased_limit"] == pytest.approx(block(eased)[NAMES[measure - 1]])
        assert [found["saving"], *found["saving_bounds"]] == pytest.approx([plan.cost_rate - best] * 3, abs=1e-6)


def test_easing_keeps_to_the_users_constraints_and_to_the_time_limit():
    def at_most_the_third(model):
        for key, option in model.candidates.items():
            if key[0] == "1" and (option["parameters"]["n"] or 99) > 3:
                model.units[key].fix(0)

    assets = random_assets(9)
    totals = all_plans(assets).reshape(4, 46, 46, 46)[:, :, :3].reshape(4, -1)
    budget = 0.93 * totals[1, totals[0].argmin()]
    plan = wearout.fleet(BASE | {"fleet": {NAMES[0]: budget}}, assets, constrain=at_most_the_third)
    before, after = (totals[0, totals[1] <= limit].min() for limit in (budget, 1.1 * budget))
    assert plan.limits[NAMES[0]]["saving"] == pytest.approx(before - after)

    rushed = wearout.fleet(*PUMPS, time_limit=1e-6)
    assert rushed.limits[NAMES[0]]["saving"] is None
    assert "no time left" in words(rushed)


def test_one_more_crew_is_worth_what_solving_again_gives_and_the_queue_is_named():
    plan, more = (wearout.fleet(*PUMPS, overrides=ONE_CREW | {"fleet.repair_crews": crews}) for crews in (1, 2))
    assert f"one more crew saves {plan.cost_rate - more.cost_rate:.3g} EUR" in words(plan)
    assert "The crews' load leaves out the queue" in " ".join(plan.details().split())
    assert "queue" in plan.warnings[0]
    assert wearout.fleet(*PUMPS, overrides={"fleet.repair_crews": 4}).warnings == []


def with_a_queue(plan, scenario, table, crews, days):
    """The cost rate and availability of pumps that are repaired in the order in which they fail."""
    random, events, free, cost, down = np.random.default_rng(1), [], [0.0] * crews, 0.0, 0.0
    shape, repair, costs = 1.8, scenario["repair"], scenario["costs"]

    def run(start, unit, k):
        length = unit["uptime.distribution.mean"] * unit["uptime.factor"] ** (k - 1) / 0.88929  # Gamma(1 + 1 / shape)
        heapq.heappush(events, (start + length * random.weibull(shape), k, random.random(), unit))

    for row, cells in zip(plan.assets, table.fillna(costs).to_dict("records"), strict=True):
        for part in row["split"] or [row]:
            for _ in range(part["count"]):
                run(0, cells | part["parameters"], 1)
    while (event := heapq.heappop(events))[0] < days:
        now, k, _, unit = event
        if k == unit["n"]:
            end, price = now + 5, unit["costs.replacement"]
        else:
            length = repair * 1.08 ** (k - 1) * random.lognormal(-0.125, 0.5)
            end, price = max(now, heapq.heappop(free)) + length, unit["costs.repair"]
            heapq.heappush(free, end)
        cost, down = cost + price + 1200 * (end - now), down + end - now
        run(end, unit, k % unit["n"] + 1)
    return cost / days, 1 - down / days / table["count"].sum()


@pytest.mark.parametrize(("crews", "repair", "rows"), [(1, 2, 40), (2, 2, 40), (3, 6, 40), (1, 12, 5)])
def test_the_estimate_of_a_queue_is_near_a_simulated_one(crews, repair, rows):
    table = pd.read_csv(PUMPS[1]).head(rows)
    changes = {"fleet": {"repair_crews": crews}, "repair_time.distribution.mean": repair}
    plan = wearout.fleet(PUMPS[0], table, overrides=changes)
    scenario = {"repair": repair, "costs": {"uptime.factor": 0.9, "costs.repair": 4500}}
    cost, availability = with_a_queue(plan, scenario, table, crews, 6e6 / rows)
    estimate = queues(plan._fleet, plan._plan)[0]
    assert estimate.harm > 1
    assert estimate.cost_rate - plan.cost_rate == pytest.approx(cost - plan.cost_rate, rel=0.25)
    planned = plan.limits["min_availability"]["used"]
    assert planned - estimate.availability == pytest.approx(planned - availability, rel=0.25)


def test_the_queue_of_like_units_with_exponential_repairs_is_the_textbook_one():
    scenario = {"uptime": geometric(1, 20), "repair_time": geometric(1, 2), "fleet": {"repair_crews": 2}}
    scenario["costs"] = {"replacement": 1e4, "repair_per_time": 1}
    plan = wearout.fleet(scenario, {"asset": ["a"], "count": [15]})
    down = np.arange(16)
    chances = np.cumprod([1, *((15 - down[:-1]) * 0.1 / np.minimum(down[1:], 2))])
    assert queues(plan._fleet, plan._plan)[0].cost_rate == pytest.approx(np.average(down, weights=chances))


def mix_measures(share, price, counts):
    """Cost, spending, crews and downtime of each count and of never, where a share of the units wears out."""
    up = share * 200 * (1 - 0.8**counts) / 0.2 + (1 - share) * 200 * counts
    repairs = 2 * (counts - 1)
    replaced = np.array([price + 2000 * (counts - 1), price + 0 * counts, repairs, repairs]) / (up + repairs)
    down = share + (1 - share) * 2 / 202
    return np.column_stack([replaced, [1000 * down, 0, down, down]])


MIX = {
    "uptime": {"mix": [{"share": 0.1, **geometric(0.8, 200)}, {"share": 0.9, **geometric(1, 200)}]},
    "repair_time": 2,
    "costs": {"replacement": 20000, "repair": 2000},
}


@pytest.mark.parametrize("limits", [{}, {1: 0}, {1: 0.01}, {1: 3}, {2: 0.0205}, {1: 12, 2: 0.0212}, {3: 0.021}])
def test_a_fleet_of_mixes_keeps_its_bounds_against_exhaustive_search(limits):
    prices, counts = [20000, 9000], np.unique(np.round([*range(1, 400), *np.geomspace(400, 1e9, 600)]))
    first, second = (mix_measures(0.1, price, counts) for price in prices)
    totals = (first[:, :, None] + second[:, None, :]).reshape(4, -1)
    best = totals[0, np.all([totals[m] <= value for m, value in {0: np.inf, **limits}.items()], axis=0)].min()
    plan = wearout.fleet(MIX | {"fleet": block(limits, 2)}, {"asset": ["a", "b"], "costs.replacement": prices})
    true = sum(
        mix_measures(0.1, price, np.array([row["parameters"]["n"] or 1.0]))[:, 0 if row["parameters"]["n"] else 1]
        for row, price in zip(plan.assets, prices, strict=True)
    )
    assert plan.cost_rate == pytest.approx(true[0], rel=1e-6)
    assert all(true[m] <= value * (1 + 1e-9) for m, value in limits.items())
    assert plan.bounds[0] <= best * (1 + 1e-9)
    assert plan.cost_rate <= best * (1.0001 if plan.outcome == "optimal" else 1.011)
    if limits == {1: 0}:
        assert (plan.outcome, plan.certified) == ("optimal", True)
        assert plan.limits["repair_crews"]["used"] == pytest.approx(true[2])


def short_log(path, seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(100 * random.weibull(4, (12, 5)) * 0.85 ** np.arange(5), axis=1)
    pd.DataFrame({"system": np.repeat(np.arange(12), 5), "time": times.ravel(), "event": 1}).to_csv(path, index=False)
    return str(path)


def test_extrapolation_is_judged_by_the_plan_for_each_log_and_said_once(tmp_path):
    log, own = short_log(tmp_path / "a.csv", 1), short_log(tmp_path / "b.csv", 2)
    scenario = {"uptime": {"data": log, "process": "geometric", "family": "weibull"}}
    scenario["costs"] = {"replacement": 1500, "repair": 1000}

    def beyond(assets, **limits):
        plan = wearout.fleet(scenario | {"fleet": limits}, {"asset": ["a", "b"], **assets})
        found = [warning for warning in plan.warnings if re.search("extrapolat", warning)]
        assert bool(found) == any(row["parameters"]["n"] > 5 for row in plan.assets)
        return found

    assert beyond({}) == []
    assert len(beyond({}, replacement_budget_per_time=6)) == 1
    assert len(beyond({"costs.replacement": [1500, 2e4]})) == 1
    [warning] = beyond({"costs.replacement": [None, 2e4], "uptime.data": [None, own]})
    assert warning.startswith("For b: ")


def test_prices_are_judged_as_each_asset_has_them():
    scenario = {"uptime": geometric(0.9, 100), "costs": {"replacement": 2000, "repair_per_time": 30}}
    filled = {"asset": ["a", "b"], "costs.repair": [100, 50], "repair_time": [2, 3]}
    assert wearout.fleet(scenario, filled).warnings == []
    [warning] = wearout.fleet(scenario, filled | {"repair_time": [2, 0]}).warnings
    assert warning.startswith("For b: ")
    assert "repair_per_time" in warning


def test_a_price_in_the_table_brings_in_the_logs_downtime(tmp_path):
    log = pd.read_csv(short_log(tmp_path / "a.csv", 1)).assign(downtime=np.linspace(1, 3, 60))
    log.to_csv(tmp_path / "a.csv", index=False)
    scenario = {"uptime": {"data": str(tmp_path / "a.csv"), "process": "geometric", "family": "weibull"}}
    scenario["costs"] = {"replacement": 1500, "repair": 300}
    [row] = wearout.fleet(scenario, {"asset": ["a"], "costs.repair_per_time": [50]}).assets
    assert row["availability"] < 1
    assert row["cost_rate"] == pytest.approx(wearout.solve(scenario, overrides={"costs.repair_per_time": 50}).cost_rate)


def test_a_unit_past_its_count_is_kept_while_its_next_runs_are_good():
    segments = [{"start": 1, "ratio": 2, "multiplier": 1}, {"start": 12, "ratio": 1.5, "multiplier": 1.5}]
    runs = {
        "process": "threshold_geometric",
        "segments": segments,
        "distribution": {"family": "constant", "value": 100},
    }
    scenario = {"uptime": runs, "costs": {"replacement": 1000, "repair": 400}}
    means, done = wearout.solve(scenario).scenario.uptime.mean(np.arange(1.0, 60)), np.arange(1, 25)
    plan = wearout.fleet(scenario, {"asset": list(map(str, done)), "failures_so_far": done})
    n = plan.assets[0]["parameters"]["n"]
    pays = {k for k in done if np.cumsum(400 - plan.assets[0]["cost_rate"] * means[k:]).min() < 0}
    due = {k for k in done if k >= n} - pays
    assert max(pays) > min(due)
    assert {row["failures_so_far"] for row in plan.replace_now} == due
    assert set(done[plan.to_frame()["replace_now"].notna()]) == due
    assert "runs to come that are worth a repair" in words(plan)

    fixed = wearout.fleet(
        scenario | {"policy": {"type": "nth_failure", "n": n}}, {"asset": ["a"], "failures_so_far": [11]}
    )
    assert len(fixed.replace_now) == 1


def test_the_words_suit_a_planner():
    scenario = {"units": {"time": "day"}, "uptime": geometric(0.9999, 3), "costs": {"replacement": 2e4, "repair": 100}}
    plan = wearout.fleet(scenario, {"asset": ["a"]})
    n = plan.assets[0]["parameters"]["n"]
    years = 3 * (1 - 0.9999**n) / 1e-4 / 365.25
    assert text.asset_table(plan, 1, exact=True).cells[1][2].startswith(f"about {years:.2g} years ({n:,}")
    assert "100%" not in words(plan) + words(wearout.fleet(scenario | {"fleet": {NAMES[2]: 0.9}}, {"asset": ["a"]}))
    refused = wearout.fleet(*PUMPS, overrides={"fleet.repair_crews": 1})
    assert text.headline(refused).endswith("At fault: the replacement budget and the number of crews.")
    assert "one more crew saves" in words(wearout.fleet(BASE | {"fleet": {"repair_crews": 0}}, {"asset": ["a"]}))
