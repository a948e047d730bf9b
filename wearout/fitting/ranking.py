"""Fits in order of merit, and why the others could not be made."""

import math
from dataclasses import dataclass, replace

from scipy import special

from wearout.errors import InputError
from wearout.fitting.fits import TAKEN_AS_NEW, Request, rankable, vetted
from wearout.fitting.history import History
from wearout.fitting.model import ModelFit
from wearout.progress import Progress

_NO_SERVICES = "This method takes services as doing nothing. Leave the method out to fit their effect."


@dataclass(frozen=True)
class Ranking:
    """Fits, best first, with their Akaike weights. `bases` are those of the slow models, if not all were tried."""

    fitted: list[ModelFit]
    weights: list[float]
    unfitted: list[ModelFit]
    bases: tuple[str, ...] = ()


def by_aicc(fits: list[ModelFit], bases: tuple[str, ...]) -> Ranking:
    if len(fits) == 1 and fits[0].model is not None:  # With no rival, it needs no AICc.
        return Ranking(fits, [1.0], [])
    fitted = sorted(filter(rankable, fits), key=lambda fit: fit.aicc)
    unfitted = [_with_reason(fit) for fit in fits if not rankable(fit)]
    if not fitted:
        raise nothing_fits(unfitted)
    return Ranking(fitted, special.softmax([-fit.aicc / 2 for fit in fitted]).tolist(), unfitted, bases)


def by_squared_error(history: History, request: Request, progress: Progress) -> Ranking:
    from wearout.fitting.least_squares.estimators import METHODS, estimate

    method = request.method
    processes = progress(request.variants or METHODS[method])
    if history.grouped or history.survivors or history.covariates or request.frailty:
        raise InputError(
            f"the method {method} takes no grouped counts, life table with late entry, covariates or frailty; "
            "leave the method out, to fit by likelihood"
        )
    notes = (TAKEN_AS_NEW,) * history.hides_past + (_NO_SERVICES,) * bool(history.services)
    history = replace(history.from_failures.as_new if history.hides_past else history, services=None)
    fits = [vetted(history, estimate(history, method, process, request.sequence)) for process in processes]
    fits = [replace(fit, notes=notes + fit.notes) for fit in fits]
    fitted = sorted((fit for fit in fits if fit.model is not None), key=lambda fit: fit.details["squared_error"])
    unfitted = [fit for fit in fits if fit.model is None]
    if not fitted:
        raise nothing_fits(unfitted)
    return Ranking(fitted, [math.nan] * len(fitted), unfitted)


def _with_reason(fit: ModelFit) -> ModelFit:
    if fit.model is None:
        return fit
    count = fit.parameter_count
    return replace(fit, model=None, reason=f"too few failures: {count} parameters need at least {count + 2}")


def nothing_fits(unfitted: list[ModelFit]) -> InputError:
    reasons: dict[str, dict[str, None]] = {}
    for fit in unfitted:
        reasons.setdefault(fit.reason, {})[fit.process] = None
    lines = [f"  {', '.join(processes)}: {reason}" for reason, processes in reasons.items()]
    return InputError("\n".join(["no model could be fitted; try a simpler process or family", *lines]))
