"""Never replacing a mix, against sums written out by hand."""

import numpy as np
import pytest

import wearout
from wearout.processes import Geometric, Kind, Mix, Renewal, Weibull


def kind(share, mean=200, **process):
    return {"share": share, "process": "geometric" if process else "renewal", **process} | {
        "distribution": {"family": "weibull", "shape": 2, "mean": mean}
    }


PRICES = {"replacement": 20000, "repair": 2000}
LEMONS = {"uptime": {"mix": [kind(0.1, factor=0.8), kind(0.9)]}, "repair_time": 2, "costs": PRICES}
NEVER, LIMIT = 0.1 * 2000 / 2 + 0.9 * 2000 / 202, 2000 / 182


def counting_cost(n):
    running = 0.1 * 200 * (1 - 0.8**n) / 0.2 + 0.9 * 200 * n
    return (20000 + 2000 * (n - 1)) / (running + 2 * (n - 1))


@pytest.mark.parametrize("policy", ["nth_failure", {"type": "age", "n": "auto"}])
def test_where_later_is_always_cheaper_but_never_is_dear(policy):
    found = wearout.solve(LEMONS | {"policy": policy})
    n = next(n for n in range(1, 10**4) if counting_cost(n) <= 1.01 * LIMIT)
    assert (found.parameters["n"], found.certified) == (n, False)
    assert found.cost_rate == pytest.approx(counting_cost(n))
    assert found.bounds == pytest.approx((LIMIT, counting_cost(n)))
    assert "always cheaper, yet never replacing costs 9.8 times" in found.warnings[0]


def test_compare_gives_the_true_cost_and_availability_of_never():
    never = next(row for row in wearout.compare(LEMONS).to_dict()["policies"] if row["name"] == "never_replace")
    assert (never["cost_rate"], never["availability"]) == pytest.approx((NEVER, 0.9 * 200 / 202))


def test_never_can_beat_every_count_although_their_limit_does_not():
    """Slow repairs of one unit in fifty swamp the sums of every late count, but they stay with that unit."""
    repairs = {"mix": [kind(0.02, 2, factor=1.5), kind(0.98, 2)]}
    costs = {"replacement": 50000, "repair": 100, "repair_per_time": 300}
    found = wearout.solve({"uptime": 200, "repair_time": repairs, "costs": costs})
    assert (found.outcome, found.certified) == ("never_replace", True)
    assert found.cost_rate == pytest.approx(0.02 * 300 + 0.98 * 700 / 202)
    assert found.availability == pytest.approx(0.98 * 200 / 202)


@pytest.mark.parametrize("policy", ["nth_failure", "age"])
def test_units_that_differ_but_do_not_wear(policy):
    """Replacing now and then gives the good units more of the time; keeping a unit gives each kind its share."""
    found = wearout.solve({"uptime": {"mix": [kind(0.5, 50), kind(0.5, 450)]}, "costs": PRICES, "policy": policy})
    if policy == "age":  # By age, every unit is kept equally long.
        assert (found.outcome, found.cost_rate) == ("never_replace", pytest.approx(1000 / 50 + 1000 / 450))
    else:
        assert (found.outcome, found.cost_rate) == ("optimal", pytest.approx(1.01 * 2000 / 250, rel=1e-4))


def test_a_constraint_is_judged_on_the_true_availability():
    """Discounting hides the late cost of a bad unit, but not its downtime."""
    scenario = LEMONS | {"discount_rate": 0.01, "costs": {"replacement": 10**6, "repair": 2000}}
    assert wearout.solve(scenario).availability == pytest.approx(0.9 * 200 / 202)
    held = wearout.solve(scenario | {"constraints": {"min_availability": 0.95}})
    assert (held.outcome, held.availability > 0.95) == ("optimal", True)


def test_a_threshold_below_every_run_keeps_each_kind():
    kinds = [
        {"share": 0.5, "process": "renewal", "distribution": {"family": "uniform", "low": low, "high": low + 100}}
        for low in (100, 300)
    ]
    found = wearout.solve({"uptime": {"mix": kinds}, "costs": PRICES, "policy": {"type": "threshold", "s": 50}})
    assert (found.cost_rate, found.certified) == (pytest.approx(1000 / 150 + 1000 / 350), True)


def test_a_batch_gives_what_its_rows_give():
    def scenario(factor, price):
        runs = Weibull(shape=2, mean=200)
        kinds = [
            Kind(share=0.1, process=Geometric(factor=factor, distribution=runs)),
            Kind(share=0.9, process=Renewal(distribution=runs)),
        ]
        return wearout.Scenario(
            uptime=Mix(mix=kinds), repair_time=2, costs=wearout.Costs(replacement=price, repair=2000)
        )

    factors, prices = np.array([0.8, 1, 0.8, 0.5]), np.array([20000, 20000, 1000, 9000])
    batch, rows = wearout.solve(scenario(factors, prices)), list(map(wearout.solve, map(scenario, factors, prices)))
    assert batch.outcome.tolist() == [row.outcome for row in rows] == ["optimal", "never_replace", "optimal", "optimal"]
    assert batch.cost_rate == pytest.approx([row.cost_rate for row in rows])


def test_kinds_that_a_threshold_never_catches_keep_their_shares_beside_dependent_runs():
    steady = {"share": 0.5, "process": "renewal", "distribution": {"family": "constant", "value": 100}}
    ageing = {"share": 0.5, "process": "power_law", "shape": 2, "scale": 100}
    repairs = [steady | {"distribution": {"family": "constant", "value": time}} for time in (1, 50)]
    scenario = {"uptime": {"mix": [steady, ageing]}, "repair_time": {"mix": repairs}}
    found = wearout.solve(
        scenario | {"costs": {"replacement": 900, "repair": 500}, "policy": {"type": "threshold", "s": 30}}
    )
    assert (found.cost_rate, found.availability) == pytest.approx((250 / 101 + 250 / 150, 50 / 101 + 50 / 150))
    assert found.bounds[0] <= found.cost_rate <= found.bounds[1]
    discounted = wearout.solve(found.scenario, overrides={"discount_rate": 0.001})
    assert discounted.availability == pytest.approx(found.availability)


def test_a_limit_of_nothing_is_not_passed_off_as_a_cost():
    found = wearout.solve({"uptime": {"process": "power_law", "shape": 0.99, "scale": 100}, "costs": PRICES})
    assert (found.outcome, found.cost_rate) == ("never_replace", 0)
    assert "do not budget on that figure" in found.warnings[0]


def test_ever_longer_rows_of_short_runs_are_not_never_replacing():
    scenario = {"uptime": {"mix": [kind(0.3, 50), kind(0.7, factor=1.05)]}, "costs": PRICES}
    found = wearout.solve(scenario | {"policy": {"type": "threshold", "s": 150, "consecutive": "auto"}})
    assert found.outcome != "never_replace" or found.cost_rate == pytest.approx(0.3 * 2000 / 50)


def test_slowly_growing_runs_beside_dependent_ones_still_end_their_cycles():
    # With q = 0 the Kijima kind is a renewal process, so plain sums give the answer.
    first = {"process": "kijima", "type": 2, "q": 0, "distribution": {"family": "exponential", "mean": 10}}
    second = {"process": "alpha_series", "exponent": -0.4, "distribution": {"family": "exponential", "mean": 34}}
    k, loss, running, down = np.arange(1, 5000), 0, 0, 0
    for means in (10 + 0 * k, 34 * k**0.4):
        reached = np.cumprod(np.append(1, np.exp(-18 / means[:-1])))
        repairs = reached.sum() - 1
        loss, running, down = loss + 2400 + 270 * repairs, running + reached @ means, down + 2 * repairs
    found = wearout.solve(
        {
            "uptime": {"mix": [first | {"share": 0.5}, second | {"share": 0.5}]},
            "repair_time": 2,
            "costs": {"replacement": 2400, "repair": 270},
            "policy": {"type": "threshold", "s": 18},
        }
    )
    assert found.cost_rate == pytest.approx(loss / (running + down), rel=1e-6)
    assert found.availability == pytest.approx(running / (running + down), rel=1e-6)
