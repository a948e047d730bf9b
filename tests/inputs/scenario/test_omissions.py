"""On a log, nothing is free or assumed because it was left out, and a life table has no repairs."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import wearout
from benchmarks.serviced_fleets import serviced_log
from wearout.errors import InputError

GAPS = [410.0, 350, 280, 300, 190, 170, 120, 130, 80, 60]
UNPRICED = {"uptime": {"data": GAPS, "process": "geometric", "family": "weibull"}, "costs": {"replacement": 9000}}
LIVES = 80 * np.random.default_rng(0).weibull(3, 200)
TABLE = pd.DataFrame({"time": np.minimum(LIVES, 90), "event": (LIVES < 90).astype(int)})
LIFE = {"uptime": {"data": TABLE, "family": "weibull"}, "costs": {"replacement": 5000, "planned_replacement": 1000}}


@pytest.mark.parametrize("verb", [wearout.solve, wearout.compare, wearout.simulate, wearout.sensitivity])
@pytest.mark.parametrize(
    "costs", [{"replacement": 9000}, {"replacement": 9000, "repair_per_time": 0}, wearout.Costs(replacement=9000)]
)
def test_a_log_with_no_repair_price_stops(verb, costs):
    with pytest.raises(InputError, match=r"costs\.repair: is missing.*write 0 if repairs are free"):
        verb(UNPRICED | {"costs": costs}, overrides={"costs.replacement": 8000})


@pytest.mark.parametrize(
    "change",
    [
        {"costs": {"replacement": 9000, "repair": 0}},
        {"costs": wearout.Costs(replacement=9000, repair=0)},
        {"uptime": {"process": "power_law", "shape": 2, "scale": 100}},
    ],
)
def test_free_repairs_that_are_meant_or_in_a_stated_model_only_warn(change):
    assert any("Repairs are free" in text for text in wearout.solve(UNPRICED | change).warnings)


def test_any_source_of_the_price_will_do():
    best = wearout.solve(UNPRICED, overrides={"costs.repair": 1200}).cost_rate
    timed = wearout.solve(UNPRICED, overrides={"costs.repair_per_time": 1.2e9, "repair_time": 1e-6})
    assert timed.cost_rate == pytest.approx(best)
    assert wearout.sweep(UNPRICED, {"costs.repair": [0, 1200]})["cost_rate"][1] == pytest.approx(best)
    assets = pd.DataFrame({"asset": ["A", "B"], "costs.repair": [1200, 1200]})
    assert wearout.fleet(UNPRICED, assets).to_frame()["cost_rate"].tolist() == pytest.approx([best, best])
    with pytest.raises(InputError, match=r"asset 'B', column 'costs\.repair': is missing"):
        wearout.fleet(UNPRICED, assets.assign(**{"costs.repair": [1200, None]}))
    with pytest.raises(InputError, match=r"costs\.repair: is missing"):
        wearout.sweep(UNPRICED, {"costs.replacement": [1, 2]})


@pytest.mark.parametrize(
    "verb",
    [
        wearout.fleet,
        lambda scenario: wearout.plan(scenario | {"plan": {"period": 100}}),
        lambda scenario: wearout.forecast(scenario, 100, with_policy=True),
        lambda scenario: wearout.forecast(scenario, 100, in_service=True),
    ],
)
def test_no_plan_or_budget_has_free_repairs(verb):
    with pytest.raises(InputError, match=r"costs\.repair: is missing"):
        verb(UNPRICED)


def test_services_that_help_are_not_dropped_for_want_of_a_price():
    runs = {"data": serviced_log(0, 10), "process": "power_law"}
    scenario = {"uptime": runs, "costs": {"replacement": 1500, "repair": 200}}
    swept = partial(wearout.sweep, vary={"costs.repair": [100, 200]})
    for verb in (wearout.solve, wearout.compare, wearout.simulate, wearout.sensitivity, wearout.fleet, swept):
        with pytest.raises(InputError, match=r"costs\.preventive: is missing, but the log's machines get services"):
            verb(scenario)
    assert wearout.solve(scenario | {"policy": "nth_failure"}).parameters["n"] > 1
    assert wearout.forecast(scenario, 100).expected_failures > 0


def test_what_pays_for_no_repair_needs_no_price():
    assert wearout.solve(UNPRICED | {"policy": {"n": 1}}).repairs_per_cycle == 0
    assert wearout.forecast(UNPRICED, 500).expected_failures > 0


def test_a_service_that_the_log_never_shows_needs_its_effect():
    scenario = UNPRICED | {"costs": {"replacement": 9000, "repair": 1200, "preventive": 100}}
    with pytest.raises(InputError, match=r"preventive\.q: is missing, and the log shows no service"):
        wearout.solve(scenario)
    assert "shows no service" in wearout.compare(scenario | {"policy": "nth_failure"})["preventive"].note
    assert wearout.solve(scenario | {"preventive": {"q": 0}}).parameters["interval"] > 0


def test_a_stated_share_of_the_wear_is_not_taken_for_all_of_it():
    from wearout.api.sources import load

    scenario = {"uptime": {"data": GAPS}, "costs": {"replacement": 9000, "repair": 1200, "preventive": 100}}
    assert load(scenario | {"preventive": {"q": 0}}).scenario.independent
    assert load(scenario | {"preventive": {"q": 0.6}}).scenario.service.q == 0.6


@pytest.mark.parametrize("overrides", [{}, {"policy": "age"}, {"policy": "age", "costs.repair": 1}])
def test_a_life_table_gets_textbook_age_replacement(overrides):
    solution = wearout.solve(LIFE, overrides=overrides)
    life = solution.scenario.uptime.distribution

    def survival(age):
        return np.exp(-((age / life.scale) ** life.shape))

    best = optimize.minimize_scalar(
        lambda age: (5000 - 4000 * survival(age)) / integrate.quad(survival, 0, age)[0], bounds=(1, 200)
    )
    assert solution.parameters == {"age": pytest.approx(best.x, rel=1e-3), "n": 1}
    assert solution.cost_rate == pytest.approx(best.fun)
    assert solution.look_again is None


def test_a_life_table_is_compared_and_reported_without_repairs(tmp_path):
    comparison = wearout.compare(LIFE, overrides={"policy.age": 70})
    assert [option.name for option in comparison.policies] == ["age", "current", "every_failure"]
    assert "against current practice" in str(comparison)
    html = wearout.report(LIFE | {"policy": {"n": 1}}, tmp_path / "r.html").read_text("utf-8")
    assert "or at the first failure if that comes sooner" in html
    assert "Keep repairing" not in html


def test_a_life_table_is_repaired_only_at_a_stated_price():
    with pytest.raises(InputError, match=r"costs\.repair: is missing, but the log is a life table"):
        wearout.solve(LIFE | {"policy": "nth_failure"})
    minimal = wearout.solve(LIFE, overrides={"uptime.process": "power_law", "costs.repair": 400, "policy": "age"})
    runs = minimal.scenario.uptime
    periodic = runs.scale * (1000 / (400 * (runs.shape - 1))) ** (1 / runs.shape)
    assert minimal.parameters["age"] == pytest.approx(periodic, rel=1e-4)


def test_a_life_tables_saved_scenario_reads_back_alike(tmp_path):
    (path := tmp_path / "s.yaml").write_text(wearout.fit(TABLE, family="weibull").to_yaml())
    saved = wearout.solve(path, overrides={f"costs.{key}": price for key, price in LIFE["costs"].items()})
    assert saved.parameters == pytest.approx(wearout.solve(LIFE).parameters)


def test_a_cost_of_nothing_lets_no_warning_of_numpy_out():
    runs = {"data": serviced_log(0, 10), "process": "power_law", "frailty": True}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        solution = wearout.solve({"uptime": runs, "costs": {"replacement": 0, "repair": 0}, "policy": "nth_failure"})
        assert any("no 90% interval" in text for text in solution.warnings)


def test_a_log_that_says_nothing_of_wear_says_so():
    log = pd.DataFrame({"system": [*"AABB"], "time": [10020, 10090, 10030, 10070], "entry": 10000})
    assert "The log alone does not show it" in wearout.fit(log).verdict
