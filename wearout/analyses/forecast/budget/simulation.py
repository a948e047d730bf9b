"""The budget by Monte Carlo. Lives are independent, so many are drawn side by side and then laid end to end."""

from dataclasses import dataclass

import numpy as np

from wearout.analyses.forecast.budget.amounts import NEGATIVE_GAPS, amounts
from wearout.analyses.lives import OVERDUE, PLANNED, REPAIR, SERVICE, Lives, before_each
from wearout.analyses.simulation import longest_cycle
from wearout.analyses.upkeep import in_first_run
from wearout.errors import InputError
from wearout.numerics.tolerances import ONE_GAP_REACHES
from wearout.policies import Costs, Scenario
from wearout.policies.stopping import Rule

_FEWEST_HISTORIES, _MOST_HISTORIES, _TRIAL_HISTORIES = 32, 200_000, 4
_BLOCK = 2**18  # About how many stops are in memory at one time.
_MOST_AT_ONCE = 2**15  # Histories. The tables of more outgrow the processor's cache.
_SMALL_BLOCK = 2**12  # So many gaps cost little more to draw than one, where they can be drawn together.
_MOST_STOPS = 10**6  # In one history.
_RUN = SERVICE + 1
_WAITS = {REPAIR: 5, SERVICE: 7}  # Where the time of each kind of stop is booked; that of replacements at 6.


class TooManyFailuresError(InputError):
    """The horizon holds more than can be simulated."""

    def __init__(self, most: int) -> None:
        super().__init__(
            f"horizon: one unit has more than {most:,} failures and replacements in it, which is more than can be "
            "simulated for a budget; shorten the horizon, or use solve for the cost per time in the long run"
        )


@dataclass(frozen=True)
class Histories:
    count: int
    means: np.ndarray  # As `amounts` lays them out.
    standard_errors: np.ndarray
    at_least: np.ndarray  # [j] is the share with at least j + 1 failures.


def simulate(scenario: Scenario, rule: Rule, done: int, ends: np.ndarray, seed: int, effort: float) -> Histories:
    """Follow as many histories as hold about `effort` stops together."""
    random = np.random.default_rng(seed)
    centre = _histories(scenario, rule, done, ends, _TRIAL_HISTORIES, random).mean(axis=1)
    size = 2 + centre[:3, -1].sum() + len(ends) / 4 + done * _needs_past(scenario, rule)
    slower = 4 if rule.interval < np.inf else 1  # With services, stops are drawn one by one.
    count = int(np.clip(float(f"{effort / slower / size:.1g}"), _FEWEST_HISTORIES, _MOST_HISTORIES))
    # Where each call draws only one gap, or one of many kinds, more must go side by side to be worth it.
    wider = 4 if slower > 1 or not scenario.independent or len(scenario.kinds) > 2 else 1
    group = int(np.clip(wider * _BLOCK / size, _FEWEST_HISTORIES / 2, _MOST_AT_ONCE))
    sums = np.zeros((2, *centre.shape))
    tally: np.ndarray = np.zeros(1)
    for start in range(0, count, group):
        found = _histories(scenario, rule, done, ends, min(group, count - start), random)
        apart = found - centre[:, None]
        sums += apart.sum(axis=1), (apart**2).sum(axis=1)
        seen = np.bincount(found[0, :, -1].astype(int), minlength=len(tally))
        tally = seen + np.pad(tally, (0, len(seen) - len(tally)))
    shift, squares = sums / count
    errors = np.sqrt(np.maximum(squares - shift**2, 0) / (count - 1))
    return Histories(count, centre + shift, errors, np.cumsum(tally[::-1])[::-1][1:] / count)


def _needs_past(scenario: Scenario, rule: Rule) -> bool:
    """Whether the runs so far matter, beyond their number."""
    return (
        rule.age < np.inf
        or rule.restarts is False
        or in_first_run(scenario)
        or scenario.costs.by_age
        or not all(k.uptime.independent and k.repair_time.independent for _, k in scenario.kinds)
    )


def _histories(
    scenario: Scenario, rule: Rule, done: int, ends: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """The amounts of each history, with the histories on the middle axis."""
    horizon, periods = ends[-1], len(ends)
    happenings, changes = np.zeros((8, count, periods)), np.zeros((count, periods + 1))
    age_so_far: float | None = scenario.age_so_far
    clock, units, each = np.zeros(count), np.arange(count), 1
    lives, stops, time = 0, 0, 0.0
    positions = drawn_kinds(scenario, count, random) if scenario.uptime.by_position else None

    def places(owner: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The period of each time, which may be the one after the last, and its cell among all the histories'."""
        period = np.searchsorted(ends * (1 + 1e-12), times)
        return period, owner * (periods + 1) + period

    def summed(cells: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(cells, weights, count * (periods + 1)).reshape(count, -1)[:, :-1]

    def since(owner: np.ndarray, times: np.ndarray) -> np.ndarray:
        """For each history and period: the events before it, and the time in it that has passed since its own."""
        period, cells = places(owner, times)
        number = summed(cells)
        return np.stack([np.cumsum(number, axis=1) - number, summed(cells, np.append(ends, 0)[period] - times)])

    while units.size:
        left = np.repeat(horizon * (1 + 2e-12) - clock[units], each)
        drawn = drawn_kinds(scenario, len(left), random) if positions is None else np.repeat(positions[units], each)
        lengths, (life, begins, waits, kinds, ages, k) = _lives(scenario, rule, done, age_so_far, left, drawn, random)
        finishes = clock[units, None] + np.cumsum(lengths.reshape(-1, each), axis=1)
        begins = begins + np.column_stack([clock[units], finishes[:, :-1]]).ravel()[life]
        owners = np.repeat(units, each)[life]
        period, cells = places(owners, begins)
        if scenario.costs.by_age or scenario.costs.by_count:
            _add_changes(scenario.costs, ends, changes, owners, period, begins, waits, kinds, ages, k)
        for kind in np.flatnonzero(np.bincount(kinds)[:_RUN]):
            chosen = kinds == kind
            happenings[kind] += summed(cells[chosen])
            if (wait := waits[chosen]).any():
                owner, start = owners[chosen], begins[chosen]
                under_way, part = since(owner, start) - since(owner, np.minimum(start + wait, 2 * horizon))
                happenings[_WAITS.get(int(kind), 6)] += np.maximum(under_way * np.diff(ends, prepend=0) + part, 0)
        clock[units] = finishes[:, -1]
        lives, stops, time = (
            lives + len(lengths),
            stops + int(np.sum(kinds != _RUN)),
            time + np.minimum(lengths, horizon).sum(),
        )
        # Once many lives have been seen, their pace tells early whether the horizon is out of reach.
        if stops > _MOST_STOPS * count or (lives > 1e5 and stops * horizon > 2 * _MOST_STOPS * time):
            raise TooManyFailuresError(_MOST_STOPS)
        units, done, age_so_far = units[clock[units] <= horizon * (1 + 1e-12)], 0, None
        if units.size:
            needed = (horizon - clock[units].mean()) * lives / max(time, 1e-300)
            each = int(max(1, min(needed, 8 * lives / count, _BLOCK * lives / max(stops, lives) / units.size)))
    return amounts(scenario.costs, ends, *happenings, changes=changes[:, :-1])


def _add_changes(costs: Costs, ends: np.ndarray, changes: np.ndarray, *stops: np.ndarray) -> None:
    """Book, by history and period, what these stops and runs cost more than a new unit's."""
    (owner, first, begins, lengths, kinds, ages, k), (repair, running, resale) = stops, costs.curves
    cuts, runs = ends * (1 + 1e-12), kinds == _RUN
    prices = np.where(kinds == REPAIR, repair.at(ages, k) - repair.first, 0)
    sold = np.flatnonzero((kinds != REPAIR) & (kinds < SERVICE))
    prices[sold] = -resale.change(ages[sold])
    changes += np.bincount(owner * changes.shape[1] + first, prices, changes.size).reshape(changes.shape)
    if not running.by_age:
        return
    # A run is cut into a piece for each period that it touches.
    owner, begins, lengths, ages, first = (values[runs] for values in (owner, begins, lengths, ages, first))
    pieces = np.maximum(np.minimum(np.searchsorted(cuts, begins + lengths), len(ends) - 1) - first + 1, 0)
    row = np.repeat(np.arange(len(pieces)), pieces)
    period = first[row] + np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row]
    lived = np.clip(np.array([np.append(0, ends)[period], ends[period]]) - begins[row], 0, lengths[row])
    spent = np.diff(running.total_change(ages[row] + lived, 0), axis=0)[0]
    changes += np.bincount(owner[row] * changes.shape[1] + period, spent, changes.size).reshape(changes.shape)


def drawn_kinds(scenario: Scenario, count: int, random: np.random.Generator) -> np.ndarray:
    shares = [float(share) for share, _ in scenario.kinds]
    return random.choice(len(shares), count, p=np.divide(shares, sum(shares)))


def _lives(
    scenario: Scenario,
    rule: Rule,
    done: int,
    age: float | None,
    left: np.ndarray,
    drawn: np.ndarray,
    random: np.random.Generator,
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each life's length with its replacement, and for every stop its life, start, length, kind, age and count.

    Where running gets dearer, the runs are listed too. A life is followed only until it has outlasted its time `left`.
    """
    lengths, stops = np.zeros(len(left)), []
    for place, (_, kind) in enumerate(scenario.kinds):
        stops += _follow(kind, rule, done, age, np.flatnonzero(drawn == place), left, lengths, random)
    return lengths, [np.concatenate(column) for column in zip(*stops, strict=True)]


def lives_from(
    scenario: Scenario,
    rule: Rule,
    done: int,
    age_so_far: float | None,
    lives: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> Lives:
    """So many units of one kind, of which these `lives` have had `done` failures and have this age, if it is known."""
    walk, most = Lives(scenario, rule, count, random), longest_cycle(scenario)
    if (done < rule.n or scenario.costs.by_age) and _needs_past(scenario, rule) and lives.size:
        if done > most:
            raise InputError(f"failures_so_far: a forecast must simulate each of them, so stay within {most:,}")
        if (age_so_far or 0) > most * rule.interval:
            raise InputError(f"age_so_far: a forecast must simulate each service, so stay within {most:,} intervals")
        walk.live_through(lives, done, age_so_far, _BLOCK)
    walk.failures[:] = done
    if age_so_far is not None:
        walk.age[lives] = age_so_far
    return walk


def _follow(
    scenario: Scenario,
    rule: Rule,
    done: int,
    age_so_far: float | None,
    lives: np.ndarray,
    left: np.ndarray,
    clock: np.ndarray,
    random: np.random.Generator,
) -> list[tuple[np.ndarray, ...]]:
    """The stops of these lives of one kind, moving their `clock` on. Rows are failures, and columns are lives."""
    changing, most = float(scenario.replacement_time), longest_cycle(scenario)
    walk = lives_from(scenario, rule, done, age_so_far, lives, len(left), random)
    age = walk.age
    late = (done >= rule.n) | (age[lives] >= rule.age * ONE_GAP_REACHES)
    now, lives = lives[late], lives[~late]
    clock[now] = changing
    stops: list[tuple[np.ndarray, ...]] = [
        (
            now,
            np.zeros(len(now)),
            clock[now],
            np.full(len(now), OVERDUE if done >= rule.n else PLANNED),
            age[now],
            0 * now,
        )
    ]

    first = done + 1
    least = _SMALL_BLOCK * (scenario.uptime.independent and scenario.repair_time.independent)
    while lives.size:
        if first - done > most:
            raise TooManyFailuresError(most)
        depth = min(max(1 + (first - done) // 4, least // lives.size), _BLOCK // lives.size)
        started, ended, kinds, young, runs, waits, k = walk.advance(lives, depth)
        waits = np.where(ended, changing * started, waits)
        restarts = clock[lives] + np.add.accumulate(runs + waits)
        starts = before_each(restarts, clock[lives])
        if np.any((np.minimum(runs, waits) < 0) & (starts <= left[lives])):
            raise InputError(NEGATIVE_GAPS)
        seen = started & (starts + runs <= left[lives])
        stops.append(
            (
                lives[np.nonzero(seen)[1]],
                (starts + runs)[seen],
                waits[seen],
                kinds[seen],
                (young + runs)[seen],
                k[seen],
            )
        )
        if scenario.costs.curves.running.by_age:
            begun = started & (starts <= left[lives])
            if not waits[~ended].any():  # Runs with no wait between them are priced as one.
                begun, starts, runs, young = begun[:1], starts[:1], runs.sum(axis=0)[None], young[:1]
            owners = lives[np.nonzero(begun)[1]]
            stops.append((owners, starts[begun], runs[begun], np.full(len(owners), _RUN), young[begun], 0 * owners))
        clock[lives] = restarts[-1]
        lives, first = lives[~ended[-1] & (restarts[-1] <= left[lives])], first + len(ended)
    return stops
