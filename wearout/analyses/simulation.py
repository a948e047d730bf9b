"""Monte Carlo of whole cycles, from one new unit to the next.

This is the independent check of the cost formulas, so it uses none of them: it draws each unit's runs and repairs
and applies the rule as a person would.
"""

import math
from itertools import pairwise

import numpy as np

from wearout.analyses.lives import PLANNED, REPAIR, SERVICE, Lives, before_each
from wearout.analyses.tally import DrawnCycles, Tally
from wearout.errors import InputError
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, floats
from wearout.policies.curve import Curve
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.progress import Progress

USUAL_CYCLES, FEWEST_USUAL_CYCLES = 100_000, 1000
_USUAL_FAILURES = 3e7  # A few seconds' work. Unless told how many cycles to run, stop near here.
_TRIAL_CYCLES = 16
_BLOCK = 2**16  # Gaps in memory at one time.


def run_cycles(scenario: Scenario, rule: Rule, cycles: int | None, seed: int, progress: Progress = iter) -> Tally:
    """Simulate so many cycles, or by default as many as a few seconds allow, in batches of bounded size."""
    random = np.random.default_rng(seed)
    if not scenario.uptime.by_position:
        return _run(scenario, rule, cycles, random, progress)
    shares, kinds = zip(*scenario.kinds, strict=True)
    total = cycles or _usual(scenario, rule, random)
    counts = np.diff(np.round(np.cumsum([0, *np.sqrt(shares)]) / np.sum(np.sqrt(shares)) * total)).astype(int)
    steps = progress(list(zip(kinds, np.maximum(counts, 2).tolist(), strict=True)))
    return Tally.of_positions([_run(kind, rule, count, random, iter) for kind, count in steps], np.array(shares))


@quiet
def _usual(scenario: Scenario, rule: Rule, random: np.random.Generator) -> int:
    return _affordable(_stops(scenario, rule, random))


def _stops(scenario: Scenario, rule: Rule, random: np.random.Generator) -> float:
    """About how many a cycle has. With services they are drawn one by one, so each counts as several."""
    trial = _batch(scenario, rule, _TRIAL_CYCLES, random)
    return float(1 + trial.repairs.mean() + 3 * trial.running.mean() / rule.interval)


def _affordable(failures: float) -> int:
    return int(np.clip(round(_USUAL_FAILURES / failures, -3), FEWEST_USUAL_CYCLES, USUAL_CYCLES))


def _run(scenario: Scenario, rule: Rule, cycles: int | None, random: np.random.Generator, progress: Progress) -> Tally:
    tally = Tally()
    with np.errstate(all="ignore"):
        failures = _stops(scenario, rule, random)
        cycles = cycles or _affordable(failures)
        for size in progress(_batch_sizes(cycles, int(np.clip(2**22 / failures, 2**10, 2**14)))):
            tally.add(_batch(scenario, rule, size, random))
    return tally


def _batch_sizes(cycles: int, largest: int) -> list[int]:
    """Small batches come first, so that a cycle that never ends is met while few others are under way."""
    sizes, size = [], 256
    while cycles:
        sizes.append(min(size, cycles))
        cycles, size = cycles - sizes[-1], min(4 * size, largest)
    return sizes


def _batch(scenario: Scenario, rule: Rule, size: int, random: np.random.Generator) -> DrawnCycles:
    shares, kinds = zip(*scenario.kinds, strict=True)
    counts = random.multinomial(size, np.divide(shares, sum(shares)))
    parts = [_lives(kind, rule, count, random) for kind, count in zip(kinds, counts, strict=True) if count]
    cycles = DrawnCycles(*np.concatenate(parts, axis=1))
    if not np.isfinite(cycles).all():
        raise _endless(rule, "a simulated cycle grew too long or too dear to add up")
    return cycles


def _lives(scenario: Scenario, rule: Rule, count: int, random: np.random.Generator) -> DrawnCycles:
    """Follow new units of one kind until each is replaced. Rows are failures, and columns are units in service."""
    rate, most = float(scenario.discount_rate), longest_cycle(scenario)
    if rule == Rule(n=rule.n) and rule.n > most:
        raise _endless(rule, f"a cycle holds more than {most:,} failures, which is more than can be simulated")
    running, standing, in_repair, repairs, planned = np.zeros((5, count))
    discounted_running, discounted_standing, discounted_in_repair = np.zeros((3, count))
    upkeep, discounted_upkeep = np.zeros((2, count))  # What repairs, services and running cost.
    (repair, costs_of_running, resale), changes = scenario.costs.curves, not scenario.has_plain_prices
    lives, units, first = Lives(scenario, rule, count, random), np.arange(count), 1
    while units.size:
        if first > most:
            raise _endless(
                rule,
                f"a simulated unit was still in service after {most:,} {'stops' if lives.serviced else 'failures'}",
            )
        started, replaced, kinds, young, runs, waits, k = lives.advance(
            units, min(1 + first // 2, _BLOCK // units.size)
        )
        repaired, young = kinds == REPAIR, np.where(started, young, 0)
        prices = repaired * (repair.at(young + runs, k) if changes else repair.first)
        prices = prices + (kinds == SERVICE) * scenario.costs.preventive if lives.serviced else prices
        upkeep[units] += (prices + (running_cost(costs_of_running, young, runs, 0) if changes else 0)).sum(axis=0)
        if rate:
            clock = running[units] + standing[units]
            starts = before_each(clock + np.cumsum(runs + waits, axis=0), clock)
            at_start, at_failure = np.exp(-rate * starts), np.exp(-rate * (starts + runs))
            discounted_running[units] += (at_start * _present_time(runs, rate)).sum(axis=0)
            stood = at_failure * _present_time(waits, rate)
            discounted_standing[units] += stood.sum(axis=0)
            discounted_in_repair[units] += (stood * repaired).sum(axis=0)
            discounted_upkeep[units] += (at_failure * prices).sum(axis=0)
            if changes:
                discounted_upkeep[units] += (at_start * running_cost(costs_of_running, young, runs, rate)).sum(axis=0)
        running[units] += runs.sum(axis=0)
        standing[units] += waits.sum(axis=0)
        in_repair[units] += (waits * repaired).sum(axis=0)
        repairs[units] += repaired.sum(axis=0)
        planned[units] = ((kinds == PLANNED) & started).any(axis=0)
        if not np.all(running[units] + standing[units] < 1e150):
            raise _endless(rule, "the runs or repairs of a simulated unit grew without limit before it was replaced")
        units, first = units[~replaced[-1]], first + len(runs)

    costs, changing = scenario.costs, scenario.replacement_time
    price = np.where(planned, costs.planned, costs.replacement) - resale.at(running)

    def bill(
        ran: Numbers, stood: Numbers, repairing: Numbers, kept: Numbers, rate: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each cycle's cost and length at this rate of interest."""
        at_end, change = np.exp(-rate * (running + standing)), _present_time(changing, rate)
        spent = kept + costs.repair_per_time * repairing - costs.reward_per_time * ran
        return spent + at_end * (price + costs.replacement_per_time * change), ran + stood + at_end * change

    plain = discounted = bill(running, standing, in_repair, upkeep, 0)
    if rate:
        discounted = bill(discounted_running, discounted_standing, discounted_in_repair, discounted_upkeep, rate)
    return DrawnCycles(*plain, *discounted, running, repairs)


def running_cost(curve: Curve, age: Numbers, run: Numbers, rate: float) -> Numbers:
    """Of runs that start at these ages, discounted to their starts. Gauss's rule, on each smooth piece of the curve."""
    if not curve.by_age:
        return curve.first * _present_time(run, rate)
    total, run = 0.0, np.minimum(run, 80 / rate) if rate and not curve.grows else run
    cuts = [0.0, *(np.clip(bend - age, 0, run) for bend in sorted(set(curve.bends))), run]
    nodes, weights = np.polynomial.legendre.leggauss(12 if rate or curve.grows else 1)
    for start, end in pairwise(cuts):
        half = (end - start) / 2
        for node, weight in zip(nodes, weights, strict=True):
            time = start + half * (1 + node)
            total = floats(total + weight * half * np.exp(-rate * time) * curve.at(age + time))
    return total


def _present_time(time: Numbers, rate: float) -> Numbers:
    """What one unit of money per time, paid for so long, is worth at the start."""
    return -np.expm1(-rate * time) / rate if rate > 1e-200 else time


def longest_cycle(scenario: Scenario) -> int:
    """Where to give up on a cycle. Gaps that depend on the past are drawn one by one, which is slower."""
    at_once = scenario.uptime.independent and scenario.repair_time.independent and not scenario.policy.has_services
    return 1_000_000 if at_once else 100_000


def _endless(rule: Rule, what: str) -> InputError:
    if rule.interval < math.inf:
        return InputError(f"policy: {what}. Raise policy.interval, or replace sooner")
    if rule.n < math.inf:
        return InputError(f"policy: {what}. Lower policy.n")
    if rule.replaces:
        cause, remedy = "it replaces too rarely", "Use a rule that replaces sooner"
    elif rule.age < math.inf:
        cause, remedy = "the runs do not add up to the planned age", "Lower policy.age, or set policy.n as well"
    else:
        cause, remedy = "short runs are too rare", "Raise policy.s, or use the policy nth_failure"
    return InputError(f"policy: this rule may never end a cycle, because {cause}: {what}. {remedy}")
