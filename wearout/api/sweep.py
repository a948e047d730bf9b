"""The best policy at every point of a grid of inputs."""

import itertools
import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.switch import Contest
from wearout.api.sources import Overrides, Source, fits_of, load
from wearout.errors import InputError, WorkLost
from wearout.inputs import ScenarioFile, parse_variation
from wearout.inputs.scenario import batch
from wearout.inputs.scenario.settings import grid_fault
from wearout.inputs.spelling import dotted
from wearout.outputs.solution.result import Solution
from wearout.outputs.sweep.table import sweep_table
from wearout.progress import Progress
from wearout.solvers import optimise
from wearout.solvers.batches import Build, Variations, chunks_of, in_pieces, optimised_pieces
from wearout.solvers.work import Work

if TYPE_CHECKING:
    import pandas as pd

# Some rows of the grid, with their solution or the reason why they have none.
Piece = tuple[np.ndarray, Solution | str]


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    overrides: Overrides = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = iter,
) -> "pd.DataFrame":
    """Solve every combination of the values in `vary`.

    A point that the model cannot take gets the outcome "invalid", with the reason under `note`, and spoils no other.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    vary : mapping, optional
        The values for each dotted path. The default is the scenario's `sweep` block.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    jobs : int, default 1
        How many cores to spread the work over. It does not change the result.
    scheduler : str, optional
        The address of a Dask cluster to spread the work over.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.

    Returns
    -------
    pandas.DataFrame
        One row for each combination. The last path changes fastest.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.sweep(scenario, {"costs.repair": [400, 800]})["n"].tolist()
    [18, 13]
    """
    work, base = Work(jobs, scheduler, progress), load(scenario, overrides)
    if base.scenario.batch_shape:
        raise InputError("scenario: it holds arrays already; solve it, or give the arrays to sweep instead")
    axes = _axes(base.sweep if vary is None else vary)
    shape = [len(values) for values in axes.values()]
    places = dict(zip(axes, np.indices(shape).reshape(len(shape), -1), strict=True))
    grid = {path: axes[path][place] for path, place in places.items()}
    words = [path for path, values in axes.items() if values.dtype == object]
    numeric = {path: values for path, values in grid.items() if path not in words}

    # Numbers go into one batch. A word changes the model itself, so each choice of words is a batch apart.
    pieces: list[Piece] = []
    logs, lost = set(base.logs), None
    for choice in itertools.product(*(range(len(axes[path])) for path in words)):
        chosen, settings = np.ones(math.prod(shape), bool), dict(overrides or {})
        for path, place in zip(words, choice, strict=True):
            chosen &= places[path] == place
            settings[path] = axes[path][place]
        rows, before = np.flatnonzero(chosen), len(pieces)
        try:
            source = (load(scenario, settings, base) if words else base).varying(numeric)
            logs.update(source.logs)
            for piece in _solved(source, numeric, rows, work):
                pieces.append(piece)
        except WorkLost as error:
            lost = error
            break
        except InputError as error:
            pieces[before:] = [(rows, str(error))]
    if all(isinstance(result, str) for _, result in pieces):
        raise lost or InputError(str(pieces[0][1]))
    table = sweep_table(grid, pieces, base.scenario)
    table.attrs["logs"] = sorted(map(str, logs))  # Also those that no point was solved with.
    if lost:
        lost = WorkLost(f"{lost} The {len(table):,} of {math.prod(shape):,} points that were finished are kept.")
        lost.finished = table
        raise lost
    return table


def _solved(source: ScenarioFile, grid: dict[str, np.ndarray], rows: np.ndarray, work: Work) -> Iterator[Piece]:
    build, fits = partial(batch.varied, source.scenario), fits_of(source)
    source.require_service_price()
    if not grid:
        source.require_complete()
        if source.scenario.new_model:
            yield from _of_the_better(rows, Contest.of(source.scenario), fits)
            return
        yield rows, Solution.of(source.scenario, optimise(source.scenario), fits)
        return
    # Checked here, so that no log need travel to the workers.
    accepted = [rows[:0]]
    for some, checked in in_pieces(lambda _: None, source.batch, {path: values[rows] for path, values in grid.items()}):
        if isinstance(checked, str):
            yield rows[some], checked
        else:
            accepted.append(rows[some])
    if not len(rows := np.sort(np.concatenate(accepted))):
        return
    chunks, start = chunks_of(source.scenario, {path: values[rows] for path, values in grid.items()}), 0
    kept: dict[int, Any] = {}
    lost = None
    try:
        work.map(partial(_contests if source.scenario.new_model else optimised_pieces, build), chunks, kept)
    except WorkLost as error:
        lost = error
    for place, chunk in enumerate(chunks):
        for some, found in kept.get(place, ()):
            if isinstance(found, Contest):
                yield from _of_the_better(rows[start + some], found, fits)
                continue
            columns = {path: values[some] for path, values in chunk.items()}
            yield rows[start + some], found if isinstance(found, str) else Solution.of(build(columns), found, fits)
        start += len(next(iter(chunk.values())))
    if lost:
        raise lost


def _contests(build: Build, columns: Variations) -> list[tuple[np.ndarray, Any]]:
    return list(in_pieces(Contest.of, build, columns))


def _of_the_better(rows: np.ndarray, contest: Contest, fits: dict[str, Any]) -> Iterator[Piece]:
    better, savings = (np.broadcast_to(one, rows.shape) for one in (contest.better, contest.saving))
    for model, wins in ((contest.old, ~better), (contest.new, better)):
        if wins.any():
            own = np.flatnonzero(wins) if model.scenario.batch_shape else np.zeros(1, int)
            solution = Solution.of(model.scenario.take(own), model.optimum[own], fits)
            yield rows[wins], replace(solution, _savings=savings[wins])


def _axes(vary: Any) -> dict[str, np.ndarray]:
    """The values of each path: a numeric array, or an object array where there are words among them."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            "sweep: nothing to vary. Give --vary costs.replacement=1000:6000:51, a sweep block in the "
            "scenario or, in Python, a mapping such as {'costs.replacement': [1000, 2000]}"
        )
    axes = {}
    for path, given in vary.items():
        if isinstance(given, str):
            given = parse_variation(f"{path}={given}")[1]
        values = list(given) if np.iterable(given) and not isinstance(given, Mapping) else [given]
        if not values:
            raise InputError(f"sweep: {path} has no values; give it at least one")
        if all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values):
            axes[str(path)] = np.asarray(values, object if batch.refits(dotted(path)) else None)
        else:
            axes[str(path)] = np.fromiter(values, object, len(values))
        if fault := grid_fault(axes):
            raise InputError(f"sweep: {fault}")
    return axes
