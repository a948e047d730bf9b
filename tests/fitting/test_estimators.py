"""The papers' estimators against their printed figures and against general-purpose minimisers."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from wearout import InputError
from wearout.fitting.history import History
from wearout.fitting.least_squares.estimators import METHODS, estimate
from wearout.fitting.likelihood.maximum import fit_model

GAPS = np.array([23, 261, 87, 7, 120, 14, 62, 47, 225, 71, 246, 21, 42, 20,
         5, 12, 120, 11, 3, 14, 71, 11, 14, 11, 16, 90, 1, 16, 52, 95.0])  # fmt: skip
PLANE, K = History.of([GAPS]), np.arange(1.0, 31)
EVERY = [(method, process) for method, processes in METHODS.items() for process in processes]


def table(name):
    times = np.loadtxt(Path(__file__).parents[2] / f"scenarios/jiang-{name}.csv", skiprows=1)
    return History.of([np.diff(times, prepend=0)])


def values(fit):
    return [found.value for found in fit.estimates.values()]


@pytest.mark.parametrize(
    ("sequence", "printed"),
    [
        (None, (0.900, 0.798, 1.003)),
        ("log_power:1", (0.620, 0.275, 0.966)),
        ({"form": "power", "exponent": 0.5}, (0.740, 0.489, 0.991)),
        ("power:1", (0.952, 0.901, 1.003)),
        ("power:1.5", (0.992, 0.982, 1.001)),
    ],
)
def test_bordes_and_mercier_table_2(sequence, printed):
    fit = estimate(PLANE, "semiparametric", "extended_geometric", sequence)
    factor = fit.estimates["factor"]
    assert (factor.value, factor.low, factor.high) == pytest.approx(printed, abs=5e-4)
    assert fit.model.distribution.atoms == pytest.approx(np.sort(GAPS / factor.value ** fit.model.sequence.at(K)))


def test_bordes_and_mercier_exponent():
    fit = estimate(PLANE, "semiparametric", "extended_geometric")
    assert fit.estimates["sequence.exponent"].value == pytest.approx(0.788, abs=5e-4)


@pytest.mark.parametrize("sequence", ["cubic", "power:0", "power:x", "power:nan", {"from": "power"}, 3])
def test_a_bad_sequence_is_refused(sequence):
    with pytest.raises(InputError, match="sequence"):
        estimate(PLANE, "semiparametric", "extended_geometric", sequence)


def test_jiang_example_1():
    fit = estimate(table("automobile"), "jiang", "floor_geometric")
    assert [*values(fit), fit.details["sigma"]] == pytest.approx([0.1160, 0.9326, 5.9473, 3.2433], abs=5e-5)
    assert fit.model.total_time(21) == pytest.approx(70.271)


def test_jiang_example_2_has_no_interior_minimum():
    fit = estimate(table("test-fix-test"), "jiang", "ceiling_geometric")
    assert not fit.regular
    assert "no interior minimum" in fit.notes[0]
    assert fit.details["next_gap"] == pytest.approx(166.99, abs=5e-3)


def test_jiang_example_3_is_on_a_boundary():
    fit = estimate(table("generator"), "jiang", "offset_geometric")
    offset, factor, mean = values(fit)
    figures = [offset, mean, *(fit.details[key] for key in ("sigma", "next_gap", "next_gap_sigma"))]
    assert figures == pytest.approx([225.43, 225.43, 53.05, 992.84, 286.70], abs=5e-3)
    assert factor == pytest.approx(1.1281, abs=5e-5)
    assert not fit.regular
    assert "boundary" in fit.notes[0]


@pytest.mark.parametrize(
    ("process", "times", "truth"),
    [
        ("extended_power_law", 2 * K + 30 * K**0.4, [2, 30, 0.4]),
        ("extended_log_linear", 2 * K + 30 * np.log1p(K / 4), [2, 30, 4]),
        ("floor_geometric", np.cumsum(2 + 30 * 0.95 ** (K - 1)), [2, 0.95, 30]),
        ("ceiling_geometric", np.cumsum(40 - 30 * 0.95 ** (K - 1)), [40, 0.95, 30]),
        ("offset_geometric", np.cumsum(30 * 1.1 ** (K - 1) - 9), [9, 1.1, 30]),
    ],
)
def test_jiang_recovers_an_exact_curve_from_unequal_lives(process, times, truth):
    gaps = np.diff(times, prepend=0)
    fit = estimate(History.of([gaps, gaps[:11]]), "jiang", process)
    assert values(fit) == pytest.approx(truth, rel=1e-4)
    assert fit.regular


@pytest.mark.parametrize("process", ["ceiling_geometric", "offset_geometric"])
def test_growth_models_refuse_a_wearing_log(process):
    assert "direction" in estimate(PLANE, "jiang", process).reason


def test_lines_match_ordinary_regression():
    history = History.of([GAPS, GAPS[:12] * 2], [5, 0])
    k, logs = history.k[history.failed], np.log(history.gap[history.failed])
    line, fit = stats.linregress(k, logs), estimate(history, "least_squares", "geometric")
    assert fit.estimates["ratio"].high == pytest.approx(np.exp(-line.slope + stats.t.ppf(0.975, 40) * line.stderr))
    assert "(1 of 43) are left out" in fit.notes[0]
    assert "pooled" in fit.notes[1]
    exponent = values(estimate(history, "least_squares", "alpha_series"))[0]
    assert exponent == pytest.approx(-stats.linregress(np.log(k), logs).slope)


def test_threshold_matches_brute_force():
    def error(rows):
        return np.polyfit(K[rows], np.log(GAPS[rows]), 1, full=True)[1][0]

    least, start = min((error(slice(size)) + error(slice(size, None)), size + 1) for size in range(3, 28))
    fit = estimate(PLANE, "least_squares", "threshold_geometric")
    assert (fit.details["squared_error"], fit.estimates["segments.1.start"].value) == pytest.approx((least, start))
    assert np.var(np.log(GAPS / fit.model.mean(K))) * 30 == pytest.approx(least)


@pytest.mark.parametrize(
    ("process", "curve", "truth"),
    [
        (
            "extended_poisson",
            lambda m, w, a, b: m - np.log(w * a ** (K - 1) + (1 - w) * b ** (K - 1)),
            [3, 0.1, 1.1, 0.6],
        ),
        ("doubly_geometric", lambda m, a, b: (m - (K - 1) * np.log(a)) / (1 + np.log10(K)) ** b, [3, 1.1, -0.5]),
    ],
)
def test_curves_match_a_search_begun_at_the_truth(process, curve, truth):
    logs = curve(*truth) + np.random.default_rng(0).normal(0, 0.1, 30)
    best = optimize.least_squares(lambda point: curve(*point) - logs, truth)
    fit = estimate(History.of([np.exp(logs)]), "least_squares", process)
    assert fit.details["squared_error"] == pytest.approx(2 * best.cost, rel=1e-6)
    assert values(fit)[:-1] == pytest.approx(best.x[1:], rel=1e-3)
    assert fit.regular


@pytest.mark.parametrize(("method", "process"), EVERY)
def test_awkward_logs_give_a_model_or_a_reason(method, process):
    logs = [[[3]], [[3, 4]], [[0.1] * 20], [[1, 2] * 9], [[1, 2]] * 9, [[1e-9, 1e9] * 5], [GAPS * 1e-6], [GAPS * 1e9]]
    for history in [History.of([[]], [2]), *map(History.of, logs)]:
        fit = estimate(history, method, process)
        assert (fit.model is None) == bool(fit.reason)
        json.dumps([fit.details, values(fit)], allow_nan=False)
        assert fit.model is None or np.isfinite(fit.model.mean(2))


def test_doubly_geometric_keeps_to_exponents_with_a_usable_base():
    fit, parent = (estimate(PLANE, "least_squares", process) for process in ("doubly_geometric", "geometric"))
    assert fit.regular
    assert fit.details["squared_error"] <= parent.details["squared_error"]


def test_jiang_example_2_power_law():
    model = fit_model(table("test-fix-test"), "power_law", None).model
    assert (model.shape, model.scale**-model.shape) == pytest.approx((0.48796, 0.77264), abs=1e-5)
