"""The free curve of the rate by age, against sums over a fine grid of ages and against mpmath."""

from itertools import pairwise

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import wearout
from wearout import Age, Costs, NthFailure, Scenario
from wearout.errors import InputError
from wearout.processes import RateCurve

CURVES = {
    "bathtub": ([0, 200, 1000, 2000], [0.03, 0.01, 0.01, 0.08]),
    "two dips": ([0, 300, 400, 500, 2000, 2500], [0.005, 0.005, 0.06, 0.004, 0.004, 0.05]),
    "hump": ([100, 500, 900, 1500], [0.004, 0.01, 0.06, 0.012]),
    "levels off": ([0, 500], [0.004, 0.02]),
    "falls": ([0, 500], [0.04, 0.02]),
}
PRICES = np.array([0.3, 1, 4, 15, 400])  # Of a replacement, in repairs.
GRID = np.linspace(0, 20_000, 200_001)


def curve(name):
    return RateCurve(ages=CURVES[name][0], rates=CURVES[name][1])


def added_up(values):
    return integrate.cumulative_trapezoid(values, GRID, initial=0)


def rate_on_grid(name):
    return np.exp(np.interp(GRID, CURVES[name][0], np.log(CURVES[name][1])))


@pytest.mark.parametrize("rates", [(0.03, 0.01, 0.08), (1e-5, 0.5, 1e-3), (3, 1, 9)])
@pytest.mark.parametrize("discount", [0, 0.004])
def test_mean_gaps_against_mpmath(rates, discount):
    """Gap k lasts while the count is k - 1, and ends at the rate h."""
    ages = (0, 300, 1000)
    runs = RateCurve(ages=ages, rates=rates)
    slopes = [mpmath.log(mpmath.mpf(b) / a) / (t - s) for (s, a), (t, b) in pairwise(zip(ages, rates, strict=True))]

    def expected(t):
        pieces = zip(pairwise(ages), rates, slopes, strict=False)
        bent = sum(rate * mpmath.expm1(slope * (min(t, b) - a)) / slope for (a, b), rate, slope in pieces if t > a)
        return bent + rates[-1] * max(t - ages[-1], 0)

    def time_with(count):
        near = np.maximum(count + np.sqrt(count + 4) * np.array([-10, -3, 0, 3, 10, 25]), 0)
        return mpmath.quad(
            lambda t: (u := expected(t)) ** count * mpmath.exp(-u - discount * t) / mpmath.factorial(count),
            sorted({*ages, *runs.age_at(near).tolist()}),
            method="gauss-legendre",
        )

    for k in (1, 2, int(expected(300)) + 3, int(expected(1000))):
        if not discount:
            assert runs.mean(k) == pytest.approx(float(time_with(k - 1)), rel=1e-11)
        elif k < 10:
            reached = 1 - discount * sum(time_with(count) for count in range(k - 1))
            assert runs.discounted_mean(k, discount) == pytest.approx(float(time_with(k - 1) / reached), rel=1e-9)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("discount", [0, 0.001])
def test_the_best_age_is_the_lowest_of_all_dips(name, discount):
    fading = np.exp(-discount * GRID)
    repairs, time = added_up(rate_on_grid(name) * fading)[1:], added_up(fading)[1:]
    never = repairs[-1] / time[-1] if discount else CURVES[name][1][-1]
    costs = Costs(replacement=PRICES, repair=1)
    found = wearout.solve(Scenario(uptime=curve(name), costs=costs, policy=Age(), discount_rate=discount))
    for place, price in enumerate(PRICES):
        rates = (price * fading[1:] + repairs) / time
        assert found.cost_rate[place] == pytest.approx(min(rates.min(), never), rel=1e-6)
        if rates.min() < 0.999 * never:
            assert found.parameters["age"][place] == pytest.approx(GRID[1 + rates.argmin()], abs=0.2)
        elif not discount:
            assert found.outcome[place] == "never_replace"
    assert np.all(found.certified)


@pytest.mark.parametrize("name", CURVES)
def test_the_best_count_is_the_lowest_of_all_dips(name):
    counts, expected = np.arange(1, 121), added_up(rate_on_grid(name))[::20]
    times = integrate.simpson(special.gammaincc(counts[:, None], expected), x=GRID[::20])
    found = wearout.solve(Scenario(uptime=curve(name), costs=Costs(replacement=PRICES[:4], repair=1)))
    for place, price in enumerate(PRICES[:4]):
        rates, never = (price + counts - 1) / times, CURVES[name][1][-1]
        assert found.cost_rate[place] == pytest.approx(min(rates.min(), never), rel=1e-6)
        np.testing.assert_equal(found.parameters["n"][place], counts[rates.argmin()] if rates.min() < never else np.nan)
    assert np.all(found.certified)


@pytest.mark.parametrize("name", ["bathtub", "two dips", "hump"])
def test_a_planned_age_with_a_running_cost_that_grows(name):
    costs = {"replacement": 4, "repair": 1, "running": {"start": 0.001, "slope": 2e-6}}
    uptime = {"process": "rate_curve", "ages": CURVES[name][0], "rates": CURVES[name][1]}
    found = wearout.solve({"uptime": uptime, "costs": costs, "policy": "age"})
    rates = (4 + added_up(rate_on_grid(name) + 0.001 + 2e-6 * GRID))[1:] / GRID[1:]
    assert found.cost_rate == pytest.approx(rates.min(), rel=1e-6)
    assert found.certified


def test_a_batch_of_curves_is_solved_like_each_alone():
    rates = np.exp(np.random.default_rng(0).normal(np.linspace(-5, -3.5, 6)[:, None], 0.7, (6, 8)))
    batch, costs = RateCurve(ages=np.linspace(0, 2000, 6), rates=rates), Costs(replacement=6, repair=1)
    for policy in (NthFailure(), Age()):
        alone = [wearout.solve(Scenario(uptime=batch.take(row), costs=costs, policy=policy)) for row in range(8)]
        together = wearout.solve(Scenario(uptime=batch, costs=costs, policy=policy))
        assert together.cost_rate == pytest.approx([one.cost_rate for one in alone], rel=1e-9)


def test_a_fit_finds_the_bathtub_and_each_site_s_rates():
    random, rows = np.random.default_rng(0), []
    for unit in range(60):
        ages = curve("bathtub").with_rate(1 + unit % 2).age_at(np.cumsum(random.exponential(size=200)))
        rows += [(unit, age, "failure", unit % 2) for age in ages[ages < 2000]] + [(unit, 2000, "end", unit % 2)]
    log = pd.DataFrame(rows, columns=["system", "age", "event", "wet"])
    fit = wearout.fit(log, process="rate_curve", covariates="wet").to_dict()["chosen"]
    found = {path: estimate["value"] for path, estimate in fit["parameters"].items()}
    assert found["covariates.wet"] == pytest.approx(np.log(2), abs=0.1)
    assert [found["rates.0"], found["rates.7"]] == pytest.approx([0.02, 0.08], rel=0.3)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "bathtub",
            "is a bathtub: it falls from 0.03 at age 0 to 0.01 at age 200, and then rises to 0.08 at age 2,000",
        ),
        ("hump", "rises from 0.004 at age 100 to 0.06 at age 900, and then falls to 0.012"),
        ("two dips", "goes up and down, between 0.004 at age 500 and 0.06 at age 400"),
        ("falls", "falls from 0.04 at age 0 to 0.02 at age 500"),
    ],
)
def test_the_shape_in_words(name, words):
    assert words in curve(name).describe("run")


def test_wear_that_levels_off_in_words():
    assert RateCurve(ages=[0, 5, 10], rates=[1, 3, 3.1]).describe("run").endswith("3 at age 5, and then levels off")


@pytest.mark.parametrize(
    ("ages", "rates", "message"),
    [([0, 5], [1], "2 ages and 1 rates"), ([0, 5, 5], [1, 2, 3], r"ages\.2.*later"), ([0, 5], [1, 0], "above 0")],
)
def test_a_faulty_curve_is_refused(ages, rates, message):
    with pytest.raises(InputError, match=message):
        RateCurve(ages=ages, rates=rates)
