"""Replacement after one run shorter than s, under minimal repair, with any prices by age.

A failure at the age u is repaired only if none came in (u - s, u). So with the hazard h and its integral H, the unit
is still in use with the probability G(u) e^-H(u), where G is 1 up to the age s, and then

    G'(u) = worth h(u) G(u - s).

`worth` is what one repair's delay leaves of all that follows. docs/methods.md derives this, and its form at late ages.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.polynomial import legendre
from scipy.special import wrightomega

from wearout.numerics.arithmetic import annuity_factor, quiet
from wearout.policies.age_costs import CycleEstimate
from wearout.policies.renewal_reward import Amounts, Prices
from wearout.policies.rules import Threshold
from wearout.policies.scenario import Scenario
from wearout.processes.failure_times import gauss_rule
from wearout.processes.families.minimal_repair import MinimalRepair

_ERROR, _STEEPEST = 4e-5, 12  # The form for late ages errs by less, up to this Weibull shape.
_ORDER = 8
_STEPS = 24  # Of length s. By then the start is forgotten, and the hazard changes little within one.
_BAND, _MOST_BANDS = 6, 8  # Doublings of the age at a time after those, and how often.
_MOST_PARTS, _BALANCE = 8, 1e-6
_GONE, _FREAKS = 1e-20, 1e-6  # Shares of the lives: those that are left out, and those that no plant meets.
_MOST_OF_FREAKS = 1e-3  # Of the loss. Where they bring more, those that are left out may bring far more still.

_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
# From the terms of a Gauss rule to the integrals up to its nodes.
_UP_TO = legendre.legval(_NODES, legendre.legint(np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1)), lbnd=-1))
_UP_TO /= _WEIGHTS[:, None]


def applies(scenario: Scenario) -> bool:
    policy = scenario.policy
    if not isinstance(policy, Threshold) or "consecutive" in policy.searched or policy.consecutive != 1:
        return False
    smooth = (
        isinstance(runs, MinimalRepair) and runs.steepness(runs.age_at(np.float64(30))) < _STEEPEST
        for _, runs in scenario.uptime.kinds
    )
    return scenario.repair_time.identical and not scenario.costs.by_count and all(smooth)


class _Lives(NamedTuple):
    """Terms of sums over the age, with a row for each threshold."""

    ages: np.ndarray
    running: np.ndarray
    repairs: np.ndarray
    ends: np.ndarray


def cycles(scenario: Scenario, thresholds: np.ndarray) -> Iterator[CycleEstimate | None]:
    """None where a cycle may go on for too long to have a cost."""
    sums = sum(share * _sums(kind, thresholds[:, None]) for share, kind in scenario.kinds)
    for loss, time, uptime, repairs, standing, of_freaks in np.transpose(sums):
        paid, plain = (
            Amounts(loss, time, uptime, 1 + repairs),
            Amounts(standing, uptime + standing, uptime, 1 + repairs),
        )
        error = (_ERROR * loss + of_freaks) / time if of_freaks <= _MOST_OF_FREAKS * loss else np.inf
        yield CycleEstimate(paid, plain, error) if np.isfinite(loss + uptime) else None


@quiet
def _sums(kind: Scenario, s: np.ndarray) -> np.ndarray:
    """The loss and time; the running time, repairs and standing by the clock; and the loss of the rarest lives."""
    prices, (price, running, resale), rate = Prices.of(kind), kind.costs.curves, float(kind.discount_rate)
    stop, waiting = float(kind.repair_time.mean(1)), kind.replacement_time
    repair = float(kind.repair_time.discounted_mean(np.float64(1), rate)) if rate and stop else stop
    s = np.minimum(s, cast(MinimalRepair, kind.uptime).age_at(-np.log(_GONE)))  # No first run is longer.
    plain = _lives(kind.uptime, s, 1.0)
    lives = _lives(kind.uptime, s, max(1 - rate * repair, 1e-300)) if rate and stop else plain
    ages, discount = lives.ages, np.exp(-rate * lives.ages)
    losses = discount * (
        lives.running * running.at(ages)
        + lives.repairs * (price.at(ages) + prices.repair_time * repair)
        + lives.ends * (prices.replacement - resale.change(ages))
    )
    time = annuity_factor(waiting, rate) + np.exp(-rate * waiting) * np.vecdot(
        discount, lives.running + repair * lives.repairs
    )
    rare = np.cumsum(lives.ends[:, ::-1], axis=1)[:, ::-1] < _FREAKS
    repairs = plain.repairs.sum(axis=1)
    return np.array(
        [
            losses.sum(axis=1),
            time,
            plain.running.sum(axis=1),
            repairs,
            waiting + stop * repairs,
            np.vecdot(losses, rare),
        ]
    )


def _lives(runs: Any, s: np.ndarray, worth: float, parts: int = 1) -> _Lives:
    """The cells are cut finer until the ends of all lives add up to 1."""
    (first, alive), pieces = _by_steps(runs, s, worth, parts), []
    for band in range(_MOST_BANDS):
        if np.all(alive < _GONE):
            break
        late, alive = _late(runs, s, worth, _late_rule(band, parts), alive)
        pieces.append(late)
    lives = _Lives(*map(np.hstack, zip(first, *pieces, strict=True)))
    missing = np.abs(lives.ends.sum(axis=1) + (1 - worth) * lives.repairs.sum(axis=1) + alive - 1)
    if parts < _MOST_PARTS and not np.all(missing < _BALANCE):
        return _lives(runs, s, worth, 2 * parts)
    lives.running[~((alive < _GONE) & (missing < _ERROR))] = np.nan
    return lives


def _by_steps(runs: Any, s: np.ndarray, worth: float, parts: int) -> tuple[_Lives, np.ndarray]:
    """The method of steps, with what is still in use after the last. G is known one step before it is needed."""
    nodes, weights, first, up_to = _early_rule(parts)
    ages, lengths = s * nodes, s * weights
    clean = np.exp(-runs.cumulative_hazard(ages))
    failures = np.minimum(np.nan_to_num(runs.hazard(ages)) * lengths, 1e9)
    soonest = -np.expm1(-runs.cumulative_hazard(lengths[:, :_ORDER].sum(axis=1, keepdims=True)))
    failures[:, :_ORDER] = soonest * _WEIGHTS / 2 / clean[:, :_ORDER]  # No rule follows a hazard that is infinite at 0.
    growth = (worth * failures[:, first:]).reshape(len(s), _STEPS - 1, -1).swapaxes(0, 1)
    g = np.ones((_STEPS, len(s), len(up_to) + 1))  # The last is at the step's end.
    for step, terms in enumerate(growth):
        g[step + 1] = g[step, :, -1:] + (terms * g[step, :, :-1]) @ up_to
    now, before = np.ones(ages.shape), np.zeros(ages.shape)
    now[:, first:], before[:, first:] = (
        part.swapaxes(0, 1).reshape(len(s), -1) for part in (g[1:, :, :-1], g[:-1, :, :-1])
    )
    alive = g[-1, :, -1] * np.exp(-runs.cumulative_hazard(_STEPS * s[:, 0]))
    return _Lives(ages, clean * now * lengths, clean * before * failures, clean * (now - before) * failures), alive


def _late(
    runs: Any, s: np.ndarray, worth: float, rule: tuple[np.ndarray, np.ndarray], alive: np.ndarray
) -> tuple[_Lives, np.ndarray]:
    """With a level hazard, y = ln G(u) - ln G(u - s) is Lambert's W of worth h s. The hazard's slope corrects that."""
    ages, lengths = (s * part for part in rule)
    logs = np.log(worth * np.minimum(runs.hazard_over(np.array([ages - s, ages - 2 * s]), s), 1e9))
    level = wrightomega(logs)
    shortfall = wrightomega(logs[0] + (level[0] - level[1]) / 2)
    failures = np.minimum(runs.hazard(ages) * lengths, 1e100)
    falls = (-np.expm1(np.log(worth) - shortfall) * failures).reshape(len(s), -1, _ORDER)
    whole = falls.sum(axis=2, keepdims=True)
    starts = np.cumsum(np.hstack([np.zeros((len(s), 1, 1)), whole]), axis=1)
    in_use = alive[:, None] * np.exp(-starts[:, :-1] - np.maximum(falls @ _UP_TO, 0)).reshape(ages.shape)
    failures *= in_use
    lives = _Lives(ages, in_use * lengths, np.exp(-shortfall) * failures, -np.expm1(-shortfall) * failures)
    return lives, alive * np.exp(-starts[:, -1, 0])


@cache
def _early_rule(parts: int) -> tuple[np.ndarray, np.ndarray, int, np.ndarray]:
    """In units of s: nodes, weights, how many lie in the first step, and the matrix that integrates within a step."""
    # The first step is cut ever finer towards 0, where the hazard need not be smooth.
    near = _cut(np.append(0, 2.0 ** np.append(np.arange(-27, -5, 3), np.arange(-4, 1))), parts)
    nodes, weights = gauss_rule(np.append(near, _cut(np.arange(1, _STEPS + 1), parts)[1:]), _ORDER)
    earlier = np.kron(np.triu(np.ones((parts, parts)), 1), np.ones((_ORDER, _ORDER)))
    up_to = np.column_stack([earlier + np.kron(np.eye(parts), _UP_TO), np.ones(parts * _ORDER)])
    return nodes.ravel(), weights.ravel(), (len(near) - 1) * _ORDER, up_to


@cache
def _late_rule(band: int, parts: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = gauss_rule(
        _STEPS * 2 ** np.linspace(_BAND * band, _BAND * (band + 1), 2 * _BAND * parts + 1), _ORDER
    )
    return nodes.ravel(), weights.ravel()


def _cut(edges: np.ndarray, parts: int) -> np.ndarray:
    return np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, np.arange(len(edges)), edges)
