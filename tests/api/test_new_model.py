"""A new model against the old, by closed forms and backward recursions."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import wearout

TRUCK = Path(__file__).parents[2] / "scenarios/truck-quote.yaml"
OLD = {
    "uptime": {"process": "power_law", "shape": 2, "scale": 1000},
    "costs": {"replacement": 16000, "repair": 1000, "running": 2},
    "policy": "age",
}
BETTER = OLD | {"new_model": {"failure_rate": 0.5, "costs": {"replacement": 20000, "running": 1}}}
LEVEL = 2 * np.sqrt(20000 * 500) / 1000 + 1


@pytest.mark.parametrize("runs", [{"failure_rate": 0.5}, {"uptime": OLD["uptime"] | {"scale": 1000 * 2**0.5}}])
def test_an_old_unit_goes_when_its_own_rate_passes_the_new_models(runs):
    model = runs | {"costs": {"replacement": 20000, "running": 1}}
    found, age = wearout.solve(OLD | {"new_model": model, "age_so_far": 1000}), 500 * (LEVEL - 2)
    assert found.cost_rate == pytest.approx(LEVEL)
    expected = {"age": age, "saving": 10 - LEVEL, "break_even_price": 4500**2 / 500}
    assert found.to_dict()["switch"] == pytest.approx(expected, rel=1e-5)
    assert found.in_service.running_time_left == pytest.approx(age - 1000, rel=1e-4)
    assert found.in_service.repair_limit == pytest.approx((age - 1000) ** 2 / 1000, rel=0.01)
    assert str(found).startswith("Buy the new model")
    assert "at most 40,500" in str(found)


def test_a_worse_model_is_not_bought():
    worse = OLD | {"new_model": {"failure_rate": 0.9, "costs": {"replacement": 30000}}, "age_so_far": 3950}
    found = wearout.solve(worse)
    assert (found.cost_rate, found.switch.age) == (pytest.approx(10), None)
    assert found.switch.break_even_price == pytest.approx(16000 / 0.9)
    assert wearout.plan(worse | {"plan": {"periods": 2, "period": 500}}).periods[0]["spent"] == 16000


def test_a_model_that_is_cheaper_than_merely_running_the_old_takes_over_at_once():
    cheap = {"failure_rate": 0.01, "costs": {"running": 0}}
    found = wearout.solve(OLD | {"new_model": cheap, "age_so_far": 10, "repair_quote": 1})
    assert (found.switch.age, found.in_service.action, found.in_service.repair_limit) == (0, "replace_now", 0)
    assert "at once" in str(found)


def test_a_unit_that_has_lost_its_value_is_kept_where_an_unused_one_is_not():
    costs = {"replacement": 90000, "running": {"start": 1000, "slope": 1000}, "resale": {"start": 80000, "growth": -1}}
    model = {"costs": {"replacement": 32000, "resale": 0}}  # It costs 1000 + sqrt(2 x 32000 x 1000) a year.
    found = wearout.solve({"costs": costs, "new_model": model, "age_so_far": 4})
    assert found.switch.age == 0
    end = brentq(lambda age: 1000 + 1000 * age + 80000 * np.exp(-age) - 9000, 5, 9)
    assert found.in_service.running_time_left == pytest.approx(end - 4, abs=0.05)
    assert "Replace it after another" in str(found)


def test_a_better_buy_need_not_be_worth_giving_up_a_unit_for():
    runs = {"process": "renewal", "distribution": {"family": "exponential", "mean": 1000}}
    steady = {"uptime": runs, "costs": OLD["costs"], "discount_rate": 1e-4}
    found = wearout.solve(steady | {"new_model": {"failure_rate": 0.5}, "failures_so_far": 3})
    assert (found.switch.age, found.switch.saving) == (None, pytest.approx(0.5))
    assert found.switch.break_even_price == pytest.approx(16000 + 0.5 / 1e-4)
    assert found.in_service.action == "keep_repairing"
    assert "Keep them" in str(found)
    free = wearout.solve(steady | {"new_model": {"failure_rate": 0.5}, "discount_rate": 0})
    assert free.switch.break_even_price is None
    assert "Give a rate of interest" in str(free)


@pytest.mark.parametrize("scenario", [OLD | {"age_so_far": 3000, "plan": {"periods": 3, "period": 500}}, TRUCK])
def test_an_equal_model_changes_no_answer(scenario):
    same = {"new_model.failure_rate": 1}
    found = wearout.solve(scenario, overrides=same).to_dict()
    assert found.pop("switch")["saving"] == 0
    assert found == wearout.solve(scenario).to_dict()
    assert wearout.plan(scenario, overrides=same).to_dict() == wearout.plan(scenario).to_dict()


def test_a_geometric_process_with_interest_and_resale_against_a_recursion():
    rate, last = 0.001, 80

    def going_on(mean, running, leave):
        """The least present cost from the start of each run, where `leave` is that of replacing."""
        values = [np.inf]
        for k in range(last, 0, -1):
            hazard = 1.15 ** (k - 1) / mean
            values.append((running + hazard * min(leave, 800 + values[-1])) / (hazard + rate))
        return np.array(values[:0:-1])

    def chain(mean, running, price, resale):
        value = 0
        for _ in range(200):
            value = price + going_on(mean, running, value - resale)[0]
        return value

    runs = {"process": "geometric", "ratio": 1.15, "distribution": {"family": "exponential", "mean": 100}}
    found = wearout.solve(
        {
            "uptime": runs,
            "costs": {"replacement": 9000, "repair": 800, "running": 3, "resale": 1000},
            "new_model": {"failure_rate": 0.6, "costs": {"replacement": 11000, "running": 2, "resale": 2500}},
            "discount_rate": rate,
            "failures_so_far": 2,
        }
    )
    old, new = chain(100, 3, 9000, 1000), chain(100 / 0.6, 2, 11000, 2500)
    kept = going_on(100, 3, new - 1000)
    count = np.flatnonzero(800 + kept[1:] > new - 1000)[0] + 1
    assert found.switch.saving == pytest.approx(rate * (old - new))
    assert found.switch.age == pytest.approx(np.sum(100 / 1.15 ** np.arange(count)))
    assert chain(100 / 0.6, 2, found.switch.break_even_price, 2500) == pytest.approx(old)
    assert found.in_service.repair_limit == pytest.approx(new - 1000 - kept[2])
    assert found.in_service.repairs_left == count - 3


@pytest.mark.parametrize("end", ["stop", "continue"])
def test_a_plan_with_interest_and_resale_against_a_recursion(end):
    rate, length, periods = 2e-4, 500, 8
    models = {"old": (1, 2, 8000), "new": (0.5, 1, 12000)}

    @cache
    def least(model, age, left):
        factor, running, resale = models[model]
        fetches = resale * np.exp(-age / 2000)
        if not left:
            return -fetches
        cost = quad(lambda t: (running + factor * (age + t) / 500) * np.exp(-rate * t), 0, length)[0]
        keep = cost + np.exp(-rate * length) * least(model, age + length, left - 1)
        return min(keep, 20000 - fetches + least("new", 0, left)) if age else keep

    changes = {
        "costs.resale": {"start": 8000, "growth": -1 / 2000},
        "new_model.costs.resale": {"start": 12000, "growth": -1 / 2000},
        "discount_rate": rate,
        "age_so_far": 3000,
        "plan": {"periods": periods, "period": length, "end": end},
    }
    found = wearout.plan(BETTER, overrides=changes)
    if end == "stop":
        assert found.cost == pytest.approx(least("old", 3000, periods), rel=1e-5)
    else:  # A plan leaves out what a chain of new units costs from its end on.
        later = np.exp(-rate * length * periods) * least("new", 0, 150)
        assert found.cost + later == pytest.approx(least("old", 3000, 150), rel=1e-4)


def test_each_asset_gets_the_model_that_is_better_for_it():
    assets = pd.DataFrame({"asset": ["a", "b"], "age_so_far": 5000, "new_model.costs.replacement": [20000, 50000]})
    found = wearout.plan(BETTER | {"plan": {"periods": 2, "period": 100}}, assets)
    assert [row["price"] for row in found.assets] == [20000, 16000]


@pytest.mark.parametrize(
    "runs", [{"failure_rate": 0.4}, {"uptime": {"process": "power_law", "shape": 1.5, "scale": 4}}]
)
def test_a_better_model_makes_more_of_a_logs_machines_due(runs):
    model = {"new_model": runs | {"costs": {"replacement": 95000}}}
    old, new = wearout.solve(TRUCK), wearout.solve(TRUCK, overrides=model)
    assert set(old.machines_due) < set(new.machines_due)
    assert new.in_service.repair_limit < old.in_service.repair_limit
    assert "Buy the new model" in str(new)
    assert new.to_dict()["switch"]["saving"] > 0
    planned = wearout.plan(TRUCK, overrides=model | {"asset": None, "repair_quote": None})
    assert {row["asset"] for row in planned.replace_now} == set(new.machines_due)
    assert planned.periods[0]["spent"] == 95000 * len(new.machines_due)


def test_a_sweep_takes_the_better_at_each_point():
    table = wearout.sweep(BETTER, {"new_model.costs.replacement": [20000, 50000], "new_model.failure_rate": [0.5, 2]})
    new = 2 * np.sqrt(table.iloc[:, 0] * table.iloc[:, 1] / 1000) + 1
    assert table["cost_rate"].tolist() == pytest.approx(np.minimum(new, 10).tolist())
    assert table["saving"].tolist() == pytest.approx((10 - new).tolist())
    table = wearout.sweep(BETTER, {"costs.replacement": [1000, 16000, 25000]})
    assert table["cost_rate"].tolist() == pytest.approx([4, LEVEL, LEVEL])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"new_model.failure_rate": 0}, "new_model.failure_rate: 0 is out of range"),
        ({"new_model.uptime": OLD["uptime"]}, "cannot be given with failure_rate"),
        ({"new_model.costs.replacment": 1}, "did you mean replacement"),
        ({"new_model.costs.resale": 30000}, "new_model.costs.resale: is above the price"),
        ({"costs.planned_replacement": 9000}, "new_model.costs.planned_replacement: is missing"),
        ({"uptime": {"process": "renewal", "distribution": {"family": "gamma", "shape": 2, "mean": 9}}}, "of its own"),
    ],
)
def test_bad_values_are_refused(changes, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.solve(BETTER, overrides=changes)


def test_what_cannot_weigh_a_new_model_says_so(tmp_path):
    calls = [
        ("compare",),
        ("simulate",),
        ("sensitivity",),
        ("fleet",),
        ("forecast", 9),
    ]
    for verb, *more in calls:
        with pytest.raises(wearout.InputError, match=f"new_model: {verb} is for one model"):
            getattr(wearout, verb)(BETTER, *more)
    assert "Buy the new model" in wearout.report(BETTER, tmp_path / "a.html").read_text("utf-8").split("</h1>")[0]
    assert wearout.compare(BETTER, overrides={"new_model": "none"}).best.name
    with pytest.raises(wearout.InputError, match="cannot yet buy it at the failure"):
        wearout.plan(BETTER | {"policy": {"type": "age", "n": 40}, "plan": {"period": 100}})
