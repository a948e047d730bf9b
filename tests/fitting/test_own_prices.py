"""Each machine's own repair price and running cost."""

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.api.fleet import opened
from wearout.fitting.own_prices import price_levels
from wearout.inputs.in_service import read_in_service
from wearout.outputs.fit.scenario import scenario_text


def orders(prices, jobs=(), days=None):
    """Each machine fails twice in 20 days, from day 0 to its last. `jobs` are further rows."""
    rows = [
        (name, day, "CM", "closed", price(day) if callable(price) else price)
        for name, price in prices.items()
        for day in range((days or {}).get(name, 400) + 1)
        if day and day % 20 in (0, 8)
    ]
    return pd.DataFrame([*rows, *jobs], columns=["asset", "age", "work type", "order status", "cost"])


def scenario(log, costs=None, **options):
    runs = {"data": log.sort_values(["asset", "age"]), "failure": "work type=CM", "process": "power_law"}
    return {"uptime": runs | options, "costs": {"replacement": 1e5} | (costs or {})}


def in_service(given):
    base, reload = opened(given, None)
    return base.scenario.costs, read_in_service(base, None, reload, advised=False).groups[0]


@pytest.mark.parametrize(("machines", "repairs", "spread"), [(40, 3, 0), (8, 40, 0), (40, 10, 0.7), (8, 100, 0.7)])
def test_shrunk_prices_are_near_the_better_of_the_fleets_mean_and_each_ones_own(machines, repairs, spread):
    random, errors = np.random.default_rng(1), np.zeros(3)
    unit = np.repeat(np.arange(machines), repairs)
    for _ in range(60):
        truth = random.lognormal(0, spread, machines)
        paid = truth[unit] * random.lognormal(-0.5, 1, len(unit)) * (random.random(len(unit)) < 0.9) / 0.9
        shrunk = paid.mean() * price_levels(paid, np.full(len(unit), paid.mean()), unit, machines)
        assert shrunk.mean() == pytest.approx(paid.mean())
        errors += [np.sum((one - truth) ** 2) for one in (shrunk, paid.mean(), np.bincount(unit, paid) / repairs)]
    assert errors[0] < (errors[1:].min() * 1.1 if spread else errors[1] + 0.1 * errors[2])


def test_a_forecast_gives_each_machine_its_own_price():
    found = wearout.forecast(scenario(orders({"A": 100, "B": 900})), horizon=50, in_service=True).to_dict()["assets"]
    assert [one["cost"] / one["expected_failures"] for one in found] == pytest.approx([100, 900], rel=1e-3)


def test_an_old_machine_is_not_dear_twice():
    log = orders(dict.fromkeys("ABC", lambda day: 100 + day), days={"A": 200, "C": 800})
    assert in_service(scenario(log))[1].scenario.costs.curves.repair.at(500.0) == pytest.approx(600, rel=0.01)


@pytest.mark.parametrize(("differences", "later"), [("position", [100, 900]), ("unit", 500)])
def test_what_a_new_unit_pays(differences, later):
    machines = in_service(scenario(orders({"A": 100, "B": 900}), differences=differences))[1]
    assert machines.take(np.arange(2)).renewed.scenario.costs.repair == pytest.approx(later, rel=1e-3)


def test_stated_prices_win():
    log = orders({"A": 100, "B": 900}, [("A", 15, "inspection", "closed", 800)])
    costs = in_service(scenario(log, {"repair": 70, "running": 0}))[1].scenario.costs
    assert np.all(costs.repair == 70)
    assert np.all(costs.running == 0)
    table = pd.DataFrame({"asset": ["A", "B"], "costs.repair": [70, None]})
    found = wearout.forecast(scenario(log, {"running": 0}), horizon=50, in_service=True, assets=table).to_dict()[
        "assets"
    ]
    assert [one["cost"] / one["expected_failures"] for one in found] == pytest.approx([70, 900], rel=1e-3)


def test_planned_work_is_each_machines_running_cost():
    jobs = [
        (name, day, "inspection", "closed", cost) for name, cost in (("A", 20), ("B", 60)) for day in range(5, 400, 10)
    ]
    jobs += [("A", 16, "inspection", "Cancelled", 5000), ("B", 17, "inspection", "closed", None)]
    fleet, machines = in_service(scenario(orders({"A": 100, "B": 100}, jobs)))
    assert fleet.running == pytest.approx(4)
    assert machines.scenario.costs.running == pytest.approx([2, 6], rel=1e-3)


@pytest.mark.parametrize(("costs", "running"), [({}, 1.5), ({"preventive": 400}, 1)])
def test_priced_services_are_not_counted_again(costs, running):
    jobs = [("A", 15, "PM", "closed", 400), ("B", 15, "paint", "closed", 800)]
    given = scenario(orders({"A": 100, "B": 100}, jobs), costs, preventive="work type=PM") | {"preventive": {"q": 0.5}}
    assert opened(given, None)[0].scenario.costs.running == pytest.approx(running)


def test_failures_of_another_component_are_no_planned_work():
    log = orders({"A": 100, "B": 100}, [("A", 15, "gearbox", "closed", 800)]).rename(columns={"work type": "component"})
    assert opened(scenario(log, failure="component=CM"), None)[0].scenario.costs.running is None


@pytest.mark.parametrize("verb", [wearout.plan, wearout.solve])
def test_the_other_reading_is_told_where_it_decides_otherwise(verb):
    def answer(prices, **options):
        given = scenario(orders(prices), {"replacement": 20000}, **options)
        return verb(given | {"plan": {"periods": 5, "period": 100}, "policy": "age"})

    unlike = {"A": 100, "B": 100, "C": 900}
    found = answer(unlike, differences="unit")
    assert (found.machines_due if verb is wearout.solve else [row["asset"] for row in found.replace_now]) == ["C"]
    assert "C would be due." in " ".join(str(answer(unlike)).split())
    assert "would be due" not in " ".join(f"{found} {answer(dict.fromkeys('ABC', 100))}".split())


def test_the_fleets_running_cost_is_explained_and_written_out():
    given = scenario(orders({"A": 100, "B": 100}, [("A", 15, "paint", "closed", 800)]))
    assert "for the log's planned work" in " ".join(wearout.solve(given).details().split())
    assert "  running: 1" in scenario_text(wearout.fit(**given["uptime"]))
