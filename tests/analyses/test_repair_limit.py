"""Repair or replace, today: the limit against sums and integrals that are written out here."""

import numpy as np
import pytest
from scipy import integrate

import wearout
from wearout import InputError

GEOMETRIC = {
    "uptime": {"process": "geometric", "ratio": 1.1, "distribution": {"family": "weibull", "shape": 2, "mean": 100}},
    "costs": {"replacement": 5000, "repair": 300},
}
AGEING = {
    "uptime": {"process": "power_law", "shape": 1, "scale": 0.25},
    "costs": {"replacement": 200_000, "repair": {"start": 2000, "slope": 600}},
    "policy": "age",
}


@pytest.mark.parametrize("done", [1, 5, 12, 30])
def test_the_limit_of_a_count_is_the_worth_of_the_best_further_runs(done):
    runs = 100 * 1.1 ** -np.arange(200.0)
    rate = np.min((5000 + 300 * np.arange(200)) / np.cumsum(runs))
    limit = np.max(np.cumsum(rate * runs[done:] - 300)) + 300
    assert wearout.solve(GEOMETRIC | {"failures_so_far": done}).in_service.repair_limit == pytest.approx(limit)


@pytest.mark.parametrize("age", [1, 6, 11])
def test_the_limit_of_an_age_is_what_the_rest_of_its_life_saves(age):
    best = np.sqrt(400_000 / 2400)
    one_more_run = (8000 + 2400 * best) / 4
    limit = max(integrate.quad(lambda t: 2400 * (best - t), age, best)[0], one_more_run)
    unit = wearout.solve(AGEING | {"age_so_far": age}).in_service
    assert unit.repair_limit == pytest.approx(limit, rel=5e-3)
    assert unit.running_time_left == pytest.approx(best - age, rel=1e-4)


def test_the_resale_value_that_is_lost_by_waiting_lowers_the_limit():
    costs = AGEING["costs"] | {"resale": {"start": 100_000, "growth": -0.1}}
    found = wearout.solve(AGEING | {"costs": costs, "age_so_far": 3})
    best = found.parameters["age"]
    limit = integrate.quad(lambda t: found.cost_rate - 8000 - 2400 * t - 10_000 * np.exp(-0.1 * t), 3, best)[0]
    assert found.in_service.repair_limit == pytest.approx(limit, rel=5e-3)


@pytest.mark.parametrize(("quote", "cheaper"), [(55_000, "repair"), (60_000, "replace")])
def test_a_quote_is_set_against_the_limit(quote, cheaper):
    found = wearout.solve(AGEING | {"age_so_far": 6, "repair_quote": quote})  # The limit is 57,297.
    assert found.in_service.cheaper == cheaper
    assert str(found).startswith(f"{cheaper.title()} this unit")
    assert f"The quote is {quote:,}" in " ".join(str(found).split())


def test_a_unit_that_does_not_wear_is_worth_a_new_one():
    scenario = GEOMETRIC | {"uptime": GEOMETRIC["uptime"] | {"ratio": 1}, "failures_so_far": 4}
    assert wearout.solve(scenario).in_service.repair_limit == pytest.approx(5000)


def test_a_quote_needs_the_unit():
    with pytest.raises(InputError, match=r"repair_quote.*failures_so_far"):
        wearout.solve(GEOMETRIC | {"repair_quote": 100})
