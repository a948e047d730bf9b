"""A slice of the search for false certificates, and what reviewing them has found."""

from dataclasses import replace

import numpy as np
import pytest

import wearout
from tests.solvers import stress
from wearout import processes as p
from wearout.policies import Costs, Scenario, Threshold
from wearout.policies.discounting import Stretch, highest_rate, lowest_rate

pytestmark = pytest.mark.skipif(np.finfo(np.longdouble).maxexp < 2000, reason="long double is a plain float here")


@pytest.mark.parametrize("seed", [*range(16), *range(17, 35), 82, 450, 624])
def test_brute_force_finds_no_fault(seed):
    assert stress.check(seed)[1] == []


def test_the_search_notices_bounds_that_are_slightly_off():
    noticed = 0
    with np.errstate(all="ignore"):
        for case in map(stress.random_case, range(8)):
            found = wearout.solve(case[0])
            if found.cost_rate:
                cost = found.cost_rate + 1e-5 * abs(found.cost_rate)
                noticed += any(stress.faults(*case, replace(found, cost_rate=cost, bounds=(cost, cost))))
    assert noticed >= 4


@pytest.mark.parametrize(("discount_rate", "consecutive"), [(0, 1), (0, 3), (0.01, 1)])
def test_the_kind_that_is_never_replaced_sets_the_availability(discount_rate, consecutive):
    kinds = [p.Kind(share=0.5, process=p.Renewal(distribution=p.Constant(value=run))) for run in (10, 2)]
    scenario = Scenario(
        uptime=p.Mix(mix=kinds),
        repair_time=1,
        costs=Costs(replacement=10, repair=1),
        policy=Threshold(s=5, consecutive=consecutive),
        discount_rate=discount_rate,
    )
    assert wearout.solve(scenario).availability == pytest.approx(10 / 11)


@pytest.mark.parametrize("time", [1.0, 1e170, 1e205])
def test_a_rest_of_unknown_length_allows_all_from_the_rate_so_far_to_its_own(time):
    rates = np.append(np.random.default_rng(0).uniform(2, 100, 1000), 1e200)
    with np.errstate(all="ignore"):
        dear, cheap = ([Stretch(rate, rate, 0, np.inf)] for rate in (rates, 1 / rates[:-1]))
        assert lowest_rate(time, time, dear) == pytest.approx(1)
        assert highest_rate(time, time, dear) == pytest.approx(rates)
        assert lowest_rate(time, time, cheap) == pytest.approx(1 / rates[:-1])
        assert highest_rate(time, time, cheap) == pytest.approx(1)


@pytest.mark.parametrize("seed", [196, 254])
def test_the_count_at_which_growing_runs_overflow_is_no_optimum(seed):
    found, faults = stress.check(seed)
    # Both are mixes with a kind that is dear to keep, so a finite rule stands in, well before the sums overflow.
    assert (found.certified, faults) == (False, [])
    assert "No rule is the very best" in found.warnings[0]
    assert found.cycle_length < 1e100


@pytest.mark.parametrize("discount_rate", [0, 0.01])
def test_the_whole_cycle_is_summed_even_if_its_rate_is_known_at_once(discount_rate):
    uptime = p.Geometric(factor=0.99, distribution=p.Constant(value=1))
    costs, policy = Costs(replacement=0), Threshold(s=0.99**98.5)
    found = wearout.solve(Scenario(uptime=uptime, costs=costs, policy=policy, discount_rate=discount_rate))
    assert (found.repairs_per_cycle, found.cycle_length) == pytest.approx((99, (1 - 0.99**100) / 0.01))


def test_uncertified_never_replace_names_no_threshold():
    found, faults = stress.check(9320)
    assert (found.outcome, faults) == ("never_replace", [])
