"""Never replacing, under discounting, where positions differ."""

import numpy as np
import pytest

from wearout.api.sources import load
from wearout.solvers.never_replacing import never_replacing

GIVEN = {
    "uptime": {"process": "power_law", "shape": 2, "scale": 3, "frailty": 0.4},
    "costs": {"replacement": 500, "repair": 90, "running": {"start": 4, "slope": 5}},
    "discount_rate": 0.1,
}


def test_it_has_a_closed_form_for_a_straight_failure_rate():
    """The mean of 90 * 2 t / 9 + 4 + 5 t over an exponential t with a mean of 10."""
    assert never_replacing(load(GIVEN).scenario).cost_rate[0] == pytest.approx(254, rel=1e-6)


def test_a_cheaper_rival_ends_the_work_and_a_dearer_does_not():
    scenario = load(GIVEN | {"repair_time": 1e-6, "discount_rate": 2}).scenario
    assert np.isnan(never_replacing(scenario, rival=10).cost_rate[0])
    assert never_replacing(scenario, rival=100).cost_rate[0] == pytest.approx(4 + 25 / 2, rel=1e-3)
