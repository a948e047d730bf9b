"""The benchmark of ten years: its two ways of costing agree, and a plan from its log is sensible."""

import numpy as np
import pytest

from benchmarks.ten_years import BOUGHT, KINDS, Fleet, cost_of, least_cost, oldest_first, planned, seventy_percent


def test_without_wear_the_best_plan_replaces_nothing():
    kind = KINDS["no wear, machines differ"]
    assert least_cost(kind, 0) == pytest.approx(cost_of(lambda fleet: [], kind, 0))


@pytest.mark.parametrize("rule", [oldest_first, seventy_percent])
def test_no_rule_beats_the_best_plan(rule):
    kind = KINDS["late wear, machines differ"]
    assert least_cost(kind, 0) < cost_of(rule, kind, 0)


def test_among_like_machines_that_wear_a_plan_picks_old_ones():
    fleet = Fleet(KINDS["steady wear"], 0)
    fleet.run_a_year(oldest_first(fleet))
    picked = planned(fleet)
    assert len(picked) == BOUGHT
    assert fleet.age[picked].min() > np.median(fleet.age)
