"""An asset table: one row for each asset, whose cells override the base scenario."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.analyses.fleet.candidates import Group
from wearout.analyses.fleet.fleet import Fleet
from wearout.errors import InputError, ParameterError
from wearout.inputs import ScenarioFile
from wearout.inputs.scenario import batch
from wearout.inputs.spelling import dotted, nearest, shown, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import Table, listed, read_table
from wearout.parameters import Domain, keys_of
from wearout.policies import Scenario
from wearout.solvers.optimum import INFEASIBLE
from wearout.solvers.positions import simplified

_OWN = ("asset", "count", "failures_so_far")
_WORDS = ("policy", "process", "family", "form", "data", "method", "differences")
_MOST_GROUPS = 2000
Reload = Callable[[Mapping[str, Any]], ScenarioFile]


@dataclass(frozen=True)
class AssetTable:
    """`batches` are the assets that share their words and empty cells: their rows, their scenario, and its source."""

    table: Table
    names: list[str]
    counts: np.ndarray
    failures: np.ndarray
    columns: dict[str, Column]
    batches: list[tuple[np.ndarray, Scenario, ScenarioFile]]
    warnings: list[str]

    @contextmanager
    def blaming(self, rows: np.ndarray) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise _at_its_row(error, self.table, rows, self.names, self.columns) from None


def read_asset_table(
    data: Any, base: ScenarioFile, reload: Reload, more: tuple[str, ...] = (), **options: Any
) -> AssetTable:
    """`reload` applies overrides to the base. `more` are further columns that the caller reads."""
    table = read_table(data, lambda name: word(name) in (*_OWN, *more) or _is_path(dotted(name)), **options)
    names, decimal = _names(table), options.get("decimal")
    counts = own_numbers(table, "count", Domain(1, 1e9, whole=True), 1, decimal)
    done = base.scenario.failures_so_far
    failures = own_numbers(
        table, "failures_so_far", Domain(0, 1e9, whole=True), np.nan if done is None else done, decimal
    )
    columns, warnings = _path_columns(table, base.scenario, (*_OWN, *more))
    bare = np.sum([~column.empty for column in table.columns], axis=0) == 1
    if (
        bare.any() and not bare.all() and not (more and base.fits)
    ):  # A heading or a footnote looks like an asset with no cells.
        warnings.append(
            f"Counted as assets with the scenario's own figures, as they hold only a name: {listed(table.rows[bare])}, "
            f"such as {shown(names[bare.argmax()])}. Remove any that are headings or notes."
        )

    words = {path: column for path, column in columns.items() if path.split(".")[-1] in _WORDS or batch.refits(path)}
    words |= {path: columns[path] for path in {"policy.type"} & columns.keys()}
    numbers = {path: column.numbers(decimal) for path, column in columns.items() if path not in words}
    # Rows with the same words and the same empty cells make one batch.
    marks = [np.zeros(len(names)), *(column.labels[0] for column in words.values()), *map(np.isnan, numbers.values())]
    sorts = np.unique(marks, axis=1, return_inverse=True)[1].ravel()
    if sorts.max() >= _MOST_GROUPS:
        raise InputError(
            f"{table.source}: has over {_MOST_GROUPS:,} patterns of words and empty cells; fill in more cells"
        )
    found = AssetTable(table, names, counts, failures, columns, [], [*table.warnings, *warnings])
    for rows in np.split(np.argsort(sorts, kind="stable"), np.cumsum(np.bincount(sorts))[:-1]):
        given = {path: values[rows] for path, values in numbers.items() if not np.isnan(values[rows[0]])}
        chosen = {path: column.cells[rows[0]] for path, column in words.items() if not column.empty[rows[0]]}
        with found.blaming(rows):
            source = reload(chosen | {path: values[0] for path, values in given.items()}) if chosen else base
            source = source.varying(given)  # A price in this table can bring in a log's downtime.
            found.batches.append((rows, source.varied(given), source))
    return found


def solved_group(scenario: Scenario, rows: np.ndarray) -> Group:
    """With its assets' own optima found."""
    group = Group(simplified(scenario), rows)
    if (unmet := group.own.outcome == INFEASIBLE).any():
        raise ParameterError("constraints.min_availability", "no policy of this asset meets it; lower it", unmet)
    if not (known := np.isfinite(group.own.cost_rate + group.own.availability)).all():
        raise ParameterError("uptime", "this asset has no finite cost and availability; check it with solve", ~known)
    return group


def read_assets(
    data: Any, base: ScenarioFile, reload: Reload, **options: Any
) -> tuple[Fleet, list[ScenarioFile], Table, list[str]]:
    """The fleet, the source of each of its groups, its table, and warnings."""
    found, groups = read_asset_table(data, base, reload, **options), []
    for rows, scenario, _ in found.batches:
        with found.blaming(rows):
            groups.append(solved_group(scenario, rows))
    fleet = Fleet(found.names, found.counts, found.failures, groups, base.scenario.fleet)
    return fleet, [source for *_, source in found.batches], found.table, found.warnings


def _is_path(path: str) -> bool:
    return path.split(".")[0] in keys_of(Scenario)


def _names(table: Table) -> list[str]:
    column = table.find("asset")
    if not column:
        found = ", ".join(shown(column.name) for column in table.columns[:8])
        raise InputError(f"{table.source}: has no column named asset, only {found}; name the column of asset names so")
    column.refuse(column.empty, "is empty; give every asset a name")
    repeated = np.ones(len(column.rows), bool)
    repeated[np.unique(column.labels[0], return_index=True)[1]] = False
    column.refuse(repeated, "is named twice; give each row its own name, or use count for identical assets")
    return column.texts()


def own_numbers(table: Table, name: str, domain: Domain, default: float, decimal: str | None) -> np.ndarray:
    column = table.find(name)
    if not column:
        return np.full(len(table.rows), float(default))
    values = column.numbers(decimal)
    column.refuse(~domain.contains(values) & ~column.empty, f"must be {domain}")
    return np.where(column.empty, default, values)


def _path_columns(table: Table, scenario: Scenario, own: tuple[str, ...]) -> tuple[dict[str, Column], list[str]]:
    """A column that looks meant for the scenario must name a path; any other is the user's own."""
    known, columns, unused = dict(batch.numeric_paths(scenario)), dict[str, Column](), []
    last_steps = {path.split(".")[-1]: path for path in known if path.startswith("costs.") and path.count(".") == 1}
    for column in table.columns:
        path = dotted(column.plain_name or column.name)
        place = f"{table.source}, column {shown(column.name)}"
        if path in own:
            continue
        if path.startswith(("fleet.", "plan.")) or path in columns:
            cause = (
                "is given twice; keep one"
                if path in columns
                else "is a limit of the whole fleet; set it in the scenario"
            )
            raise InputError(f"{place}: {cause}")
        if _is_path(path):
            columns[path] = column
        elif meant := last_steps.get(path) or nearest(path, [*own[1:], *known]):
            raise InputError(
                f"{place}: is no scenario path; did you mean {meant}? If it is a column of your own, rename it"
            )
        else:
            unused.append(shown(column.name))
    return columns, [f"Not used, as they name no input: the columns {', '.join(unused)}."] * bool(unused)


def _at_its_row(
    error: InputError, table: Table, rows: np.ndarray, names: list[str], columns: dict[str, Column]
) -> InputError:
    if not isinstance(error, ParameterError):
        return InputError(
            f"{table.source}, row {table.rows[rows[0]]}, asset {shown(names[rows[0]])}: "
            + str(error).replace("--set ", "column ")
        )
    bad = rows[np.broadcast_to(np.ravel(error.refused), rows.shape)]
    place = f"column {shown(columns[error.key].name)}" if error.key in columns else error.key
    more = f" (and {len(bad) - 1:,} more like it)" if len(bad) > 1 else ""
    return InputError(
        f"{table.source}, row {table.rows[bad[0]]}, asset {shown(names[bad[0]])}, {place}: {error.reason}{more}"
    )
