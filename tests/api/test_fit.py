"""`fit` as a user meets it: in Python, on the command line, and inside a scenario."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from wearout.cli import app
from wearout.fitting import fits
from wearout.inputs import json_schema
from wearout.outputs.input_names import parameter_name

PLANE = Path(__file__).parents[2] / "scenarios/plane-7912.csv"
COSTS = {"replacement": 10000, "repair": 1000}
FAST = ["renewal", "geometric", "alpha_series"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def folder(tmp_path):
    shutil.copy(PLANE, tmp_path / "log.csv")
    text = "uptime: {data: log.csv, process: geometric, family: weibull}\ncosts: {replacement: 10000, repair: 1000}\n"
    (tmp_path / "s.yaml").write_text(text)
    return tmp_path


def test_the_ranking_of_the_plane():
    result = json.loads(json.dumps(wearout.fit(PLANE, family="weibull").to_dict(), allow_nan=False))
    models = result["models"]
    assert (result["trend"], result["chosen"]["process"], result["data"]["failures"]) == ("wear", "power_law", 30)
    assert [model["aicc"] for model in models] == sorted(model["aicc"] for model in models)
    odds = np.exp([-model["aicc"] / 2 for model in models])
    assert [model["weight"] for model in models] == pytest.approx(odds / odds.sum())
    geometric = next(model for model in models if model["process"] == "geometric")
    assert geometric["aicc"] == pytest.approx(307.345, abs=1e-3)  # Asadi and Wu, Table 2


def test_every_block_reads_back_as_its_model():
    for model in wearout.fit(PLANE, family="weibull").models:
        read = wearout.inputs.read_scenario({"uptime": model.scenario, "costs": COSTS}).scenario.uptime
        assert repr(read) == repr(model.model)


def test_kijima_is_both_types():
    assert {model.scenario["type"] for model in wearout.fit(PLANE, "kijima", "weibull").models} == {1, 2}


def test_growth_is_not_wear():
    gaps = np.random.default_rng(1).weibull(2, 25) * 1.15 ** np.arange(25)
    result = wearout.fit(gaps.tolist(), FAST, values="gaps")
    assert result.trend == "improvement"
    assert result.verdict.startswith("No sign of wear")
    assert "It has fallen" in result.verdict


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_time_changes_nothing(unit):
    gaps = np.loadtxt(PLANE, skiprows=1)
    plain, scaled = (wearout.fit((gaps * factor).tolist(), FAST) for factor in (1, unit))
    assert scaled.verdict == plain.verdict
    assert scaled.chosen.model.mean(1) == pytest.approx(plain.chosen.model.mean(1) * unit)


@pytest.mark.parametrize(
    ("gaps", "options", "cause"),
    [
        ([493, 130], {}, "too few"),
        ([5] * 12, {"values": "gaps"}, "identical"),
        ([9, 3, 7, 2], {"process": "kijima", "family": "weibull"}, "too few"),
        ([9, 3, 7, 2], {"process": "geometrik"}, "did you mean geometric"),
        ([9, 3, 7, 2], {"process": "extended_power_law"}, "jiang"),
        ([9, 3, 7, 2], {"sistem": "unit"}, "did you mean system"),
    ],
)
def test_a_clear_reason(gaps, options, cause):
    with pytest.raises(wearout.InputError, match=cause):
        wearout.fit(gaps, **options)


def test_least_squares_has_no_place_in_a_ranking_by_likelihood():
    result = wearout.fit(PLANE, method="least_squares")
    assert all(model.method == "least_squares" and math.isnan(model.weight) for model in result.models)


def test_a_saved_scenario_solves_and_is_not_overwritten(folder):
    command = ["fit", folder / "log.csv", "--process", "geometric", "--save", folder / "new.yaml"]
    assert run(*command).exit_code == 0
    assert "PLACEHOLDER" in str(wearout.solve(folder / "new.yaml"))
    (folder / "new.yaml").write_text("mine")
    assert (run(*command).exit_code, (folder / "new.yaml").read_text()) == (2, "mine")
    assert run(*command, "--force").exit_code == 0
    assert wearout.solve(folder / "new.yaml").certified


def test_solve_fits_the_log_beside_the_scenario(folder):
    solution = wearout.solve(folder / "s.yaml")
    n = np.arange(1, 200)
    runs = 96.8508 * math.gamma(1 + 1 / 0.911781) / 1.042581 ** (n - 1)  # SurPyval's estimates
    assert solution.cost_rate == pytest.approx(min((9000 + 1000 * n) / np.cumsum(runs)), rel=1e-4)
    assert not any("beyond" in warning for warning in solution.warnings)
    dear = wearout.solve(folder / "s.yaml", overrides={"costs.replacement": 1e5})
    assert any("beyond the failure counts" in warning for warning in dear.warnings)


def test_a_named_trend_that_the_log_does_not_show_is_a_warning():
    gaps = np.random.default_rng(0).permutation(np.loadtxt(PLANE, skiprows=1)).tolist()
    solution = wearout.solve({"uptime": {"data": gaps, "process": "geometric"}, "costs": COSTS})
    assert any("may rest on noise" in warning for warning in solution.warnings)


def test_stated_wear_that_the_log_contradicts_is_a_warning():
    gaps = (np.random.default_rng(1).weibull(2, 25) * 1.15 ** np.arange(25)).tolist()
    for data, warned in ((gaps, True), (gaps[::-1], False)):
        solution = wearout.solve({"uptime": {"data": data, "wears": True}, "costs": COSTS})
        assert any("option wears" in warning for warning in solution.warnings) == warned


def test_a_curve_is_told_with_its_ages():
    gaps = (np.random.default_rng(1).weibull(2, 25) * 1.15 ** np.arange(25)).tolist()
    fit = wearout.fit(gaps, "rate_curve", values="gaps")
    solution = wearout.solve({"uptime": {"data": gaps, "process": "rate_curve"}, "costs": COSTS})
    for result in (fit, solution):
        assert f"rate at age {sum(gaps):.3g} = " in " ".join(result.details().split())
    assert parameter_name(fit.chosen.model, "rates.0", "run") == "failure rate at age 0"


@pytest.mark.parametrize("family", ["exponential", "gamma", "lognormal"])
def test_a_life_table_gets_the_family_that_is_named(family):
    lives = np.random.default_rng(2).weibull(2, 40)
    table = pd.DataFrame({"life": np.minimum(lives, 1), "failed": (lives < 1) * 1})
    chosen = wearout.fit(table, family=family).chosen
    assert (chosen.process, chosen.family) == ("renewal", family)


def test_a_named_family_does_not_make_noise_an_improvement():
    logs = np.random.default_rng(0).lognormal(0, 1, (60, 20)).tolist()
    costs = [wearout.solve({"uptime": {"data": log, "family": "lognormal"}, "costs": COSTS}).cost_rate for log in logs]
    assert costs.count(0) <= 4  # A 5% test on two sides expects 1.5.


def test_grouped_counts_may_all_end_at_one_age():
    counts = np.random.default_rng(0).poisson(2 * np.arange(5) + 1, (30, 5))  # The mean count is the age squared.
    table = pd.DataFrame({"system": np.repeat(np.arange(30), 5), "age": np.tile(np.arange(1, 6), 30)})
    fit = wearout.fit(table.assign(n=counts.ravel()), grouped="n")
    assert fit.chance_of_wear > 0.99
    assert fit.chosen.parameters["shape"].value == pytest.approx(2, abs=0.15)


def test_runs_are_not_taken_for_repair_times(folder):
    (folder / "dates.csv").write_text("date\n2020-01-01\n2020-03-05\n2020-03-20\n2020-06-01\n2020-06-09\n")
    for name in ("log.csv", "dates.csv"):
        with pytest.raises(wearout.InputError, match="no repair durations"):
            wearout.solve(folder / "s.yaml", overrides={"repair_time": {"data": name}})


def test_the_log_options_are_flags(folder):
    (folder / "work.csv").write_text("x,kind\n50,a\n20,b\n70,a\n30,a\n9,c\n12,a\n")
    flags = ["--gap", "x", "--where", "kind!=b", "--where", "kind!=c", "--time-unit", "hour", "--process", "renewal"]
    data = json.loads(run("fit", folder / "work.csv", "--json", *flags).stdout)["data"]
    assert (data["failures"], data["time_unit"]) == (4, "hour")


@pytest.mark.parametrize("text", ["gap,repair_time\n50,4\n20,2\n70,5\n30,1\n", "repair_time\n4\n2\n5\n1\n"])
def test_repair_times_are_fitted(folder, text):
    (folder / "repairs.csv").write_text(text)
    block = {"data": "repairs.csv", "process": "renewal", "family": "exponential"}
    assert wearout.solve(folder / "s.yaml", overrides={"repair_time": block}).scenario.repair_time.mean(
        1
    ) == pytest.approx(3)


@pytest.mark.parametrize("verb", [["solve"], ["sweep", "--vary", "costs.repair=1,2"]])
def test_no_output_replaces_the_log(folder, verb):
    assert run(*verb, folder / "s.yaml", "--output", folder / "log.csv").exit_code == 2
    assert (folder / "log.csv").read_bytes() == PLANE.read_bytes()


def test_a_sweep_fits_once(folder, monkeypatch):
    calls, real = [], fits.fit_model
    monkeypatch.setattr(fits, "fit_model", lambda *arguments: calls.append(arguments[1:3]) or real(*arguments))
    wearout.sweep(folder / "s.yaml", {"costs.repair": [10, 20], "policy": ["nth_failure", "nth_failure"]})
    assert calls.count(("geometric", "weibull")) == 1


def test_the_schema_knows_the_data_block():
    assert {"data", "process", "where"} <= json_schema()["$defs"]["FittedProcess"]["properties"].keys()
