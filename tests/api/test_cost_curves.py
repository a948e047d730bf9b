"""Every verb follows prices that change."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearout

SCENARIOS = Path(__file__).parents[2] / "scenarios"
LOADER, VAN = SCENARIOS / "loader.yaml", SCENARIOS / "van.yaml"
both = pytest.mark.parametrize("path", [LOADER, VAN], ids=lambda path: path.stem)


@both
def test_compare_and_simulate(path):
    best, checked = wearout.compare(path).best, wearout.simulate(path, cycles=5000)
    assert best.cost_rate <= checked.formula_cost_rate * (1 + 1e-6)
    assert checked.agrees
    assert "Against the best rule" in str(wearout.compare(path))


def test_a_budget_adds_up_the_curves():
    budget = wearout.forecast(LOADER, horizon=4, with_policy=True).to_dict()["budget"]["total"]
    failures = (4 / 1.5) ** 1.6
    cost = failures * (3000 + 250 * 4 * 1.6 / 2.6) + 6000 * 4 + 450 * 16
    assert budget["cost"] == pytest.approx(cost, abs=4 * budget["cost_standard_error"])


@both
def test_sensitivity_varies_a_curves_numbers(path):
    inputs = wearout.sensitivity(path).to_dict()["inputs"]
    key, value = ("costs.running.slope", 900) if path == LOADER else ("costs.running.scale", 1)
    low, high = (wearout.solve(path, overrides={key: value * by}).cost_rate for by in (0.99, 1.01))
    assert inputs[key]["elasticity"] == pytest.approx(np.log(high / low) / 0.02, rel=1e-2)


def test_each_asset_has_its_own_curve_and_age():
    assets = pd.DataFrame({"asset": ["a", "b"], "costs.running.slope": [300, 2000], "age_so_far": [7, 7]})
    plan = wearout.fleet(LOADER, assets).to_dict()
    own = [wearout.solve(LOADER, overrides={"costs.running.slope": slope}).cost_rate for slope in (300, 2000)]
    assert [one["cost_rate"] for one in plan["assets"]] == pytest.approx(own, rel=1e-6)
    assert [one["asset"] for one in plan["replace_now"]] == ["b"]


@both
def test_the_report_states_the_curves(path, tmp_path):
    wearout.report(path, tmp_path / "r.html")
    assert "when new, and" in (tmp_path / "r.html").read_text("utf-8")


def test_a_machine_that_never_fails_can_be_kept_for_ever():
    costs = {"replacement": 1000, "running": {"start": 10, "slope": 2}}
    assert wearout.compare({"costs": costs, "discount_rate": 0.1})["never_replace"].cost_rate == pytest.approx(30)
    assert "Next failure" not in str(wearout.forecast(VAN, horizon=10))
