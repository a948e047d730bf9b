"""Fleets in mid-life under the power law, costed from the definitions, with none of Wearout's code."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import integrate

SHAPE, SCALE, REPAIR = 2.1, 2.0, 7000


def scenario(rate=0.07, **plan):
    costs = {"running": {"start": 4000, "slope": 500}, "resale": {"start": 45000, "growth": -0.3}}
    return {
        "uptime": {"process": "power_law", "shape": SHAPE, "scale": SCALE},
        "costs": {"replacement": 90000, "repair": REPAIR, **costs},
        "discount_rate": rate,
        "plan": {"period": 1, **plan},
    }


def assets(size, seed=0):
    random = np.random.default_rng(seed)
    ages, prices = random.uniform(0, 14, size).round(1), random.integers(60, 130, size) * 1000
    return pd.DataFrame({"asset": [f"A{n}" for n in range(size)], "age_so_far": ages, "costs.replacement": prices})


@cache
def year_cost(age, rate):
    def flow(t):
        return (REPAIR * SHAPE / SCALE * ((age + t) / SCALE) ** (SHAPE - 1) + 4000 + 500 * (age + t)) * np.exp(
            -rate * t
        )

    return integrate.quad(flow, 0, 1)[0]


def schedule_cost(age, price, replaced, rate):
    """With the unit sold at the end."""
    total = 0
    for period, now in enumerate(replaced):
        if now:
            total, age = total + np.exp(-rate * period) * (price - 45000 * np.exp(-0.3 * age)), 0
        total, age = total + np.exp(-rate * period) * year_cost(age, rate), age + 1
    return total - np.exp(-rate * len(replaced)) * 45000 * np.exp(-0.3 * age)


def oldest_first(table, budgets, rate, earliest):
    """The cost of spending each budget on the oldest units, of those that have reached the `earliest` age."""
    first, prices = table.age_so_far.to_numpy(), table["costs.replacement"].to_numpy()
    ages, replaced = first.copy(), np.zeros((len(budgets), len(table)), bool)
    for period, left in enumerate(budgets):
        for unit in np.argsort(-ages, kind="stable"):
            if ages[unit] >= earliest and prices[unit] <= left:
                replaced[period, unit], left = True, left - prices[unit]
        ages = np.where(replaced[period], 0, ages) + 1
    return sum(schedule_cost(*unit, rate) for unit in zip(first, prices, replaced.T, strict=True))
