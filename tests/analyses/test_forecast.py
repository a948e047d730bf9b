"""The verb `forecast`, as a user meets it."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from typer.testing import CliRunner

import wearout
from wearout.cli import app

SCENARIOS = Path(__file__).parents[2] / "scenarios"
PUMP = SCENARIOS / "pump.yaml"
EXPONENTIAL = {"family": "exponential", "mean": 10}
POISSON = {"uptime": {"process": "renewal", "distribution": EXPONENTIAL}, "costs": {"replacement": 100, "repair": 1}}
SHRINKING = POISSON | {"uptime": {"process": "geometric", "ratio": 1.05, "distribution": EXPONENTIAL}}


@pytest.mark.parametrize("units", [1, 10_000])
def test_a_poisson_count_gives_poisson_spares(units):
    result = wearout.forecast(POISSON, horizon=50, units=units, service_level=0.99, mission=10)
    assert result.bounds[0] <= 5 <= result.bounds[1]
    assert result.expected_failures == pytest.approx(5, abs=1e-5)
    assert (result.median, *result.interval) == tuple(stats.poisson.ppf([0.5, 0.05, 0.95], 5))
    assert result.at_least[:10] == pytest.approx(stats.poisson.sf(np.arange(10), 5), abs=1e-5)
    assert result.spares == stats.poisson.ppf(0.99, 5 * units)
    assert result.all_units["interval"] == tuple(stats.poisson.ppf([0.05, 0.95], 5 * units))
    assert result.next_failure.mission_reliability == pytest.approx(math.exp(-1))
    assert result.budget is None


def test_an_infinite_mean_is_null_and_the_rest_is_given():
    result = wearout.forecast(SHRINKING, horizon=100)
    shown = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (shown["finite"], shown["expected_failures"], shown["bounds"][1]) == (False, None, None)
    runs = np.random.default_rng(0).exponential(10, (20_000, 300)) / 1.05 ** np.arange(300)
    counts = (runs.cumsum(axis=1) <= 100).sum(axis=1)
    assert shown["median"] == np.median(counts)
    assert np.mean(counts <= shown["spares"]) == pytest.approx(0.955, abs=0.01)
    assert shown["budget"]["parameters"] == wearout.solve(SHRINKING).parameters
    assert "no finite mean" in str(result)


def test_no_stock_is_named_where_none_is_enough():
    result = wearout.forecast(SHRINKING, horizon=200, units=10)
    assert result.spares == math.inf
    assert result.to_dict()["spares"] is None
    assert "no stock" in result.details().lower()


def test_the_unit_in_service_starts_from_its_own_run():
    later = wearout.forecast(SHRINKING | {"failures_so_far": 4}, horizon=30)
    fresh = wearout.forecast(SHRINKING, horizon=30, overrides={"uptime.distribution.mean": 10 / 1.05**4})
    assert later.at_least[:8] == pytest.approx(fresh.at_least[:8], abs=1e-5)
    assert later.next_failure.mean == pytest.approx(10 / 1.05**4)
    assert "4th failure" in str(later)


def test_spares_under_a_policy_are_those_of_the_policy():
    # Replacing at every failure makes the failures a Poisson process again.
    result = wearout.forecast(SHRINKING, horizon=200, with_policy=True, units=3, periods=4, overrides={"policy.n": 1})
    assert result.spares == result.budget["spares"] == stats.poisson.ppf(0.95, 60)
    assert result.to_frame()["failures"].tolist() == pytest.approx([15] * 4, rel=1e-3)


def test_a_budget_is_given_where_the_count_without_replacement_is_out_of_reach():
    steep = POISSON | {
        "uptime": {"process": "power_law", "shape": 6, "scale": 10},
        "policy": {"type": "threshold", "s": 1000},  # Every run is that short.
    }
    result = wearout.forecast(steep, horizon=1000, with_policy=True, units=2)
    assert result.budget["total"]["failures"] == pytest.approx(2 * (1000 / (10 * math.gamma(7 / 6)) - 0.48), rel=2e-3)
    assert [result.to_dict()[key] for key in ("expected_failures", "median", "finite")] == [None] * 3
    assert "left out" in result.details()
    assert "cost per period" in result.draw(Figure()).axes[0].get_title("left")


def test_a_plain_forecast_needs_no_policy_that_solves():
    hopeless = {"constraints.min_availability": 0.9999}
    result = wearout.forecast(PUMP, horizon=365, overrides=hopeless)
    assert result.budget is None
    assert result.spares == wearout.forecast(PUMP, horizon=365).spares
    assert any("no policy meets it" in text for text in result.warnings)
    with pytest.raises(wearout.InputError, match="min_availability"):
        wearout.forecast(PUMP, horizon=365, overrides=hopeless, with_policy=True)


def test_the_lemmas_bound_stays_below_the_mean():
    assert 4 < wearout.forecast(POISSON, horizon=50).lemma_lower_bound(0.01) < 5


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("horizon", value) for value in (0, -1, math.nan, math.inf, "year", None, True)),
        ("service_level", 95),
        ("service_level", 1),
        ("units", 0),
        ("units", 2.5),
        ("mission", -1),
        ("tolerance", 0),
        ("periods", 0),
        ("seed", -1),
        ("with_policy", "age"),
    ],
)
def test_bad_options_are_named(key, value):
    with pytest.raises(wearout.InputError, match=f"^{key}: "):
        wearout.forecast(POISSON, **{"horizon": 10} | {key: value})


def test_the_plot_of_a_fitted_process_shows_its_log():
    log = SCENARIOS / "plane-7912.csv"
    scenario = POISSON | {"uptime": {"data": str(log), "process": "renewal", "family": "exponential"}}
    ax = wearout.forecast(scenario | {"failures_so_far": 2}, horizon=500).plot(Figure().subplots())
    ages = pd.read_csv(log)["hours_between_failures"][2:].cumsum()
    (observed,) = (line for line in ax.lines if line.get_label() == "observed")
    assert list(observed.get_xdata()) == [0, *ages[ages <= 500], 500]


def test_the_command_writes_its_files(tmp_path):
    table, picture = tmp_path / "curve.csv", tmp_path / "curve.png"
    options = ["--horizon", "365", "--json", "--output", str(table), "--plot", str(picture), "--units", "4"]
    ran = CliRunner().invoke(app, ["forecast", str(PUMP), *options])
    assert json.loads(ran.stdout) == wearout.forecast(PUMP, horizon=365, units=4).to_dict()
    assert pd.read_csv(table)["time"].iloc[[0, -1]].tolist() == [0, 365]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_text_leads_with_the_policy_where_never_replacing_has_no_mean():
    # Replacing at every failure makes the failures a Poisson process again.
    result = wearout.forecast(SHRINKING | {"policy": {"type": "threshold", "s": 1e4}}, horizon=200)
    assert result.finite is False
    assert str(result).startswith("Expect 20 failures and 20 replacements for one unit")
    assert "infinite" not in str(result)
    assert "Downtime" not in str(result)


@pytest.mark.parametrize("with_policy", [False, True])
def test_the_scenarios_warnings_are_passed_on_once(with_policy):
    log = {"data": [90, 120, 70, 85, 60, 95], "process": "renewal", "family": "exponential"}
    result = wearout.forecast(
        {"uptime": log, "costs": {"replacement": 9, "repair": 0}}, horizon=5000, with_policy=with_policy
    )
    for words in ("only 6 failures", "free", "extrapolated"):
        assert sum(words in text for text in result.warnings) == 1, words
