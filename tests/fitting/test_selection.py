"""The choice of model: it finds real wear, and nothing in noise."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.fleets import Fleet
from wearout.fitting.belief.plain_tests import GROWING, SHRINKING
from wearout.fitting.fits import Fits, Request, p_value
from wearout.fitting.history import History
from wearout.fitting.selection import Selection
from wearout.inputs.logs import read_log


def logs(ratio, shape, count, gaps=25):
    return np.random.default_rng(7).weibull(shape, (count, gaps)) / ratio ** np.arange(gaps)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_noise_is_seldom_a_trend(shape):
    chosen = [Selection(History.of([gaps]), Request()) for gaps in logs(1, shape, 60)]
    assert sum(selection.trend.found for selection in chosen) <= 6
    assert all(selection.chosen.model.limit > 0 for selection in chosen if selection.belief.chance_of_wear <= 0.5)


@pytest.mark.parametrize(("ratio", "direction"), [(1.12, SHRINKING), (1 / 1.12, GROWING)])
def test_a_real_trend_is_found(ratio, direction):
    found = [Selection(History.of([gaps]), Request()).trend.direction for gaps in logs(ratio, 1.5, 40)]
    assert found.count(direction) >= 36


def test_the_test_is_the_t_test_for_a_lognormal_base():
    gaps = logs(1.03, 1.5, 1)[0]
    fits = Fits(History.of([gaps]))
    found = p_value(fits.get("renewal", "lognormal"), fits.get("geometric", "lognormal"))
    assert found == pytest.approx(stats.linregress(np.arange(25), np.log(gaps)).pvalue, rel=1e-6)


def watched_fleet(ratio, spread):
    """A hundred units, each watched for the same time."""
    random = np.random.default_rng(3)
    gaps = random.weibull(1.5, (100, 300)) * random.lognormal(0, spread, (100, 1)) / ratio ** np.arange(300)
    lives = [row[np.cumsum(row) < 4] for row in gaps]
    return History.of(lives, [4 - life.sum() for life in lives])


def test_units_that_differ_are_not_wear():
    selection = Selection(watched_fleet(1, 0.8), Request())
    assert selection.differences < 0.001
    assert selection.chosen.frail
    assert not selection.trend.found
    assert selection.belief.chance_of_wear < 0.5


def test_wear_in_a_fleet_is_found():
    selection = Selection(watched_fleet(1.1, 0), Request())
    assert selection.trend.direction == SHRINKING
    assert selection.belief.chance_of_wear > 0.9


def test_among_named_processes_the_true_one_is_taken():
    k = np.arange(40)
    gaps = logs(1, 8, 1, 40)[0] * np.where(k < 20, 100, 10 / 1.03 ** (k - 20))
    request = Request(("renewal", "geometric", "threshold_geometric"), ("weibull",))
    assert Selection(History.of([gaps]), request).chosen.process == "threshold_geometric"


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_time_changes_nothing(unit):
    gaps = logs(1.04, 1.5, 1)[0]
    plain, scaled = (Selection(History.of([own]), Request()) for own in (gaps, gaps * unit))
    assert scaled.belief.chance_of_wear == pytest.approx(plain.belief.chance_of_wear, abs=1e-4)
    assert scaled.chosen.model.total_time(9) == pytest.approx(plain.chosen.model.total_time(9) * unit, rel=1e-4)


def test_gaps_that_are_nearly_equal_keep_their_mean():
    selection = Selection(History.of([np.random.default_rng(0).normal(100, 1e-4, 20)]), Request())
    assert selection.belief.chance_of_wear < 0.1
    assert selection.chosen.model.total_time(50) == pytest.approx(5000, rel=1e-3)


def test_a_named_process_still_gets_its_best_base():
    runs = read_log(Fleet(60, 3, 4, ratio=1.1, comebacks=0.2).log(0)).runs
    selection = Selection(runs, Request(("geometric",)))
    assert selection.chosen is selection.ranking.fitted[0]
