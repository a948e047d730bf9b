"""Bordes and Mercier's fit of X_k = a^(b_k) Y, which assumes no family for Y (2013, sections 2.2 and 3.2)."""

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.least_squares.squares import ByNumber, NoFit, empirical_base, log_gap_notes, log_gaps, minimise
from wearout.fitting.model import Estimate, ModelFit
from wearout.fitting.sequences import Sequence, read_sequence
from wearout.parameters import floats
from wearout.processes import Exponents, ExtendedGeometric, Geometric


def _fit_exponent(gaps: ByNumber, form: str) -> tuple[float, bool]:
    """Minimise their C_n. Beyond b_k = 1e10 the factor would be too near 1 to write down."""
    base = Exponents(form=form, exponent=1).at(gaps.k)
    highest = min(10, np.log(1e10) / np.log(max(floats(base)[-1], 2)))
    found, at_end = minimise(lambda log: gaps.line(base ** np.exp(log))[2], np.log(0.05), np.log(highest))
    return float(np.exp(found)), at_end


def fit_semiparametric(history: History, process: str, sequence: Sequence = None) -> ModelFit:
    """Regress ln X_k on b_k. The interval is their Proposition 2.3: a (1 +- 1.96 sigma / theta_n)."""
    form, exponent, log_exponent = ("power", 1.0, None) if process == "geometric" else read_sequence(sequence)
    if form == "power_log" and not (exponent and log_exponent):
        raise NoFit("it needs both exponents of power_log, as in power_log:0.5:1; the likelihood can fit them")
    fitted, at_end, notes = exponent is None, False, []
    gaps = log_gaps(history, 2 + fitted, 2 + fitted)
    if exponent is None:
        exponent, at_end = _fit_exponent(gaps.coarse, form)
        notes.append("The factor's interval takes the fitted exponent as known, as the paper does: it is too narrow.")
    if at_end:
        notes.insert(0, "There is no interior minimum: the exponent lies on the boundary of the range searched.")
    exponents = Exponents(form=form, exponent=exponent, log_exponent=log_exponent)
    slope, slope_error, error = gaps.line(floats(exponents.at(gaps.k)))
    factor = float(np.exp(slope))
    half = float(special.ndtri(0.975)) * factor * slope_error
    # The rounded factor, so that the model and its base agree exactly.
    shift = np.log(factor) * exponents.at(history.k[history.failed])
    base = empirical_base(np.log(history.gap[history.failed]) - shift)
    estimates = {"factor": Estimate(factor, factor * slope_error, max(factor - half, 0.0), factor + half)}
    if fitted:
        estimates["sequence.exponent"] = Estimate(exponent)
    return ModelFit(
        process,
        "empirical",
        "semiparametric",
        Geometric(factor=factor, distribution=base)
        if process == "geometric"
        else ExtendedGeometric(factor=factor, sequence=exponents, distribution=base),
        estimates={**estimates, "distribution.mean": Estimate(float(base.average))},
        parameter_count=2 + fitted,
        failures=history.failures,
        regular=not at_end,
        notes=(*notes, *log_gap_notes(history)),
        details={
            "squared_error": error,
            "log_sigma": float(np.sqrt(error / (history.failures - 2))),
            "sequence": {"form": form, "exponent": exponent} | ({"log_exponent": log_exponent} if log_exponent else {}),
        },
    )
