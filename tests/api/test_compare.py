"""Policies side by side."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from wearout.api.sources import load
from wearout.cli import app
from wearout.outputs.comparison.result import Comparison, Option

SCENARIOS = Path(__file__).parents[2] / "scenarios"


def machine(ratio=1.1, family="weibull", **keys):
    base = {"family": family, "mean": 100} | ({"shape": 2} if family == "weibull" else {})
    runs = {"process": "geometric", "ratio": ratio, "distribution": base}
    return {"uptime": runs, "costs": {"replacement": 1000, "repair": 100}, **keys}


def by_hand(n):
    return (1000 + 100 * (n - 1)) / sum(100 / 1.1**k for k in range(n))


def test_savings_are_against_current_practice_and_the_simpler_rule_wins_a_tie():
    found = wearout.compare(machine(policy={"type": "nth_failure", "n": 3}))
    best = min(map(by_hand, range(1, 60)))
    assert (found.best.name, found.baseline.name) == ("nth_failure", "current")
    assert found["age_and_count"].cost_rate == pytest.approx(best)
    assert found.best.saving == pytest.approx(by_hand(3) - best)
    assert found.best.saving_percent == pytest.approx(100 * (1 - best / by_hand(3)))
    assert found["never_replace"].note == "Its cost grows without limit."
    assert not found["never_replace"].eligible


@pytest.mark.parametrize("rate", [0, 0.001])
def test_never_replacing_wins_without_wear(rate):
    # A Poisson stream of repairs costs the same per time whatever the discount rate.
    found = wearout.compare(machine(1, "exponential", discount_rate=rate))
    assert (found.best.name, found.baseline.name) == ("never_replace", "every_failure")
    assert found.best.cost_rate == pytest.approx(1, rel=1e-7)
    assert found["every_failure"].cost_rate == pytest.approx(10)


def test_a_cheaper_rule_that_misses_the_constraint_cannot_win():
    settings = {"constraints.min_availability": 0.95, "policy.n": 9}
    found = wearout.compare(SCENARIOS / "lam.yaml", overrides=settings)
    assert found.best is None
    assert "misses the minimum availability" in found["current"].note
    assert found["never_replace"].cost_rate == pytest.approx(10)  # In the end it is always under repair.
    assert str(found).startswith("No rule was found")


def test_a_cost_turned_into_a_profit_has_no_percentage():
    found = wearout.compare(SCENARIOS / "lam.yaml")
    assert found.best.saving == pytest.approx(22 + 22.908940852641127)
    assert found.best.saving_percent is None


def test_a_model_of_means_alone_is_compared_where_it_can_be():
    found = wearout.compare(machine() | {"uptime": {"process": "extended_power_law", "a": 10, "b": 200, "c": 0.5}})
    assert found["threshold"].outcome == "not_applicable"
    assert "only the mean gaps" in found["threshold"].note
    assert found["never_replace"].cost_rate == pytest.approx(10, rel=1e-6)


def test_the_command_on_the_mixed_units(tmp_path):
    files = ["--output", str(tmp_path / "t.csv"), "--plot", str(tmp_path / "p.png")]
    result = CliRunner().invoke(app, ["compare", str(SCENARIOS / "mixed-units.yaml"), "--json", *files])
    printed = json.loads(result.stdout)
    costs = {row["name"]: row["cost_rate"] for row in printed["policies"]}
    assert printed["best"] == "short_runs"
    assert [costs[name] for name in ("nth_failure", "threshold", "short_runs")] == pytest.approx(
        [2.519998335932573, 2.1480680730713346, 2.099957466950324]
    )
    assert len((tmp_path / "t.csv").read_text().splitlines()) == len(costs) + 1
    assert (tmp_path / "p.png").stat().st_size


def test_a_planned_age_wins_under_minimal_repair():
    costs = {"replacement": 1000, "planned_replacement": 600, "repair": 100}
    found = wearout.compare(
        machine() | {"uptime": {"process": "power_law", "shape": 2.5, "scale": 100}, "costs": costs}
    )
    age = 100 * (600 / (1.5 * 100)) ** 0.4
    assert (found.best.name, found.best.parameters["age"]) == ("age", pytest.approx(age))
    assert "Only two in a row" in found["short_runs"].note


def test_without_current_practice_the_cost_of_being_early_or_late_is_given():
    found = wearout.compare(machine())
    n = min(range(1, 60), key=by_hand)
    text = " ".join(str(found).split())
    for other in (n - round(n / 4), n + round(n / 4)):
        assert re.search(
            rf"{by_hand(other) - by_hand(n):.2g} per time unit \S+ against replacing at the {other}th", text
        )
    assert found.best.saving == pytest.approx(by_hand(1) - by_hand(n))  # The JSON keeps its meaning.


def logged(lives, planned=None, replacement=300):
    """One machine whose units had so many runs each, or were each replaced at a planned age."""
    random, rows, now = np.random.default_rng(0), [], 0.0
    for runs in lives:
        ages = np.cumsum(100 * random.weibull(4, runs) / 1.2 ** np.arange(runs))
        failed = ages[:-1] if planned is None else ages[ages < planned]
        rows += [(now + age, "failure") for age in failed] + [(now := now + (planned or ages[-1]), "replacement")]
    log = {"data": pd.DataFrame(rows, columns=["time", "event"]), "process": "geometric", "family": "weibull"}
    log["replaced"] = "planned" if planned else "failed"
    found = wearout.compare({"uptime": log, "costs": {"replacement": replacement, "repair": 100}})
    return found, " ".join(str(found).split())


def fitted_cost(found, n):
    return (300 + 100 * (n - 1)) / sum(found.scenario.uptime.mean(k) for k in range(1, n + 1))


def test_a_saving_is_claimed_against_the_count_that_the_log_shows():
    found, text = logged([12, 11, 12, 13, 12, 12])
    saving = fitted_cost(found, 12) - min(fitted_cost(found, n) for n in range(1, 30))
    assert f"usually at the 12th failure. The rule saves about {saving:.2g} per" in text
    assert found.baseline.name == "every_failure"


def test_a_saving_is_claimed_against_the_age_that_the_log_shows():
    _, text = logged([40] * 6, planned=400)
    assert "usually after 400 time units of running. The rule saves about" in text


def test_a_unit_that_was_kept_long_shows_a_least_saving():
    found, text = logged([20])
    saving = fitted_cost(found, 20) - found.best.cost_rate
    assert 0.9 * saving < float(re.search(r"saves at least ([\d.]+)", text)[1]) <= saving


@pytest.mark.parametrize(
    ("lives", "replacement", "why"),
    [([2, 14, 5, 9, 3, 20], 300, "no regular count or age"), ([4] * 8, 5000, "no unit in it was kept as long")],
)
def test_no_saving_is_claimed_where_the_log_does_not_show_it(lives, replacement, why):
    _, text = logged(lives, replacement=replacement)
    assert why in text
    assert "saves about" not in text


@pytest.mark.parametrize(
    ("name", "bounds", "wins"),
    [
        ("age", (8, 11), False),
        ("age", (None, None), False),
        ("never_replace", (8, 11), False),
        ("age", (8, 9.5), True),
    ],
)
def test_an_estimate_beats_a_proof_only_by_more_than_its_error(name, bounds, wins):
    proved = {"certified": True, "eligible": True}
    options = [
        Option("every_failure", "nth_failure", cost_rate=20, bounds=(20, 20), **proved),
        Option("nth_failure", "nth_failure", cost_rate=10, bounds=(10, 10), **proved),
        Option(name, None, cost_rate=9, bounds=bounds, eligible=True),
    ]
    assert Comparison.of(load(machine()).scenario, options, []).best.name == (name if wins else "nth_failure")


def test_never_replacing_a_mix_costs_what_each_kind_does_for_ever():
    base = {"process": "renewal", "distribution": {"family": "exponential", "mean": 100}}
    other = base | {"distribution": {"family": "exponential", "mean": 10}}
    found = wearout.compare(machine() | {"uptime": {"mix": [base | {"share": 0.5}, other | {"share": 0.5}]}})
    assert found["never_replace"].cost_rate == pytest.approx(0.5 * 100 / 100 + 0.5 * 100 / 10)
