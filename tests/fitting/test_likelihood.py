"""Maximum likelihood against the reference values, published fits, scipy and simulated logs."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.fitting.histories import PLANE, needs_shared, public, rows, simulated
from wearout import processes as p
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import FAMILIES, FITTED, fit_model
from wearout.fitting.likelihood.regression import regress
from wearout.fitting.likelihood.terms import residuals

WEIBULL = p.Weibull(shape=1.8, scale=100)
TRUTHS = {
    "renewal": p.Renewal(distribution=WEIBULL),
    "geometric": p.Geometric(distribution=WEIBULL, ratio=1.08),
    "alpha_series": p.AlphaSeries(distribution=WEIBULL, exponent=0.4),
    "power_law": p.PowerLaw(shape=1.6, scale=100),
    "log_linear": p.LogLinear(a=3, b=300),
    "kijima_1": p.Kijima(distribution=WEIBULL, type=1, q=0.3),
    "kijima_2": p.Kijima(distribution=p.Weibull(shape=2.5, scale=100), type=2, q=0.6),
    "rate_randomized": p.RateRandomized(distribution=WEIBULL, ratio=p.Uniform(low=1, high=1.2)),
    "extended_geometric": p.ExtendedGeometric(
        distribution=WEIBULL, factor=0.7, sequence=p.Exponents(form="power", exponent=0.6)
    ),
    "threshold_geometric": p.ThresholdGeometric(
        distribution=WEIBULL, segments=[p.Segment(start=1, ratio=1.3), p.Segment(start=7, ratio=1.1, multiplier=1.5)]
    ),
    "extended_poisson": p.ExtendedPoisson(distribution=WEIBULL, weight=0.1, ratio_a=1.3, ratio_b=0.5),
    "doubly_geometric": p.DoublyGeometric(distribution=WEIBULL, ratio=1.05, shape_exponent=0.3),
    "double_ratio": p.DoubleRatio(
        distribution=WEIBULL,
        age=p.Progression(form="power", value=0.5),
        hazard=p.Progression(form="geometric", value=1.1),
    ),
    "floor_geometric": p.FloorGeometric(distribution=p.Weibull(shape=3, scale=100), floor=30, factor=0.85),
    "ceiling_geometric": p.CeilingGeometric(distribution=p.Weibull(shape=3, scale=30), ceiling=150, factor=0.85),
    "offset_geometric": p.OffsetGeometric(distribution=p.Weibull(shape=20, scale=100), offset=45, factor=1.2),
}


def true_value(model, path):
    for step in path.split("."):
        model = model[int(step)] if step.isdigit() else getattr(model, step)
    return model


def values(fit):
    return [estimate.value for estimate in fit.estimates.values()]


@needs_shared
def test_every_reference_likelihood_is_reached():
    table = rows("reference/fits.csv")
    assert len(table) == 50
    for row in table:
        above = fit_model(public(row["data"]), row["process"], row["family"]).log_likelihood - float(
            row["log_likelihood"]
        )
        assert -1e-3 < above < (2 if row["process"] in ("extended_poisson", "doubly_geometric") else 1e-3), row


def test_the_geometric_fit_of_plane_7912_is_surpyvals():
    fit = fit_model(PLANE, "geometric", "weibull")
    assert values(fit) == pytest.approx([0.911781, 96.8508, 1.042581], rel=1e-4)
    errors = [fit.estimates[f"distribution.{key}"].standard_error for key in ("scale", "shape")]
    assert errors == pytest.approx([36.222, 0.129575], rel=1e-3)


@pytest.mark.parametrize(
    ("variant", "peak", "q"),
    [("kijima_1", -150.414886, 0.780354), ("kijima_2", -150.253918, 1.081003), ("power_law", -150.426202, None)],
)
def test_dependent_gaps_on_plane_7912(variant, peak, q):
    fit = fit_model(PLANE, variant, "weibull")
    assert fit.log_likelihood == pytest.approx(peak, abs=1e-5)
    assert q is None or fit.model.q == pytest.approx(q, rel=5e-3)


@pytest.mark.parametrize(
    ("variant", "aicc"),
    [("geometric", 307.345), ("alpha_series", 307.456), ("doubly_geometric", 310.020), ("double_ratio", 309.934)],
)
def test_asadi_and_wus_table_2(variant, aicc):
    assert fit_model(PLANE, variant, "weibull").aicc == pytest.approx(aicc, abs=1e-3)


def test_asadi_and_wus_table_3_as_recomputed():
    fit = fit_model(PLANE, "rate_randomized", "weibull")
    assert values(fit) == pytest.approx([1.13889, 126.019, 1.14792], rel=2e-4)
    assert (fit.log_likelihood, fit.aicc) == pytest.approx((-149.8484, 306.620), abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_censored_fits_match_a_plain_search_with_scipy(family):
    history = simulated(TRUTHS["geometric"], 12, 8, seed=1, until=400)
    kind = {"gamma": stats.gamma, "lognormal": stats.lognorm, "loglogistic": stats.fisk}.get(family, stats.weibull_min)

    def loss(point):
        shape, scale, ratio = np.exp(point)
        gaps = kind(1 if family == "exponential" else shape, scale=scale / ratio ** (history.k - 1))
        return -np.where(history.failed, gaps.logpdf(history.gap), gaps.logsf(history.gap)).sum()

    plain, fit = optimize.minimize(loss, [0.3, 4, 0], tol=1e-7), fit_model(history, "geometric", family)
    assert history.censored > 5
    assert fit.log_likelihood == pytest.approx(-plain.fun, abs=1e-6)
    assert values(fit) == pytest.approx(np.exp(plain.x)[family == "exponential" :], rel=1e-4)


@pytest.mark.parametrize("variant", FITTED)
def test_parameters_are_recovered_and_residuals_are_exponential(variant):
    history = simulated(TRUTHS[variant], 80, 14, seed=2, until=np.inf if "ceiling" in variant else 1100)
    fit = fit_model(history, variant, "weibull")
    assert fit.regular
    for path, estimate in fit.estimates.items():
        margin = 4 * np.nan_to_num(estimate.standard_error)
        assert abs(estimate.value - true_value(TRUTHS[variant], path)) <= margin < max(abs(estimate.value), 30), path
    assert residuals(fit.model, history).sum() == pytest.approx(history.failures, rel=0.05)


@pytest.mark.parametrize(
    ("variant", "family", "truth"),
    [
        ("geometric", "weibull", TRUTHS["geometric"]),
        ("geometric", "gamma", p.Geometric(distribution=p.Gamma(shape=2, scale=9), ratio=1.08)),
        ("geometric", "exponential", p.Geometric(distribution=p.Exponential(mean=9), ratio=1.08)),
        ("geometric", "loglogistic", p.Geometric(distribution=p.LogLogistic(shape=3, scale=9), ratio=1.08)),
        ("alpha_series", "lognormal", p.AlphaSeries(distribution=p.LogNormal(sigma=0.6, median=9), exponent=0.4)),
        ("power_law", None, TRUTHS["power_law"]),
    ],
)
def test_intervals_cover_about_95_percent_on_25_gaps(variant, family, truth):
    fits = [fit_model(simulated(truth, 1, 25, seed), variant, family) for seed in range(250)]
    for path in fits[0].estimates:
        covered = np.mean([f.estimates[path].low < true_value(truth, path) < f.estimates[path].high for f in fits])
        assert 0.905 <= covered <= 0.99, path


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("variant", [name for name in FITTED if name not in ("doubly_geometric", "floor_geometric")])
def test_the_time_unit_only_shifts_the_likelihood(variant, unit):
    plain, scaled = (fit_model(History.of([PLANE.gap * u]), variant, "weibull") for u in (1, unit))
    assert scaled.log_likelihood + 30 * np.log(unit) == pytest.approx(plain.log_likelihood, abs=2e-3)


@pytest.mark.parametrize("variant", FITTED)
def test_hard_logs_give_a_fit_or_a_reason(variant):
    few = History.of([[50.0 * n] for n in range(1, 6)] + [[]] * 95, [300 - 50 * n for n in range(1, 6)] + [300] * 95)
    for history in (few, History.of([[7.0] * 12]), History.of([[3.0, 8.0]]), History.of([[]], [5.0])):
        for family in FAMILIES:
            fit = fit_model(history, variant, family)
            assert bool(fit.reason) == (fit.model is None) == (not np.isfinite(fit.log_likelihood))
            assert history.failures > fit.parameter_count > 0 or history.failures > 2 or "too few" in fit.reason


def test_identical_gaps_have_no_maximum():
    for family in ("weibull", "gamma", "lognormal", "loglogistic"):
        assert "identical" in fit_model(History.of([[7.0] * 12]), "renewal", family).reason


def test_a_boundary_and_a_flat_direction_are_said():
    no_wear = fit_model(History.of([PLANE.gap[::-1]]), "rate_randomized", "weibull")
    assert not no_wear.regular
    assert "boundary" in no_wear.notes[0]
    ageless = fit_model(PLANE, "kijima_1", "exponential")
    assert not ageless.regular
    assert "not identifiable" in ageless.notes[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_many_data_sets_at_once_equal_one_at_a_time(family):
    random, k = np.random.default_rng(3), np.arange(1.0, 21)
    logs, present = np.log(random.weibull(2, (5, 20))), k <= np.array([20, 9, 14, 20, 11])[:, None]
    failed, design = random.random((5, 20)) < 0.8, np.array([k**0, 1 - k])
    together = regress(family, logs, design, failed, present)
    for row, kept in enumerate(present):
        alone = regress(family, logs[row, kept], design[:, kept], failed[row, kept])
        assert together.point[row] == pytest.approx(alone.point[0], abs=1e-5)


@needs_shared
@pytest.mark.parametrize("name", ["musa_sys1", "lhd_03", "halfbeak"])
def test_no_search_finds_a_peak_in_rounding_errors(name):
    """A spurious peak stands tens of units above every other model's."""
    history = public(name)
    for family in FAMILIES:
        flexible = fit_model(history, "threshold_geometric", family).log_likelihood
        for variant in ("double_ratio", "doubly_geometric", "kijima_1", "kijima_2"):
            assert fit_model(history, variant, family).log_likelihood < flexible + 10, (variant, family)


@pytest.mark.parametrize(("q", "gaps"), [(1.25, 25), (1.5, 12), (2, 8)])
def test_steep_wear_is_not_taken_for_a_falling_hazard(q, gaps):
    truth = p.Kijima(distribution=p.Weibull(shape=2.1, scale=46), type=2, q=q)
    fit = fit_model(simulated(truth, 150, gaps, seed=0, until=90), "kijima_2", "weibull")
    assert fit.model.q == pytest.approx(q, rel=0.1)
