"""Futures with hundreds of failures, which are followed in strides, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from wearout.analyses.machines.ahead import ahead
from wearout.analyses.machines.state import of_figures
from wearout.analyses.machines.stops import follow
from wearout.policies import Costs, Scenario
from wearout.processes import Exponential, Gamma, Geometric, PowerLaw, Renewal


def machines(runs, count=1, **costs):
    return of_figures(Scenario(uptime=runs, costs=Costs(replacement=50, **costs)), np.arange(count), np.inf)


def test_each_period_has_the_renewal_functions_failures():
    found = ahead(machines(Renewal(distribution=Gamma(shape=2, scale=1))), np.array([400.0]), np.zeros(1), 2, 1)
    assert found.failures[:, 0] == pytest.approx([199.75, 200], abs=0.4)


def test_prices_by_age_are_discounted_where_they_fall():
    fleet = machines(Renewal(distribution=Exponential(mean=1)), repair={"start": 2, "slope": 0.01}, running=3)
    found, rate = ahead(fleet, np.array([300.0]), np.array([0.004]), 1, 1), 0.004
    level = -np.expm1(-300 * rate) / rate
    assert found.cost[0, 0] == pytest.approx(5 * 300 + 0.005 * 300**2, rel=2e-3)
    assert found.present[0, 0] == pytest.approx(5 * level + 0.01 * (level - 300 * np.exp(-300 * rate)) / rate, rel=2e-3)


def test_a_limit_on_the_failures_still_forces_replacements():
    fleet = machines(Geometric(ratio=1.01, distribution=Gamma(shape=1e8, mean=1)), 3, repair=1)
    times = np.cumsum(np.tile(1.01 ** -np.arange(60.0), 20))
    random, count = np.random.default_rng(0), np.searchsorted(times, 333)
    found = follow(
        replace(fleet, limit=60), np.full(3, 333.0), np.zeros(3), 1, lambda units, _: random.random(len(units))
    )
    assert found[1:4, 0].T.tolist() == [[count + 49 * (count // 60), count, count // 60]] * 3


def test_a_successor_that_ages_is_not_taken_for_independent():
    fleet = machines(Renewal(distribution=Exponential(mean=1e-9)), 4000)
    fleet = replace(
        fleet,
        successors=PowerLaw(shape=2, scale=1),
        limit=1000,
        state=fleet.state._replace(failures=np.full(4000, 999.0)),
    )
    random = np.random.default_rng(0)
    found = follow(fleet, np.full(4000, 7.0), np.zeros(4000), 1, lambda units, _: random.random(len(units)))
    assert found[2, 0].mean() == pytest.approx(1 + 49, abs=0.4)
