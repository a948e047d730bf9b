"""Fits through wearout.fit, against SurPyval's and wgrp's of the same models to the same log."""

import contextlib
import io
from functools import partial

import numpy as np
import pandas as pd
from surpyval import Weibull, recurrent

import wearout
from benchmarks.fleets import Fleet
from benchmarks.timing import Comparison, compare, timed


def log_of(systems, failures):
    gaps = 100 * np.random.default_rng(0).weibull(1.8, (systems, failures)) / 1.05 ** np.arange(failures)
    return gaps, np.cumsum(gaps, axis=1).ravel(), np.repeat(np.arange(systems), failures)


def run():
    peers = {
        "geometric": (recurrent.GeneralizedOneRenewal.fit, 10),
        "kijima_1": (partial(recurrent.GeneralizedRenewal.fit, kijima="i"), 3),
    }
    for process, (peer, aim) in peers.items():
        for systems, failures in ((1, 30), (1000, 10)):
            gaps, times, ids = log_of(systems, failures)
            data = gaps[0].tolist() if systems == 1 else pd.DataFrame({"system": ids, "gap": gaps.ravel()})
            ours = partial(wearout.fit, data, process=process, family="weibull")
            theirs = partial(peer, times, ids, dist=Weibull)
            assert ours().to_dict()["models"][0]["log_likelihood"] >= -theirs().res.fun - 1e-6
            yield compare(f"{process}, {systems:,} x {failures} gaps", ours, theirs, times_as_fast=aim)
    yield five_models()
    yield from fleets_as_they_are()
    yield long_log()


def fleets_as_they_are():
    for units in (100, 2000):
        log = Fleet(units, 2, 2, q=1, entry=(0.5, 4)).log(0)
        rows, since = log[log.event != "entry"], log[log.event == "entry"].age.to_numpy()
        x, i, c = rows.age.to_numpy(), rows.system.to_numpy(), (rows.event == "end").to_numpy(int)
        ours, theirs = partial(wearout.fit, log, "power_law"), partial(recurrent.CrowAMSAA.fit, x, i, c, tl=since[i])
        assert np.isclose(ours().chosen.parameters["shape"].value, theirs().params[1], rtol=1e-3)
        yield compare(f"power law, late entry, {units:,} units", ours, theirs, times_as_fast=10)

        log = Fleet(units, 2, 3, q=1).log(0)
        log = log.assign(load=log.system % 7, make=log.system % 2)
        x, i, c = log.age.to_numpy(), log.system.to_numpy(), (log.event == "end").to_numpy(int)
        ours = partial(wearout.fit, log, "power_law", covariates=["load", "make"])
        peer = recurrent.ProportionalIntensityNHPP.fit
        theirs = partial(peer, x, log[["load", "make"]].to_numpy(float), i, c, baseline=recurrent.CrowAMSAA)
        assert np.isclose(ours().chosen.parameters["shape"].value, theirs().params[1], rtol=1e-3)
        yield compare(f"power law, two covariates, {units:,} units", ours, theirs, times_as_fast=10)


def long_log():
    log = Fleet(15_000, 2, 2.4, q=1, frailty=0.5).log(0)
    with_frailty, without = (timed(partial(wearout.fit, log, frailty=frailty))[1] for frailty in ("auto", False))
    return Comparison(f"auto on {len(log):,} rows, against no frailty", with_frailty, without, times_as_fast=1 / 3)


def five_models():
    """wgrp ranks the renewal process, the power law, both of Kijima's types and a blend of them.

    We have no blend, so the geometric process is our fifth.
    """
    from wgrp.model import wgrp_model

    gaps, peer = log_of(1, 30)[0][0].tolist(), wgrp_model()

    def ours():
        processes = ["renewal", "power_law", "kijima", "geometric"]
        return wearout.fit(gaps, process=processes, family="weibull").models

    with contextlib.redirect_stdout(io.StringIO()):
        theirs = timed(lambda: peer.fit(gaps))[1]
    peaks = {(m.process, m.scenario.get("type")): m.log_likelihood for m in ours()}
    shared = [("renewal", None), ("power_law", None), ("kijima", 1), ("kijima", 2)]
    assert all(peaks[key] >= fit["optimum_value"] - 1e-6 for key, fit in zip(shared, peer.mle_objs_, strict=False))
    return Comparison("five models ranked", np.median([timed(ours)[1] for _ in range(9)]), theirs, times_as_fast=200)
