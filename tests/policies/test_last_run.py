"""The guide's policy with a planned time after the last repair, on Wang and Pham's example (2006, section 4.4.1.2)."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf

import wearout
from tests.test_contributing import printed
from wearout.policies import Age, Curve, Rule
from wearout.processes import Exponential, Geometric, Kind, Mix, PowerLaw, Weibull
from wearout.processes.heterogeneous import Heterogeneous

AfterLastRepair = printed("AfterLastRepair")
RUNS = Geometric(ratio=1 / 0.95, distribution=Weibull(shape=2, scale=1))
LEMONS = Mix(mix=[Kind(share=0.7, process=RUNS), Kind(share=0.3, process=replace(RUNS, ratio=1.3))])
EXAMPLE = wearout.Scenario(
    uptime=RUNS,
    repair_time=Geometric(ratio=1 / 1.05, distribution=Exponential(mean=0.03)),
    costs=wearout.Costs(replacement=12, planned_replacement=4, repair=1.21),
    policy=AfterLastRepair(n=9),
)


def example(n):
    """Repair i costs 1 + 0.06 (i - 1). Every cycle has n - 1 repairs, so their mean price gives the same cost."""
    return replace(EXAMPLE, costs=replace(EXAMPLE.costs, repair=1 + 0.03 * (n - 2)), policy=AfterLastRepair(n=n))


def closed_form(n, wait):
    before, scale = np.arange(n - 1), 0.95 ** (n - 1)
    running = np.sqrt(np.pi) / 2 * (np.sum(0.95**before) + scale * erf(wait / scale))
    lasts = np.exp(-((wait / scale) ** 2))
    return (np.sum(1 + 0.06 * before) + 4 * lasts + 12 * (1 - lasts)) / (running + np.sum(0.03 * 1.05**before))


def test_the_published_best_is_found():
    found = {n: wearout.solve(example(n)) for n in range(2, 16)}
    n = min(found, key=lambda n: found[n].cost_rate)
    assert (n, round(found[n].cost_rate, 3)) == (9, 2.178)
    assert found[n].parameters["wait"] == pytest.approx(0.0599, abs=5e-4)
    waits = np.linspace(0.001, 1, 10_000)
    assert waits[closed_form(9, waits).argmin()] == pytest.approx(0.0599, abs=5e-5)
    for n, best in found.items():
        assert best.cost_rate == pytest.approx(closed_form(n, waits).min(), rel=2e-4)


@pytest.mark.parametrize(("n", "wait"), [(1, 0.5), (2, 0.01), (9, 0.6), (20, 50)])
def test_the_bounds_of_a_given_rule_hold_its_closed_form(n, wait):
    low, high = wearout.solve(replace(example(n), policy=AfterLastRepair(n=n, wait=wait))).bounds
    assert low <= closed_form(n, wait) <= high < 1.005 * low


@pytest.mark.parametrize("discount_rate", [0, 0.1])
@pytest.mark.parametrize("uptime", [RUNS, LEMONS, PowerLaw(shape=2, scale=1)], ids=["alike", "mixed", "dependent"])
def test_simulation_agrees(uptime, discount_rate):
    costs = replace(EXAMPLE.costs, repair=Curve(start=1, factor=1.05), resale=Curve(start=2, growth=-0.3))
    policy = AfterLastRepair(n=4, wait=0.4)
    scenario = replace(EXAMPLE, uptime=uptime, costs=costs, policy=policy, discount_rate=discount_rate)
    assert wearout.simulate(scenario, cycles=20_000).agrees


def test_positions_that_differ_share_one_wait():
    scenario = replace(example(9), uptime=Heterogeneous(process=RUNS, frailty=0.1))
    assert wearout.simulate(scenario, cycles=20_000).agrees


def test_a_run_that_ends_just_on_time_is_replaced_as_planned():
    scenario = replace(EXAMPLE, uptime=2, repair_time=0, policy=AfterLastRepair(n=3, wait=2))
    assert wearout.solve(scenario).cost_rate == pytest.approx((2 * 1.21 + 4) / 6)
    check = wearout.simulate(scenario, cycles=100)
    assert check.agrees
    assert str(check).startswith("Replace by the policy after_last_repair, with wait 2")


def test_the_sooner_of_an_age_and_a_last_run_holds():
    class Capped(AfterLastRepair):
        def stopping_rule(self, values):
            return replace(super().stopping_rule(values), age=2)

    assert wearout.simulate(replace(EXAMPLE, policy=Capped(n=3, wait=0.5)), cycles=20_000).agrees


def budget(scenario, horizon):
    return wearout.forecast(scenario, horizon=horizon, with_policy=True, periods=1).budget["total"]["cost"]


def test_a_budget_follows_it():
    costs = replace(EXAMPLE.costs, repair=1)
    scenario = replace(EXAMPLE, costs=costs, policy=AfterLastRepair(n=2, wait=0.3))
    assert budget(scenario, 200) == pytest.approx(200 * closed_form(2, 0.3), rel=0.01)


def test_a_first_run_under_way_counts_from_new():
    scenario = replace(EXAMPLE, failures_so_far=0, age_so_far=0.4, policy=AfterLastRepair(n=1, wait=0.5))
    assert budget(scenario, 0.2) == budget(replace(scenario, policy=Age(age=0.5, n=1)), 0.2) > 4


def test_the_other_verbs_run():
    results = best, comparison, *_ = [verb(EXAMPLE) for verb in (wearout.solve, wearout.compare, wearout.sensitivity)]
    assert comparison["own"].cost_rate == best.cost_rate
    for result in results:
        assert str(result)
        assert result.plot().has_data()
        json.dumps(result.to_dict(), allow_nan=False)
    assert wearout.sweep(EXAMPLE, {"policy.n": [8, 9]})["cost_rate"][1] == best.cost_rate


def test_what_cannot_follow_it_refuses_it(tmp_path):
    (assets := tmp_path / "assets.csv").write_text("asset,count\npump,3\n")
    with pytest.raises(wearout.InputError, match="a fleet cannot follow"):
        wearout.fleet(EXAMPLE, assets)
    with pytest.raises(wearout.InputError, match="a unit in service cannot follow"):
        str(wearout.solve(replace(EXAMPLE, failures_so_far=3)))
    with pytest.raises(wearout.InputError, match="beside services"):
        Rule(n=3, last_run=1, interval=0.5)
    with pytest.raises(wearout.InputError, match="give it an n"):
        Rule(last_run=1)


def test_it_must_say_that_it_is_planned():
    class Unannounced(AfterLastRepair):
        is_planned = False

    with pytest.raises(TypeError, match="must set is_planned"):
        wearout.solve(replace(EXAMPLE, policy=Unannounced(n=9)))
