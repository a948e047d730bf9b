"""The contributor's guide's policy works in every verb."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import wearout
from tests.test_contributing import printed
from wearout.cli import app
from wearout.parameters import POSITIVE, parameter
from wearout.policies import POLICIES, AtFailure, Policy
from wearout.policies.stopping import Rule
from wearout.processes import Exponential, Geometric, Kind, Mix, PowerLaw, Renewal, Weibull

AfterGrace = printed("AfterGrace")
RUNS = Geometric(ratio=1.05, distribution=Weibull(shape=2, scale=100))
LEMONS = Mix(mix=[Kind(share=0.7, process=RUNS), Kind(share=0.3, process=replace(RUNS, ratio=1.4))])
SCENARIO = wearout.Scenario(
    uptime=RUNS,
    repair_time=2,
    costs=wearout.Costs(replacement=5000, repair=800),
    policy=AfterGrace(short=60),
    time_unit="day",
)


class RisingBar(AtFailure):
    """One parameter, which is no whole number."""

    name = "rising_bar"
    patience: float = parameter(POSITIVE, "run k must last k / patience", "auto", auto=True)

    def replaces(self, k, run):
        return run < k / self.patience

    def keeps(self, runs, k, rate):
        return runs.discounted_survival(k, k / self.patience, rate) if rate else runs.survival(k, k / self.patience)

    def span(self, runs):
        return 1e-3, 1e3


def brute_force(least_runs):
    """The cost rate and the availability for each column of the least runs k that keep a unit."""
    scales = 100 / 1.05 ** np.arange(len(least_runs))[:, None]
    kept = np.exp(-((least_runs / scales) ** 2))
    reached = np.cumprod(np.vstack([kept[:1] ** 0, kept[:-1]]), axis=0)
    repairs, running = reached.sum(axis=0) - 1, (reached * scales).sum(axis=0) * np.sqrt(np.pi) / 2
    return (5000 + 800 * repairs) / (running + 2 * repairs), running / (running + 2 * repairs)


K, GRACES = np.arange(1, 201)[:, None], np.arange(1, 101)
RATES, AVAILABILITIES = brute_force(60.0 * (K >= GRACES))


def test_the_best_rule_is_that_of_brute_force():
    best, near = wearout.solve(SCENARIO), GRACES[1.01 * RATES.min() >= RATES]
    assert best.parameters == {"grace": GRACES[RATES.argmin()], "short": 60}
    assert (best.cost_rate, best.availability) == pytest.approx(
        (RATES.min(), AVAILABILITIES[RATES.argmin()]), rel=1e-12
    )
    assert best.near_optimal == (near[0], near[-1])
    assert not best.certified
    assert best.bounds == (0, np.inf)
    assert str(best).startswith(
        f"Replace by the policy after_grace, with grace {best.parameters['grace']} and short 60."
    )
    graces, rates = best.cost_curve()
    assert rates == pytest.approx(RATES[graces.astype(int) - 1])


def test_a_parameter_that_is_no_whole_number_is_refined():
    patience = np.geomspace(0.1, 10, 20_001)
    rates = brute_force(K / patience)[0]
    best, near = wearout.solve(replace(SCENARIO, policy=RisingBar())), patience[rates <= 1.01 * rates.min()]
    assert best.cost_rate == pytest.approx(rates.min(), rel=1e-8)
    assert best.near_optimal == pytest.approx((near[0], near[-1]), rel=1e-3)


def test_a_constraint_is_met_or_said_to_be_out_of_reach():
    best = wearout.solve(replace(SCENARIO, constraints=wearout.Constraints(min_availability=0.978)))
    assert best.cost_rate == pytest.approx(RATES[AVAILABILITIES >= 0.978].min())
    assert best.cost_rate > RATES.min()
    none = wearout.solve(replace(SCENARIO, constraints=wearout.Constraints(min_availability=0.999)))
    assert (none.outcome, none.availability) == ("infeasible", pytest.approx(AVAILABILITIES.max()))


def test_without_wear_it_is_best_never_to_replace():
    best = wearout.solve(replace(SCENARIO, uptime=Renewal(distribution=Exponential(mean=98))))
    assert (best.outcome, best.cost_rate) == ("never_replace", pytest.approx(8))


@pytest.mark.parametrize("discount_rate", [0, 1e-3])
@pytest.mark.parametrize("uptime", [RUNS, LEMONS], ids=["alike", "mixed"])
@pytest.mark.parametrize("policy", [AfterGrace(grace=5, short=40), RisingBar(patience=0.5)], ids=repr)
def test_the_formula_agrees_with_simulation(policy, uptime, discount_rate):
    scenario = replace(SCENARIO, uptime=uptime, policy=policy, discount_rate=discount_rate, replacement_time=30)
    assert wearout.simulate(scenario, cycles=20_000).agrees


@pytest.mark.parametrize("policy", [AfterGrace(short=60), RisingBar()], ids=repr)
def test_every_verb_runs(policy, tmp_path):
    scenario, key = replace(SCENARIO, policy=policy, failures_so_far=3), policy.parameter_names[0]
    best = wearout.solve(scenario)
    (assets := tmp_path / "assets.csv").write_text("asset,count\npump,3\n")
    budget = 0.9 * 3 * 5000 / best.cycle_length
    limited = replace(scenario, fleet=wearout.FleetLimits(replacement_budget_per_time=budget))
    results = comparison, check, plan, forecast, sensitivity = [
        wearout.compare(scenario),
        wearout.simulate(scenario, cycles=5000),
        wearout.fleet(limited, assets),
        wearout.forecast(scenario, horizon=200_000, with_policy=True, periods=2),
        wearout.sensitivity(scenario),
    ]
    assert comparison["own"].cost_rate == best.cost_rate
    assert check.agrees
    assert plan.assets[0]["parameters"][key] > best.parameters[key]
    assert 3 * plan.assets[0]["replacement_per_time"] <= budget
    assert forecast.budget["total"]["cost"] == pytest.approx(200_000 * best.cost_rate, rel=0.01)
    assert sensitivity.inputs["costs.repair"]["elasticity"] == pytest.approx(
        800 * best.repairs_per_cycle / best.cycle_length / best.cost_rate, rel=1e-3
    )
    for result in (best, *results):
        assert str(result)
        assert len(result.to_frame())
        assert result.plot().has_data()
        json.dumps(result.to_dict(), allow_nan=False)
    table = wearout.sweep(scenario, {"costs.repair": [800, 900]})
    assert table[key][0] == best.parameters[key]
    assert wearout.plot_sweep(table).axes


def test_it_has_a_report(tmp_path):
    page = wearout.report(SCENARIO, tmp_path / "report.html").read_text("utf-8")
    assert f"after_grace, with grace {GRACES[RATES.argmin()]} and short 60" in page


def test_one_line_lets_a_scenario_file_name_it(tmp_path, monkeypatch):
    monkeypatch.setitem(POLICIES, "after_grace", AfterGrace)
    (path := tmp_path / "grace.yaml").write_text(
        "uptime: {process: geometric, ratio: 1.05, distribution: {family: weibull, shape: 2, scale: 100}}\n"
        "repair_time: 2\ncosts: {replacement: 5000, repair: 800}\npolicy: {type: after_grace, short: 60}\n"
        "uncertainty: {costs.repair: [600, 1000]}\n"
    )
    result = json.loads(CliRunner().invoke(app, ["solve", str(path), "--json"]).stdout)
    assert result["cost_rate"] == pytest.approx(RATES.min())
    assert "value of grace" in " ".join(str(wearout.sensitivity(path, samples=16)).split())


def test_what_cannot_be_costed_is_refused():
    with pytest.raises(wearout.InputError, match="may go on beyond"):
        wearout.solve(replace(SCENARIO, uptime=100, policy=AfterGrace(grace=1, short=60)))


def test_dependent_runs_are_sampled():
    scenario = replace(SCENARIO, uptime=PowerLaw(shape=2, scale=100), policy=AfterGrace(grace=3, short=40))
    assert wearout.simulate(scenario, cycles=20_000).agrees


class AgeOrShortRun(Policy):
    """It gives only its stopping rule."""

    name = "age_or_short_run"
    age: float = parameter(POSITIVE, "the planned age", "auto", auto=True)
    short: float = parameter(POSITIVE, "a run shorter than this ends the life sooner")

    def stopping_rule(self, values):
        return Rule(age=values["age"], s=values["short"])

    def span(self, runs):
        return 50, 5000


def test_a_stopping_rule_is_enough():
    scenario = replace(SCENARIO, uptime=PowerLaw(shape=2, scale=100), repair_time=0, policy=AgeOrShortRun(short=1e-6))
    assert wearout.solve(scenario).cost_rate == pytest.approx(2 * np.sqrt(5000 * 800) / 100, rel=3e-3)
    assert wearout.simulate(replace(scenario, policy=AgeOrShortRun(age=300, short=9)), cycles=20_000).agrees


def test_an_incomplete_policy_fails_at_once():
    class Silent(Policy):
        name = "silent"

    class Unsearched(AgeOrShortRun):
        span = Policy.span

    with pytest.raises(TypeError, match="stopping_rule"):
        Silent()
    with pytest.raises(TypeError, match="Unsearched has no search"):
        wearout.solve(replace(SCENARIO, policy=Unsearched(short=1)))
