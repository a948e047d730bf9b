"""A threshold under minimal repair, with prices by age."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wearout
from wearout.policies import Costs, Scenario, Threshold
from wearout.policies.estimates import ANSWER_SIZE, estimate
from wearout.policies.stopping import Rule
from wearout.policies.threshold.dependent_runs import DependentRuns
from wearout.processes import LogLinear, PowerLaw

BY_AGE = Costs(
    replacement=10,
    repair={"ages": [1, 4, 9], "values": [1, 3, 2]},
    running={"start": 0.5, "growth": 0.1},
    resale={"start": 6, "slope": -0.7},
    repair_per_time=2,
)


def _scenario(runs, costs=BY_AGE, **more):
    return Scenario(uptime=runs, costs=costs, policy=Threshold(), **more)


def _sampled(scenario, thresholds, size=ANSWER_SIZE, **more):
    return estimate(scenario, [Rule(s=s) for s in thresholds], size, **more).figures.at(slice(None), 0)


def test_a_level_failure_rate_gives_a_geometric_count_of_runs():
    thresholds = np.geomspace(100, 0.05, 6)
    found = _sampled(_scenario(PowerLaw(shape=1, scale=2), Costs(replacement=1)), thresholds, 1024)
    runs = -1 / np.expm1(-thresholds / 2)
    assert found.repairs + 1 == pytest.approx(runs, rel=1e-5)
    assert found.length == pytest.approx(2 * runs, rel=3e-3)


@pytest.mark.parametrize("rate", [0, 0.07])
@pytest.mark.parametrize(
    "runs", [*(PowerLaw(shape=shape, scale=2) for shape in (0.9, 1.7, 4, 11.9)), LogLinear(a=1e-3, b=1)], ids=repr
)
def test_constant_prices_cost_what_the_grid_of_virtual_ages_gives(runs, rate):
    costs = Costs(replacement=10, repair=1, reward_per_time=1)
    scenario = _scenario(runs, costs, repair_time=0.1, replacement_time=0.3, discount_rate=rate)
    thresholds = np.geomspace(10, 0.05, 5)
    found, expected = _sampled(scenario, thresholds), [DependentRuns(scenario).estimate(s) for s in thresholds]
    assert found.rate == pytest.approx([one.rate for one in expected], rel=3e-3)
    assert found.length == pytest.approx([one.cycle.time for one in expected], rel=3e-3)
    assert found.repairs + 1 == pytest.approx([one.cycle.runs for one in expected], rel=3e-3)


@pytest.mark.parametrize("s", [0.2, 0.6, 3])
def test_prices_by_age_cost_what_an_ode_solver_gives_step_by_step(s):
    """A failure at the age u is repaired only if none came in (u - s, u)."""
    runs, rate, (price, running, resale) = PowerLaw(shape=2, scale=2), 0.05, BY_AGE.curves

    def slopes(u, state, earlier):
        repaired = earlier(u - s)[0] * np.exp(((u - s) ** 2 - u**2) / 4) if earlier else 0
        ends = u / 2 * (state[0] - repaired)
        loss = state[0] * running.at(u) + u / 2 * repaired * price.at(u) + ends * (10 - resale.at(u))
        return [-ends, np.exp(-rate * u) * loss, np.exp(-rate * u) * state[0]]

    state, earlier, start = [1, 0, 0], None, 0
    while state[0] > 1e-11:
        step = solve_ivp(slopes, (start, start + s), state, args=(earlier,), dense_output=True, rtol=1e-9, atol=1e-14)
        state, earlier, start = step.y[:, -1], step.sol, start + s
    low, high = wearout.solve(replace(_scenario(runs, discount_rate=rate), policy=Threshold(s=s))).bounds
    assert low < state[1] / state[2] < high < 1.003 * low


def test_a_cycle_that_may_never_end_has_no_cost_and_spoils_no_other():
    """Below a shape of 1/2, the chances of all later short runs have a finite sum."""
    found = _sampled(_scenario(PowerLaw(shape=0.4, scale=1)), [1e7, 0.1], 64, most=300)
    assert found.repairs == pytest.approx([0, np.nan], nan_ok=True)


def test_a_threshold_is_refused_unless_a_simulation_can_meet_the_lives_that_its_cost_rests_on():
    """Runs grow and the price grows faster, so the cost of a low threshold comes from ever rarer lives."""
    scenario = _scenario(PowerLaw(shape=0.9, scale=0.77), Costs(replacement=26, repair={"start": 1, "growth": 0.13}))
    refused = []
    for s in (0.3, 0.38, 0.46, 0.54, 0.7):
        given = replace(scenario, policy=Threshold(s=s))
        try:
            wearout.solve(given)
        except wearout.InputError as error:
            refused.append("freakishly long" in str(error))
        else:
            assert wearout.simulate(given, cycles=500_000).agrees
    assert 0 < sum(refused) == len(refused) < 5


def test_the_best_threshold_is_the_lowest_of_a_fine_scan():
    scenario = _scenario(
        PowerLaw(shape=2, scale=2), replace(BY_AGE, replacement=40), discount_rate=0.05, repair_time=0.05
    )
    rates = _sampled(scenario, np.geomspace(1, 0.005, 24), 512).rate
    assert wearout.solve(scenario).cost_rate == pytest.approx(rates.min(), rel=3e-3)
