"""A new unit is like the newest, where the failure rate goes with the install date."""

import numpy as np
import pandas as pd
import pytest

from wearout.analyses.machines.draws import Evidence, drawn
from wearout.api.fleet import opened
from wearout.fitting.cohorts import newest_at_peak
from wearout.inputs.in_service import read_in_service

NEWEST = 0.05  # Breaks a year.


def mains(seed, oldest, size=300, since=1990, **options):
    """Pipes that do not wear, watched until 2020. Those of 1930 break `oldest` times as often as those of 1989."""
    random = np.random.default_rng(seed)
    laid, site = random.integers(1930, 1990, size), random.gamma(2, 0.5, size)
    rate = NEWEST * site * oldest ** ((1989 - laid) / 59)
    years = 2020 - np.maximum(laid, since)
    pipe = np.repeat(np.arange(size), random.poisson(years * rate))
    dates = pd.Timestamp("2020-01-01") - pd.to_timedelta(random.uniform(1, 365 * years[pipe]), "D").round("h")
    register = pd.DataFrame({"pipe": np.arange(size), "installed": [f"{year}-01-01" for year in laid]})
    runs = {"data": pd.DataFrame({"pipe": pipe, "date": dates}), "assets": register}
    runs |= {"observed_from": f"{since}-01-01", "end": "2020-01-01"} | options
    scenario = {"units": {"time": "year"}, "uptime": runs, "costs": {"replacement": 20000, "repair": 3000}}
    return scenario, laid, site


def machines_of(scenario):
    base, reload = opened(scenario, None)
    return base.fits["uptime"], read_in_service(base, None, reload, advised=False).groups[0]


@pytest.mark.parametrize("differences", ["position", "unit"])
def test_a_new_pipe_is_like_the_newest(differences):
    scenario, laid, site = mains(0, 20, process="power_law", frailty=True, differences=differences)
    _, machines = machines_of(scenario)
    later, old = machines.successors.cumulative_hazard(40.0) / 40 + 0 * site, laid < 1945
    assert later[old].mean() == pytest.approx(NEWEST, rel=0.4)
    assert (machines.runs.hazard(machines.state.age) + 0 * site)[old].mean() > 8 * NEWEST
    if differences == "position":
        assert np.corrcoef(later[old], site[old])[0, 1] > 0.8
    else:
        assert np.ptp(later) == 0


def test_so_it_is_under_the_belief():
    scenario, laid, _ = mains(1, 20, 150, since=1930)
    fit, machines = machines_of(scenario)
    evidence, rate = Evidence.of(fit.selection), 0
    for model in evidence.models:
        draws = drawn(machines, machines.assets, evidence, model, np.ones(len(laid)))
        draw, pipe = np.indices(draws.mean.shape)[..., laid < 1945].reshape(2, -1)
        runs = draws.batch(draw, pipe, draws.level[draw]).successors
        rate += model.weight * np.mean(runs.cumulative_hazard(40.0) / 40 if runs.as_bad_as_old else 1 / runs.mean(1))
    assert rate == pytest.approx(NEWEST, rel=0.4)


def test_chance_seldom_passes_for_a_trend():
    fits = [machines_of(mains(seed, 1, 100, process="power_law", frailty=True)[0])[0] for seed in range(12)]
    assert sum(newest_at_peak(fit.chosen) is not None for fit in fits) <= 2
