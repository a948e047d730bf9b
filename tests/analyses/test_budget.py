"""The budget against closed forms, a plain simulation, and the long-run cost rate."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from wearout.analyses.forecast.budget import budget as module
from wearout.analyses.forecast.budget.budget import budget
from wearout.errors import InputError
from wearout.outputs.figures import write_plot
from wearout.outputs.forecast.budget import budget_dict, budget_frame, budget_table, plot_budget
from wearout.outputs.wording import Units
from wearout.policies import Age, Costs, NthFailure, Scenario, Threshold
from wearout.processes import (
    Constant,
    Exponential,
    ExtendedPowerLaw,
    Gamma,
    Geometric,
    Kind,
    Mix,
    OffsetGeometric,
    PowerLaw,
    Renewal,
    Uniform,
    Weibull,
)
from wearout.solvers.optimise import optimise

COSTS = Costs(
    replacement=3000,
    planned_replacement=2000,
    repair=70,
    repair_per_time=10,
    replacement_per_time=25,
    reward_per_time=50,
)
GOOD = Geometric(ratio=1.05, distribution=Weibull(shape=1.8, scale=45))
BAD = Geometric(ratio=1.05, distribution=Weibull(shape=0.7, scale=9))
REPAIRS = Geometric(ratio=0.95, distribution=Exponential(mean=15))
PUMP = Scenario(uptime=GOOD, repair_time=REPAIRS, replacement_time=10, costs=COSTS)
MIXED = replace(PUMP, uptime=Mix(mix=(Kind(share=0.7, process=GOOD), Kind(share=0.3, process=BAD))))
POISSON = Scenario(uptime=Renewal(distribution=Exponential(mean=10)), costs=COSTS)


@pytest.fixture(autouse=True)
def _fewer_histories(monkeypatch):
    monkeypatch.setattr(module, "_EFFORT", 1e6)
    monkeypatch.setattr(module, "_EFFORT_FOR_SPARES", 1e5)


def assert_exact(found, key, expected):
    """Close to the truth, and no further from it than twice the error it owns up to."""
    assert found.method == "lattice"
    assert getattr(found, key) == pytest.approx(expected, abs=2e-5 * np.abs(expected).max())
    assert np.all(np.abs(getattr(found, key) - expected) <= 2 * found.errors[key] + 1e-10)


@pytest.mark.parametrize("horizon", [3, 100, 1e5])
def test_every_second_failure_of_a_poisson_process(horizon):
    found = budget(POISSON, NthFailure(n=2), horizon, 5)
    mean = found.ends / 10
    failures, replacements = np.diff([mean, mean / 2 + np.expm1(-2 * mean) / 4], prepend=0)
    assert_exact(found, "failures", failures)
    assert_exact(found, "replacements", replacements)
    assert_exact(found, "cost", 3000 * replacements + 70 * (failures - replacements) - 50 * horizon / 5)
    assert not found.downtime.any()


def test_exponential_runs_and_repairs_never_replaced():
    found = budget(replace(POISSON, repair_time=Renewal(distribution=Exponential(mean=2))), None, 30, 6)
    down = np.diff((found.ends + np.expm1(-0.6 * found.ends) / 0.6) / 6, prepend=0)
    assert_exact(found, "downtime", down)
    assert_exact(found, "failures", (5 - down) / 10)
    assert not found.replacements.any()


@pytest.mark.parametrize(("changing", "done"), [(5, 0), (np.pi, 0), (0.001, 0), (7, 1)])
def test_a_constant_replacement_time(changing, done):
    found = budget(replace(POISSON, replacement_time=changing, failures_so_far=done), NthFailure(n=1), 40, 8)
    k = np.arange(1, 60)[:, None]
    failures = np.diff(stats.gamma.cdf(found.ends - (k - 1 + done) * changing, k, scale=10).sum(axis=0), prepend=0)
    assert_exact(found, "failures", failures)
    assert_exact(found, "downtime", 5 - 10 * failures)
    assert_exact(found, "replacements", failures + done * (found.ends == 5))


def test_constant_runs_fall_exactly_on_the_ends_of_periods():
    scenario = Scenario(uptime=Renewal(distribution=Constant(value=0.1)), costs=COSTS)
    found = budget(scenario, NthFailure(n=3), 0.9, 3)
    assert found.failures.tolist() == [3, 3, 3]
    assert found.cost == pytest.approx([3000 + 140 - 15] * 3)
    assert found.at_least.tolist() == [1] * 9


def test_runs_like_clockwork_are_not_blurred():
    found = budget(replace(POISSON, uptime=Renewal(distribution=Gamma(shape=1e6, mean=1))), NthFailure(n=1), 4000.8, 4)
    k = np.arange(1, 4100)[:, None]
    exact = np.diff(stats.gamma.cdf(found.ends, 1e6 * k, scale=1e-6).sum(axis=0), prepend=0)
    assert found.failures == pytest.approx(exact, abs=0.01)


def test_minimal_repair_and_the_chances_for_spares():
    found = budget(Scenario(uptime=PowerLaw(shape=2, scale=10), costs=COSTS), None, 30, 3)
    assert found.method == "simulation"
    assert np.all(np.abs(found.failures - [1, 3, 5]) < 4 * found.errors["failures"])
    assert found.total_errors["failures"] == pytest.approx(3 / found.histories**0.5, rel=0.03)
    assert found.at_least == pytest.approx(stats.poisson.sf(np.arange(len(found.at_least)), 9), abs=0.008)


def plain_history(random, ends, bad_share, done, n=np.inf, s=0, consecutive=1, age=np.inf):
    """One history of PUMP or MIXED, event by event."""
    table, starts, clock = np.zeros((4, len(ends))), ends - ends[0], 0.0
    table[3] = -50 * ends[0]

    def stop(failed, replaced, price, length, per_time):
        if clock <= ends[-1]:
            table[:, np.searchsorted(ends, clock)] += failed, replaced, 0, price
        down = np.maximum(np.minimum(ends, clock + length) - np.maximum(starts, clock), 0)
        table[2:] += down, (per_time + 50) * down
        return clock + length

    while clock <= ends[-1]:
        shape, scale = (0.7, 9) if random.random() < bad_share else (1.8, 45)
        k, short, ran = done, 0, sum(scale * random.weibull(shape) / 1.05**j for j in range(done))
        done = 0
        while clock <= ends[-1]:
            run = scale * random.weibull(shape) / 1.05**k
            if ran + run >= age:
                clock += max(age - ran, 0)
                clock = stop(0, 1, 2000, 10, 25)
                break
            k, short, ran, clock = k + 1, short + 1 if run < s else 0, ran + run, clock + run
            if k >= n or short >= consecutive:
                clock = stop(1, 1, 3000, 10, 25)
                break
            clock = stop(1, 0, 70, random.exponential(15) / 0.95 ** (k - 1), 10)
    return table


@pytest.mark.parametrize(
    ("scenario", "done", "kind", "rule"),
    [
        (PUMP, 0, NthFailure, {"n": 3}),
        (MIXED, 2, NthFailure, {"n": 4}),
        (MIXED, 3, Threshold, {"s": 20, "consecutive": 2}),
        (PUMP, 2, Age, {"age": 90, "n": 4}),
        (MIXED, 0, Age, {"age": 60}),
    ],
)
def test_a_short_horizon_agrees_with_a_plain_simulation(scenario, done, kind, rule):
    found, random = budget(replace(scenario, failures_so_far=done), kind(**rule), 240, 4), np.random.default_rng(1)
    plain = np.array([plain_history(random, found.ends, 0.3 * (scenario is MIXED), done, **rule) for _ in range(4000)])
    for key, mean, error in zip(
        ("failures", "replacements", "downtime", "cost"), plain.mean(axis=0), stats.sem(plain), strict=True
    ):
        assert np.all(np.abs(getattr(found, key) - mean) <= 4 * np.hypot(error, found.errors[key])), key


@pytest.mark.parametrize(
    ("scenario", "decision"),
    [
        (PUMP, NthFailure(n=9)),
        (replace(MIXED, repair_time=3), Threshold(s=8, consecutive=2)),
        (PUMP, Age(age=200, n=6)),
        (replace(PUMP, uptime=PowerLaw(shape=2, scale=80)), Age(age=200)),
        (replace(PUMP, uptime=PowerLaw(shape=2, scale=80)), NthFailure(n=5)),
    ],
)
def test_cost_per_time_tends_to_the_long_run_rate(scenario, decision):
    rate = optimise(replace(scenario, policy=decision)).cost_rate[0]
    short, long = (budget(scenario, decision, horizon, 2) for horizon in (200, 1e6))
    assert abs(long.cost.sum() / 1e6 - rate) < abs(short.cost.sum() / 200 - rate) / 30
    allowed = 4 * long.errors["cost"][1] if long.method == "simulation" else 1e-5 * abs(rate) * 5e5
    assert long.cost[1] == pytest.approx(rate * 5e5, abs=allowed)


def test_failures_that_pile_up_get_no_figures(tmp_path):
    found = budget(replace(PUMP, repair_time=0), None, 100, 4)
    assert found.finite is False
    assert np.isnan(found.failures).all()
    assert "pile up without limit" in budget_dict(found, 1)["notes"][0]
    assert json.loads(json.dumps(budget_dict(found, 1), allow_nan=False))["total"] is None
    write_plot(lambda figure: plot_budget(found, 1, Units(), figure.subplots()), tmp_path / "none.png")


@pytest.mark.parametrize(
    ("decision", "horizon", "finite"), [(None, 29, True), (None, 31, False), (Age(age=15), 99, True)]
)
def test_failures_pile_up_only_once_the_shortest_runs_and_repairs_fit(decision, horizon, finite):
    runs, repairs = (Geometric(ratio=2, distribution=Uniform(low=low, high=12)) for low in (10, 5))
    assert budget(replace(PUMP, uptime=runs, repair_time=repairs), decision, horizon, 2).finite is finite


def test_repairs_that_take_time_keep_the_count_finite():
    found = budget(
        replace(PUMP, uptime=Geometric(ratio=2, distribution=Exponential(mean=1)), repair_time=5), None, 500, 2
    )
    assert found.failures[1] == pytest.approx(50, rel=1e-3)


@pytest.mark.parametrize(
    ("scenario", "decision", "horizon", "periods", "message"),
    [
        (PUMP, NthFailure(n=2), np.nan, 2, "horizon"),
        (PUMP, NthFailure(n=2), 10, 0, "periods"),
        (PUMP, NthFailure(), 10, 1, "solve the scenario first"),
        (replace(PUMP, uptime=ExtendedPowerLaw(a=1, b=2, c=0.5)), NthFailure(n=2), 10, 1, "needs a distribution"),
        (
            replace(PUMP, uptime=OffsetGeometric(offset=1, factor=1.1, distribution=Exponential(mean=9))),
            NthFailure(n=2),
            10,
            1,
            "negative length",
        ),
        (PUMP, Age(age=100), 1e15, 1, "shorten the horizon"),
    ],
)
def test_what_cannot_be_done_is_refused(scenario, decision, horizon, periods, message):
    with pytest.raises(InputError, match=message):
        budget(scenario, decision, horizon, periods)


def test_outputs_multiply_by_the_units(tmp_path):
    found, labels = budget(POISSON, NthFailure(n=1), 100, 4), Units("day", "$x^$")
    assert budget_dict(found, 3)["total"]["cost"] == pytest.approx(3 * (30000 - 5000), rel=1e-5)
    assert budget_frame(found, 3)["failures"].tolist() == pytest.approx([7.5] * 4, rel=1e-5)
    assert budget_table(found, 3, labels).cells[-1] == ["Total", "30.000", "30.000", "75,000"]
    write_plot(lambda figure: plot_budget(found, 3, labels, figure.subplots()), tmp_path / "budget.png")
