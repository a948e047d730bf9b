"""From a history to the belief: each candidate in each setting, weighed by its marginal likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special

from wearout.fitting.belief import candidates, priors
from wearout.fitting.belief.belief import Belief, Component
from wearout.fitting.belief.components import components
from wearout.fitting.belief.pieces import ages_apart
from wearout.fitting.belief.posterior import Posterior, Setting, posterior
from wearout.fitting.history import History
from wearout.numerics.arithmetic import quiet

RUNS, LIVES, REPAIRS = "runs", "lives", "repairs"
_CANDIDATES = {RUNS: candidates.of_runs, LIVES: candidates.of_life_table, REPAIRS: candidates.of_repairs}
_HOPELESS = 10  # Of log-evidence behind the best. No other setting makes up for that.
_NEGLIGIBLE = 0.005
_MOST_ROWS, _LONG_RECORD = 30_000, 1000  # So many runs pin a rate down to under 1%.


@dataclass(frozen=True, eq=False)
class Evidence:
    """The posteriors with their weights. `whole` is the history, of which a very long one had a sample weighed."""

    posteriors: list[Posterior]
    weights: np.ndarray
    whole: History

    @property
    def likeliest(self) -> Posterior:
        return self.posteriors[int(self.weights.argmax())]


@quiet
def weigh(history: History, subject: str, frailty: bool | None) -> Evidence:
    """`frailty` is None where the log is to decide."""
    sample = _sample(history)
    differ = {False: 1 - priors.UNITS_DIFFER, True: priors.UNITS_DIFFER} if sample.can_differ else {False: 1.0}
    if frailty is not None:
        differ = {frailty and len(sample.sharing) > 1: 1.0}
    # What the log cannot tell apart counts as age.
    apart = ages_apart(sample) if subject != REPAIRS else 0.0
    walks = {step * apart: weight for step, weight in priors.WALKS.items()} if apart > 0.05 else {0.0: 1.0}

    first = Setting(max(differ), max(walks))
    tried = [posterior(one, first) for one in _CANDIDATES[subject](sample)]
    plain = [one for one in tried if "scatter" in one.likelihood.curved]
    for form in list(priors.FORMS)[1:] if plain else ():
        tried += _in_form(form, plain, max(one.evidence for one in tried))
    best = max(tried, key=lambda one: one.evidence)
    dispersion, found, log_weights = best.dispersion(), [], []
    for one in tried:
        candidate, setting = one.likelihood.candidate, one.likelihood.setting
        shape = priors.FORMS[setting.form] if "scatter" in candidate.priors else 1
        hopeless = (best.evidence - one.evidence) / dispersion > _HOPELESS
        for frail, walk in [first[:2]] if hopeless else product(differ, walks):
            other = Setting(frail, walk, setting.form, dispersion)
            found.append(one if other == setting or not np.isfinite(one.evidence) else posterior(candidate, other, one))
            log_weights.append(found[-1].evidence + np.log(candidate.weight * shape * differ[frail] * walks[walk]))
    return Evidence(found, special.softmax(log_weights), history)


def _in_form(form: str, plain: list[Posterior], rival: float) -> list[Posterior]:
    """The candidates with this form of scatter; none if it suits neither the simplest of them nor the best."""
    setting, leader = plain[0].likelihood.setting._replace(form=form), max(plain, key=lambda one: one.evidence)
    found = {one: posterior(one.likelihood.candidate, setting, one) for one in dict.fromkeys([plain[0], leader])}
    best = max(found.values(), key=lambda one: one.height)
    if best.evidence < rival - _HOPELESS / 2:
        return []
    return [found.get(one) or posterior(one.likelihood.candidate, setting, one, best) for one in plain]


def _sample(history: History) -> History:
    """Some of the machines, whole."""
    if len(history.gap) <= _MOST_ROWS:
        return history
    machines = len(history.names)
    count = min(max(machines * _MOST_ROWS // len(history.gap), _MOST_ROWS // _LONG_RECORD), machines)
    wanted = np.zeros(machines, bool)
    wanted[np.random.default_rng(0).permutation(machines)[:count]] = True
    return history.take(wanted[history.system])


@quiet
def belief_of(evidence: Evidence, wears: bool) -> Belief:
    """With `wears`, the user rules out the models that do not."""
    random, groups = np.random.default_rng(0), dict[tuple[str, History, bool], list[tuple[Posterior, float]]]()
    for one, weight in zip(evidence.posteriors, evidence.weights, strict=True):
        candidate = one.likelihood.candidate
        if np.isfinite(one.evidence):
            key = candidate.name, candidate.history, one.likelihood.setting.frail
            groups.setdefault(key, []).append((one, max(weight, 1e-300)))
    found = [part for group in groups.values() for part in components(group, evidence.whole, random)]
    wearing, steady = ([one for one in found if one.wears == side] for side in (True, False))
    held = wearing if wears and wearing else found
    total = sum(one.weight for one in held)
    chance = sum(one.weight for one in wearing) / total
    held = sorted((one for one in held if one.weight > _NEGLIGIBLE * total), key=lambda one: -one.weight)
    total = sum(one.weight for one in held)
    by_age = [one for one in wearing if one.fit.process == "power_law"]
    return Belief(
        [replace(one, weight=float(one.weight / total)) for one in held],
        float(min(chance, 1.0)),
        _leader(wearing if chance > 0.5 else steady).fit,
        _leader(steady).lasting.fit,
        _leader(by_age).fit if by_age else None,
        evidence.likeliest.likelihood.setting.dispersion,
    )


def merged(components: Sequence[Component]) -> list[Component]:
    """The likeliest form of each process, with the weight of all its forms; the likeliest first."""
    forms: dict[tuple[str, bool], list[Component]] = {}
    for one in sorted(components, key=lambda one: -one.weight):
        forms.setdefault((one.fit.process, one.wears), []).append(one)
    found = (replace(own[0], weight=sum(one.weight for one in own)) for own in forms.values())
    return sorted(found, key=lambda one: -one.weight)


def _leader(components: Sequence[Component]) -> Component:
    return merged(components)[0]
