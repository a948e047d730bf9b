"""Prices that rise with the date, against those that rise with the age."""

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.fitting.history import History
from wearout.fitting.prices import RepairPrices

YEARS = 10


def fleet(seed, by_date=lambda t: 1 + 0 * t, by_age=0.0, oldest=0.0, units=20, each=60, differ=0.2):
    """Watched for ten years, from ages of up to `oldest`. A new unit's repair costs 1000 x `by_date`."""
    random = np.random.default_rng(seed)
    dates = np.sort(random.uniform(0, YEARS, (units, each)), axis=1)
    entry, gaps = random.uniform(0, oldest, (units, 1)), np.diff(dates, prepend=0)
    levels = random.lognormal(0, differ, (units, 1))
    mean = 1000 * by_date(dates) * (1 + by_age) ** (entry + dates) * levels / levels.mean()
    parts = {"cost": (mean * random.lognormal(-0.18, 0.6, mean.shape)).ravel()}
    parts["dates"] = np.column_stack([(dates - gaps).ravel(), dates.ravel()])
    parts["unwatched"] = (entry * (np.arange(each) == 0)).ravel() if oldest else None
    return RepairPrices(History(**vars(History.of(gaps)) | parts), False).at_present_level()


def inflation(rate):
    return lambda t: (1 + rate) ** t


@pytest.mark.parametrize(
    ("by_date", "oldest"),
    [
        (inflation(0), 0),
        (inflation(0), 20),
        (inflation(0.05), 0),
        (inflation(0.05), 20),
        (inflation(0.15), 20),
        (lambda t: 1 + (t > 6), 20),
        (lambda t: 2 - (t > 6), 20),
    ],
)
def test_what_all_prices_did_is_no_rise_with_age_and_leaves_them_at_the_present_level(by_date, oldest):
    found = [fleet(seed, by_date, oldest=oldest) for seed in range(12)]
    assert sum(one.trend == "rising" for one in found) <= 2
    assert np.median([one.mean.value for one in found]) == pytest.approx(1000 * by_date(YEARS), rel=0.06)


@pytest.mark.parametrize(
    ("by_date", "oldest", "left"),
    [
        (inflation(0), 20, 1.12),
        (inflation(0.04), 20, 1.12),
        (lambda t: 1 + (t > 6), 20, 1.12),
        (inflation(0.08), 0, 1.12 * 1.08),  # Units of one age cannot tell, and so steep a rise all counts as age.
        (inflation(0), 0, 1.09),
    ],
)
def test_a_rise_with_age_is_kept(by_date, oldest, left):
    found = [fleet(seed, by_date, 0.12, oldest) for seed in range(6)]
    assert all(one.trend == "rising" for one in found)
    ages = 1 + oldest / 4 + np.array([0, 8])
    rises = [np.divide(*one.price.at(ages, 1 + 6 * ages)[::-1]) ** (1 / 8) for one in found]
    assert np.median(rises) == pytest.approx(left, abs=0.015)


def test_the_text_says_what_was_taken_for_inflation_unless_a_rate_is_stated():
    days = np.arange(1, 121) * 30
    amounts = 100 * 1.04 ** (days / 365.25)
    log = pd.DataFrame({"date": pd.Timestamp("2005-01-01") + pd.to_timedelta(days, "D"), "Cost": amounts})
    plain = {"process": "renewal", "family": "exponential", "start": "2005-01-01"}
    found, stated = wearout.fit(log, **plain), wearout.fit(log, **plain, inflation=0)
    assert "A rise of 4% a year was taken for inflation" in found.prices.verdict
    assert found.prices.scenario == pytest.approx(amounts[-1], rel=1e-3)
    assert found.prices.total == pytest.approx(amounts.sum())
    assert (stated.prices.trend, stated.prices.mean.value) == ("rising", pytest.approx(amounts.mean()))
    assert not any("Inflation looks like wear" in text for one in (found, stated) for text in one.warnings)
