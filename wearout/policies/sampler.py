"""The one sampler: the lives of the same units under many rules, step by step. docs/methods.md says why it works.

Arrays have a row for each rule and a column for each unit. A step ends where a count could end the life: at a failure,
or at a service where services come by the running time alone.

Repair times enter by their means. The walk ends once the weight that is left, and what it still adds, is negligible.

Services carry the hazard that is left until the next failure from one interval to the next. Where they come by the
running time alone, the hazard met less the failures, whose mean is 0, is added at the price of a repair. That takes off
most of the noise. A sample cannot reach never replacing: with services its cost is that of the late steps once it has
settled, and otherwise it is the limit of the counts.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wearout.numerics.tolerances import LISTED_SUM_REACHES, ONE_GAP_REACHES
from wearout.parameters import Flags, Numbers, require
from wearout.policies.cycles import Sums
from wearout.policies.preventive.restarts import RAREST
from wearout.policies.pricing import LONGEST, Life, Pricing
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes.paths import hazard_ahead, rest_of_run
from wearout.processes.sample import PARTS, coordinate, quick_to_invert, virtual_ages

_NEGLIGIBLE = 1e-6  # A share of the units, and of each sum, that may be left out.
_FREAKS = 1e-15  # A share of the units that no plant meets.
_MOST_STOPS = 2**13  # That are followed between the ends of steps, in all.
_TOO_SLOW = "takes too long to work out for this process; use the geometric process, or prices that are constant"


class _Limits(NamedTuple):
    """The numbers of the rules, as columns."""

    n: np.ndarray
    age: np.ndarray
    s: np.ndarray
    consecutive: np.ndarray
    interval: np.ndarray
    last_run: np.ndarray


class Lives:
    """Of `size` units of one kind, which stand at failure `done` with this running `age`; that repair is not priced.

    Either all the rules have services, in one form, or none has. Without them the scenario may be a flat batch, with
    one element for each rule.
    """

    most_steps = 2**9  # For a search that has no better idea.

    def __init__(self, scenario: Scenario, rules: Sequence[Rule], size: int, done: int = 0, age: float = 0.0) -> None:
        self._rules, self._size, self._start = list(rules), size, (done, age)
        self._limits = _Limits(
            *(np.array([[getattr(rule, name)] for rule in rules], float) for name in _Limits._fields)
        )
        self._use(scenario, np.arange(len(rules)))
        restarts = self._runs.independent if rules[0].restarts is None else rules[0].restarts
        self._serviced = rules[0].interval < np.inf
        self._by_services = self._serviced and not restarts
        require(not (self._serviced and self._runs.slow_probabilities), "policy", _TOO_SLOW)

        zeros = np.zeros((len(rules), size))
        self._life, self._alive = self._pricing.start, zeros + 1
        self._failures: Numbers = zeros + done if self._by_services else np.float64(done)
        self._short_runs: Numbers = 0.0  # In a row.
        # The virtual age that the last work left, and the running since.
        self._virtual_age: Numbers = virtual_ages(self._runs, size, done, age)
        self._since_work: Numbers = 0.0
        # With services: the running time to the next, and the cumulative hazard to the next failure.
        self._to_service, self._to_failure = zeros + self._limits.interval, zeros + self._next_hazard()
        self._stops, self._left = 0, np.ones(len(rules))  # The share of the units that was left after the last step.

        self.done = 0  # Steps.
        self.ended = np.zeros(len(rules), bool)  # Whether more steps would change nothing.
        self.parts = np.zeros((len(Sums._fields), len(rules), PARTS))  # The Sums of each part of the sample.
        self._replaced = self.parts.copy()  # What the lives that have ended add to those.

    def _use(self, scenario: Scenario, rows: np.ndarray) -> None:
        self._scenario = scenario.take(rows[:, None])
        self._pricing = Pricing(self._scenario, *self._start)
        self._runs: Any = quick_to_invert(self._scenario.uptime)

    def advance(self, count: int) -> Sums:
        """With a column for each of the next steps: the cycle of each rule, if it ends with that step at the latest."""
        found = []
        for _ in range(count):
            self.done += 1
            if not self.ended.all():
                (self._serviced_step if self._serviced else self._step)()
                self._close_step()
            found.append(self.parts.mean(axis=-1))
        return Sums(*np.stack(found, axis=-1))

    def keep(self, rows: np.ndarray) -> None:
        """Go on only with the rules for which `rows` is true."""
        if rows.all() or not rows.any():
            return

        def kept(values: Any) -> Any:
            return values[rows] if np.ndim(values) == 2 and len(values) > 1 else values

        if self._scenario.batch_shape:
            self._use(self._scenario, np.flatnonzero(rows))
        self._rules = [rule for rule, wanted in zip(self._rules, rows, strict=True) if wanted]
        self._limits, self._life = _Limits(*map(kept, self._limits)), Life(*map(kept, self._life))
        for name in ("_alive", "_failures", "_short_runs", "_virtual_age", "_since_work", "_to_service", "_to_failure"):
            setattr(self, name, kept(getattr(self, name)))
        self.ended, self._left = self.ended[rows], self._left[rows]
        self.parts, self._replaced = self.parts[:, rows], self._replaced[:, rows]

    def _step(self) -> None:
        """A run may be too short to go on, reach the planned replacement, or neither. Each unit goes all three ways.

        With the cumulative hazards a and b at those two lengths, the chances are 1 - e^-a, e^-b and e^-a - e^-b. The
        run is drawn within each range. So no unit drops out by chance, and the sums are smooth in the rule's numbers.
        """
        limits, pricing, size, start = self._limits, self._pricing, self._size, self._virtual_age
        if self._failures:
            self._life = pricing.repair(self._life, self._failures, paid=self.done > 1)
        self._failures = k = self._failures + 1
        runs, uniform = self._runs.given_luck(k, lambda: coordinate(self.done, size, True)), coordinate(self.done, size)

        def run_at(hazard: Numbers, longest: Numbers) -> Numbers:
            return np.fmin(rest_of_run(runs, k, start, hazard), longest)

        a: Numbers = 0.0
        b: Numbers = np.inf
        longest: Numbers = LONGEST
        last_run = np.where(k >= limits.n, limits.last_run, np.inf)
        if (np.minimum(limits.age, last_run) < np.inf).any():
            longest = np.clip(limits.age - self._life.age, 0, np.minimum(last_run, LONGEST))
            nearly = np.minimum(last_run * ONE_GAP_REACHES, LONGEST)
            b = hazard_ahead(runs, k, start, np.clip(limits.age * LISTED_SUM_REACHES - self._life.age, 0, nearly))
            self._end(np.exp(-b), pricing.run(self._life, longest), planned=True)
        if (limits.s > 0).any():
            shortest = np.where(self._short_runs + 1 >= limits.consecutive, np.clip(limits.s, 0, LONGEST), 0)
            a = np.minimum(hazard_ahead(runs, k, start, shortest), np.minimum(b, 700))
            short = -np.expm1(-a)
            self._end(short, pricing.run(self._life, run_at(-np.log1p(-uniform * short), longest)), planned=False)
        between = -np.expm1(a - b)
        run = run_at(a - np.log1p(-uniform * between), longest)

        self._alive = self._alive * np.exp(-a) * between
        self._life = pricing.run(self._life, run)
        if not runs.independent:
            self._virtual_age = np.minimum(runs.next_age(start, run), 1e300)
        if (limits.consecutive > 1).any():
            self._short_runs = np.where(run < limits.s * ONE_GAP_REACHES, self._short_runs + 1, 0)
        if self._rules[0].replaces:
            each = zip(self._rules, np.broadcast_to(run, self._alive.shape), strict=True)
            self._replace_where(np.array([rule.replaces(k + 0 * own, own) for rule, own in each]))  # type: ignore[misc]

    def _serviced_step(self) -> None:
        """From the stop that ended the last step, through the stops of the other sort, to the next such stop."""
        counted, other = (self._service, self._repair) if self._by_services else (self._repair, self._service)
        going = np.ones(self._alive.shape, bool)
        if self.done > 1:
            counted(going)
        if self._runs.independent and not (self._by_services or self._scenario.service.inert):
            self._pass_whole_intervals()
        while (going := going & (self._run_to_stop(going) == self._by_services)).any():
            self._stops += 1
            if self._stops > _MOST_STOPS:
                self._alive[going] = np.nan
                break
            other(going)

    def _run_to_stop(self, going: np.ndarray) -> np.ndarray:
        """Up to the next failure or service, whichever is sooner. Gives where it is a failure."""
        k, start = (
            values + 0 * self._to_service for values in (self._failures + 1, self._virtual_age + self._since_work)
        )
        run, hazard = np.where(going, self._to_service, 0), np.zeros(going.shape)
        hazard[going] = hazard_ahead(self._runs, k[going], start[going], run[going])
        failed = going & ~(np.maximum(hazard, RAREST) <= self._to_failure)
        hazard[failed] = self._to_failure[failed]
        run[failed] = np.fmin(rest_of_run(self._runs, k[failed], start[failed], hazard[failed]), run[failed])
        if self._by_services:  # The hazard met less the failures has the mean 0, and takes off most of their noise.
            self._life = self._pricing.expected_repairs(self._life, k, hazard - failed)
        self._life = self._pricing.run(self._life, run)
        self._since_work = self._since_work + run
        self._to_service, self._to_failure = self._to_service - run, self._to_failure - hazard
        return np.asarray(failed)

    def _pass_whole_intervals(self) -> None:
        """All the services of an independent run at once, as each try at it meets the same hazard."""
        hazard = np.maximum(self._runs.gap_hazard(self._failures + 1, self._limits.interval), RAREST)
        count = np.floor(self._to_failure / hazard)
        self._life = self._pricing.whole_intervals(self._life, count, self._limits.interval)
        self._to_failure = np.clip(self._to_failure - count * hazard, 0, hazard * (1 - 1e-9))

    def _repair(self, units: np.ndarray) -> None:
        self._life = self._pricing.repair(self._life, self._failures + 1, units)
        self._failures = self._failures + (units if self._by_services else 1)
        self._to_failure = np.where(units, self._next_hazard(), self._to_failure)
        self._after_stop(units, failed=True)

    def _service(self, units: np.ndarray) -> None:
        self._life = self._pricing.service(self._life, units)
        self._after_stop(units, failed=False)

    def _after_stop(self, units: np.ndarray, failed: bool) -> None:
        before = self._virtual_age, self._since_work
        after = self._runs.after_stop(self._scenario.service, *before, failed)
        self._virtual_age, self._since_work = (np.where(units, *pair) for pair in zip(after, before, strict=True))
        if not (failed and self._by_services):
            self._to_service = np.where(units, self._limits.interval, self._to_service)

    def _next_hazard(self) -> np.ndarray:
        return -np.log1p(-coordinate(self._failures - self._start[0] + 1, self._size))

    def _close_step(self) -> None:
        """End the lives whose count is full, and see for which rules the rest is negligible."""
        limits = self._limits
        full = self.done >= np.round(limits.age / limits.interval) if self._by_services else self._failures >= limits.n
        if full.any():
            self._replace_where(full)
        before, freaks = Sums(*self.parts.sum(axis=-1)), self._left < _FREAKS
        self.parts = self._replaced + self._means(self._alive, self._life, self._by_services)
        self._left = self._alive.mean(axis=1)
        if (few := self._left < _NEGLIGIBLE).any():
            now = Sums(*self.parts.sum(axis=-1))
            old, new = (np.array([sums.loss, sums.time, sums.uptime + sums.standing]) for sums in (before, now))
            settled = (self._left == 0) | (few & np.all(self.done * np.abs(new - old) <= _NEGLIGIBLE * new, axis=0))
            self.ended = settled | freaks
            # Where freaks still count, and no limit cuts them short, rarer ones may be worth anything.
            self.parts[:, freaks & ~settled & np.isinf(np.minimum(limits.age, limits.n)[:, 0])] = np.nan

    def _replace_where(self, units: np.ndarray) -> None:
        self._end(units, self._life, planned=self._by_services)
        self._alive = self._alive * ~units

    def _end(self, chance: Numbers | Flags, life: Life, planned: bool) -> None:
        self._replaced += self._means(self._alive * chance, life, planned)

    def _means(self, weights: np.ndarray, life: Life, planned: bool) -> np.ndarray:
        """The weighted Sums of these lives with their replacement, for each part of the sample."""
        weighted = np.array([weights * amount for amount in self._pricing.replace(life, planned)])
        return weighted.reshape(*self.parts.shape, -1) @ np.full(self._size // PARTS, PARTS / self._size)
