"""Services in every verb."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout
from benchmarks.serviced_fleets import serviced_log

ENGINE = Path(__file__).parents[2] / "scenarios/engine.yaml"
COSTS = {"replacement": 1500, "repair": 200, "preventive": 50}


def cost(interval, services, repair=3000, q=0.2):
    starts = q * np.arange(services + 1)
    failures = np.sum((starts + 1) ** 2.3 - starts**2.3) * (interval / 17500) ** 2.3
    return (20000 + 1000 * services + repair * failures) / ((services + 1) * interval)


@pytest.fixture(scope="module")
def logged():
    return {"uptime": {"data": serviced_log(0, 40), "process": "power_law"}, "costs": COSTS}


def test_the_planners_words_and_figures():
    found = wearout.solve(ENGINE)
    assert str(found).startswith("Service every 9,300 hours, and replace in place of the 9th service.\n")
    assert [cost(end, 8) for end in found.near_optimal] == pytest.approx([1.01 * found.cost_rate] * 2, rel=1e-6)
    assert found.round_interval == pytest.approx(
        {"interval": 9000, "services": 8, "n": None, "cost_rate": cost(9000, 8)}
    )
    intervals, costs = found.cost_curve()
    assert costs == pytest.approx(cost(intervals, 8))


def test_from_python_and_in_batches():
    runs, prices = (
        wearout.processes.PowerLaw(shape=2.3, scale=17500),
        wearout.Costs(replacement=20000, repair=3000, preventive=1000),
    )
    rule = wearout.Preventive(interval=[6000, 9000], services=3)
    found = wearout.solve(
        wearout.Scenario(uptime=runs, costs=prices, preventive=wearout.Service(q=[0.2, 0.5]), policy=rule)
    )
    assert found.cost_rate == pytest.approx([cost(6000, 3), cost(9000, 3, q=0.5)])


def test_a_sweep_and_a_sensitivity():
    table = wearout.sweep(ENGINE, {"preventive.q": [0, 0.4, 1]})
    assert table.outcome.tolist() == ["never_replace", "optimal", "optimal"]
    assert table.cost_rate[1] == pytest.approx(cost(table.interval[1], table.services[1], q=0.4))
    found = wearout.sensitivity(ENGINE, overrides={"uncertainty": {"preventive.q": [0.1, 0.4]}}, samples=8)
    best = found.solution.parameters["interval"]
    slope = np.log(cost(best, 8, q=0.2002) / cost(best, 8)) / np.log(1.001)
    assert found.inputs["preventive.q"]["elasticity"] == pytest.approx(slope, rel=2e-3)
    assert found.uncertainty["robust"]["policy"] == "preventive"


def test_the_budget_counts_services_from_a_units_own_age():
    total = wearout.forecast(ENGINE, 30_000, with_policy=True, overrides={"age_so_far": 60_000}).budget["total"]
    interval = wearout.solve(ENGINE).parameters["interval"]
    edges = np.clip(interval * np.arange(6, 10), 60_000, None) - 0.8 * interval * np.arange(6, 9)[:, None]
    hazards = (np.maximum(edges, 0) / 17500) ** 2.3
    failures = np.trace(np.diff(hazards)) + ((90_000 - 9 * interval) / 17500) ** 2.3
    assert (total["services"], total["replacements"]) == (2, 1)
    assert total["failures"] == pytest.approx(failures, abs=4 * total["failures_standard_error"])
    assert total["cost"] == pytest.approx(22_000 + 3000 * total["failures"])


def test_a_fleet_under_a_budget():
    assets = pd.DataFrame({"asset": ["a", "b", "c"], "preventive.q": [0.2, 0, 0.5], "age_so_far": [1e6, 1e6, 0]})
    plan = wearout.fleet(ENGINE, assets, overrides={"fleet.replacement_budget_per_time": 0.4})
    a, b, c = (row["parameters"] for row in plan.assets)
    assert plan.assets[1]["outcome"] == "never_replace"
    assert b["interval"] == pytest.approx(17500 * (1 / 3.9) ** (1 / 2.3))
    assert sum(20000 / (one["interval"] * (one["services"] + 1)) for one in (a, c)) <= 0.4 + 1e-9
    assert [row["asset"] for row in plan.replace_now] == ["a"]
    # Each split of the budget fixes both lives, and so the interval for each count.
    lives = 20000 / np.linspace(0.1, 0.3, 401)
    each = [
        np.min([cost(life / (n + 1), n, q=q) for n in range(30)], axis=0)
        for life, q in ((lives, 0.2), (lives[::-1], 0.5))
    ]
    assert plan.cost_rate - plan.assets[1]["cost_rate"] == pytest.approx(np.min(np.add(*each)), rel=1e-3)


def test_the_logs_own_interval_is_current_practice(logged):
    found = wearout.compare(logged)
    assert (found.best.name, found.baseline.name) == ("preventive", "current")
    assert found.baseline.parameters["interval"] == pytest.approx(60, rel=0.06)
    assert "usually after" in found.baseline.note


def test_an_interval_outside_the_logs_is_warned_of(logged):
    def warned(interval):
        found = wearout.solve(logged | {"policy": {"type": "preventive", "interval": interval, "services": 3}})
        return [text for text in found.model_warnings[0] if "outside those in the log" in text]

    assert not warned(60)
    assert "shorter" in warned(30)[0]
    assert "longer" in warned(100)[0]


def test_the_interval_of_the_answer_holds_the_truth(logged):
    truth = {"uptime": {"process": "power_law", "shape": 2.5, "scale": 100}, "preventive": {"q": 0.2}, "costs": COSTS}
    best, spread = wearout.solve(truth), wearout.solve(logged).uncertainty
    assert spread["interval"]["cost_rate"][0] < best.cost_rate < spread["interval"]["cost_rate"][1]
    assert spread["interval"]["interval"][0] < best.parameters["interval"] < spread["interval"]["interval"][1]
    assert spread["chance_no_services"] == 0


def test_the_scenarios_effect_wins_and_a_rule_without_services_says_so(logged):
    own = wearout.solve(logged | {"preventive": {"q": 1}})
    assert own.parameters["services"] == 0
    assert any("the scenario's, and not the log's" in text for text in own.model_warnings[0])
    counting = wearout.solve(logged | {"costs": {"replacement": 1500, "repair": 200}, "policy": "nth_failure"})
    assert "machines that get no service" in counting.model_warnings[0][0]


def test_a_saved_fit_keeps_its_services(logged, tmp_path):
    (path := tmp_path / "fit.yaml").write_text(wearout.fit(logged["uptime"]["data"], "power_law").to_yaml())
    saved = wearout.solve(path, overrides={f"costs.{name}": price for name, price in COSTS.items()})
    assert saved.cost_rate == pytest.approx(wearout.solve(logged).cost_rate)


def test_a_report_from_a_log(logged, tmp_path):
    page = wearout.report(logged, tmp_path / "report.html").read_text()
    assert "Service every" in page
    assert "A service takes off" in page
    assert "current practice" in page
    assert "could not be worked out" not in page
