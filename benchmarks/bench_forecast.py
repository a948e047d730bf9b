"""The renewal function against ReLife at no greater error, and a horizon of 10,000 mean gaps."""

from functools import partial

import numpy as np

from benchmarks.timing import compare, peak_megabytes
from wearout.analyses.forecast.failure_count.count import count_failures
from wearout.processes import Gamma, Renewal

RUNS = Renewal(distribution=Gamma(shape=2, scale=1))


def error(times, values):
    return np.abs(np.ravel(values) - (np.ravel(times) / 2 - 1 / 4 + np.exp(-2 * np.ravel(times)) / 4)).max()


def run():
    from relife import lifetime_models, stochastic_processes

    def peer():
        return stochastic_processes.RenewalProcess(lifetime_models.Gamma(2, 1)).renewal_function(20, 10001)

    for points in (101, 10_001):
        ours = partial(count_failures, RUNS, 20, points=points)
        count = ours()
        assert error(count.times, count.expected) <= error(*peer())
        yield compare(f"renewal function at {points:,} times, ReLife", ours, peer, times_as_fast=1)

    long = partial(count_failures, RUNS, 20_000)
    peak = peak_megabytes(long)
    count = long()
    assert peak < 200
    assert count.lower[-1] <= 9999.75 <= count.upper[-1]
    yield compare(f"10,000 mean gaps ({peak:.0f} MB), against 1,000", long, partial(count_failures, RUNS, 2000))
