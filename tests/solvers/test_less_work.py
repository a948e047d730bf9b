"""Each shortcut of a search gives what the long way round does."""

import mpmath
import numpy as np
import pytest

import wearout
from tests.machines import UPTIMES
from wearout.analyses.break_even import BreakEven
from wearout.analyses.forecast.diagnostics import Code
from wearout.errors import ParameterError
from wearout.inputs import read_scenario
from wearout.policies.threshold.run_table import tabled
from wearout.solvers import optimise
from wearout.solvers.batches import in_pieces

COSTS = {"replacement": 10, "repair": 1}
RANDOM_RATES = {
    "process": "rate_randomized",
    "factor": {"family": "beta", "a": 2, "b": 1},
    "distribution": {"family": "exponential", "mean": 40},
}


def test_tabled_probabilities_keep_the_accuracy_that_the_proofs_allow_for():
    """Here the survival is p E_(1+p)(s / 40), with p = 2 / (k - 1)."""
    runs = read_scenario({"uptime": RANDOM_RATES, "costs": COSTS}).scenario.uptime
    k, s = np.arange(4.0, 20)[:, None], np.array([1e-6, 0.013, 0.9, 7.7, 123, 500])
    with mpmath.workdps(30):
        exact = [[p * mpmath.expint(1 + p, x / 40) for x in s] for p in (2 / mpmath.mpf(j - 1) for j in range(4, 20))]
        exact = np.array(exact)
        expected = exact.astype(float), (1 - exact).astype(float)
    for probability, values in zip(tabled(runs), expected, strict=True):
        assert probability(k, s) == pytest.approx(values, rel=runs.accuracy, abs=0)


def test_late_random_rates_agree_with_simulation():
    scenario = {"uptime": RANDOM_RATES, "costs": COSTS, "policy": {"type": "age", "age": 250, "n": 300}}
    random, units = np.random.default_rng(0), 40_000
    gaps = np.sqrt(random.random((units, 300))) ** np.arange(300) * random.exponential(40, (units, 300))
    times = gaps.cumsum(axis=1)
    paid, ran = 10 + (times[:, :-1] < 250).sum(axis=1), np.minimum(times[:, -1], 250)
    rate = paid.sum() / ran.sum()
    error = (paid - rate * ran).std() / ran.mean() / units**0.5
    assert wearout.solve(scenario).cost_rate == pytest.approx(rate, abs=4 * error)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"repair_time": 0.5, "replacement_time": 0.01, "discount_rate": 0.01},
        {"costs": COSTS | {"planned_replacement": 5, "resale": {"ages": [0, 1, 3], "values": [0, 4.99, 0]}}},
    ],
)
def test_an_age_far_below_the_first_run_is_found(more):
    scenario = {"uptime": UPTIMES["alpha_series"], "costs": COSTS | {"planned_replacement": 1e-4}} | more
    ages = np.append(np.geomspace(0.02, 200, 25), 1)
    costs = [wearout.solve(scenario | {"policy": {"type": "age", "age": age}}).cost_rate for age in ages]
    best = wearout.solve(scenario | {"policy": "age"})
    assert best.parameters["age"] < 3
    assert best.cost_rate <= min(costs) * 1.003


def test_an_elasticity_from_the_kept_rule_is_that_of_the_best_cost():
    scenario = {"uptime": UPTIMES["kijima"], "costs": COSTS, "policy": "age"}
    found = wearout.sensitivity(scenario).inputs
    for path, value in (("uptime.q", 0.4), ("costs.repair", 1)):
        low, high = (wearout.solve(scenario, overrides={path: value * np.exp(h)}).cost_rate for h in (-0.02, 0.02))
        assert found[path]["elasticity"] == pytest.approx(np.log(high / low) / 0.04, abs=1e-2)


@pytest.mark.parametrize(("changes_at", "expected"), [(2.9, 2.9), (3.5, np.nan)])
def test_the_edge_of_a_model_takes_one_search(changes_at, expected):
    asked = []

    def margin(values):
        asked.extend(values)
        return np.where(values > 3, np.nan, np.where(values > changes_at, 1.0, -1.0))

    search = BreakEven(margin, None, lambda value: value <= 3, 1.0, True, False, False)
    found = search.along(np.array([2.0, 10]), np.zeros(2, bool))
    assert found == pytest.approx(expected, nan_ok=True, rel=1e-6)
    assert changes_at < 3 or len(asked) == 3


def test_kinds_that_are_sampled_by_their_shares_make_one_simulation():
    """The base is all but exponential, so each kind's failures are a Poisson process."""
    base = {"family": "weibull", "shape": 1 + 1e-9, "mean": 1}
    uptime = {"process": "kijima", "type": 2, "q": 0.5, "distribution": base, "frailty": 0.5}
    forecast = wearout.forecast({"uptime": uptime, "costs": COSTS}, 3)
    assert forecast.expected_failures == pytest.approx(3, abs=0.02)
    assert len({note for note in forecast._count.diagnostics if note[0] == Code.SIMULATED}) == 1


def test_the_price_of_a_replacement_that_never_happens_changes_nothing():
    scenario = {"uptime": UPTIMES["renewal"], "costs": COSTS | {"planned_replacement": 0.2}, "policy": "age"}
    source = read_scenario(scenario, {"costs.replacement": 1e8}).scenario
    assert optimise(source).cost_rate[0] == pytest.approx(wearout.solve(scenario).cost_rate, rel=1e-4)


def test_refused_variants_do_not_make_the_others_be_solved_over_and_over():
    solved = []

    def solve(columns):
        for value in columns["x"]:
            if value % 2:
                raise ParameterError("x", "is odd", columns["x"] == value)
            solved.append(value)
        return "done"

    pieces = {tuple(rows): result for rows, result in in_pieces(solve, dict, {"x": np.arange(8)})}
    assert sorted(pieces) == [(row,) for row in range(8)]
    assert [pieces[row,] for row in range(8)] == ["done", "x: is odd"] * 4
    assert solved == [0, 0, 2, 4, 6]


@pytest.mark.parametrize(("changes_at", "expected", "searches"), [(np.inf, np.nan, 3), (300, 300, None)])
def test_a_decision_that_holds_at_the_far_end_of_a_steady_ladder_is_not_tried_between(changes_at, expected, searches):
    asked = set()

    def margin(values):
        asked.update(values)
        return np.where(values > changes_at, 1.0, -1.0)

    ladder = 10.0 ** np.arange(1, 9)
    found = BreakEven(margin, None, lambda _: True, 1.0, True, False, False).along(ladder, ladder > 0)
    assert found == pytest.approx(expected, nan_ok=True, rel=1e-6)
    assert searches in (None, len(asked))


@pytest.mark.parametrize(("rough", "accuracy"), [(True, 1e-2), (False, 1e-5)])
@pytest.mark.parametrize("root", [1.1, 1.5, 2.4, 7])
def test_the_last_step_to_a_break_even_value_keeps_its_accuracy(rough, accuracy, root):
    search = BreakEven(lambda v: np.log(v) / np.log(root) - 1, None, lambda _: True, 1.0, False, False, rough)
    assert search.along(np.array([1.2, 1.7, 3, 11]), np.zeros(4, bool)) == pytest.approx(root, rel=accuracy)


def test_a_rough_probability_of_a_random_rate_has_eight_places():
    runs = read_scenario({"uptime": RANDOM_RATES, "costs": COSTS}).scenario.uptime
    k, s = np.array([2, 3, 9, 50, 1000]), np.geomspace(1e-6, 1e3, 10)
    exact = [[1 - p * mpmath.expint(1 + p, x / 40) for x in s] for p in (2 / mpmath.mpf(int(j) - 1) for j in k)]
    assert runs.rough_cdf(k[:, None], s) == pytest.approx(np.array(exact, float), abs=1e-8)


@pytest.mark.parametrize("mean", [88, 340])
@pytest.mark.parametrize("age", [10_000, 25_000, 38_380, 100_000])
def test_runs_that_settle_at_a_floor_keep_their_length(mean, age):
    """All that the runs have above the floor adds up to five means, and the last run is half over on average."""
    failures = (age - 5 * mean) / 60 - 0.5
    found = wearout.solve(_settling(mean) | {"policy": {"type": "age", "age": age}})
    assert found.cost_rate == pytest.approx((8 + failures) / age, rel=3e-3)


@pytest.mark.parametrize("mean", [80, 88, 93])
def test_no_late_age_seems_to_pay_where_a_new_unit_saves_fewer_repairs_than_it_costs(mean):
    assert (
        wearout.solve(_settling(mean) | {"policy": "age", "costs": {"replacement": 8.5, "repair": 1}}).outcome
        == "never_replace"
    )


def _settling(mean):
    base = {"family": "weibull", "shape": 1.5, "mean": mean}
    uptime = {"process": "floor_geometric", "floor": 60, "factor": 0.8, "distribution": base}
    return {"uptime": uptime, "costs": {"replacement": 8, "repair": 1}}
