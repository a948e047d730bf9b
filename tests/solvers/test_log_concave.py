"""The batched search for a threshold, and its bound of second order."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import wearout
from wearout.processes import AlphaSeries, Gamma, Geometric, LogLogistic, LogNormal, Uniform, Weibull
from wearout.solvers.threshold import log_concave
from wearout.solvers.threshold.proved import best_threshold

K = np.arange(1.0, 601)
BASES = {
    "weibull": (Weibull(shape=2, scale=1), stats.weibull_min(2)),
    "scattered": (Weibull(shape=0.7, scale=1), stats.weibull_min(0.7)),
    "gamma": (Gamma(shape=3, scale=1), stats.gamma(3)),
    "lognormal": (LogNormal(sigma=0.5, median=1), stats.lognorm(0.5)),
    "loglogistic": (LogLogistic(shape=4, scale=1), stats.fisk(4)),
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # `optimise` quiets these for its solvers.


def scenario_of(runs, replacement=8.0):
    return wearout.Scenario(
        uptime=runs, costs=wearout.Costs(replacement=replacement, repair=1), policy=wearout.Threshold()
    )


def weights(law, scales, s):
    return np.cumprod(np.vstack([np.ones_like(s), law.sf(s / scales[:-1, None])]), axis=0)


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("geometric", [True, False])
def test_the_answer_is_that_of_the_definition(base, geometric):
    own, law = BASES[base]
    runs = Geometric(ratio=1.1, distribution=own) if geometric else AlphaSeries(exponent=0.6, distribution=own)
    scales = 1.1 ** (1 - K) if geometric else K**-0.6

    def cost(log_s):
        w = weights(law, scales, np.exp(np.atleast_1d(log_s)))
        return (7 + w.sum(axis=0)) / (law.mean() * scales @ w)

    scanned = np.linspace(-12, 3, 600)
    centre = scanned[cost(scanned).argmin()]
    best = optimize.minimize_scalar(lambda x: cost(x)[0], (centre - 0.03, centre, centre + 0.03), tol=1e-10)
    ((_, found),) = log_concave.settled(scenario_of(runs), 1)
    assert found.certified[0]
    assert found.lower[0] <= best.fun <= found.upper[0]
    assert found.cost_rate[0] == pytest.approx(best.fun, rel=1e-11)
    assert found.parameters["s"][0] == pytest.approx(np.exp(best.x), rel=1e-5)


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("points", [4, 12, 60])
def test_the_bound_lies_below_every_threshold(base, points):
    random, law, scales = np.random.default_rng(points), BASES[base][1], 0.9 ** K[:25]
    dense = weights(law, scales, np.geomspace(1e-7, 1e3, 4000))
    for _ in range(40):
        margins = np.append(5, random.normal(np.linspace(-1.5, 2, 24)))
        logs = np.sort(random.uniform(-8, 3, points))
        parts = np.maximum(margins, 0)[:, None], np.maximum(-margins, 0)[:, None]
        bound = log_concave._lower_bound(weights(law, scales, np.exp(logs))[..., None], np.diff(logs)[:, None], *parts)
        assert bound[0] <= (margins @ dense).min() + 1e-12


def test_the_bound_is_of_second_order():
    law, scales, margins = BASES["weibull"][1], 0.9 ** K[:40], np.append(5, np.linspace(-2, 4, 39))
    least = (margins @ weights(law, scales, np.geomspace(1e-2, 3, 100_000))).min()

    def shortfall(points):
        logs, parts = np.linspace(-9, 3, points), (np.maximum(margins, 0)[:, None], np.maximum(-margins, 0)[:, None])
        at_points = weights(law, scales, np.exp(logs))[..., None]
        return least - log_concave._lower_bound(at_points, np.diff(logs)[:, None], *parts)[0]

    assert 0 < shortfall(2000) < shortfall(200) / 50


def test_a_threshold_that_is_not_the_best_is_not_proved(monkeypatch):
    polished = log_concave._polished
    monkeypatch.setattr(log_concave, "_polished", lambda *given: 1.02 * polished(*given))
    scenario = scenario_of(Geometric(ratio=1.1, distribution=BASES["weibull"][0]))
    assert not list(log_concave.settled(scenario, 1))
    assert wearout.solve(scenario).certified


def test_a_batch_gives_what_the_general_search_gives_for_each():
    # No wear, a cheap replacement, and wear so slow that the general search must take over, among ordinary cases.
    ratios, prices = np.array([1.1, 1, 1.3, 1.05, 0.95, 1.00002]), np.array([8, 8, 0.5, 30, 8, 12])
    batch = scenario_of(Geometric(ratio=ratios, distribution=BASES["weibull"][0]), prices)
    found = wearout.solve(batch)
    for row in range(len(ratios)):
        alone = best_threshold(batch.take(row))
        assert found.outcome[row] == alone.outcome[0]
        assert found.cost_rate[row] == pytest.approx(alone.cost_rate[0], rel=1e-9, abs=1e-300)
        assert found.parameters["s"][row] == pytest.approx(alone.parameters["s"][0], rel=1e-4, nan_ok=True)


def test_it_is_not_used_where_its_proof_does_not_hold():
    plain = scenario_of(Geometric(ratio=1.1, distribution=BASES["weibull"][0]))
    assert log_concave.applies(plain)
    assert not log_concave.applies(scenario_of(Geometric(ratio=1.1, distribution=Uniform(low=1, high=2))))
    for change in ({"discount_rate": 0.1}, {"policy": wearout.Threshold(consecutive=2)}):
        assert not log_concave.applies(replace(plain, **change))
