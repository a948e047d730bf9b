"""From the log of a real fleet to advice: what it costs under the truth, and what it says of its own doubts."""

import json

import numpy as np
import pandas as pd
import pytest

import wearout
from benchmarks.fleets import Fleet
from tests.fitting.histories import PLANE

COSTS = {"replacement": 10, "repair": 1}


def solved(log, costs=COSTS, **options):
    return wearout.solve({"uptime": {"data": log, **options}, "costs": costs})


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("seed", range(3))
def test_repairs_that_do_not_hold_do_not_hide_how_fast_the_wear_is(seed):
    fleet = Fleet(60, 3, 4, ratio=1.1, comebacks=0.2)
    assert fleet.excess(solved(fleet.log(seed)).parameters["n"]) < 0.02


def test_the_plane_leaves_doubt_about_the_model():
    solution = solved(PLANE.gap.tolist())
    assert 0.01 < solution.uncertainty["chance_never_replace"] < 0.8
    assert {"geometric", "renewal"} <= {one["process"] for one in solution.other_models} | {
        solution.scenario.uptime.name
    }


def test_another_models_advice_is_its_own():
    solution = solved(PLANE.gap.tolist())
    assert len(solution.other_models) > 1
    for other, leader in zip(solution.other_models, solution._doubts.leaders, strict=True):
        own = wearout.solve(wearout.Scenario(uptime=leader.fit.model, costs=wearout.Costs(**COSTS)))
        kept = wearout.solve(own.scenario, overrides={"policy.n": solution.parameters["n"]})
        assert (other["parameters"], other["cost_rate"]) == (own.parameters, pytest.approx(own.cost_rate))
        assert other["excess"] == pytest.approx(kept.cost_rate / own.cost_rate - 1)


def test_without_wear_the_advice_is_for_now_and_a_longer_log_looks_further():
    gaps = np.random.default_rng(2).weibull(1.5, 400).tolist()
    short, long = solved(gaps[:15]), solved(gaps)
    assert words(short).startswith("Keep repairing for now")
    assert f"or at the {short.look_again['failure']}" in words(short)
    assert 15 < short.look_again["failure"] < 30
    assert short.look_again["age"] > sum(gaps[:15])
    assert long.look_again is None or long.look_again["failure"] > 400
    assert short.uncertainty["chance_never_replace"] < 0.95


def test_wear_that_is_stated_leaves_only_the_doubt_about_how_fast():
    gaps = np.random.default_rng(2).weibull(1.5, 15).tolist()
    plain, told = solved(gaps), solved(gaps, wears=True)
    assert (plain.outcome, told.outcome) == ("never_replace", "optimal")
    assert plain.fits["uptime"].chance_of_wear < 0.5
    assert told.fits["uptime"].chance_of_wear == 1
    assert told.fits["uptime"].trend_p_value == plain.fits["uptime"].trend_p_value


@pytest.fixture(scope="module")
def plant():
    """Pumps that wear and fans that do not. Those of supplier B fail twice as often, and P0 five times."""
    random, rows = np.random.default_rng(0), []
    for unit in range(120):
        kind, supplier, entry = "PF"[unit % 2], "AB"[unit // 2 % 2], random.uniform(0, 2)
        shape, rate = (2 if kind == "P" else 1), (1 + (supplier == "B")) * (5 if unit == 0 else random.gamma(5, 0.2))
        ages = (np.cumsum(random.exponential(size=200)) / rate) ** (1 / shape)
        events = [(entry, "entry"), *((age, "failure") for age in ages[(ages > entry) & (ages < entry + 2)])]
        rows += [(f"{kind}{unit}", *event, kind, supplier) for event in [*events, (entry + 2, "end")]]
    return pd.DataFrame(rows, columns=["unit", "age", "event", "kind", "supplier"])


def test_rate_ratios_and_bad_actors(plant):
    fit = wearout.fit(plant[plant.kind == "P"], covariates="supplier")
    ratio, worst = fit.rate_ratios["covariates.supplier.B"], fit.bad_actors[0]
    assert 1 < ratio.low < 2 < ratio.high
    assert f"supplier B fails {ratio.value:.3g} times as often as A" in words(fit)
    variance = fit.chosen.parameters["frailty"].value
    assert (worst.system, worst.failures) == ("P0", ((plant.unit == "P0") & (plant.event == "failure")).sum())
    assert worst.rate_factor == pytest.approx((1 + variance * worst.failures) / (1 + variance * worst.expected))
    json.dumps(fit.to_dict(), allow_nan=False)


def test_a_named_process_has_no_frailty_but_warns(plant):
    fit = wearout.fit(plant, "power_law")
    assert "frailty" not in fit.chosen.parameters
    assert any("machines differ" in text for text in fit.warnings)


def test_the_fleets_cost_is_the_mean_of_its_suppliers(plant):
    options = {"log": plant[plant.kind == "P"], "covariates": "supplier", "process": "power_law"}
    whole, a, b = solved(**options), solved(**options, at="supplier=A"), solved(**options, at={"supplier": "b"})
    found = {path: one["value"] for path, one in whole.fits["uptime"].summary()["chosen"]["parameters"].items()}
    assert b.cost_rate / a.cost_rate == pytest.approx(np.exp(found["covariates.supplier.B"] / found["shape"]))
    assert a.scenario.uptime.scale == pytest.approx(found["scale"])
    assert whole.cost_rate == pytest.approx((a.cost_rate + b.cost_rate) / 2)
    assert whole.certified


def test_each_class_gets_its_own_verdict_and_decision(plant):
    fit, solution = wearout.fit(plant, by="kind"), solved(plant, by="kind")
    assert fit.to_frame()[["group", "trend"]].values.tolist() == [["F", "none"], ["P", "wear"]]
    assert solution.to_frame()[["group", "outcome"]].values.tolist() == [["F", "never_replace"], ["P", "optimal"]]
    alone = solved(plant[plant.kind == "P"]).cost_rate
    assert solution.to_dict()["groups"][1]["cost_rate"] == pytest.approx(alone)
    assert solved(plant, by="kind", at="kind=P").cost_rate == pytest.approx(alone)
    assert "not for now" in words(solution)
    assert all("Chance of wear" in words(one) and "over 99%" in words(one) for one in (fit, solution))


def test_a_class_that_cannot_be_fitted_spoils_no_other(plant):
    rare = pd.DataFrame([("X", 1, "failure", "X", "A"), ("X", 2, "end", "X", "A")], columns=plant.columns)
    groups = wearout.fit(pd.concat([plant, rare]), by="kind", covariates="supplier").groups
    assert "too few failures" in groups["X"]
    assert groups["P"].trend == "wear"


def test_a_saved_fit_keeps_the_differences(plant, tmp_path):
    pumps = plant[plant.kind == "P"]
    (tmp_path / "s.yaml").write_text(wearout.fit(pumps, covariates="supplier").to_yaml())
    saved = wearout.solve(tmp_path / "s.yaml", overrides={"costs": COSTS})
    assert saved.cost_rate == pytest.approx(solved(pumps, covariates="supplier").cost_rate)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": "supplier", "at": "supplier=C"}, "no machine has supplier 'C'"),
        ({"at": "supplier=A"}, "option covariates"),
        ({"frailty": 0.3}, "variance is fitted"),
        ({"covariates": "supplier", "method": "least_squares"}, "by likelihood"),
        ({"frailty": True, "process": "renewal", "family": "lognormal"}, "multiplies the failure rate"),
    ],
)
def test_what_cannot_be_done_says_why(plant, options, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.fit(plant, **options)
