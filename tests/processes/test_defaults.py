"""A family that gives only what the contributor's guide asks for works everywhere."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import wearout
from tests.processes import test_contract as contract
from tests.test_contributing import printed
from wearout.fitting.history import History
from wearout.fitting.likelihood.terms import log_likelihood
from wearout.processes import Kijima, PowerLaw, Process, Weibull

AddedHazard = printed("AddedHazard")
SCALE, STEP = 100, 0.003
COSTS = wearout.Costs(replacement=5000, planned_replacement=3000, repair=800)
RULES = [
    wearout.NthFailure(n=6),
    wearout.Threshold(s=20),
    wearout.Threshold(s=40, consecutive=2),
    wearout.Age(age=250, n=6),
]


def exact_mean(k, rate=0):
    return SCALE * np.sqrt(np.pi) / 2 * special.erfcx((STEP * (k - 1) + rate) * SCALE / 2)


class WithMeans(AddedHazard):
    def log_mean(self, k):
        return np.log(self.scale * np.sqrt(np.pi) / 2 * special.erfcx(self.step * (k - 1) * self.scale / 2))

    term_limit = 2**11


class WithBounds(WithMeans):
    def growth(self, k):
        return -np.inf, 0

    def order(self, k):
        return True, False

    term_limit = 2**20


class Forgiving(Kijima):
    """Long runs age a unit less than in proportion."""

    def next_age(self, age, gap):
        return age + (self.q + 0.5) * np.sqrt(100 * gap)


def scenario(uptime, **more):
    return wearout.Scenario(uptime=uptime, repair_time=2, costs=COSTS, **more)


def forgiving(q=0):
    return Forgiving(distribution=Weibull(shape=2, scale=100), type=1, q=q)


def test_a_missing_member_fails_at_once():
    class Incomplete(Process):
        limit = 0

    with pytest.raises(TypeError, match="cdf"):
        Incomplete()


def test_a_tail_too_heavy_to_see_is_refused_with_the_remedy():
    class Heavy(Process):
        limit = np.nan

        def cdf(self, k, x):
            return 1 - (1 + x / 100) ** -1.2

    with pytest.raises(wearout.InputError, match="give the family log_mean"):
        Heavy().mean(1)


def test_the_defaults_equal_the_closed_forms():
    runs, k = AddedHazard(scale=SCALE, step=STEP), np.array([1.0, 2, 30, 1000])
    assert runs.mean(k) == pytest.approx(exact_mean(k), rel=1e-11)
    assert runs.discounted_mean(k, 0.01) == pytest.approx(exact_mean(k, 0.01), rel=1e-11)
    first = stats.weibull_min(2, scale=SCALE)
    assert runs.variance(1.0) == pytest.approx(first.var(), rel=1e-10)
    assert runs.density(1.0, np.array([-1, 5.0, 150])) == pytest.approx(first.pdf([-1, 5, 150]), rel=1e-8)
    assert runs.discounted_survival(1.0, 80.0, 0.01) == pytest.approx(first.expect(lambda x: np.exp(-0.01 * x), lb=80))
    contract.test_density_cdf_moments_and_samples_agree(runs, 7)


@pytest.mark.parametrize("family", [AddedHazard, WithMeans, WithBounds])
def test_only_a_family_with_bounds_is_certified(family):
    n = np.arange(1, 1000)
    rates = (5000 + 800 * (n - 1)) / (np.cumsum(exact_mean(n)) + 2 * (n - 1))
    best = wearout.solve(scenario(family(scale=SCALE, step=STEP)))
    assert (best.parameters["n"], best.cost_rate) == (n[rates.argmin()], pytest.approx(rates.min(), rel=1e-10))
    assert best.certified == (family is WithBounds)


@pytest.mark.parametrize("family", [WithMeans, WithBounds])
def test_the_best_threshold_is_found_without_bounds_on_late_runs(family):
    s, k = np.linspace(5, 15, 2001), np.arange(1, 400)[:, None]
    long = np.exp(-((s / SCALE) ** 2) - STEP * (k - 1) * s)
    reached = np.cumprod(long, axis=0) / long
    repairs = reached.sum(axis=0) - 1
    rates = (5000 + 800 * repairs) / ((reached * exact_mean(k)).sum(axis=0) + 2 * repairs)
    best = wearout.solve(scenario(family(scale=SCALE, step=STEP), policy=wearout.Threshold()))
    assert best.cost_rate == pytest.approx(rates.min(), rel=1e-7)
    assert any("no bounds on its late gaps" in text for text in best.warnings) == (family is WithMeans)


@pytest.mark.parametrize("discount_rate", [0, 1e-3])
@pytest.mark.parametrize("policy", RULES, ids=repr)
@pytest.mark.parametrize("uptime", [AddedHazard(scale=SCALE, step=STEP), forgiving(0), forgiving(1)], ids=repr)
def test_costs_agree_with_simulation(uptime, policy, discount_rate):
    assert wearout.simulate(scenario(uptime, policy=policy, discount_rate=discount_rate), cycles=10_000).agrees


def test_an_explosion_is_not_claimed_without_proof():
    with pytest.raises(wearout.InputError, match="may shrink so fast"):
        wearout.solve(scenario(WithBounds(scale=SCALE, step=STEP), policy=wearout.Age()))


def test_every_verb_runs(tmp_path):
    plain = scenario(AddedHazard(scale=SCALE, step=STEP))
    quick, best = replace(plain, uptime=WithBounds(scale=SCALE, step=STEP)), wearout.solve(plain).cost_rate
    (assets := tmp_path / "assets.csv").write_text("asset,count\npump,3\n")
    assert wearout.compare(plain)["nth_failure"].cost_rate == best
    assert wearout.sweep(plain, {"costs.repair": [800, 900]})["cost_rate"][0] == pytest.approx(best)
    assert wearout.fleet(plain, assets).cost_rate == pytest.approx(3 * best)
    # Within one hour a second failure is rarer than the tolerance.
    first = wearout.forecast(plain, horizon=1, with_policy=True).budget["total"]["failures"]
    assert first == pytest.approx(1e-4, rel=0.01)
    assert wearout.sensitivity(quick).inputs["uptime.step"]["elasticity"] > 0
    wearout.report(quick, page := tmp_path / "report.html")
    assert "Repair the first 7 failures" in page.read_text("utf-8")


@pytest.mark.parametrize("q", [0, 1])
def test_the_likelihood_follows_the_age_update(q):
    lives, first, expected = [[90.0, 40, 55], [120.0, 30]], stats.weibull_min(2, scale=100), 0
    for gaps in lives:
        age = 0
        for gap in gaps:
            expected += first.logpdf(age + gap) - first.logsf(age)
            age += (q + 0.5) * np.sqrt(100 * gap)
    assert log_likelihood(forgiving(q), History.of(lives)) == pytest.approx(expected)
    assert log_likelihood(forgiving(np.array([[q], [3]])), History.of(lives))[0] == pytest.approx(expected)


@pytest.mark.parametrize("q", [0, 1])
def test_a_forecast_follows_the_age_update(q):
    random, (age, time, count) = np.random.default_rng(0), np.zeros((3, 50_000))
    while (time < 300).any():
        gap = np.sqrt(age**2 + 100**2 * random.standard_exponential(len(age))) - age
        age, time = age + (q + 0.5) * np.sqrt(100 * gap), time + gap
        count += time < 300
    assert wearout.forecast(scenario(forgiving(q)), horizon=300).median == np.median(count)


def test_minimal_repair_refuses_another_age_update():
    class Other(PowerLaw):
        def next_age(self, age, gap):
            return age

    with pytest.raises(TypeError, match="extend Kijima"):
        Other(shape=2, scale=100)
