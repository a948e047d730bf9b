"""Hide the last part of a log, fit the rest, and set the forecast beside what happened."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.analyses.machines.draws import Evidence
from wearout.analyses.machines.expected import Group
from wearout.analyses.machines.futures import futures
from wearout.analyses.machines.state import Machines, State, of_log, with_factors
from wearout.errors import InputError
from wearout.fitting.history import History
from wearout.fitting.selection import Selection
from wearout.fitting.service_effect import usual_interval
from wearout.numerics.arithmetic import quiet
from wearout.policies import Costs, Scenario
from wearout.processes.families.geometric import constant_gaps

HIDDEN = 0.25
_FEWEST_HIDDEN, _MOST_AT_ENDS = 5, 0.2


@dataclass(frozen=True)
class Backtest:
    """Failures in the hidden time, with an element for each machine that has some."""

    systems: np.ndarray
    hidden: np.ndarray
    observed: np.ndarray
    forecast: np.ndarray
    constant: np.ndarray  # At the pooled rate of the rest of the log.
    futures: np.ndarray  # Random counts, on axis 0.

    def deviance(self, means: np.ndarray) -> float:
        """Poisson's."""
        return float(2 * np.sum(special.kl_div(self.observed, np.maximum(means, 1e-12))))


def shortened(history: History) -> tuple[History, np.ndarray, np.ndarray]:
    """Without the last quarter of each machine's last window; and the running and the failures that this hides."""
    last, ends = history.record_ends, history.age + history.gap
    window = np.maximum.accumulate(np.where(history.opens_window, np.arange(len(ends)), 0))
    cut = (ends[last] - HIDDEN * (ends[last] - history.age[window[last]]))[history.system]
    late = (window == window[last][history.system]) & (ends > cut)
    kept = ~late | (history.opens_window if history.grouped else history.age < cut)
    late &= ~(kept & history.grouped)  # Counts cannot be cut.
    gap = np.where(late, cut - history.age, history.gap)
    count = None if history.count is None else history.count * ~late
    if services := history.services:
        before = ~late[services.row] | (services.offset < gap[services.row])
        services = replace(services, row=services.row[before], offset=services.offset[before])
    dates = history.dates_within(np.arange(len(gap)), 0 * gap, gap)
    failed = history.failed & ~late
    rest = replace(history, gap=gap, failed=failed, count=count, services=services, cost=None, dates=dates).take(kept)
    hidden = np.bincount(history.system, late * (history.gap - kept * gap))
    if not history.grouped:  # A record that ends at a failure has that one for certain, so it tests nothing.
        late[last] = False
    return rest, hidden, np.bincount(history.system, late * history.counts)


@quiet
def backtest(selection: Selection, seed: int = 0) -> Backtest:
    """It is fitted as the whole log was. Raises an InputError that says why, if it cannot be done."""
    history = selection.history
    if history.longest < 2 and not history.hides_past:
        raise InputError("no machine failed twice, as in a life table, whose units are gone once they fail")
    at_failures = np.sum(history.failed[history.record_ends]) * (not history.grouped)
    if at_failures > _MOST_AT_ENDS * history.total_failures:
        raise InputError("many records end at a failure, so where they end already tells what happened")
    rest, hidden, observed = shortened(history)
    if observed.sum() < _FEWEST_HIDDEN:
        raise InputError(f"the last quarter of the log has fewer than {_FEWEST_HIDDEN} failures")
    again, systems = Selection(rest, replace(selection.request, to_solve=True)), np.flatnonzero(hidden > 0)
    fit, size, evidence = again.chosen, len(systems), Evidence.of(again, as_they_are=True)
    logged = of_log(fit, rest)
    assert fit.model is not None
    runs = with_factors(fit.model, logged.own_factor[0, systems])
    acts, named = fit.model.service and not fit.model.service.inert, not evidence or evidence.named
    machines = Machines(
        Scenario(uptime=constant_gaps(1), costs=Costs(replacement=0)),
        runs,
        runs,
        State(*(values[0, systems] for values in logged.state)),
        np.arange(size),
        usual_interval(history, fit.model.independent) if acts else np.inf,
        2 * history.longest + 20 if named and not fit.model.as_bad_as_old else np.inf,
    )
    # A named model of gaps knows only stops, of which some had several failures.
    per_stop = rest.total_failures / rest.failures if named and not fit.model.as_bad_as_old else 1
    length = hidden[systems]
    found = futures([Group(machines, evidence, systems)], length, seed)
    means, counts = per_stop * found.expected.failures[0], np.round(per_stop * found.failures[:, 0])
    return Backtest(systems, length, observed[systems], means, length * rest.total_failures / rest.gap.sum(), counts)
