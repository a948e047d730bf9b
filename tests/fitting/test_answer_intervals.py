"""The interval that a fitted log puts on the answer."""

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.fitting.histories import PLANE, simulated
from wearout import processes as p
from wearout.fitting.bootstrap import drawn_logs, refitted
from wearout.fitting.fits import Request
from wearout.fitting.history import History
from wearout.fitting.least_squares.estimators import estimate
from wearout.fitting.likelihood.maximum import fit_model
from wearout.fitting.likelihood.sampling import weighted_points
from wearout.fitting.plausible import plausible
from wearout.fitting.selection import Selection

TRUTH = p.Geometric(ratio=1.1, distribution=p.Weibull(shape=1.8, scale=100))
COSTS = {"replacement": 1000, "repair": 100}


def coverage(logs, gaps=25):
    """How often the intervals for n and for the cost hold the true optimum."""
    true, held = wearout.solve(wearout.Scenario(uptime=TRUTH, costs=wearout.Costs(**COSTS))), []
    for seed in range(logs):
        uptime = {"data": simulated(TRUTH, 1, gaps, seed).gap.tolist(), "process": "geometric", "family": "weibull"}
        interval = wearout.solve({"uptime": uptime, "costs": COSTS}).uncertainty["interval"]
        (first, last), (least, most) = interval["n"], interval["cost_rate"]
        held.append([first <= true.parameters["n"] <= (last or np.inf), least <= true.cost_rate <= most])
    return np.mean(held, axis=0)


def test_the_90_percent_intervals_cover_about_as_often_as_they_say():
    for_n, for_cost = coverage(150)
    assert 0.84 <= for_n <= 0.99
    assert 0.82 <= for_cost <= 0.97


def test_drawn_logs_keep_the_shape_and_the_censoring():
    history = simulated(TRUTH, 20, 5, seed=1, until=350)
    log, life, _, gap, failed = drawn_logs(history, TRUTH, 50, np.random.default_rng(0))
    for one in range(20):
        own, drawn = history.life == one, life == one
        if history.failed[own].all():
            assert failed[drawn].all()
            assert (np.bincount(log[drawn]) == own.sum()).all()
        else:
            assert np.bincount(log[drawn], gap[drawn]) == pytest.approx(350)
    assert 0 < history.censored < 20


@pytest.mark.parametrize(("variant", "key"), [("geometric", "ratio"), ("power_law", "shape"), ("kijima_2", "q")])
def test_draws_scatter_as_the_standard_error_says(variant, key):
    truth = {"geometric": TRUTH, "power_law": p.PowerLaw(shape=1.5, scale=100)}.get(variant)
    history = simulated(truth or p.Kijima(distribution=TRUTH.distribution, type=2, q=0.6), 200, 12, seed=3, until=500)
    fit = fit_model(history, variant, "weibull")
    points, weights = weighted_points(fit.peak, np.random.default_rng(0))
    spread = np.sqrt(np.cov(getattr(fit.peak.surface.model(points.T), key), aweights=weights))
    assert spread == pytest.approx(fit.estimates[key].standard_error, rel=0.15)


def test_draws_of_an_exponential_mean_follow_its_exact_interval():
    fit = fit_model(History.of([[3, 11, 4, 22]]), "renewal", "exponential")
    points, weights = weighted_points(fit.peak, np.random.default_rng(0))
    shares = [weights @ (np.exp(points[:, 0]) < 2 * 40 / stats.chi2(8).ppf(level)) for level in (0.95, 0.5, 0.05)]
    assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.015)


def test_refits_by_least_squares_scatter_as_its_standard_error_says():
    history = simulated(TRUTH, 1, 60, seed=3)
    fit = estimate(history, "least_squares", "geometric")
    error = stats.linregress(np.arange(60), np.log(history.gap)).stderr
    assert np.std(np.log(refitted(history, fit, 100, seed=0).ratio)) == pytest.approx(error, rel=0.3)


def test_solve_shows_the_interval_and_sensitivity_values_a_longer_log():
    scenario = {"uptime": {"data": PLANE.gap.tolist(), "process": "geometric", "family": "weibull"}, "costs": COSTS}
    text = " ".join(wearout.solve(scenario).details().split())
    assert "90% interval" in text
    assert "the best failure to replace at is from the" in text
    found = wearout.sensitivity(scenario, samples=128).uncertainty
    assert 0 < found["chance_never_replace"] < 0.2
    assert found["inputs"]["uptime"]["value_of_information"] > 0


def test_failures_that_pile_up_do_not_spoil_the_draws():
    truth = p.Kijima(distribution=p.Weibull(shape=2.1, scale=46), type=2, q=1.25)
    selection = Selection(
        simulated(truth, 150, 15, seed=0, until=90), Request(("kijima_2",), ("weibull",), frailty=False)
    )
    [drawn], fit = plausible(selection, lambda _: 20, seed=0).batches, selection.chosen
    assert np.abs(drawn.q - fit.model.q).max() < 5 * fit.estimates["q"].standard_error


@pytest.mark.parametrize("process", ["geometric", "alpha_series", "power_law"])
def test_a_chance_improvement_is_not_followed_to_a_cost_of_0(process):
    gaps = simulated(p.Geometric(ratio=1.02, distribution=p.Exponential(mean=100)), 1, 25, seed=4).gap
    solution = wearout.solve({"uptime": {"data": gaps.tolist(), "process": process}, "costs": COSTS})
    least, most = solution.uncertainty["interval"]["cost_rate"]
    assert solution.uncertainty["chance_never_replace"] > 0
    # Without wear, the cost is that of a repair in each mean gap.
    assert 0.5 * COSTS["repair"] / gaps.mean() < least < solution.cost_rate < most


def test_an_interval_that_cannot_be_made_is_said_to_be_missing():
    gaps = simulated(p.Geometric(ratio=0.85, distribution=TRUTH.distribution), 1, 25, seed=0).gap
    solution = wearout.solve({"uptime": {"data": gaps.tolist(), "process": "geometric"}, "costs": COSTS})
    assert solution.to_dict()["uncertainty"] is None
    assert solution.warnings[-1].startswith("There is no 90% interval")


def test_draws_of_a_falling_rate_become_a_constant_one_with_the_logs_mean():
    gaps = np.random.default_rng(2).exponential(50, 400)
    selection = Selection(History.of([gaps]), Request(("power_law",)))
    assert selection.chosen.model.shape > 1
    rising, level = plausible(selection, lambda model: 1000, 0).batches
    assert np.all(rising.shape > 1)
    assert isinstance(level.distribution, p.Exponential)
    # The mean of exponential gaps has an inverse gamma posterior.
    expected = gaps.sum() / stats.gamma.ppf([0.95, 0.5, 0.05], len(gaps))
    assert np.quantile(level.mean(1), [0.05, 0.5, 0.95]) == pytest.approx(expected, rel=0.02)
