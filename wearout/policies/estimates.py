"""What any rules cost, from the sampler: `estimate(scenario, rules, size)`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.policies.cycles import Figures, Sums
from wearout.policies.sampler import Lives
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes.sample import PARTS
from wearout.progress import stop_if_cancelled

ANSWER_SIZE = 2**12  # Units, for a figure that is reported.
SCAN_SIZE = 2**9  # For comparing rules. They meet the same units, so most of the error cancels.
MOST_STEPS = 2**14
HOPELESS = 1.15  # Times the best loss rate. Rules that are nearer are followed, as the scan goes by their shape.


class Estimates(NamedTuple):
    """`figures` has a row for each rule. Column 0 is the rule itself, and column n the same with a limit of n steps."""

    figures: Figures
    error: np.ndarray  # The standard error of each rule's own loss rate.


@quiet
def estimate(
    scenario: Scenario,
    rules: Sequence[Rule],
    size: int,
    most: int = MOST_STEPS,
    rival: float | None = None,
    start: tuple[int, float] = (0, 0.0),
) -> Estimates:
    """On `size` units of each kind, a power of two from 16 up. A flat batch has one scenario for each rule.

    A rule has no figures if its lives outlast `most` steps. With a `rival`'s loss rate, one that is far dearer than
    that or than another of these rules is given up, and keeps the figures so far. `start` is the failure and the
    running age of a unit in service.
    """
    walks, rows = [Lives(kind, rules, size, *start) for _, kind in scenario.kinds], np.arange(len(rules))
    all_shares = np.array([np.broadcast_to(share, len(rules)) for share, _ in scenario.kinds])[..., None]
    own, error, blocks = np.full((len(Figures._fields), len(rules), 1), np.nan), np.full(len(rules), np.nan), []
    so_far, margin = np.zeros((len(Sums._fields), len(walks), len(rules), 1)), Figures(*own[..., 0] + np.nan)
    by_position, stands = scenario.uptime.by_position, np.zeros(len(rules), bool)
    while rows.size and (done := walks[0].done) < most:
        stop_if_cancelled()
        sums, shares = (
            np.stack([walk.advance(min(max(done // 4, 4), most - done)) for walk in walks], 1),
            all_shares[:, rows],
        )
        found = Figures.of(Sums(*sums), shares, by_position)
        blocks.append(np.full((*own.shape[:2], sums.shape[-1]), np.where(stands, np.inf, np.nan)[:, None]))
        blocks[-1][:, rows], now = found, found.at(slice(None), -1)

        ended = np.all([walk.ended for walk in walks], axis=0)
        if ended.any():
            own[:, rows[ended], 0] = now.at(ended)
            error[rows[ended]] = standard_error(walks, shares, by_position)[ended]
        going = ~ended & ~np.isnan(now.rate)

        before, margin = margin, Figures.of(Sums(*sums[..., -1:] - so_far), shares, by_position).at(slice(None), 0)
        if rival is not None:
            rival = np.fmin.reduce(Figures(*own).allowed(scenario), axis=None, initial=rival)
            dear, misses = _lost_causes(scenario, now, margin, before, HOPELESS * rival)
            stands[rows[going & misses]] = True
            own[:, rows[going & dear], 0] = now.at(going & dear)
            going &= ~(dear | misses)
        for walk in walks:
            walk.keep(going)
        rows, so_far, margin = rows[going], sums[:, :, going, -1:], margin.at(going)
    own[:, stands] = np.inf
    return Estimates(Figures(*np.concatenate([own, *blocks], axis=-1)), error)


def standard_error(walks: Sequence[Lives], shares: np.ndarray, by_position: bool) -> np.ndarray:
    """Of the loss rate of each rule at the last step, from the scatter between the parts of the sample."""
    rates = Figures.of(Sums(*np.stack([walk.parts for walk in walks], axis=1)), shares, by_position).rate
    return np.asarray(rates.std(axis=-1, ddof=1) / np.sqrt(PARTS))


def _lost_causes(
    scenario: Scenario, now: Figures, margin: Figures, before: Figures, dearest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the cycle so far and its last steps both cost too much, ever more so; and the same for standing still.

    A table of prices may fall again up to its last bend.
    """
    beyond_bends = now.length * (1 - now.downtime) >= max(scenario.costs.bends, default=0) / 2
    dear = (margin.rate > before.rate) & (np.minimum(margin.rate, now.rate) > dearest) & beyond_bends
    stands = np.minimum(margin.downtime, now.downtime) > scenario.allowed_downtime
    return dear, stands & (margin.downtime > before.downtime)
