"""Many variants of one scenario, solved in chunks of bounded memory. A variant that is refused spoils no other."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.policies import Scenario
from wearout.solvers.diagnostics import Code, note
from wearout.solvers.optimise import optimise, takes_batches
from wearout.solvers.optimum import Optimum
from wearout.solvers.searches import search_for
from wearout.solvers.work import Work

INVALID = "invalid"
_FEW = 8  # Variants in a chunk, where each is solved on its own.

Variations = Mapping[str, np.ndarray]  # Equally long, with one row for each variant.
Build = Callable[[Variations], Scenario]


def is_quick(scenario: Scenario) -> bool:
    """Whether a thousand variants take about as long as a few."""
    # A low term limit marks means that each need an integral or a recursion.
    terms = min(scenario.uptime.term_limit, scenario.repair_time.term_limit)
    return (
        takes_batches(scenario) and search_for(scenario).can_be_quick and terms >= 2**16 and not scenario.costs.by_age
    )


def chunks_of(scenario: Scenario, columns: Variations, most: int = 2**15) -> list[dict[str, np.ndarray]]:
    size = len(next(iter(columns.values())))
    step = most if is_quick(scenario) else 64 if takes_batches(scenario) else _FEW
    return [{path: values[at : at + step] for path, values in columns.items()} for at in range(0, size, step)]


def distinct_rows(columns: Variations) -> tuple[Variations, np.ndarray]:
    """Each variant once, in an order that keeps like ones together, and the place of each row among those."""
    _, first, again = np.unique(np.array(list(columns.values())), axis=1, return_index=True, return_inverse=True)
    return {path: values[first] for path, values in columns.items()}, again.ravel()


def in_pieces(
    function: Callable[[Scenario], Any], build: Build, columns: Variations
) -> Iterator[tuple[np.ndarray, Any]]:
    """Some rows with the reason why they are refused, until the rest go through; then those with their result."""
    sorts = getattr(build, "sorts", lambda _: 0)(columns) + np.zeros(len(next(iter(columns.values()))), int)
    for sort in np.unique(sorts):  # Variants of different form cannot stand in one batch.
        yield from _of_one_sort(function, build, columns, np.flatnonzero(sorts == sort))


def _of_one_sort(
    function: Callable[[Scenario], Any], build: Build, columns: Variations, rows: np.ndarray
) -> Iterator[tuple[np.ndarray, Any]]:
    while rows.size:
        try:
            result = function(build({path: values[rows] for path, values in columns.items()}))
        except ParameterError as error:
            refused = np.broadcast_to(np.ravel(error.refused), rows.shape)
            if not refused.any():
                raise
            # The message quotes the first bad value only, which would mislead on the other rows.
            yield rows[refused], re.sub(r", not [-+.\w]+$", "", str(error))
            rows = rows[~refused]
            if 1 < len(rows) < _FEW:  # Each further refusal would throw away the work on those before it.
                for row in rows:
                    yield from _of_one_sort(function, build, columns, row[None])
                return
        else:
            yield rows, result
            return


def optimise_rows(build: Build, columns: Variations, work: Work | None = None) -> Optimum:
    """The optimum of each variant. One that is refused has the outcome "invalid", and the reason in its diagnostics."""
    distinct, again = distinct_rows(columns)
    return Optimum.joined((work or Work()).map(partial(_optimised, build), chunks_of(build({}), distinct)))[again]


def optimised_pieces(build: Build, columns: Variations) -> list[tuple[np.ndarray, Optimum | str]]:
    return list(in_pieces(optimise, build, columns))


def _optimised(build: Build, columns: Variations) -> Optimum:
    places, parts = [], []
    for rows, found in in_pieces(optimise, build, columns):
        if isinstance(found, str):
            words = np.array([[INVALID], [reason := note(Code.REFUSED, found)], [reason]], object)
            blank = Optimum.infeasible(list(build({}).policy.parameter_names))
            found = replace(blank, outcome=words[0], status=words[1], diagnostics=words[2])
        places.append(rows)
        parts.append(found[np.arange(len(rows)) % len(found.outcome)])  # An unused input leaves one result for all.
    return Optimum.joined(parts)[np.argsort(np.concatenate(places))]
