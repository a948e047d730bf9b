"""The warnings that every verb carries, and the downtime that a log holds."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearout
from tests.fitting.histories import simulated
from wearout import processes as p

WEAR = {"process": "geometric", "ratio": 1.1, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
GAPS = [80, 100, 95, 70, 110, 85, 90, 105, 75, 90]
DOWNTIMES = [8, 12, 10, 9, 11, 10, 7, 13, 10, 10]
COSTS = {"replacement": 50000, "repair": 500}
PRICED = COSTS | {"repair_per_time": 600}


def logged(folder, gaps=GAPS, downtimes=DOWNTIMES):
    pd.DataFrame({"gap": gaps, "downtime": downtimes}).to_csv(folder / "log.csv", index=False)
    return {"data": str(folder / "log.csv")}


def said(result, words):
    return any(words in warning for warning in result.warnings)


def test_every_verb_carries_the_same_warnings_in_the_same_order(tmp_path):
    # The runs drop to a fifth at the 21st, which no steady trend describes.
    gaps = np.random.default_rng(1).weibull(4, 40) * np.where(np.arange(40) < 20, 100, 20)
    uptime = logged(tmp_path, gaps, np.tile(DOWNTIMES, 4)) | {"process": ["geometric", "renewal"]}
    uptime["family"] = ["weibull", "exponential"]
    scenario = {"uptime": uptime, "costs": {"replacement": 3e6, "repair": 100, "replacement_per_time": 5}}
    expected = wearout.solve(scenario).warnings
    kinds = ["costs.replacement_per_time", "beyond the failure counts", "downtime in the log"]
    assert [kind for text in expected for kind in kinds if kind in text] == kinds
    found = {
        "simulate": wearout.simulate(scenario, cycles=200).warnings,
        "compare": wearout.compare(scenario).warnings,
        "sensitivity": wearout.sensitivity(scenario, samples=32).warnings,
        "forecast": wearout.forecast(scenario, horizon=3000, with_policy=True).warnings,
        "fleet": wearout.fleet(scenario, pd.DataFrame({"asset": ["a", "b"]})).warnings,
    }
    for verb, warnings in found.items():
        assert [text for text in warnings if text in expected] == expected, verb
    assert wearout.sweep(scenario, {"costs.repair": [100]})["note"][0] == " ".join(expected)


def test_fit_alone_names_a_far_better_model():
    # The runs drop to a fifth at the 21st, and are so regular that no smooth trend comes near.
    gaps = (np.random.default_rng(1).weibull(8, 40) * np.where(np.arange(40) < 20, 100, 20)).tolist()
    (warning,) = [text for text in wearout.fit(gaps, values="gaps").warnings if "fits much better" in text]
    assert "a change in trend" in warning
    assert "_" not in warning
    assert not said(wearout.solve({"uptime": {"data": gaps}, "costs": COSTS}), "fits much better")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"costs.repair": 0}, "Repairs are free"),
        ({"costs.repair_per_time": 5}, "costs.repair_per_time"),
        ({"costs.replacement_per_time": 5}, "costs.replacement_per_time"),
        ({"costs.planned_replacement": 5}, "costs.planned_replacement"),
        ({"constraints.min_availability": 0.9}, "constraints.min_availability"),
        ({"policy": {"type": "nth_failure", "n": 1}}, "costs.repair is not used"),
    ],
)
def test_a_price_that_multiplies_nothing_is_named(changes, key):
    scenario = {"uptime": WEAR, "costs": COSTS}
    assert wearout.solve(scenario).warnings == []
    assert said(wearout.solve(scenario, overrides=changes), key)


def test_a_sweep_warns_only_where_it_applies():
    table = wearout.sweep({"uptime": WEAR, "costs": PRICED}, {"repair_time": [0, 1], "costs.repair": [0, 1]})
    assert table["note"].str.contains("Repairs are free").tolist() == [True, False, False, False]
    assert table["note"].str.contains("costs.repair_per_time").tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    "downtimes",
    [DOWNTIMES, [10] * 10, [0, 24, 0, 18, 0, 20, 0, 26, 0, 12], [0] * 8 + [30, 70]],
    ids=["scattered", "identical", "half of no length", "too few"],
)
@pytest.mark.parametrize("named", [False, True])
def test_priced_downtime_is_that_of_the_log(tmp_path, downtimes, named):
    log = logged(tmp_path, downtimes=downtimes)
    solution = wearout.solve({"uptime": log, "costs": PRICED} | ({"repair_time": log} if named else {}))
    # 900 hours of running, 100 of repair and 10 failures.
    assert solution.availability == pytest.approx(0.9, abs=0.002)
    assert solution.cost_rate == pytest.approx((10 * 500 + 100 * 600) / 1000, rel=0.02)


def test_a_list_of_durations_keeps_its_zeros():
    scenario = {"uptime": 90, "repair_time": {"data": [0, 24, 0, 18, 0, 20, 0, 26, 0, 12]}, "costs": PRICED}
    assert wearout.solve(scenario).availability == pytest.approx(0.9, abs=0.002)


def test_unpriced_downtime_is_left_out_and_said_to_be(tmp_path):
    scenario = {"uptime": logged(tmp_path), "costs": COSTS}
    solution = wearout.solve(scenario)
    assert solution.cost_rate == pytest.approx(500 / 90, rel=0.01)
    assert said(solution, "is left out")
    given = wearout.solve(scenario | {"costs": PRICED, "repair_time": 30})
    assert given.availability == pytest.approx(0.75, abs=0.002)
    assert not said(given, "is left out")


def test_downtime_counts_wherever_it_gets_its_price(tmp_path):
    scenario = {"uptime": logged(tmp_path), "costs": COSTS}
    assert wearout.sweep(scenario, {"costs.repair_per_time": [600]})["cost_rate"][0] == pytest.approx(65, rel=0.01)
    assets = pd.DataFrame({"asset": ["a"], "costs.repair_per_time": [600]})
    assert wearout.fleet(scenario, assets).to_frame()["cost_rate"][0] == pytest.approx(65, rel=0.01)
    for more in ({"uncertainty": {"costs.repair_per_time": [0, 600]}}, {"constraints": {"min_availability": 0.5}}):
        assert wearout.solve(scenario | more).availability == pytest.approx(0.9, abs=0.002)
    swept = wearout.sweep(scenario | {"costs": PRICED}, {"repair_time": [0, 30]})
    assert swept["availability"].tolist() == pytest.approx([1, 0.75], abs=0.002)


def closed_at_once(seed):
    """Half the orders close in seconds."""
    random = np.random.default_rng(seed)
    return np.where(random.random(60) < 0.5, 0.001, random.gamma(4, 1, 60))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("key", ["uptime", "repair_time"])
def test_the_chosen_mean_is_that_of_the_data(seed, key):
    times = closed_at_once(seed)
    block = {"data": times.tolist(), "process": "renewal"}
    solution = wearout.solve({"uptime": 50, "costs": COSTS} | {key: block})
    assert getattr(solution.scenario, key).mean(1) == pytest.approx(times.mean(), rel=0.15)
    assert not said(solution, "contradicts")
    named = wearout.solve({"uptime": 50, "costs": COSTS} | {key: block | {"family": "lognormal"}})
    assert "contradicts" in named.warnings[0]


def test_a_heavily_censored_mean_may_lie_far_beyond_the_times_seen():
    truth = p.Renewal(distribution=p.Weibull(shape=1.2, mean=1000))
    history = simulated(truth, 2000, 1, seed=0, until=100)
    table = pd.DataFrame(
        {"system": history.life, "age": history.gap, "event": np.where(history.failed, "failure", "end")}
    )
    fit = wearout.fit(table, "renewal", ["weibull", "lognormal"])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(history.gap, ~history.failed), floc=0)
    assert fit.chosen.model.mean(1) == pytest.approx(stats.weibull_min.mean(shape, scale=scale), rel=0.01)
    assert fit.chosen.model.mean(1) > 5 * history.gap.max()
    assert not said(fit, "contradicts")


@pytest.mark.parametrize("step", ["log_mean", "describe", "density"])
def test_a_model_that_fails_is_listed_and_the_rest_go_on(monkeypatch, step):
    def fail(*_):
        raise FloatingPointError("no such number")

    monkeypatch.setattr(p.DoublyGeometric, step, fail)
    fit = wearout.fit(GAPS, ["renewal", "doubly_geometric"], "weibull")
    assert [model.process for model in fit.models] == ["renewal"]
    (unfitted,) = fit.unfitted
    assert "no such number" in unfitted["reason"]


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (p.Geometric(ratio=1e-9, distribution=p.Exponential(mean=1)), "over a thousand times as long as"),
        (p.Geometric(ratio=1e9, distribution=p.Exponential(mean=1)), "less than a thousandth as long as"),
        (p.Geometric(ratio=400, distribution=p.Exponential(mean=1)), "99.8% shorter"),
        (p.Geometric(ratio=1 + 1e-9, distribution=p.Exponential(mean=1)), "barely shorter"),
        (p.OffsetGeometric(offset=1 - 1e-14, factor=2, distribution=p.Exponential(mean=1)), "next to no time"),
    ],
)
def test_a_description_reads_sensibly_at_the_extremes(process, words):
    assert words in process.describe("run")
