"""One candidate's posterior and its marginal likelihood, by Laplace's method.

Parameters are standard scores of their priors. The log rate is linear in most of them, whose derivatives are exact.
The few others are differenced.

Newton's method finds the mode. The likelihood is divided by the dispersion that the best fit leaves in blocks of eight
runs. Last, the level is corrected so that the mean load of the log's runs is 1.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.fitting.belief import priors
from wearout.fitting.belief.candidates import Candidate, Values
from wearout.fitting.belief.scatter import Bursts, Hazards, Scatter
from wearout.numerics.arithmetic import quiet
from wearout.numerics.rows import opens
from wearout.parameters import Numbers
from wearout.progress import stop_if_cancelled

_DIFFERENCE, _LONGEST_STEP, _CLOSE, _MOST_STEPS = 1e-3, 2.0, 1e-2, 40
_MEAN_WITHIN = 0.2
_BLOCK = 8  # Runs, over which a spell of bad luck is summed.


class Setting(NamedTuple):
    """What a candidate is combined with. `walk` is the standard deviation of the calendar's step."""

    frail: bool
    walk: float
    form: str = priors.PLAIN
    dispersion: float = 1.0


def scatter_of(values: Values) -> Scatter | Bursts:
    each = Scatter(values.get("scatter", 1.0), values.get("start", 0.0))
    return Bursts(values["follow_ups"], values["delay"], each) if "follow_ups" in values else each


class Likelihood:
    """A point has the scores of `curved`, then the level, the candidate's columns, the covariates and the walk."""

    def __init__(self, candidate: Candidate, setting: Setting) -> None:
        self.candidate, self.setting, history, pieces = candidate, setting, candidate.history, candidate.pieces
        self.curved = candidate.priors | priors.FORM_PRIORS[setting.form]
        self.curved |= {"frailty": priors.FRAILTY} if setting.frail else {}
        self.partial = pieces.partial | (setting.form == priors.FOLLOW_UPS) & opens(
            history.life[pieces.row[pieces.first]]
        )
        covariates = np.zeros((len(history.names), 0))
        if history.covariates:
            values = history.covariates.values
            covariates = priors.COVARIATE * (values - values.mean(axis=0)) / values.std(axis=0)
        # The walk runs back from the present, so that the level is today's.
        walk = setting.walk * (pieces.period[:, None] <= np.arange(priors.PERIODS - 1 if setting.walk else 0))
        shared = np.hstack([covariates[history.system[pieces.row]], walk])
        own, ends = candidate.columns(pieces.age + pieces.length / 2), (pieces.age + pieces.length)[pieces.failed]
        self.design = np.hstack([np.ones((len(own), 1)), own, shared])
        self._at_failures = np.r_[len(ends), candidate.columns(ends).sum(axis=0), shared[pieces.failed].sum(axis=0)]
        self._timed = not history.grouped
        self._units = np.flatnonzero(opens(pieces.unit))
        self._seen = np.add.reduceat(pieces.failures, self._units)
        self.level = len(self.curved)
        self.own = slice(self.level + 1, self.level + 1 + own.shape[1])
        self.covariates = slice(self.own.stop, self.own.stop + covariates.shape[1])
        self.precision = np.where(np.arange(self.level + self.design.shape[1]) == self.level, 0.0, 1.0)
        axes = np.eye(self.level)
        pairs = [one + other for one, other in combinations(axes, 2)]
        self._stencil = _DIFFERENCE * np.array([np.zeros(self.level), *axes, *-axes, *pairs])

    def values(self, points: np.ndarray) -> Values:
        return {name: prior.at(points[:, [place]]) for place, (name, prior) in enumerate(self.curved.items())}

    def loads(self, values: Values, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray, Numbers]:
        """Of each piece and of each run, with a row for each of the values; and the log rates at the failures."""
        log_loads, log_rates = self.candidate.log_rates(values)
        of_pieces = np.atleast_2d(np.exp(log_loads + self.design @ linear))
        of_runs = np.maximum(np.add.reduceat(of_pieces, self.candidate.pieces.first, axis=1), 1e-300)
        return of_pieces, of_runs, self._timed * (np.ravel(log_rates) + self._at_failures @ linear)

    def hazards(self, values: Values, loads: np.ndarray) -> Hazards:
        if not self._timed:  # Poisson counts.
            return Hazards(loads, loads, loads, np.log(loads), 1 + 0 * loads, 0 * loads)
        return scatter_of(values).hazards(loads, self.partial)

    def frailties(self, values: Values, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shape and the rate of each unit's gamma posterior."""
        prior = 1 / np.maximum(values.get("frailty", 0.0), 1e-9)
        return prior + self._seen + 0 * total[:, :1], prior + np.add.reduceat(total, self._units, axis=1)

    @quiet
    def derivatives(self, point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log-likelihood, its gradient and its Hessian.

        A unit with n failures and the hazard L adds -L; with a frailty of variance 1/a, ln(Gamma(a + n) / Gamma(a))
        + a ln a - (a + n) ln(a + L).
        """
        pieces, size, design = self.candidate.pieces, self.level, self.design
        values = self.values(point[:size] + self._stencil)
        of_pieces, loads, heights = self.loads(values, point[size:])
        hazards, failures = self.hazards(values, loads), pieces.failures
        heights, factors = heights + hazards.log @ failures, np.ones((1, 1))
        if self.setting.frail:
            (shape, rate), prior = self.frailties(values, hazards.total), 1 / values["frailty"]
            own = special.gammaln(shape) - special.gammaln(prior) + prior * np.log(prior) - shape * np.log(rate)
            heights, factors = heights + own.sum(axis=1), (shape / rate)[:, pieces.unit]
        else:
            heights = heights - hazards.total.sum(axis=1)
        slopes = failures * hazards.log_1 - factors * hazards.total_1
        shares = of_pieces / loads[:, pieces.run]
        gradients = (slopes[:, pieces.run] * shares) @ design + self._timed * self._at_failures

        means = np.add.reduceat(shares[0, :, None] * design, pieces.first)
        bends = failures * hazards.log_2[0] - factors[0] * hazards.total_2[0] - slopes[0]
        hessian = np.zeros((len(point), len(point)))
        hessian[size:, size:] = (design.T * (slopes[0, pieces.run] * shares[0])) @ design + (means.T * bends) @ means
        if self.setting.frail:
            sums = np.add.reduceat(hazards.total_1[0, :, None] * means, self._units)
            hessian[size:, size:] += (sums.T * (shape / rate**2)[0]) @ sums

        here, up, down, both = np.split(heights + np.zeros(len(self._stencil)), [1, 1 + size, 1 + 2 * size])
        hessian[:size, size:] = (gradients[1 : 1 + size] - gradients[1 + size : 1 + 2 * size]) / (2 * _DIFFERENCE)
        one, other = np.triu_indices(size, 1)
        hessian[one, other] = (both - up[one] - up[other] + here) / _DIFFERENCE**2
        hessian[range(size), range(size)] = (up + down - 2 * here) / _DIFFERENCE**2
        gradient = np.r_[(up - down) / (2 * _DIFFERENCE), gradients[0]]
        return float(here[0]), gradient, np.triu(hessian) + np.triu(hessian, 1).T


@dataclass(frozen=True, eq=False)
class Posterior:
    """Normal, about `mode`. `evidence` is the log of the marginal likelihood, but for a constant that all share."""

    likelihood: Likelihood
    mode: np.ndarray
    root: np.ndarray  # Of the covariance.
    log_likelihood: float
    height: float  # Of the log posterior.
    evidence: float

    def draws(self, count: int, random: np.random.Generator) -> np.ndarray:
        """In opposite pairs, so that their mean is the mode."""
        steps = random.standard_normal(((count + 1) // 2, len(self.mode))) @ self.root
        return self.mode + np.vstack([steps, -steps])

    def _at_mode(self) -> tuple[Values, np.ndarray, Hazards]:
        values = self.likelihood.values(self.mode[None])
        loads = self.likelihood.loads(values, self.mode[self.likelihood.level :])[1]
        return values, loads, self.likelihood.hazards(values, loads)

    @quiet
    def dispersion(self) -> float:
        """How much more the failures scatter than the model allows, less one standard error of that figure.

        Summed over any blocks of runs, the squares of the martingale residuals add up to the number of failures.
        """
        (values, _, hazards), pieces = self._at_mode(), self.likelihood.candidate.pieces
        shape, rate = self.likelihood.frailties(values, hazards.total)
        residuals = pieces.failures - ((shape / rate)[:, pieces.unit] * hazards.total)[0]
        place = np.arange(len(residuals)) - np.searchsorted(pieces.unit, pieces.unit)
        size = 1 if self.likelihood.candidate.history.grouped else _BLOCK
        squares = np.add.reduceat(residuals, np.flatnonzero(place % size == 0)) ** 2
        return float(np.fmax((squares.sum() - np.sqrt(len(squares)) * squares.std()) / pieces.failures.sum(), 1))

    @quiet
    def mean_load(self) -> float:
        """That of the log's runs, each censored one finished as the model expects. It is 1 if they are Weibull.

        Costs rest on the mean run, which a Weibull fit can miss by far, as where many orders close within seconds.
        """
        (values, loads, hazards), pieces = self._at_mode(), self.likelihood.candidate.pieces
        if "scatter" not in self.likelihood.candidate.priors:
            return 1.0
        scatter = scatter_of(values)
        power = 1 / scatter.weibull_shape
        shape, rate = self.likelihood.frailties(values, hazards.total)
        loads = loads * (special.poch(shape, power) / rate**power)[:, pieces.unit]
        finished = loads + (pieces.failures == 0) * scatter.rest_after(loads)
        return float(np.where(self.likelihood.partial, 1, finished).mean())


@quiet
def posterior(
    candidate: Candidate, setting: Setting, near: Posterior | None = None, like: Posterior | None = None
) -> Posterior:
    """By Newton's method. It starts `near` the same candidate in another setting, with a scatter `like` another's."""
    stop_if_cancelled()
    likelihood = Likelihood(candidate, setting)
    precision, level = likelihood.precision, likelihood.level
    point = np.zeros(len(precision))
    if near:
        known = dict(zip(near.likelihood.curved.items(), near.mode, strict=False))
        if like:
            known |= {
                pair: x for pair, x in zip(like.likelihood.curved.items(), like.mode, strict=False) if pair[0] != "wear"
            }
        point[:level] = [known.get(prior, 0.0) for prior in likelihood.curved.items()]
        point[level : likelihood.covariates.stop] = near.mode[near.likelihood.level : near.likelihood.covariates.stop]
    else:  # From little wear: much of it can put a long record beyond the range of floats.
        point[:level] = [-3.0 * (name == "wear" and candidate.history.longest > 30) for name in likelihood.curved]
    loads = likelihood.loads(likelihood.values(point[None]), point[level:])[1]
    point[level] += np.log(candidate.pieces.failures.sum() / loads.sum())

    best, found, step = -np.inf, None, np.zeros(len(point))
    for _ in range(_MOST_STEPS):
        trial = point + step
        log_likelihood, gradient, hessian = likelihood.derivatives(trial)
        height = float(log_likelihood / setting.dispersion - precision @ trial**2 / 2)
        if not (height > best and np.isfinite(hessian).all()):
            if np.abs(step := step / 3).max() < 1e-6:
                break
            continue
        curvatures, axes = np.linalg.eigh(np.diag(precision) - hessian / setting.dispersion)
        curvatures = np.maximum(np.abs(curvatures), 0.1)  # Where it is not concave, this still leads uphill.
        best, point, gradient = height, trial, gradient / setting.dispersion - precision * trial
        root, volume = (axes / np.sqrt(curvatures)) @ axes.T, -np.log(curvatures).sum() / 2
        found = Posterior(likelihood, point, root, log_likelihood, height, height + volume)
        step = axes @ (gradient @ axes / curvatures)
        if gradient @ step < _CLOSE:
            break
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
    if found is None:
        return Posterior(likelihood, point, np.eye(len(point)), -np.inf, -np.inf, -np.inf)
    # Only a Weibull scatter keeps its shape under a frailty. In another, a frailty that all units share can stand in
    # for a shape, and the mean run gives that away.
    reshaped = setting.frail and setting.form != priors.PLAIN and not abs(np.log(found.mean_load())) < _MEAN_WITHIN
    return replace(found, evidence=-np.inf) if reshaped else found
