"""Each check against a formula or a paper, and its size and power on seeded logs."""

import math

import numpy as np
import pytest

from wearout.fitting.diagnostics.battery import run_checks
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import fit_model

PLANE = [23, 261, 87, 7, 120, 14, 62, 47, 225, 71, 246, 21, 42, 20,
         5, 12, 120, 11, 3, 14, 71, 11, 14, 11, 16, 90, 1, 16, 52, 95]  # fmt: skip
TREND = ["laplace", "mil_hdbk_189", "lewis_robinson"]
LAM = [f"{test}_{series}" for series in ("even", "odd") for test in ("turning_points", "difference_signs")]


def checks(history, fit=None):
    return {check.name: check for check in run_checks(history, fit)}


def watched(gaps, until=None):
    """One system for each row of gaps, watched to its last failure or to a set time."""
    if until is None:
        return History.of(gaps)
    lives = [row[np.cumsum(row) < until] for row in gaps]
    return History.of(lives, [until - life.sum() for life in lives])


def rejections(draw, model=None, until=None, logs=200):
    random, found = np.random.default_rng(1), []
    for _ in range(logs):
        history = watched(draw(random), until)
        found.append(checks(history, fit_model(history, *model) if model else None))
    return {name: np.mean([one[name].p_value < 0.05 for one in found]) for name in found[0]}


def test_trend_statistics_of_plane_7912():
    found, times = checks(History.of([PLANE])), np.cumsum(PLANE)
    assert found["laplace"].statistic == pytest.approx(2.20647, abs=5e-6)
    assert found["mil_hdbk_189"].statistic == pytest.approx(2 * np.log(times[-1] / times).sum())
    assert found["lewis_robinson"].statistic == pytest.approx(2.20647 * np.mean(PLANE) / np.std(PLANE, ddof=1), 1e-5)
    assert "rises" in found["laplace"].conclusion
    assert "does not confirm" in found["laplace"].conclusion
    assert "falls" in checks(History.of([PLANE[::-1]]))["laplace"].conclusion


def test_a_failure_that_ends_observation_is_not_counted():
    found = checks(History.of([[1, 2, 3], [4, 1, 3], []], [4, 0, 5]))  # Ages 1, 3, 6 of 10 and 4, 5 of 8.
    assert found["laplace"].statistic == pytest.approx((19 - 15 - 8) / math.sqrt((3 * 100 + 2 * 64) / 12))
    assert found["mil_hdbk_189"].statistic == pytest.approx(2 * math.log(1000 / 18 * 64 / 20))


def test_lams_counts():
    found = checks(History.of([np.ravel([[1, ratio] for ratio in (1, 3, 2, 5, 4, 7, 6, 8)])]))
    assert found["turning_points_even"].statistic == pytest.approx((6 - 4) / math.sqrt(99 / 90))
    assert found["difference_signs_even"].statistic == pytest.approx((4 - 3.5) / math.sqrt(9 / 12))


GOF, DIFFER = "goodness_of_fit", "systems_differ"
WEAR = 1.05 ** -np.arange(40.0)
NULLS = {
    "one Poisson": (lambda r: r.exponential(size=(1, 30)), ("renewal", "exponential"), None, [*TREND, *LAM, GOF]),
    "Poisson fleet": (lambda r: r.exponential(size=(10, 50)), ("renewal", "weibull"), 12, [*TREND, *LAM, GOF, DIFFER]),
    "short lives": (lambda r: r.weibull(3, (60, 12)), ("renewal", "weibull"), 2.5, [TREND[2], GOF, DIFFER]),
    "one regular": (lambda r: r.weibull(3, (1, 60)), ("renewal", "weibull"), 25, [TREND[2], *LAM, GOF]),
    "wear": (lambda r: r.lognormal(size=(4, 40)) * WEAR, ("geometric", "lognormal"), None, [*LAM, GOF, DIFFER]),
}


@pytest.mark.parametrize("case", NULLS)
def test_size_is_about_five_percent(case):
    draw, model, until, names = NULLS[case]
    found = rejections(draw, model, until, logs=300)
    assert {name: found[name] for name in names if not 0.01 <= found[name] <= 0.09} == {}


@pytest.mark.parametrize(
    ("draw", "model", "until", "names"),
    [
        (lambda r: r.exponential(size=(1, 40)) * WEAR, None, None, TREND),
        (lambda r: r.exponential(size=(10, 40)) * WEAR**2, None, 7, TREND),
        (lambda r: np.exp(np.cumsum(np.cumsum(r.normal(0, 0.01, (3, 120)), 1), 1)), None, None, LAM[::2]),
        (lambda r: r.lognormal(0, 0.1, (3, 40)) * np.exp(-0.04 * np.arange(40) ** 2), None, None, LAM[1::2]),
        (lambda r: r.weibull(2.5, (1, 40)), ("renewal", "exponential"), None, [GOF]),
        (lambda r: r.lognormal(size=(40, 40)), ("renewal", "weibull"), 10, [GOF]),
        (lambda r: r.exponential(size=(12, 200)) * r.lognormal(0, 0.6, (12, 1)), None, 10, [DIFFER]),
    ],
)
def test_power(draw, model, until, names):
    found = rejections(draw, model, until, logs=40)
    assert {name: found[name] for name in names if found[name] < 0.7} == {}


@pytest.mark.parametrize(
    ("lives", "ends"),
    [
        ([[]], [3]),
        ([[2]], None),
        ([[2, 3]], None),
        ([[0.1] * 40] * 3, None),
        ([[1, 2] * 20] * 2, [1, 0]),
        ([[1], [2], [3], [4], [5]] + [[]] * 100, [0] * 5 + [9] * 100),
        ([[1e-9, 1e9] * 10, [1.0] * 9], None),
    ],
)
@pytest.mark.parametrize("family", [None, "weibull", "exponential", "gamma"])
def test_awkward_logs_give_a_figure_or_a_reason(lives, ends, family):
    history = History.of(lives, ends)
    for check in run_checks(history, family and fit_model(history, "renewal", family)):
        skipped = check.conclusion.startswith("Not tested: ")
        assert math.isnan(check.p_value) if skipped else 0 <= check.p_value <= 1 and math.isfinite(check.statistic)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_time_unit_changes_nothing(scale):
    gaps = np.random.default_rng(2).weibull(1.5, (5, 60))
    logs = [watched(gaps * unit, 20 * unit) for unit in (1, scale)]
    plain, scaled = ([check.p_value for check in run_checks(log, fit_model(log, "geometric", "gamma"))] for log in logs)
    assert scaled == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("shape", [(3, 1400), (700, 6)])
def test_systems_differ_in_logs_too_long_to_shuffle(shape):
    alike = rejections(lambda r: r.weibull(2, shape), logs=100)[DIFFER]
    unlike = rejections(lambda r: r.weibull(2, shape) * np.linspace(1, 2, shape[0])[:, None], logs=5)[DIFFER]
    assert 0.01 <= alike <= 0.11
    assert unlike == 1
