"""Sensitivity and uncertainty, against brute force and closed forms."""

import copy
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import wearout
from benchmarks.fleets import Fleet
from tests import oracle
from tests.cases import reference
from wearout.analyses.uncertainty import sobol_indices
from wearout.cli import app

LAM = reference("lam-geometric")


def changed(scenario, path, value):
    scenario = node = copy.deepcopy(scenario)
    *steps, key = path.split(".")
    for step in steps:
        node = node[step]
    node[key] = value
    return scenario


def rates(scenario):
    cost, time = oracle.float_steps(scenario, 1500)
    return np.cumsum(cost) / np.cumsum(time)


@pytest.mark.parametrize("name", ["lam-geometric", "slow-wear", "bordes-mercier-nth-failure"])
def test_each_input_against_brute_force(name):
    scenario = reference(name)
    found, best, ends = wearout.sensitivity(scenario), rates(scenario), 0
    for path, figures in found.inputs.items():
        value, distance = figures["value"], figures["value"] - figures["measured_from"]
        for end, outwards in zip(figures["stable_range"], (-1, 1), strict=True):
            if end is not None:
                inside, outside = (
                    rates(changed(scenario, path, end + way * outwards * 1e-6 * abs(end - value))) for way in (-1, 1)
                )
                assert inside.argmin() == best.argmin() != outside.argmin(), path
                ends += 1
        low, high = (rates(changed(scenario, path, value + share * distance)).min() for share in (-1e-4, 1e-4))
        assert figures["elasticity"] == pytest.approx((high - low) / 2e-4 / best.min(), abs=1e-6), path
        for off, regret in zip(figures["values"], figures["regret"], strict=True):
            there = rates(changed(scenario, path, off))
            assert regret == pytest.approx(there[best.argmin()] - there.min(), abs=1e-11), path
    assert ends >= 8


def test_a_ratio_moves_by_its_distance_from_one_and_an_open_end_is_null():
    found = wearout.sensitivity(reference("slow-wear"))
    assert found.inputs["uptime.ratio"]["values"] == pytest.approx([1.004, 1.006])
    assert found.inputs["uptime.distribution.scale"]["stable_range"] == [None, None]
    assert found.inputs["uptime.distribution.scale"]["elasticity"] == pytest.approx(-1)
    assert "distance from 1" in " ".join(str(found).split())


def test_a_threshold_holds_while_it_stays_within_one_percent():
    scenario = reference("alpha-series-threshold")
    found = wearout.sensitivity(scenario)
    kept = {"type": "threshold", "s": found.solution.parameters["s"]}
    for end in found.inputs["costs.replacement"]["stable_range"]:
        there = changed(scenario, "costs.replacement", end)
        assert wearout.solve(there | {"policy": kept}).cost_rate / wearout.solve(there).cost_rate == pytest.approx(
            1.01, abs=1e-5
        )


def test_an_age_holds_while_it_stays_within_one_percent():
    found = wearout.sensitivity(reference("minimal-repair"))
    age = found.solution.parameters["age"]
    for price in found.inputs["costs.replacement"]["stable_range"]:
        best = 1000 * (price / 1.5) ** 0.4
        assert (price + (age / 1000) ** 2.5) / age / ((price + (best / 1000) ** 2.5) / best) == pytest.approx(
            1.01, abs=1e-5
        )


def test_never_replacing_holds_until_a_replacement_is_as_cheap_as_a_repair():
    found = wearout.sensitivity(reference("no-wear"))
    assert found.inputs["costs.replacement"]["stable_range"] == [pytest.approx(100), None]
    assert found.inputs["uptime.ratio"]["stable_range"][1] == pytest.approx(1)


def test_sobol_indices_of_the_ishigami_function():
    from scipy.stats import qmc

    first, second = np.split(np.pi * (2 * qmc.Sobol(6, rng=1).random(2**15) - 1), 2, axis=1)
    x = np.array([first, second, *(np.where(np.arange(3) == i, second, first) for i in range(3))])
    found = np.array(sobol_indices(np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2, seed=0))
    known = np.array([[0.3139, 0.5576], [0.4424, 0.4424], [0, 0.2437]])
    assert found[..., 0] == pytest.approx(known, abs=0.01)
    assert ((found[..., 1] <= known) & (known <= found[..., 2])).all()


def test_sobol_indices_of_a_cost_that_is_a_product():
    """Without wear the cost is repair / mean run, and a product of independent factors has known indices."""
    scenario = changed(reference("no-wear"), "uptime.distribution", {"family": "exponential", "mean": 100})
    block = {"costs.repair": [50, 150], "uptime.distribution.mean": [50, 150], "costs.replacement": [900, 1100]}
    found = wearout.sensitivity(scenario | {"uncertainty": block}).uncertainty
    repair, run = 1 / 12, 1 / 7500 / (np.log(3) / 100) ** 2 - 1  # Variances over squared means.
    shares = [found["inputs"][path]["first_order"] for path in block]
    assert shares == pytest.approx(np.array([repair, run, 0]) / (repair + run + repair * run), abs=0.01)
    assert (found["chance_never_replace"], found["robust"]["policy"]) == (1, "never_replace")


def test_the_robust_policy_and_the_value_of_knowing_against_a_grid():
    block = {"uptime.ratio": [1.01, 1.3], "costs.replacement": {"family": "uniform", "low": 1500, "high": 4500}}
    found = wearout.sensitivity(LAM | {"uncertainty": block}).uncertainty
    middles = (np.arange(40) + 0.5) / 40
    grid = np.array(
        [
            [
                rates(changed(changed(LAM, "uptime.ratio", 1.01 + 0.29 * u), "costs.replacement", 1500 + 3000 * v))[:60]
                for v in middles
            ]
            for u in middles
        ]
    )
    regret = grid - grid.min(axis=2, keepdims=True)
    expected = regret.mean(axis=(0, 1))
    assert found["robust"]["parameters"]["n"] == expected.argmin() + 1
    assert found["robust"]["expected_regret"] == pytest.approx(expected.min(), rel=0.02)
    assert found["expected_regret"] == pytest.approx(expected[8], rel=0.02)
    (first, last), best = found["interval"]["n"], grid.argmin(axis=2) + 1
    assert max(np.mean(best < first), np.mean(best > last)) < 0.055
    assert min(np.mean(best <= first), np.mean(best >= last)) > 0.045
    for other, path in ((1, "uptime.ratio"), (0, "costs.replacement")):
        value = expected.min() - regret.mean(axis=other).min(axis=1).mean()
        assert found["inputs"][path]["value_of_information"] == pytest.approx(value, abs=0.06 * expected.min())


@pytest.mark.parametrize("name", ["floor-geometric-threshold", "age-replacement", "lam-availability"])
def test_other_policies_have_a_robust_choice_no_worse_than_the_nominal(name):
    scenario = reference(name)
    price = scenario["costs"]["replacement"]
    found = wearout.sensitivity(scenario | {"uncertainty": {"costs.replacement": [price, 4 * price]}}, samples=16)
    assert 0 <= found.uncertainty["robust"]["expected_regret"] <= found.uncertainty["expected_regret"]
    assert found.uncertainty["robust"]["chance_meets_constraints"] == 1
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"costs.replacment": [1, 2]}, "did you mean costs.replacement"),
        ({"costs.repair": [5, 2]}, "lower end first"),
        ({"costs.repair": [-5, 2]}, "reaches outside"),
        ({"costs.repair": 7}, "write a range"),
        ({"costs": {"repair": {"family": "gama", "shape": 2, "mean": 3}}}, "gamma"),
        ({"policy.n": [1, 5]}, "is the decision"),
    ],
)
def test_a_bad_uncertainty_block_is_refused(block, words):
    with pytest.raises(wearout.InputError, match=words):
        wearout.solve(LAM | {"uncertainty": block})


def test_the_command_writes_its_table_and_plot(tmp_path):
    table, plot = tmp_path / "inputs.csv", tmp_path / "tornado.png"
    arguments = [
        "sensitivity",
        "scenarios/uncertain-pump.yaml",
        "--samples",
        "64",
        "-o",
        str(table),
        "--plot",
        str(plot),
    ]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0
    assert "Safest" in result.output
    assert "stable_range_low" in table.read_text()
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_with_only_a_log_in_doubt_the_interval_is_that_of_solve():
    scenario = {"uptime": {"data": Fleet(4, 2, 3, q=1).log(0)}, "costs": {"replacement": 10, "repair": 1}}
    ours, theirs = wearout.sensitivity(scenario).uncertainty, wearout.solve(scenario).uncertainty
    assert [ours[key] for key in ("interval", "chance_never_replace")] == [
        theirs[key] for key in ("interval", "chance_never_replace")
    ]
