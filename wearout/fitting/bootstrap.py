"""The parametric bootstrap: logs like the real one are drawn from the fitted model, and fitted again."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.least_squares.estimators import estimate
from wearout.fitting.likelihood.coordinates import base_distribution, base_map, base_parameters
from wearout.fitting.likelihood.maximum import FAMILIES, LINEAR, design_of, fit_model
from wearout.fitting.likelihood.regression import regress
from wearout.fitting.model import LIKELIHOOD, NUMERICAL_FAULTS, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Parameters, given
from wearout.processes import PROCESSES, Process
from wearout.processes.paths import Paths

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

ENOUGH_REFITS = 0.75  # The share of the drawn logs that must give an answer.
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


def refits_in_batches(fit: ModelFit) -> bool:
    return fit.method == LIKELIHOOD and fit.process in LINEAR


def refitted(
    history: History,
    fit: ModelFit,
    count: int,
    seed: int,
    spread: Spread | None = None,
    barred: float = np.nan,
    sequence: Any = None,
) -> Process | None:
    """One batch of the models refitted to `count` drawn logs; None if so many had no fit that the rest would mislead.

    A refit whose mean gap tends to the limit `barred` is made again without a trend, unless the fit itself goes
    there: the log gives no ground for following a chance improvement for ever. `sequence` is as for `estimate`.
    """
    if not fit.model or not fit.model.has_distribution:
        return None
    step = max(2**17 // len(history.gap), 1) if refits_in_batches(fit) else 5
    sizes = [min(step, count - start) for start in range(0, count, step)]
    chunks = list(zip(sizes, np.random.SeedSequence(seed).spawn(len(sizes)), strict=True))
    refit = partial(_refit, history, fit, np.nan if fit.model.limit == barred else barred, sequence)
    models = [model for part in (spread or map)(refit, chunks) for model in part]
    models = [model for model in models if _form(model) == _form(models[0])]
    return _joined(models) if sum(np.prod(model.batch_shape) for model in models) >= ENOUGH_REFITS * count else None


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
    count, family = chunk[0], str(fit.family)
    log, life, k, gap, failed = drawn_logs(history, fit.model, count, np.random.default_rng(chunk[1]))
    if not refits_in_batches(fit):
        logs = (
            History(gap[r], failed[r], life[r], history.system[history.starts][life[r]], history.names)
            for r in log == np.arange(count)[:, None]
        )
        return [model for one in logs if (model := _refit_one(one, fit, barred, sequence))]

    sizes = np.bincount(log, minlength=count)
    present = np.arange(sizes.max()) < sizes[:, None]
    tables = np.ones((3, *present.shape))
    tables[:, present] = k, gap, failed
    design = np.moveaxis(design_of(fit.process, tables[0]), 0, 1)
    logs, ended, used = np.log(tables[1]), tables[2] == 1, None if present.all() else present
    found = regress(family, logs, design, ended, used)
    errors = np.sqrt(np.einsum("ijj->ij", found.covariance))
    rows = np.flatnonzero(
        np.isfinite(found.log_likelihood) & (errors < 50).all(axis=1) & (np.abs(found.point) < 200).all(axis=1)
    )
    if not len(rows):
        return []
    points = found.point[rows]
    if (wild := np.broadcast_to(_linear_models(fit, points).limit == barred, len(rows))).any():
        again = rows[wild]
        level = regress(family, logs[again], design[again, :1], ended[again], None if used is None else used[again])
        points[wild] = np.pad(level.point, ((0, 0), (0, points.shape[1] - level.point.shape[1])))
    return [_linear_models(fit, points[np.isfinite(points).all(axis=1)])]


def _linear_models(fit: ModelFit, points: np.ndarray) -> Process:
    family, own = str(fit.family), [free for free, _ in LINEAR[fit.process]]
    free = base_parameters(family) + own
    values = {one.path: one.value(x) for one, x in zip(free, base_map(family, points.shape[1]) @ points.T, strict=True)}
    keys = {one.path: values[one.path] for one in own}
    return PROCESSES[fit.process](**keys | {"distribution": base_distribution(family, values)})


def _refit_one(history: History, fit: ModelFit, barred: float, sequence: Any) -> Process | None:
    if fit.method != LIKELIHOOD:
        model = estimate(history, fit.method, fit.process, sequence).model
    else:
        kind = getattr(fit.model, "type", None) if fit.process == "kijima" else None
        model = fit_model(history, f"kijima_{kind}" if kind else fit.process, fit.family, fit).model
    try:
        return _levelled(model, history) if model and _tends_to(model, barred) else model
    except NUMERICAL_FAULTS:
        return None


def _tends_to(model: Process, limit: float) -> bool:
    # Where age only does harm the gaps cannot grow, and that spares a recursion.
    ages = limit == np.inf and not model.independent and model.hazard_rises
    return bool(not ages and not np.isnan(limit) and model.limit == limit)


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
