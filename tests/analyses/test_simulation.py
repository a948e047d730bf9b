"""`simulate` against sums done by hand, and what it says when it cannot be trusted."""

import dataclasses
import json
import math
import tracemalloc

import numpy as np
import pytest
from typer.testing import CliRunner

import wearout
from tests.machines import UPTIMES, machine
from wearout.analyses.simulation import run_cycles
from wearout.analyses.tally import KEPT_CYCLES, Ratio
from wearout.api.sources import load
from wearout.cli import app
from wearout.policies.stopping import Rule

EXPONENTIAL = {"family": "exponential", "mean": 10}
GEOMETRIC = machine(UPTIMES["geometric"], "nth_failure")


def plain(policy, distribution=EXPONENTIAL, ratio=1, **more):
    uptime = {"process": "geometric", "ratio": ratio, "distribution": distribution}
    return {"uptime": uptime, "costs": {"replacement": 100, "repair": 10}, "policy": policy, **more}


def clockwork(rule, rate=0):
    """Runs of 16, 8, 4, ..., repairs of 1, and a replacement that takes 2."""
    scenario = plain("nth_failure", {"family": "constant", "value": 16}, 2, repair_time=1, replacement_time=2)
    costs = {"planned_replacement": 70, "repair_per_time": 3, "replacement_per_time": 5, "reward_per_time": 1}
    scenario |= {"costs": scenario["costs"] | costs, "discount_rate": rate}
    return run_cycles(load(scenario).scenario, rule, 10, 0)


@pytest.mark.parametrize(
    ("rule", "running", "repairs", "price"),
    [
        (Rule(n=1), 16, 0, 100),
        (Rule(n=3), 28, 2, 100),
        (Rule(s=8), 28, 2, 100),
        (Rule(s=8, consecutive=3), 31, 4, 100),
        (Rule(s=math.inf, consecutive=2), 24, 1, 100),
        (Rule(age=5), 5, 0, 70),
        (Rule(age=24), 24, 1, 70),
        (Rule(age=25), 25, 2, 70),
        (Rule(age=25, n=2), 24, 1, 100),
        (Rule(age=25, n=3), 25, 2, 70),
    ],
)
def test_each_rule_on_a_machine_without_chance(rule, running, repairs, price):
    tally, length = clockwork(rule), running + repairs + 2
    assert tally.cost_rate.value == pytest.approx((price + 13 * repairs + 10 - running) / length, rel=1e-13)
    assert tally.availability.value == pytest.approx(running / length, rel=1e-13)
    assert tally.cost_rate.standard_error < 1e-13


def test_discounting_follows_the_calendar():
    def between(start, end):
        return (math.exp(-0.1 * start) - math.exp(-0.1 * end)) / 0.1

    cost = 10 * math.exp(-1.6) + 3 * between(16, 17) + 70 * math.exp(-2.1) + 5 * between(21, 23)
    cost -= between(0, 16) + between(17, 21)
    assert clockwork(Rule(age=20), 0.1).cost_rate.value == pytest.approx(cost / between(0, 23), rel=1e-13)
    assert clockwork(Rule(age=20), 1e-15).cost_rate.value == pytest.approx(73 / 23, rel=1e-12)


@pytest.mark.parametrize("scale", [1e-90, 1, 1e90])
def test_batches_give_the_ratio_estimator(scale):
    random, ratio = np.random.default_rng(1), Ratio()
    bottom = random.exponential(size=900)
    top = 1e6 * bottom + random.normal(size=900)
    for part in np.split(np.arange(900), [5, 300]):
        ratio.add(scale * top[part], bottom[part])
    value = top.sum() / bottom.sum()
    assert ratio.value / scale == pytest.approx(value, rel=1e-13)
    assert ratio.standard_error / scale == pytest.approx((top - value * bottom).std(ddof=1) / 30 / bottom.mean())


def test_spread_and_error_of_exponential_lives():
    result = wearout.simulate(plain({"type": "nth_failure", "n": 1}))
    assert result.cycles == 100_000
    assert result.standard_error == pytest.approx(10 / math.sqrt(1e5), rel=0.02)
    expected = (10, 10, *(-10 * np.log([0.95, 0.5, 0.05])))
    assert dataclasses.astuple(result.cycle_length) == pytest.approx(expected, rel=0.04)
    assert dataclasses.astuple(result.cycle_cost) == (100, 0, 100, 100, 100)
    (warning,) = result.warnings
    assert "costs.repair is not used" in warning


def test_it_simulates_the_best_policy_and_a_seed_repeats():
    first, again, other = (wearout.simulate(GEOMETRIC, cycles=2000, **seed) for seed in ({}, {}, {"seed": 1}))
    best = wearout.solve(GEOMETRIC)
    assert (first.parameters, first.formula_cost_rate) == (best.parameters, best.cost_rate)
    assert first.to_dict() == again.to_dict()
    assert first.cost_rate != other.cost_rate


def test_memory_is_flat():
    def peak(n, cycles):
        scenario = load(plain("nth_failure")).scenario
        tracemalloc.start()
        run_cycles(scenario, Rule(n=n), cycles, 0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    usual = peak(3, 2 * KEPT_CYCLES)
    assert peak(3, 20 * KEPT_CYCLES) < 1.1 * usual
    assert peak(20_000, 400) < 1.1 * usual


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (plain("nth_failure"), "never to replace"),
        (GEOMETRIC | {"constraints": {"min_availability": 0.999}}, "no policy meets it"),
        (plain({"type": "threshold", "s": 1}, {"family": "uniform", "low": 2, "high": 3}), "never end a cycle"),
        (plain({"type": "threshold", "s": 1}, ratio=0.5), "never end a cycle"),
        (plain({"type": "age", "age": 500}, ratio=1.2), "never end a cycle"),
        (plain({"type": "nth_failure", "n": 10**9}), "Lower policy.n"),
        (plain("nth_failure", {"family": "pareto", "shape": 0.9, "scale": 1}), "infinite"),
        (machine(UPTIMES["renewal"], {"type": "threshold", "s": 10}), "mean cycle is infinite"),
        (machine(UPTIMES["extended_power_law"], "nth_failure"), "nothing to draw from"),
    ],
)
def test_what_cannot_be_simulated_is_explained(scenario, words):
    with pytest.raises(wearout.InputError, match=words):
        wearout.simulate(scenario, cycles=1000)


@pytest.mark.parametrize(
    ("rule", "ratio", "words"),
    [(Rule(s=1), 0.5, "short runs are too rare"), (Rule(age=500), 1.2, "do not add up to the planned age")],
)
def test_an_endless_cycle_is_noticed_without_the_formula(rule, ratio, words):
    with pytest.raises(wearout.InputError, match=words):
        run_cycles(load(plain("nth_failure", ratio=ratio)).scenario, rule, None, 0)


@pytest.mark.parametrize(
    "bad", [{"cycles": value} for value in (1, 2.5, "9", math.nan, math.inf, 10**400)] + [{"seed": -1}, {"seed": True}]
)
def test_bad_arguments(bad):
    with pytest.raises(wearout.InputError, match="must be a whole number"):
        wearout.simulate(GEOMETRIC, **bad)


@pytest.mark.parametrize(
    ("distribution", "cycles", "words"),
    [
        ({"family": "pareto", "shape": 1.5, "scale": 1}, 5000, "variance is infinite"),
        ({"family": "lognormal", "sigma": 3, "mean": 1}, 5000, "few extreme cycles"),
        (EXPONENTIAL, 20, "too few"),
    ],
)
def test_a_shaky_standard_error_is_flagged(distribution, cycles, words):
    result = wearout.simulate(plain({"type": "nth_failure", "n": 2}, distribution), cycles=cycles)
    assert words in " ".join(result.warnings)


def test_a_machine_without_chance_is_put_into_words():
    text = str(wearout.simulate(plain({"type": "nth_failure", "n": 2}, {"family": "constant", "value": 5}), cycles=10))
    assert "11 per time unit, with a standard error of 0" in text
    assert "10 time units every time" in text
    assert "Warning" not in text


def test_a_disagreement_is_said_aloud():
    result = wearout.simulate(GEOMETRIC, cycles=20_000)
    wrong = dataclasses.replace(result, solution=wearout.solve(GEOMETRIC, overrides={"costs.replacement": 1575}))
    assert (result.agrees, wrong.agrees) == (True, False)
    assert "DOES NOT AGREE" in str(wrong)
    assert "more than four standard errors" in wrong.warnings[0]


def test_a_given_rule_that_misses_the_constraint_is_still_simulated():
    scenario = GEOMETRIC | {"policy": {"type": "nth_failure", "n": 9}, "constraints": {"min_availability": 0.95}}
    assert "misses the least availability" in wearout.simulate(scenario, cycles=2000).warnings[0]


def test_command(tmp_path):
    path, table, plot = tmp_path / "s.yaml", tmp_path / "s.csv", tmp_path / "s.svg"
    path.write_text(json.dumps(GEOMETRIC | {"name": r"[red]$\x$"}))
    command = ["simulate", str(path), "--cycles", "2e3", "--seed", "7", "--set", "policy.n=3"]
    text = CliRunner().invoke(app, [*command, "--details", "--output", str(table), "--plot", str(plot)]).stdout
    assert text.startswith("Repair the first 2 failures and replace at the 3rd.\nThe simulation agrees with the")
    assert r"[red]$\x$" in text
    assert table.read_text().startswith("policy,n,cycles,seed,cost_rate,standard_error,")
    assert plot.stat().st_size > 10_000
    expected = wearout.simulate(path, cycles=2000, seed=7, overrides={"policy.n": 3}).to_dict()
    assert json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout) == expected
    assert CliRunner().invoke(app, ["simulate", str(path), "--cycles", "0"]).exit_code == 2


def test_no_availability_is_shown_without_downtime():
    assert "Availability" not in str(wearout.simulate(plain({"type": "nth_failure", "n": 3}), cycles=100))
