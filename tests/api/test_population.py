"""The advice on fleets whose truth is known, and that truth itself."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

from benchmarks.advice import one_look
from benchmarks.fleets import CurveFleet, Fleet, LogNormalFleet
from benchmarks.population import drawn
from benchmarks.reviews import excess_with_reviews


@pytest.mark.parametrize(
    "fleet",
    [
        Fleet(1, 2, 1, ratio=1.1, comebacks=0.2),
        Fleet(1, 2, 1, q=0.3),
        Fleet(1, 2.5, 1, q=0.8, whole_life=True),
        LogNormalFleet(1, 1.5, 1, ratio=1.05),
        CurveFleet(1),
        CurveFleet(1, settles=True),
    ],
)
def test_the_true_mean_lives_are_those_of_the_drawn_units(fleet):
    lives = np.cumsum(list(islice(fleet.gaps(np.random.default_rng(1), np.full(20_000, 2.0)), 40)), axis=0)
    assert lives.mean(axis=1)[4:] * 2 ** (1 / fleet.shape) == pytest.approx(fleet.times[4:40], rel=0.01)


def test_reviews_cost_what_the_count_costs():
    """An unfinished life counts as going on at its best, so a wrong count costs less than if kept for ever."""
    fleet = Fleet(400, 2, 0.1, q=1, replacement=20)
    best, early, late = (excess_with_reviews(fleet, 0, lambda _, n=n: n) for n in (19, 2, 40))
    assert best == pytest.approx(0, abs=1e-12)
    assert early == pytest.approx(fleet.excess(2), rel=0.15)
    assert 0.5 * fleet.excess(40) < late < fleet.excess(40)


def test_few_logs_of_forty_failures_without_wear_get_a_count():
    """Thinner ones tell so little that the prior, which leans to wear, decides. docs/fitting.md has their share."""
    fleets = ((seed, drawn(seed)[1]) for seed in range(1000))
    seeds = (seed for seed, one in fleets if not one.wears and (one.log(seed).event == "failure").sum() >= 40)
    assert np.mean([one_look(seed)["counted"] for seed in islice(seeds, 60)]) <= 0.15


def test_the_advice_beats_the_power_law():
    looks = pd.DataFrame([one_look(seed) for seed in range(100)])
    assert looks.wearout.mean() < looks.crow.mean()
