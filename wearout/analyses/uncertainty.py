"""All uncertain inputs at once: the spread of the optimum, Sobol indices, the robust policy, and what to measure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.decisions import Decision, costs_of, decided_values, decision_of, has_rule
from wearout.errors import InputError
from wearout.numerics.arithmetic import quiet
from wearout.policies import NthFailure, Policy
from wearout.solvers.batches import INVALID, Build, is_quick, optimise_rows
from wearout.solvers.diagnostics import Code, values_of
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE, Optimum
from wearout.solvers.work import Work

LEVEL = 0.9
FEWEST_SAMPLES = 19  # The least and the most of fewer samples span less than that level.
SURE_ENOUGH = 0.95  # The chance with which the robust policy must meet the constraints.

Quantile = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Spread:
    """The best policy over many samples. Each triple is the 5% point, the median and the 95% point."""

    samples: int
    parameters: dict[str, tuple[float, float, float]]
    cost_rate: tuple[float, float, float]
    chance_never_replace: float
    chance_infeasible: float
    uncertified: int
    chance_no_services: float
    life: tuple[float, float, float]  # The mean time from one new unit to the next.

    @classmethod
    def of(cls, found: Optimum) -> "Spread":
        found = found[found.outcome != INVALID]
        parameters = {key: _points(decided_values(found, key)) for key in found.parameters}
        never, infeasible = (float(np.mean(found.outcome == outcome)) for outcome in (NEVER_REPLACE, INFEASIBLE))
        interval, services = (found.parameters.get(key, np.nan) for key in ("interval", "services"))
        unserviced = float(np.mean((np.isnan(interval) | (services == 0)) & (found.outcome != INFEASIBLE)))
        chances = never, infeasible, int((~found.certified).sum()), unserviced
        life = np.where(found.outcome == NEVER_REPLACE, np.inf, found.cycle_length)
        return cls(len(found.outcome), parameters, _points(found.cost_rate), *chances, _points(life))

    def holds(self, answer: Optimum, keys: Sequence[str]) -> bool:
        """Whether the answer's cost and these of its parameters lie in their intervals, as far as they apply."""
        pairs = [(answer.cost_rate, self.cost_rate), *((decided_values(answer, k), self.parameters[k]) for k in keys)]
        return not any(
            (value < low or value > high) and not np.isclose(value, [low, high], 1e-3, 0).any()
            for (value,), (low, _, high) in pairs
        )

    def widened(self, other: "Spread") -> "Spread":
        """With intervals that take in the other's."""

        def both(own: tuple[float, float, float], more: tuple[float, float, float]) -> tuple[float, float, float]:
            (low, median, high), (other_low, _, other_high) = own, more
            return float(np.fmin(low, other_low)), median, float(np.fmax(high, other_high))

        parameters = {key: both(points, other.parameters[key]) for key, points in self.parameters.items()}
        cost_rate, life = both(self.cost_rate, other.cost_rate), both(self.life, other.life)
        return replace(self, parameters=parameters, cost_rate=cost_rate, life=life)


def _points(values: np.ndarray) -> tuple[float, float, float]:
    """Order statistics, rounded outwards, so that counts stay whole and an open end stays open."""
    values = np.sort(values[~np.isnan(values)])
    outer = max(int((1 - LEVEL) / 2 * (len(values) + 1) + 1e-9) - 1, 0)
    return tuple(values[[outer, len(values) // 2, -1 - outer]].tolist()) if len(values) else (np.nan,) * 3


@dataclass(frozen=True)
class Influence:
    """One uncertain input's Sobol indices for the best cost, each with its 95% interval."""

    first_order: tuple[float, float, float]  # The estimate, and the interval's ends.
    total_order: tuple[float, float, float]
    value_of_information: float


@dataclass(frozen=True)
class Uncertainty:
    spread: Spread
    optima: Optimum  # Of the valid samples.
    inputs: dict[str, Influence]
    robust: Decision
    robust_cost_rate: float  # Means over the samples.
    robust_regret: float
    robust_meets: float
    nominal_regret: float
    invalid: int
    invalid_reason: str


@quiet
def propagate(
    build: Build, inputs: Mapping[str, Quantile], nominal: Decision, samples: int, seed: int, work: Work
) -> Uncertainty:
    """Saltelli's design: two scrambled Sobol matrices A and B, and A with each column in turn taken from B."""
    from scipy.stats import qmc

    count, policy = len(inputs), build({}).policy
    both = qmc.Sobol(2 * count, bits=52, rng=seed).random(samples).clip(1e-15, 1 - 1e-15)
    first, second = both[:, :count], both[:, count:]
    design = np.vstack([first, second, *(np.where(np.arange(count) == i, second, first) for i in range(count))])
    columns = {path: quantile(design[:, i]) for i, (path, quantile) in enumerate(inputs.items())}
    found = optimise_rows(build, columns, work)

    plain = found[: 2 * samples]
    invalid = plain.outcome == INVALID
    reason = (values_of(plain.status[invalid][0], Code.REFUSED) or ("",))[0] if invalid.any() else ""
    rows = np.flatnonzero(~np.isnan(plain.cost_rate))
    if invalid.mean() > 0.5 or len(rows) < 8:
        raise InputError(f"uncertainty: most samples have no answer ({reason or 'infeasible'}); narrow the ranges")
    decisions = [nominal, *_candidates(policy, plain[rows], 120 if is_quick(build({})) else 24)]
    valid = {path: values[rows] for path, values in columns.items()}
    costs, meets = costs_of(build, valid, decisions, work)
    regrets, robust = _least_regret(costs, meets, plain.cost_rate[rows])
    # Rules beyond all the sampled ones are slow to cost, and can win only if the latest of those, or none, leads.
    at_edge = decisions[-1] is None and (decisions[robust] is None or robust == len(decisions) - 2)
    if at_edge and (late := _later(policy, decisions[-2])):
        costs, meets = np.concatenate([(costs, meets), costs_of(build, valid, late, work)], axis=1)
        decisions, meets = decisions + late, meets == 1
        regrets, robust = _least_regret(costs, meets, plain.cost_rate[rows])

    indices = sobol_indices(found.cost_rate.reshape(-1, samples), seed)
    bins = round(1.6 * samples ** (1 / 3))
    influences = {
        path: Influence(
            indices[i][0],
            indices[i][1],
            _value_of_knowing((design[rows, i] * bins).astype(int), rows < samples, regrets, meets, robust),
        )
        for i, path in enumerate(inputs)
    }
    cost, regret, meeting, nominal_regret = (
        float(np.mean(values)) for values in (costs[robust], regrets[robust], meets[robust], regrets[0])
    )
    return Uncertainty(
        Spread.of(plain),
        plain[~invalid],
        influences,
        decisions[robust],
        cost,
        regret,
        meeting,
        nominal_regret,
        int(invalid.sum()),
        reason,
    )


def _least_regret(costs: np.ndarray, meets: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, int]:
    """The regrets, and the place of the decision that has the least on average among the safe ones."""
    regrets = np.where(np.isnan(costs), np.inf, np.maximum(costs - least, 0))
    safe = meets.mean(axis=1) >= min(SURE_ENOUGH, meets.mean(axis=1).max())
    return regrets, int(np.argmin(np.where(safe, regrets.mean(axis=1), np.inf)))


def _candidates(policy: Policy, found: Optimum, most: int) -> list[Decision]:
    """The sampled optima, thinned evenly and the latest last; and then never replacing, where that can be best."""
    key, never = policy.parameter_names[0], not has_rule(found).all()
    values = decided_values(found, key)
    order = np.argsort(values)[np.sort(has_rule(found), kind="stable")[:: -policy.later]]
    if not len(order):
        return [None]
    if policy.counts_only:
        low, high = values[order[0]], min(values[order[-1]] * (8 if never else 1), 20 * np.median(values[order]))
        counts = np.arange(low, high + 1) if high - low < most else np.unique(np.geomspace(low, high, most).round())
        return [*(NthFailure(n=n) for n in counts), *[None] * int(never)]
    rows = order[np.unique(np.linspace(0, len(order) - 1, most).round().astype(int))]
    return [*(decision_of(policy, found, row) for row in rows[:: policy.later]), *[None] * int(never)]


def _later(policy: Policy, last: Decision) -> list[Decision]:
    """Some rules that replace later still. Counts have theirs among the candidates."""
    key = policy.parameter_names[0]
    if policy.counts_only or not isinstance(last, type(policy)) or not np.isfinite(value := getattr(last, key)):
        return []
    return [replace(last, **{key: value * 2.0 ** (j * policy.later)}) for j in (1, 2, 3)]


def _value_of_knowing(bins: np.ndarray, half: np.ndarray, regrets: np.ndarray, meets: np.ndarray, robust: int) -> float:
    """The regret saved by choosing anew in each bin of one input (Strong and Oakley 2013).

    Each half of the samples chooses for the other, so that luck in choosing does not count as value.
    """
    saved = 0.0
    for place in np.unique(bins):
        for side in (half, ~half):
            chooser, judge = (bins == place) & side, (bins == place) & ~side
            if chooser.any():
                probability = meets[:, chooser].mean(axis=1)
                means = np.where(
                    probability >= min(SURE_ENOUGH, probability.max()), regrets[:, chooser].mean(axis=1), np.inf
                )
                saved += np.sum(regrets[robust, judge] - np.minimum(regrets[np.argmin(means), judge], 1e300))
    return float(max(saved / len(bins), 0))


def sobol_indices(outputs: np.ndarray, seed: int) -> list[tuple[tuple[float, float, float], ...]]:
    """Rows of `outputs` are A, B and each AB. scipy's own intervals cannot be seeded, so we resample for it."""
    from scipy import stats

    outputs = outputs[:, np.isfinite(outputs).all(axis=0)]
    count, size = len(outputs) - 2, 2 ** (outputs.shape[1].bit_length() - 1) if outputs.size else 0
    if size < 8 or np.ptp(outputs) <= 1e-12 * np.abs(outputs).max():
        return [((np.nan,) * 3,) * 2] * count
    outputs = (outputs[:, :size] - outputs.mean()) / outputs.std()
    random = np.random.default_rng(seed)
    picks = np.vstack([np.arange(size), random.integers(size, size=(200, size))])

    def indices(some: np.ndarray) -> np.ndarray:
        found = stats.sobol_indices(
            func={"f_A": outputs[0, some], "f_B": outputs[1, some], "f_AB": outputs[2:, some]}, n=size
        )
        return np.array([found.first_order, found.total_order]).reshape(2, len(some), count)

    found = np.concatenate([indices(some) for some in np.array_split(picks, 1 + size // 2048)], axis=1)
    figures = np.clip([found[:, 0], *np.quantile(found[:, 1:], [0.025, 0.975], axis=1)], 0, 1)
    return [tuple(tuple(figures[:, order, i].tolist()) for order in (0, 1)) for i in range(count)]
