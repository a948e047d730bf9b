"""The belief over processes that the user names: each at its maximum likelihood, with draws from that likelihood."""

from dataclasses import replace

import numpy as np
from scipy import special

from wearout.fitting.belief import priors
from wearout.fitting.belief.belief import Belief, Component
from wearout.fitting.diagnostics.residual_checks import dispersion
from wearout.fitting.fits import BY_AGE, RENEWAL
from wearout.fitting.likelihood.sampling import evenly, weighted_points
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.numerics.arithmetic import quiet

_DRAWS, _NEGLIGIBLE = 1000, 0.02


@quiet
def named_belief(fits: list[tuple[ModelFit, ModelFit]], wears: bool) -> Belief:
    """Each fit comes with the one that its draws are of. Schwarz's criterion stands for the marginal likelihood."""
    fits = [pair for pair in fits if not wears or pair[0].process != RENEWAL] or fits
    steady = np.array([fit.process == RENEWAL for fit, _ in fits])
    none = priors.CONSTANT + priors.RENEWAL
    shares = np.where(steady, none, (1 - none) / max(np.sum(~steady), 1))
    weights = special.softmax(np.log(shares) - np.nan_to_num([fit.bic for fit, _ in fits]) / 2)
    chance, random = float(weights[~steady].sum()), np.random.default_rng(0)
    order = [n for n in np.argsort(-weights, kind="stable") if weights[n] > _NEGLIGIBLE]
    found = [Component(fits[n][1], weights[n], not steady[n], _drawn(fits[n][1], random)) for n in order]
    return Belief(
        [replace(one, weight=float(one.weight / weights[order].sum())) for one in found],
        chance,
        fits[int(np.argmax(weights * (steady != (chance > 0.5))))][0],
        next((fit for fit, _ in fits if fit.process == RENEWAL), None),
        next((fit for fit, _ in fits if fit.process == BY_AGE), None),
        dispersion(found[0].fit),
        named=True,
    )


def _drawn(fit: ModelFit, random: np.random.Generator) -> np.ndarray | None:
    try:
        found = fit.peak and weighted_points(fit.peak, random, dispersion(fit))
    except NUMERICAL_FAULTS:
        return None
    return found[0][evenly(found[1], np.arange(len(found[1])), _DRAWS)] if found else None
