"""What keeping a unit is worth, against closed forms."""

import numpy as np
import pytest

from wearout.analyses.machines.expected import Group, expected
from wearout.analyses.machines.state import of_figures
from wearout.analyses.machines.worth import best_chain, look_ahead, replacing_costs, worth_of_keeping
from wearout.policies import Costs, Scenario
from wearout.processes import PowerLaw


@pytest.mark.parametrize("level", [10, 8])
def test_a_unit_is_worth_what_it_saves_until_its_cost_reaches_the_level(level):
    """Repairs cost 2 t at the age t, and a new unit 25. So g = 10, and W = (g / 2 - age)^2 up to the age g / 2."""
    ages, length = np.array([0.0, 2, 4, 7]), np.ones(4)
    scenario = Scenario(uptime=PowerLaw(shape=2, scale=1), costs=Costs(replacement=25, repair=1), age_so_far=ages)
    machines = of_figures(scenario, np.arange(4), np.inf)
    old, new = Group(machines), Group(machines, renewed=True)
    reach, never = look_ahead(new, length, 0, 4)
    kept, bought = (expected(one, length, 0 * length, reach, 4) for one in (old, new))
    chain = best_chain(bought, replacing_costs(new.now, bought), never, 0)
    assert chain.level == pytest.approx(10)
    worth = worth_of_keeping(kept, replacing_costs(machines, kept), chain._replace(level=level * length), 0)
    assert worth[0] == pytest.approx(np.maximum(level / 2 - ages, 0) ** 2)
