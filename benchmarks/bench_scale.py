"""A million certified points against bare numpy, and a bootstrap against a loop over SurPyval's fit."""

import numpy as np
from surpyval import Weibull, recurrent

import wearout
from benchmarks.timing import SCENARIOS, Comparison, peak_megabytes, timed
from wearout.fitting.fits import Request
from wearout.fitting.history import History
from wearout.fitting.plausible import plausible
from wearout.fitting.selection import Selection

PRICES, RATIOS = np.linspace(1000, 6000, 1000), np.linspace(1.01, 1.2, 1000)


def bare_numpy():
    """Lam's example over 200 terms a point, which proves nothing about later n."""
    k, found = np.arange(200), []
    down = np.append(0, np.cumsum(15 / 0.95 ** k[:-1]))
    for price in PRICES:
        up = np.cumsum(40 / RATIOS[:, None] ** k, axis=1)
        found.append(((price + 100 + 10 * down - 50 * up) / (up + down + 10)).argmin(axis=1) + 1)
    return np.concatenate(found)


def million():
    return wearout.sweep(SCENARIOS / "lam.yaml", {"costs.replacement": PRICES, "uptime.ratio": RATIOS})


def run():
    (table, ours), (counts, theirs) = timed(million), timed(bare_numpy)
    assert table["certified"].all()
    assert (table["n"] == counts).all()
    peak = peak_megabytes(million)
    yield Comparison(f"a million points, in {peak:.0f} MB", ours, theirs, times_as_fast=1 / 3)

    logs = 100 * np.random.default_rng(0).weibull(1.8, (1000, 30)) / 1.05 ** np.arange(30)
    selection = Selection(History.of([logs[0]]), Request(("geometric",), ("weibull",)))
    models, ours = timed(lambda: plausible(selection, lambda _: 1000, seed=0))
    assert len(models.picks) == 1000
    theirs = timed(lambda: [recurrent.GeneralizedOneRenewal.fit(np.cumsum(gaps), dist=Weibull) for gaps in logs])[1]
    yield Comparison("1,000 plausible geometric models of 30 gaps", ours, theirs, times_as_fast=100)
