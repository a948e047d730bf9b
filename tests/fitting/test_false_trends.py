"""A wrong distribution of the gaps, or of the units, must not pass for wear, on a short log or a long one."""

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.fitting.belief.weighing import REPAIRS, RUNS
from wearout.fitting.fits import Request
from wearout.fitting.history import History
from wearout.fitting.selection import Selection

ODD_RUNS = {
    "even": lambda random, size: random.uniform(0, 2, size),
    "with comebacks": lambda random, size: random.weibull(3, size) * np.where(random.random(size) < 0.2, 0.05, 1),
    "lognormal, of units that differ": lambda random, size: (
        random.lognormal(0, 0.6, size) * random.lognormal(0, 0.5, (size[0], 1))
    ),
}


def watched(gaps, window):
    done = [row[row.cumsum() <= window] for row in gaps]
    return History.of(done, [window - row.sum() for row in done])


def chance(history, subject=RUNS):
    return Selection(history, Request(), subject=subject).weighed.chance_of_wear


@pytest.mark.parametrize("runs", ODD_RUNS)
def test_runs_that_suit_no_model_show_no_wear(runs):
    logs = (watched(ODD_RUNS[runs](np.random.default_rng(seed), (400, 100)), 4) for seed in range(4))
    assert max(map(chance, logs)) < 0.5


@pytest.mark.parametrize("runs", ODD_RUNS)
def test_wear_still_shows_in_such_runs(runs):
    for seed in range(3):
        gaps = ODD_RUNS[runs](np.random.default_rng(seed), (150, 100)) / 1.12 ** np.minimum(np.arange(100), 15)
        assert chance(watched(gaps, 4)) > 0.9


def test_one_log_in_twenty_without_a_trend_is_said_to_have_one():
    """Of 200, 5% are 3 to 18 in 99 runs of 100; at 15%, under 1 run in 100 has so few."""
    found = 0
    for seed in range(200):
        random = np.random.default_rng(seed)
        gaps = random.weibull(random.choice([0.8, 1, 2]), (8, 100)) / random.gamma(6, 1 / 6, (8, 1))
        found += Selection(watched(gaps, 6), Request(frailty=True)).trend.found
    assert 3 <= found <= 18


def test_few_logs_of_scattered_repairs_seem_to_get_slower():
    kinds = [
        lambda random: np.where(random.random((8, 5)) < 0.6, 0.001, random.gamma(3, 1.4, (8, 5))),  # Closed at once.
        lambda random: random.lognormal(0, 2, (15, 12)),
        lambda random: np.maximum(random.weibull(0.6, (15, 12)), 0.125),  # A least time is booked.
    ]
    logs = (History.of(draw(np.random.default_rng(seed))) for draw in kinds for seed in range(30))
    assert np.mean([chance(log, REPAIRS) > 0.5 for log in logs]) <= 0.15


def test_scattered_repairs_that_do_get_slower_still_show():
    for seed in range(5):
        gaps = np.random.default_rng(seed).lognormal(0, 1.5, (15, 12)) * 1.2 ** np.arange(12)
        assert chance(History.of(gaps), REPAIRS) > 0.9


def test_orders_closed_at_once_cost_what_their_mean_says():
    random = np.random.default_rng(0)
    repairs = np.where(np.arange(40) % 5 < 3, 0.001, random.gamma(3, 1.4, 40))
    log = pd.DataFrame({"gap": random.exponential(45, 40), "downtime": repairs})
    costs = {"replacement": 900_000, "repair": 800, "repair_per_time": 600}
    solution = wearout.solve({"uptime": {"data": log}, "repair_time": {"data": log}, "costs": costs})
    assert solution.cost_rate == pytest.approx((800 + 600 * repairs.mean()) / log.mean().sum(), rel=0.05)


def test_a_very_steep_trend_stands():
    gaps = np.random.default_rng(0).uniform(0.5, 1.5, 60) / 1.3 ** np.arange(60)
    assert wearout.fit(gaps.tolist()).chosen.parameters["ratio"].value == pytest.approx(1.3, abs=0.01)
