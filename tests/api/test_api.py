"""solve and sweep from Python, against Lam's cost rate summed by hand."""

import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wearout
from wearout.processes import Exponential, Geometric

SCENARIOS = Path(__file__).parents[2] / "scenarios"
LAM = SCENARIOS / "lam.yaml"


def lam_rates(replacement=3000, ratio=1.05):
    k = np.arange(200)
    running, repairing = np.cumsum(40 / ratio**k), np.cumsum(15 / 0.95**k) - 15 / 0.95**k
    return (replacement + 100 + 10 * repairing - 50 * running) / (running + repairing + 10)


def built(replacement=3000, ratio=1.05):
    return wearout.Scenario(
        uptime=Geometric(ratio=ratio, distribution=stats.expon(scale=40)),
        repair_time=Geometric(ratio=0.95, distribution=Exponential(mean=15)),
        replacement_time=10,
        costs=wearout.Costs(replacement=replacement, repair_per_time=10, replacement_per_time=10, reward_per_time=50),
    )


@pytest.mark.parametrize("source", [LAM, str(LAM), built()], ids=["path", "text", "object"])
def test_every_form_of_scenario_solves_and_takes_overrides(source):
    assert wearout.solve(source).cost_rate == pytest.approx(lam_rates().min(), rel=1e-12)
    changed = wearout.solve(source, overrides={"costs.replacement": 500, "uptime.ratio": 1.1})
    assert changed.cost_rate == pytest.approx(lam_rates(500, 1.1).min(), rel=1e-12)


def test_a_solution_is_frozen_plain_and_named_as_its_json():
    solution = wearout.solve(LAM)
    document = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert list(document) == [
        *("policy", "outcome", "parameters", "cost_rate", "bounds", "certified", "availability"),
        *("cycle_length", "repairs_per_cycle", "near_optimal", "warnings"),
    ]
    assert json.loads(json.dumps({key: getattr(solution, key) for key in document})) == document
    assert type(solution.parameters["n"]) is int
    assert solution.certified is True
    assert repr(solution) == "<Solution: nth_failure, optimal, n=9, cost_rate=-22.90894, certified>"
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.cost_rate = 0


@pytest.mark.parametrize(("policy", "keys"), [("nth_failure", ["n"]), ("threshold", ["s", "consecutive"])])
def test_what_does_not_apply_is_null(policy, keys):
    solution = wearout.solve({"uptime": 10, "costs": {"replacement": 50, "repair": 2}, "policy": policy})
    document = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert document["cost_rate"] == pytest.approx(0.2)
    assert document["outcome"] == "never_replace"
    assert document["parameters"] == dict.fromkeys(keys)
    assert document["cycle_length"] is document["near_optimal"] is None


def test_arrays_give_a_batch_of_their_shape():
    prices, ratios = np.array([[1000], [3000]]), np.array([1.02, 1.05, 1.1])
    batch = wearout.solve(built(prices, ratios))
    expected = np.array([[lam_rates(price, ratio).min() for ratio in ratios] for price in prices.flat])
    assert batch.cost_rate == pytest.approx(expected, rel=1e-12)
    assert batch.to_frame()["cost_rate"].tolist() == pytest.approx(expected.ravel(), rel=1e-12)
    assert batch.to_dict()["parameters"]["n"][1][1] == 9
    assert "6 of 6 certified" in repr(batch)
    with pytest.raises(wearout.InputError, match="batch"):
        batch.plot()


@pytest.mark.parametrize("source", [LAM, built()], ids=["path", "object"])
def test_a_sweep_covers_the_grid_and_bad_points_spoil_no_other(source):
    axes = {"costs.replacement": [1000, -5, math.nan, 3000], "uptime.ratio": np.array([0, 1.05, 1.1])}
    table = wearout.sweep(source, axes)
    assert list(table.columns) == [*axes, "outcome", "n", "cost_rate", "certified", "availability", "note"]
    assert table["uptime.ratio"].tolist() == [0, 1.05, 1.1] * 4
    for price, ratio, outcome, n, cost_rate, certified, _, note in table.itertuples(index=False):
        if price > 0 and ratio > 0:
            rates = lam_rates(price, ratio)
            assert (outcome, n, certified, note) == ("optimal", rates.argmin() + 1, True, "")
            assert cost_rate == pytest.approx(rates.min(), rel=1e-12)
        else:
            assert (outcome, certified) == ("invalid", False)
            assert math.isnan(cost_rate)
            assert note.startswith("uptime.ratio" if price > 0 else ("costs.replacement", "uptime.ratio"))


def test_a_sweep_over_words():
    table = wearout.sweep(LAM, {"costs.replacement": [3000], "policy": ["nth_failure", "hunch", "threshold"]})
    assert table["outcome"].tolist() == ["optimal", "invalid", "optimal"]
    assert table["n"][0] == 9
    assert table["s"][2] == pytest.approx(4.4627894131911665, rel=1e-5)


def test_a_sweep_over_the_policy_traces_the_cost_curve():
    table = wearout.sweep(LAM, {"policy.n": range(1, 21)})
    assert set(table["outcome"]) == {"evaluated"}
    assert table["cost_rate"].tolist() == pytest.approx(lam_rates()[:20], rel=1e-12)


def test_a_sweep_defaults_to_the_scenarios_block():
    assert wearout.sweep(LAM)["costs.replacement"].tolist() == list(range(1000, 7000, 1000))


def test_a_models_warning_reaches_just_the_rows_it_is_about():
    path, factor = SCENARIOS / "asadi-wu.yaml", "repair_time.factor.low"
    notes = wearout.sweep(path, {factor: [0.9, 1]})["note"]
    assert ["either side of 1" in note for note in notes] == [True, False]
    assert any("either side of 1" in text for text in wearout.solve(path, overrides={factor: 0.9}).warnings)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing to vary"),
        ({"costs.repair": []}, "no values"),
        ({"costs.replacment": [1, 2]}, "replacement"),
        ({"costs.repair": [-1, -2]}, "at least 0"),
        ({"costs.repair": range(2000), "costs.replacement": range(2000)}, "fewer values"),
    ],
)
def test_a_sweep_that_can_give_nothing_says_why(vary, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.sweep(LAM, vary)


@pytest.mark.parametrize("source", [None, 3, "no-such-file.yaml", {}])
def test_what_is_no_scenario_is_an_input_error(source):
    with pytest.raises(wearout.InputError):
        wearout.solve(source)


def test_every_export_loads():
    assert all(getattr(wearout, name).__name__ == name for name in wearout.__all__)
    assert not hasattr(wearout, "solver")
