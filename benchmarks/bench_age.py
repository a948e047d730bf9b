"""The best planned age of 10,000 different Weibull assets, against ReLife."""

from functools import partial

import numpy as np
from scipy import special

import wearout
from benchmarks.timing import compare
from wearout.distributions.lifetimes import Weibull
from wearout.policies import Age, Costs, Scenario
from wearout.processes.families.geometric import Renewal

SHAPE, SCALE, ASSETS = 2.5, 1000, 10_000


def run():
    from relife import lifetime_models, policies

    random = np.random.default_rng(0)
    planned, unplanned = random.uniform(0.5, 2, ASSETS), random.uniform(4, 10, ASSETS)
    scenario = Scenario(
        uptime=Renewal(distribution=Weibull(shape=SHAPE, scale=SCALE)),
        costs=Costs(replacement=unplanned, planned_replacement=planned),
        policy=Age(n=1),
    )
    ages = wearout.solve(scenario).parameters["age"]
    for shift in (-1e-6, 1e-6):  # The first-order condition changes sign within 1e-6 of every age.
        spent = (ages * (1 + shift) / SCALE) ** SHAPE
        gain = spent ** (1 - 1 / SHAPE) * special.gamma(1 / SHAPE) * special.gammainc(1 / SHAPE, spent)
        assert np.all(shift * (gain + np.expm1(-spent) - planned / (unplanned - planned)) > 0)

    def peer():
        policy = policies.AgeReplacementPolicy(lifetime_models.Weibull(SHAPE, 1 / SCALE))
        return policy.compute_optimal_ar(cp=planned, cf=unplanned)

    yield compare("10,000 best ages, against ReLife", partial(wearout.solve, scenario), peer, times_as_fast=3)
