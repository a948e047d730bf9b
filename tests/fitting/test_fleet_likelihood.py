"""Late entry, windows, grouped counts, covariates and frailty, against published fits, closed forms and quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import wearout
from benchmarks.fleets import Fleet
from tests.fitting.histories import PLANE, SHARED, needs_shared, simulated
from wearout import processes as p
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import fit_model, with_frailty
from wearout.fitting.likelihood.power_law import power_law_peak
from wearout.fitting.likelihood.profile import profile_ends
from wearout.fitting.likelihood.terms import log_likelihood
from wearout.inputs.logs import read_log
from wearout.numerics.newton import maximise

WEIBULL = p.Weibull(shape=1.8, scale=100)


def values(fit):
    return {path: one.value for path, one in fit.chosen.parameters.items()}


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "expected", "peak"),
    [
        ("amsaa_from_15000", {}, {"shape": 2.73987176, "scale": 5500.88589}, -3314.98415),
        ("amsaa_windows", {}, {"shape": 2.5085614, "scale": 4686.74663}, -1564.09711),
        ("rats", {"covariates": "treated"}, {"scale": 24.8328973, "covariates.treated": -0.6499316}, -825.202875),
        ("rats", {"covariates": "treated", "frailty": True}, {"shape": 1.0210192, "frailty": 0.179492}, -821.544773),
        ("dump_trucks", {"frailty": True}, {"frailty": 0}, -307.181146),
        (
            "power_transformers",
            {"process": "renewal", "family": "weibull"},
            {"distribution.shape": 3.465972, "distribution.scale": 81.44324},
            -1698.2428,
        ),
    ],
)
def test_the_fits_of_surpyval_relife_and_r(name, options, expected, peak):
    fit = wearout.fit(SHARED / f"data/{name}.csv", **{"process": "power_law"} | options)
    assert {path: values(fit)[path] for path in expected} == pytest.approx(expected, rel=1e-4, abs=1e-6)
    assert fit.chosen.log_likelihood == pytest.approx(peak, abs=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        p.Geometric(distribution=WEIBULL, ratio=1.1),
        p.PowerLaw(shape=1.6, scale=90),
        p.Kijima(distribution=WEIBULL, type=2, q=0.6),
    ],
    ids=lambda model: model.name,
)
def test_the_frailty_is_integrated_out(model):
    lives, ends = [[80, 60, 30], [150], [], [20, 45, 10, 25]], [10, 40, 200, 0]

    def of_unit(gaps, end):
        def joint(z):
            return np.exp(log_likelihood(model.with_rate(z), History.of([gaps], [end]))) * stats.gamma(2.5, 0, 0.4).pdf(
                z
            )

        return np.log(integrate.quad(joint, 0, 30, epsabs=0)[0])

    found = log_likelihood(model, History.of(lives, ends), frailty=np.array([0.4]))
    assert found == pytest.approx(sum(map(of_unit, lives, ends)), rel=1e-7)


def test_grouped_counts_are_poisson():
    times, counts = np.array([0, 100, 250, 300, 500, 640.0]), [1, 2, 0, 9, 8]
    log = pd.DataFrame({"time": times[1:], "failures": counts})
    fit = wearout.fit(log, "power_law", grouped="failures")

    def misfit(x):
        return -stats.poisson.logpmf(counts, np.diff((times / np.exp(x[1])) ** x[0])).sum()

    best = optimize.minimize(misfit, [1, 4], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    assert list(values(fit).values()) == pytest.approx([best.x[0], np.exp(best.x[1])], rel=1e-5)
    assert fit.chosen.log_likelihood == pytest.approx(-best.fun)


@pytest.mark.parametrize(
    ("fleet", "variant"),
    [(Fleet(800, 2, 3, ratio=1.1, frailty=0.4), "geometric"), (Fleet(800, 2, 3, q=0.4, frailty=0.4), "kijima_1")],
)
def test_a_frailty_is_recovered(fleet, variant):
    found = with_frailty(fit_model(read_log(fleet.log(0)).runs, variant, "weibull")).estimates
    for path, truth in {"frailty": 0.4, "distribution.shape": 2, "ratio": 1.1, "q": 0.4}.items():
        assert path not in found or abs(found[path].value - truth) < 3 * found[path].standard_error < 0.4 * truth


def test_a_model_that_needs_the_count_is_not_fitted_in_silence():
    log = Fleet(20, 2, 1, q=1, entry=(1, 3)).log(0)
    assert (
        "earlier failures" in next(one for one in wearout.fit(log).unfitted if one["process"] == "geometric")["reason"]
    )
    assert any("taken as new" in text for text in wearout.fit(log, "geometric", "weibull").warnings)
    assert any("taken as new" in text for text in wearout.fit(log, "geometric", method="least_squares").warnings)


def test_a_profile_interval_is_that_of_the_closed_form():
    gaps, drop = np.array([31.0, 58, 12, 77, 45, 40]), stats.chi2(1).ppf(0.95) / 2
    fit = fit_model(History.of([gaps]), "renewal", "weibull")

    def short(shape):
        scale = np.mean(gaps**shape) ** (1 / shape)
        return fit.log_likelihood - stats.weibull_min(shape, scale=scale).logpdf(gaps).sum() - drop

    peak = fit.estimates["distribution.shape"].value
    ends = [optimize.brentq(short, 0.1, peak), optimize.brentq(short, peak, 30)]
    assert np.exp(profile_ends(fit.peak, drop)[:, 0]) == pytest.approx(ends, rel=1e-3)


def test_a_named_weibull_is_fitted_to_three_failures():
    gaps = [3.4, 4.1, 4.9]
    fit, (shape, _, scale) = wearout.fit(gaps, "renewal", "weibull", values="gaps"), stats.weibull_min.fit(gaps, floc=0)
    assert list(values(fit).values()) == pytest.approx([shape, scale], rel=1e-4)
    assert any("rough" in text for text in fit.warnings)
    assert "nan" not in str(fit)


def test_the_b10_life_and_crows_instantaneous_mtbf():
    times = 100 * np.cumsum(np.random.default_rng(0).gamma(2, 0.5, 30)) ** 0.6  # With no bursts to allow for.
    fit = wearout.fit(np.diff(times, prepend=0).tolist(), "power_law")
    shape = 30 / np.log(times[-1] / times).sum()
    assert fit.b10_life.value == pytest.approx(times[-1] * (-np.log(0.9) / 30) ** (1 / shape), rel=1e-5)
    assert fit.present_mtbf.value == pytest.approx(times[-1] / (30 * shape), rel=1e-5)
    # The true MTBF over its estimate is 4 n^2 / (chi2(2n) chi2(2n - 2)), whatever the parameters.
    pivot = 4 * 30**2 / np.prod(np.random.default_rng(0).chisquare([60, 58], (10**5, 2)), axis=1)
    bounds = np.array([fit.present_mtbf.low, fit.present_mtbf.high]) / fit.present_mtbf.value
    assert bounds == pytest.approx(np.quantile(pivot, [0.025, 0.975]), rel=0.06)
    bursts = wearout.fit(PLANE.gap.tolist(), "power_law").present_mtbf
    assert bursts.high / bursts.low > bounds[1] / bounds[0]


def test_draws_do_not_depend_on_the_signs_of_eigenvectors(monkeypatch):
    before, eigh = wearout.fit(PLANE.gap.tolist(), "power_law").b10_life, np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], -eigh(matrix)[1]))
    assert wearout.fit(PLANE.gap.tolist(), "power_law").b10_life == before


@pytest.mark.parametrize("shape", [0.4, 1, 2.5, 12])
def test_the_power_laws_direct_peak_is_that_of_a_search(shape):
    history = read_log(Fleet(30, shape, 0.6, q=1, entry=(0.05, 0.7)).log(0)).runs
    peak = fit_model(history, "power_law", None).peak
    point, height, hessian = maximise(peak.surface.values, peak.point[None] + 0.1, peak.surface.runs_away)
    assert peak.point == pytest.approx(point, abs=1e-4)
    assert power_law_peak(history)[1] == pytest.approx(height, abs=1e-7)
    assert peak.covariance == pytest.approx(np.linalg.inv(-hessian), rel=1e-3, abs=1e-7)


def test_the_b10_life_of_units_that_differ():
    fit = wearout.fit(Fleet(40, 2, 2.5, q=1, frailty=0.8).log(1), "power_law", frailty=True)
    shape, scale, variance = values(fit).values()
    assert fit.b10_life.value == pytest.approx(scale * ((0.9**-variance - 1) / variance) ** (1 / shape), rel=1e-4)


def test_a_log_linear_rate_may_fall():
    times = -100 * np.log1p(-0.95 * np.sort(np.random.default_rng(0).random(200)))
    fit = wearout.fit(pd.DataFrame({"age": times}), "log_linear", end=300)
    slope = optimize.brentq(lambda c: times.mean() + 1 / c - 300 / -np.expm1(-300 * c), -1, -1e-6)
    assert values(fit)["b"] == pytest.approx(1 / slope, rel=1e-4)
    assert fit.present_mtbf.value == pytest.approx(
        np.expm1(300 * slope) / (200 * slope * np.exp(300 * slope)), rel=1e-3
    )
    assert any("cannot be solved" in text for text in fit.warnings)


@pytest.mark.parametrize(("variant", "aicc"), [(1, 310.022), (2, 310.133), (3, 309.934)])
def test_asadi_and_wus_three_double_ratio_processes(variant, aicc):
    fit = wearout.fit(PLANE.gap.tolist(), f"double_ratio_{variant}", "weibull")
    assert fit.chosen.aicc == pytest.approx(aicc, abs=2e-3)


def test_three_segments_are_found():
    segments = [
        p.Segment(start=1, ratio=1.05),
        p.Segment(start=7, ratio=1, multiplier=3),
        p.Segment(start=14, ratio=1.2, multiplier=0.5),
    ]
    history = simulated(
        p.ThresholdGeometric(distribution=p.Weibull(shape=6, scale=100), segments=segments), 5, 20, seed=0
    )
    found = fit_model(history, "threshold_geometric_3", "weibull").model.segments
    assert [one.start for one in found] == [1, 7, 14]
    assert [one.ratio for one in found] == pytest.approx([1.05, 1, 1.2], abs=0.04)


@pytest.mark.parametrize("sequence", [{"form": "log_power"}, {"form": "power_log", "log_exponent": 1.0}])
def test_bordes_and_merciers_sequences_are_fitted_by_likelihood(sequence):
    truth = p.ExtendedGeometric(distribution=WEIBULL, factor=0.8, sequence=p.Exponents(exponent=0.6, **sequence))
    found = fit_model(simulated(truth, 300, 20, seed=0), "extended_geometric", "weibull", sequence["form"]).estimates
    for path, value in {"factor": 0.8, "sequence.exponent": 0.6}.items():
        assert abs(found[path].value - value) < 3 * found[path].standard_error


def test_the_maximum_percentage_error():
    fit = wearout.fit(PLANE.gap.tolist(), "geometric", "weibull")
    shape, scale, ratio = values(fit).values()
    fitted = np.cumsum(scale * special.gamma(1 + 1 / shape) / ratio ** np.arange(30))
    assert fit.chosen.details["maximum_percentage_error"] == pytest.approx(
        100 * np.abs(fitted / np.cumsum(PLANE.gap) - 1).max()
    )


def test_a_huge_cumulative_hazard_does_not_pass_for_a_good_fit():
    model, gap = p.Kijima(type=2, q=0, distribution=p.Weibull(shape=30, scale=1)), 9.0
    expected = np.log(30) + 29 * np.log(gap) - 2 * np.log1p(gap**30)
    assert log_likelihood(model, History.of([[gap]]), frailty=np.ones(1)) == pytest.approx(expected)
