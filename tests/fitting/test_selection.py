"""The choice of model: it finds real wear, and nothing in noise."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.fleets import Fleet
from wearout.fitting.diagnostics.residual_checks import lost_to_base
from wearout.fitting.evidence import GROWING, SHRINKING, find_trend
from wearout.fitting.fits import Fits, Request, p_value
from wearout.fitting.history import History
from wearout.fitting.selection import FAST, Selection
from wearout.inputs.logs import read_log


def logs(ratio, shape, count, gaps=25):
    return np.random.default_rng(7).weibull(shape, (count, gaps)) / ratio ** np.arange(gaps)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_noise_is_seldom_a_trend(shape):
    chosen = [Selection(History.of([gaps]), Request()) for gaps in logs(1, shape, 60)]
    assert sum(selection.trend.found for selection in chosen) <= 6
    assert all(selection.chosen.process == "renewal" for selection in chosen if not selection.trend.found)


@pytest.mark.parametrize(("ratio", "direction"), [(1.12, SHRINKING), (1 / 1.12, GROWING)])
def test_a_real_trend_is_found(ratio, direction):
    assert sum(find_trend(Fits(History.of([gaps]))).direction == direction for gaps in logs(ratio, 1.5, 40)) >= 36


def test_the_test_is_the_t_test_for_a_lognormal_base():
    gaps = logs(1.03, 1.5, 1)[0]
    fits = Fits(History.of([gaps]))
    found = p_value(fits.get("renewal", "lognormal"), fits.get("geometric", "lognormal"))
    assert found == pytest.approx(stats.linregress(np.arange(25), np.log(gaps)).pvalue, rel=1e-6)


def test_without_a_trend_the_choice_takes_only_the_fast_fits():
    selection = Selection(History.of([[5, 9, 2, 7, 4, 8, 3, 6, 9, 4]]), Request())
    assert selection.chosen.process == "renewal"
    assert {variant for variant, *_ in selection.fits._made} <= {*FAST, "kijima_1"}


def watched_fleet(ratio, spread):
    """A hundred units, each watched for the same time."""
    random = np.random.default_rng(3)
    gaps = random.weibull(1.5, (100, 300)) * random.lognormal(0, spread, (100, 1)) / ratio ** np.arange(300)
    lives = [row[np.cumsum(row) < 4] for row in gaps]
    return History.of(lives, [4 - life.sum() for life in lives])


def test_units_that_differ_are_not_wear():
    trend = find_trend(Fits(watched_fleet(1, 0.8)))
    assert trend.pooled < 0.001
    assert not trend.found


def test_wear_in_a_fleet_is_found():
    assert find_trend(Fits(watched_fleet(1.1, 0))).direction == SHRINKING


@pytest.mark.parametrize(("late_ratio", "taken"), [(1.03, True), (0.97, False)])
def test_a_richer_model_needs_clear_evidence_and_must_not_turn_wear_into_growth(late_ratio, taken):
    k = np.arange(40)
    gaps = logs(1, 8, 1, 40)[0] * np.where(k < 20, 100, 10 / late_ratio ** (k - 20))
    request = Request(("renewal", "geometric", "threshold_geometric"), ("weibull",))
    assert (Selection(History.of([gaps]), request).chosen.process == "threshold_geometric") == taken


@pytest.mark.parametrize("seed", range(3))
def test_repairs_that_do_not_hold_leave_the_choice_to_the_wear(seed):
    """Kijima's model makes very short runs likelier, and so has the best AICc, but it makes too little of the wear."""
    fleet = Fleet(60, 3, 4, ratio=1.1, comebacks=0.2)
    selection = Selection(read_log(fleet.log(seed)).runs, Request(("renewal", "geometric", "kijima_1")))
    assert selection.ranking.fitted[0].process == "kijima"
    assert selection.chosen.process == "geometric"
    assert selection.chosen.estimates["ratio"].value == pytest.approx(1.1, abs=0.03)


def test_the_right_base_seldom_gets_an_allowance():
    lost = [lost_to_base(Fits(History.of([gaps])).bare("geometric", "weibull")) for gaps in logs(1.02, 2, 100, 80)]
    assert np.count_nonzero(lost) <= 5


def test_a_named_process_still_gets_its_best_base():
    runs = read_log(Fleet(60, 3, 4, ratio=1.1, comebacks=0.2).log(0)).runs
    selection = Selection(runs, Request(("geometric",)))
    assert selection.chosen is selection.ranking.fitted[0]
