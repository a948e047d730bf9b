"""The belief against integrals done by brute force, and against fleets whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import wearout
from wearout.fitting.belief import priors
from wearout.fitting.belief.candidates import of_runs
from wearout.fitting.belief.posterior import Likelihood, Setting, posterior
from wearout.fitting.fits import Request
from wearout.fitting.history import History
from wearout.fitting.selection import Selection
from wearout.inputs.logs import read_log

DATA = Path(__file__).parents[3] / "shared" / "data"
COSTS = {"replacement": 10, "repair": 1}


def candidate(history, name):
    return next(one for one in of_runs(history) if one.name == name)


def test_the_marginal_likelihoods_are_the_integrals():
    gaps = np.random.default_rng(0).weibull(1.5, (10, 8)) / 1.2 ** np.arange(8)
    history, scores = History.of(gaps), np.linspace(-3, 3, 49)
    shape, wear, level = (
        priors.SCATTER.at(scores)[:, None, None],
        priors.LOG_RATIO.at(scores)[:, None],
        scores / 6 + 0.7,
    )
    weights = stats.norm.logpdf(scores) + np.log(scores[1] - scores[0])

    def log_likelihood(wear):
        scale = np.exp(-level[:, None] - wear[..., None] * (history.k - 4.5)) / special.gamma(1 + 1 / shape[..., None])
        return stats.weibull_min.logpdf(history.gap, shape[..., None], scale=scale).sum(axis=-1)

    steady = special.logsumexp(log_likelihood(0 * wear[:1]) + weights[:, None, None])
    wearing = special.logsumexp(log_likelihood(wear) + weights[:, None, None] + weights[:, None])
    found = [posterior(candidate(history, name), Setting(False, 0)).evidence for name in ("renewal", "geometric")]
    assert found[1] - found[0] == pytest.approx(wearing - steady, abs=0.15)


def dated_fleet(rate, seed, born, span=8, follow_ups=0.0):
    """A Poisson process with this `rate(age, year)`, recorded from 2010 for `span` years."""
    random, rows = np.random.default_rng(seed), []

    def day(years):
        return str(np.datetime64("2010-01-01") + int(np.floor(365.25 * years)))

    for unit, birth in enumerate(born):
        grid = np.linspace(max(birth, 0), span, 500)
        total = np.cumsum(np.r_[0, rate(grid[1:] - birth, grid[1:]) * np.diff(grid)])
        times = np.interp(random.uniform(0, total[-1], random.poisson(total[-1])), total, grid)
        times = np.r_[times, times[random.random(len(times)) < follow_ups] + 1.5 / 365]
        rows += [{"asset": unit, "date": day(time)} for time in times if time < span]
    register = [{"asset": unit, "installed": day(birth)} for unit, birth in enumerate(born)]
    return {"data": rows, "assets": register, "observed_from": day(0), "end": day(span), "time_unit": "year"}


MIXED, NEW = np.linspace(-8, 5, 24), np.zeros(24)


@pytest.mark.parametrize(
    ("name", "form"), [("renewal", priors.PLAIN), ("power_law", priors.LATE_START), ("rate_curve", priors.FOLLOW_UPS)]
)
def test_the_derivatives_are_those_of_the_likelihood(name, form):
    log = dated_fleet(lambda age, year: 0.5 + age / 9, 0, MIXED[::4])
    history = read_log(log.pop("data"), wearout.inputs.logs.LogOptions(**log)).runs
    likelihood = Likelihood(candidate(history, name), Setting(True, 0.3, form))
    point = np.random.default_rng(0).normal(0, 0.3, len(likelihood.precision))
    _, gradient, hessian = likelihood.derivatives(point)
    slopes = optimize.approx_fprime(point, lambda at: likelihood.derivatives(at)[0], 1e-7)
    bends = optimize.approx_fprime(point, lambda at: likelihood.derivatives(at)[1], 1e-5)
    assert gradient == pytest.approx(slopes, abs=1e-3)
    assert hessian == pytest.approx(bends, abs=0.05)


def advice(log, replacement):
    return wearout.solve({"uptime": log, "costs": {"replacement": replacement, "repair": 1}, "policy": "age"})


def excess(rate, replacement, age):
    ages = np.linspace(0.01, 40, 4000)
    costs = (replacement + np.cumsum(rate(ages, 0)) * 0.01) / ages
    return np.interp(age or np.inf, ages, costs) / costs.min() - 1


@pytest.mark.parametrize(
    ("rate", "born", "follow_ups"),
    [
        (lambda age, year: 0.4 + 3 * np.exp(-2 * age) + (age / 7) ** 5, NEW, 0),
        (lambda age, year: 0.3 + age / 3, MIXED, 0.35),
    ],
    ids=["a bathtub", "follow-up orders"],
)
def test_wear_is_found_whatever_hides_it(rate, born, follow_ups):
    ages = [advice(dated_fleet(rate, seed, born, 10, follow_ups), 6).parameters["age"] for seed in range(5)]
    assert sum(excess(rate, 6, age) < 0.05 for age in ages) >= 4


@pytest.mark.parametrize(
    ("rate", "born", "follow_ups", "now"),
    [
        (lambda age, year: 1 + (year > 4), MIXED, 0, 2),
        (lambda age, year: 2 - (year > 4), MIXED, 0, 1),
        (lambda age, year: 1 + 4 * np.exp(-age), NEW, 0, 1),
        (lambda age, year: 1 + 0 * age, NEW, 0.35, 1.35),
    ],
    ids=["a step up", "a step down", "an improvement", "follow-up orders"],
)
def test_what_is_no_wear_costs_what_it_does_now(rate, born, follow_ups, now):
    found = [advice(dated_fleet(rate, seed, born, 8, follow_ups), 15) for seed in range(5)]
    assert sum(one.outcome == "never_replace" and abs(one.cost_rate / now - 1) < 0.3 for one in found) >= 4


def test_a_change_that_cannot_be_told_from_age_counts_as_age():
    assert advice(dated_fleet(lambda age, year: 0.5 + year / 2, 0, NEW), 6).fits["uptime"].chance_of_wear > 0.9


def test_machines_whose_first_failures_differ_are_not_of_different_ages():
    for seed in range(4):
        log = dated_fleet(lambda age, year: 0.7 * age, seed, NEW[:8], 7)
        assert Selection(read_log(log["data"]).runs, Request()).weighed.chance_of_wear > 0.8


def test_the_interval_holds_the_true_cost_nine_times_in_ten():
    """Of 60, a true 90% gives 48 or more in 99 runs of 100, and a true 70% in 6."""
    held = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        shape, factors = random.uniform(1.5, 2.5), random.gamma(4, 1 / 4, (12, 1)) if seed % 2 else np.ones((12, 1))
        ages = (random.exponential(size=(12, 60)).cumsum(axis=1) / factors) ** (1 / shape)
        rows = [(unit, age, 1) for unit, own in enumerate(ages) for age in own[own < 2.5]]
        log = pd.DataFrame([*rows, *((unit, 2.5, 0) for unit in range(12))], columns=["unit", "age", "event"])
        uptime = {"process": "power_law", "shape": shape, "scale": 1, **({"frailty": 0.25} if seed % 2 else {})}
        truth = wearout.solve({"uptime": uptime, "costs": COSTS}).cost_rate
        low, high = wearout.solve({"uptime": {"data": log}, "costs": COSTS}).uncertainty["interval"]["cost_rate"]
        held += low <= truth <= high
    assert held >= 48


@pytest.mark.parametrize("policy", ["nth_failure", "age"])
def test_the_interval_holds_the_cost_without_wear_while_that_is_open(policy):
    gaps = [410, 350, 480, 300, 190, 470, 120, 330, 80, 260, 150, 90]
    found = wearout.solve({"uptime": {"data": gaps}, "costs": COSTS, "policy": policy})
    assert 0.5 < found.fits["uptime"].chance_of_wear < 0.95
    assert found.uncertainty["interval"]["cost_rate"][0] < 1.15 / np.mean(gaps)
    assert found.uncertainty["chance_never_replace"] > 0.04


def test_known_wear_leaves_only_its_speed_open():
    gaps = np.random.default_rng(1).weibull(1.5, 60).tolist()
    open_, known = (wearout.solve({"uptime": {"data": gaps, "wears": told}, "costs": COSTS}) for told in (False, True))
    assert (open_.outcome, open_.fits["uptime"].chance_of_wear < 0.5) == ("never_replace", True)
    assert (known.outcome, known.fits["uptime"].chance_of_wear) == ("optimal", 1)
    assert open_.look_again["failure"] > 60
    assert open_.look_again["age"] > sum(gaps)


def test_a_rule_far_beyond_the_log_is_not_advised():
    ages = np.random.default_rng(0).exponential(size=(20, 10)).cumsum(axis=1) ** (1 / 1.8)
    log = {"data": np.diff(ages, prepend=0).tolist()}
    near, far = (wearout.solve({"uptime": log, "costs": {"replacement": price, "repair": 1}}) for price in (10, 1e6))
    assert (near.outcome, far.outcome) == ("optimal", "never_replace")
    assert far.fits["uptime"].chance_of_wear > 0.99


def test_a_planned_age_is_not_refused_where_runs_seem_to_pile_up():
    log = {"data": (np.random.default_rng(0).weibull(3, (30, 10)) / 1.2 ** np.arange(10)).tolist()}
    assert wearout.solve({"uptime": log, "costs": COSTS}).scenario.uptime.name == "geometric"
    assert wearout.solve({"uptime": log, "costs": COSTS, "policy": "age"}).outcome == "optimal"


@pytest.mark.skipif(not DATA.is_dir(), reason="the public failure data are not beside this checkout")
def test_idle_months_pass_neither_for_wear_nor_for_machines_that_differ_widely():
    fit = wearout.fit(DATA / "excavator_work_orders.csv", failure="PMType=PM01", end="2011-10-18")
    assert fit.chance_of_wear < 0.9
    assert fit.chosen.parameters["frailty"].value < 1  # The machines' plain rates lie within a factor of four.


@pytest.mark.skipif(not DATA.is_dir(), reason="the public failure data are not beside this checkout")
def test_no_single_failure_turns_the_chance_for_proschans_fleet():
    log = pd.read_csv(DATA / "proschan_fleet.csv")

    def chance(rows):
        return Selection(read_log(rows).runs, Request()).weighed.chance_of_wear

    gaps = log.groupby("system").time.diff().fillna(log.time)
    extremes = [*gaps.nsmallest(8).index, *gaps.nlargest(8).index, *log.groupby("system").tail(1).index]
    assert np.ptp([chance(log), *(chance(log.drop(row)) for row in extremes)]) < 0.3
