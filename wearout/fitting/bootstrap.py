"""The parametric bootstrap, for estimators without a likelihood: logs are drawn from the fit, and fitted again."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.least_squares.estimators import estimate
from wearout.fitting.likelihood.maximum import FAMILIES, fit_model
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, Parameters, given
from wearout.processes import Process
from wearout.processes.heterogeneous import Heterogeneous
from wearout.processes.paths import Paths

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
ENOUGH = 0.75  # The share of the draws that must give an answer.
FEWEST_DRAWS = 24  # Enough for an interval even if a few have no answer.
# The values that take the trend out of a process.
_NO_TREND: dict[str, dict[str, float]] = {
    "geometric": {"ratio": 1.0},
    "alpha_series": {"exponent": 0.0},
    "kijima": {"q": 0.0},
    "extended_geometric": {"ratio": 1.0},
    "doubly_geometric": {"ratio": 1.0, "shape_exponent": 0.0},
    "floor_geometric": {"ratio": 1.0, "floor": 0.0},
    "offset_geometric": {"ratio": 1.0, "offset": 0.0},
    "extended_poisson": {"ratio_a": 1.0, "ratio_b": 1.0},
}


def refitted(
    history: History,
    fit: ModelFit,
    count: int,
    seed: int,
    spread: Spread | None = None,
    barred: float = np.nan,
    sequence: Any = None,
) -> Process | None:
    """One batch of the models refitted to up to `count` drawn logs; None if so many had no fit that the rest mislead.

    A refit whose mean gap tends to the limit `barred` is made again without a trend.
    `sequence` is as for `estimate`.
    """
    if not fit.model or not fit.model.has_distribution:
        return None
    count, step = int(min(count, np.clip(20_000 // len(history.gap), FEWEST_DRAWS, 200))), 5
    sizes = [min(step, count - start) for start in range(0, count, step)]
    chunks = list(zip(sizes, np.random.SeedSequence(seed).spawn(len(sizes)), strict=True))
    refit = partial(_refit, history, fit, barred, sequence)
    models = [model for part in (spread or map)(refit, chunks) for model in part]
    models = [model for model in models if _form(model) == _form(models[0])]
    return _joined(models) if sum(np.prod(model.batch_shape) for model in models) >= ENOUGH * count else None


@quiet
def drawn_logs(history: History, model: Process, count: int, random: np.random.Generator) -> list[np.ndarray]:
    """The rows of `count` logs, in order: their log, life, k, gap and whether it failed.

    A life that ended at a failure keeps its number of failures, and one that was still running keeps its length.
    A model may fail endlessly within that. So such a life ends at a failure once it is far the longest, or clearly
    the longest with its failures piling up: such gaps are like none that were seen, and too short to compute with.
    """
    last = np.append(history.starts[1:], len(history.gap)) - 1
    running = ~history.failed[last]
    log, life = np.divmod(np.arange(count * len(last)), len(last))
    left = np.where(running, history.age[last] + history.gap[last], np.inf)[life]
    seen = np.add.reduceat(history.counts if model.as_bad_as_old else history.failed.astype(int), history.starts)
    most = np.where(running, 3 * seen.max() + 10, seen)
    many, brief = seen.max() + 3 * np.sqrt(seen.max() / len(last)), (history.age[last] + history.gap[last]) / 1000
    paths, rows = Paths(model, len(life), random), []
    while len(life):
        gap, k = np.maximum(paths.draw(), 1e-100 * history.gap.min()), float(paths.done)
        rows.append((log, life, np.full(len(life), k), np.minimum(gap, left), gap < left))
        going = (gap < left) & (k < most[life]) & ((k < many) | (gap > brief[life]))
        log, life, left = log[going], life[going], (left - gap)[going]
        paths.keep(going)
    columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
    order = np.argsort(columns[0] * len(last) + columns[1], kind="stable")
    return [column[order] for column in columns]


@quiet
def _refit(
    history: History, fit: ModelFit, barred: float, sequence: Any, chunk: tuple[int, np.random.SeedSequence]
) -> list[Process]:
    assert fit.model
    log, life, _, gap, failed = drawn_logs(history, fit.model, chunk[0], np.random.default_rng(chunk[1]))
    models = []
    for rows in log == np.arange(chunk[0])[:, None]:
        one = History(gap[rows], failed[rows], life[rows], history.system[history.starts][life[rows]], history.names)
        model = estimate(one, fit.method, fit.process, sequence).model
        with suppress(*NUMERICAL_FAULTS):
            models.append(_levelled(model, one) if model and tends_to(model, barred) else model)
    return [model for model in models if model]


def tends_to(model: Any, limit: float) -> Numbers:
    """Whether the mean gap of each model has this limit."""
    model = model.process if isinstance(model, Heterogeneous) else model
    # Where age only does harm the gaps cannot grow, and that spares a recursion.
    if np.isnan(limit) or (limit == np.inf and not model.independent and np.all(model.hazard_rises)):
        return False
    return model.limit == limit


def _levelled(model: Any, history: History) -> Process | None:
    """The model of the same form that fits this history without a lasting trend, if its family has one."""
    mean = history.gap.sum() / history.failures
    if model.name == "power_law":
        return replace(model, shape=1.0, scale=mean)
    if model.name == "threshold_geometric":
        return replace(model, segments=(*model.segments[:-1], replace(model.segments[-1], ratio=1.0)))
    if model.name not in _NO_TREND:
        return model
    keys: dict[str, Any] = dict(_NO_TREND[model.name])
    if getattr(model, "factor", None) is not None:
        keys["factor"] = keys.pop("ratio")
    base = model.distribution
    if base.name in FAMILIES:
        plain: Any = fit_model(history, "renewal", base.name).model
        if plain is None:
            return None
        keys["distribution"] = plain.distribution
    return replace(model, **keys)


def _form(part: Any) -> Any:
    """What two models must share to stand in one batch: everything but their numbers."""
    if isinstance(part, Parameters):
        return type(part), _form(tuple(given(part).values()))
    return (
        tuple(map(_form, part)) if isinstance(part, tuple) else None if isinstance(part, float | np.ndarray) else part
    )


def _joined(parts: Sequence[Any]) -> Any:
    first = parts[0]
    if isinstance(first, Parameters):
        return replace(first, **{name: _joined([vars(one)[name] for one in parts]) for name in given(first)})
    if isinstance(first, tuple):
        return tuple(map(_joined, zip(*parts, strict=True)))
    return np.hstack(parts) if isinstance(first, float | np.ndarray) else first
