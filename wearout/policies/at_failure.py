"""The base of a new policy that decides at each failure, from its number and the run that it ended."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import times
from wearout.parameters import Numbers
from wearout.policies.discounting import discounted_steps
from wearout.policies.policy import Policy, Values
from wearout.policies.renewal_reward import Amounts, steps, term_limit
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process

_NEGLIGIBLE = 1e-16  # A share of the cycle's time, and a probability of going on, at which the sums end.
_MOST_STEPS = 2**16
_RESERVED = frozenset({"n", "s", "consecutive", "age"})  # Every verb knows what these mean.


class AtFailure(Policy):
    """Its cost is sum(w_k c_k) / sum(w_k t_k), where w_k is the probability that run k is reached.

    It has one or two parameters. The first may be "auto", and a larger value of it must replace later.
    """

    @abstractmethod
    def replaces(self, k: np.ndarray, run: np.ndarray) -> np.ndarray:
        """Whether to replace at failure k after a run of this length."""

    @abstractmethod
    def keeps(self, runs: Process, k: np.ndarray, rate: float) -> Numbers:
        """E[e^(-rate X); the unit is repaired], where X is run k."""

    def check(self) -> None:
        names = self.parameter_names
        if not 1 <= len(names) <= 2 or _RESERVED & set(names) or set(self.searched) - {names[0]}:
            raise TypeError(
                f"{type(self).__name__} must have one or two parameters, none of them named "
                f"{', '.join(sorted(_RESERVED))}, and only the first may be auto"
            )

    def stopping_rule(self, values: Values) -> Rule:
        return Rule(replaces=replace(self, **values).replaces)

    def cycle(self, scenario: Scenario) -> Amounts:
        """The sums over one cycle of one scenario, discounted if it is. They are estimates: the tail is not bounded."""
        return Amounts(*np.sum([share * self._sums(kind) for share, kind in scenario.kinds], axis=0))

    def _sums(self, scenario: Scenario) -> np.ndarray:
        sums, reached, done = np.zeros(4), 1.0, 0
        while done < min(_MOST_STEPS, term_limit(scenario)):
            k = np.arange(done + 1.0, 2 * done + 65)
            own, through_repair = discounted_steps(scenario, k)[:2] if scenario.discounted else (steps(scenario, k), 1)
            goes_on = through_repair * self.keeps(scenario.uptime, k, float(scenario.discount_rate))
            weights = reached * np.cumprod(np.append(1, np.broadcast_to(goes_on, k.shape)))
            terms = np.array([times(weights[:-1], amount) for amount in own])
            sums, reached, done = sums + terms.sum(axis=1), weights[-1], int(k[-1])
            if reached == 0 or (reached < _NEGLIGIBLE and np.all(terms[:2, -1] <= _NEGLIGIBLE * np.abs(sums[:2]))):
                return sums
        raise ParameterError("policy", f"a cycle may go on beyond {done:,} failures; use a rule that replaces sooner")
