"""A log's failures and their cost, by machine, year, age and cause."""

import math
from typing import Any, NamedTuple

import numpy as np

from wearout.analyses.history.causes import TOO_FEW, cause_trends
from wearout.analyses.history.ledger import Failures, Kind, Ledger
from wearout.fitting.history import History
from wearout.numerics.rows import opens

Rows = list[dict[str, Any]]
_DAY = 86400
_YEAR = 365.25 * _DAY  # That of the History's dates.
_MOST_BANDS, _FEWEST_PRICES = 10, 5


class Lacking(NamedTuple):
    """How many failures have no watched running before them (and so are in no `rate`), no date, and no price."""

    running: int
    date: int
    price: int


class Totals(NamedTuple):
    failures: int
    cost: float | None
    left_out: int  # By a fit.
    machines: Rows
    years: Rows
    ages: Rows
    causes: Rows
    kinds: Rows


def totals_of(ledger: Ledger, runs: History | None) -> Totals:
    """`runs` is the History of the ledger's watched machines, if it has any."""
    failures = ledger.failures
    row = failures.run
    if runs:
        first_rows = np.searchsorted(runs.system, np.cumsum(ledger.assets.watched) - 1)
        row = np.where(row < 0, -1, row + first_rows[failures.machine])
    tables = _machines(ledger, runs), _years(ledger, runs), _ages(failures, runs), _causes(ledger, runs, row)
    count, cost = int(failures.number.sum()), None if np.isnan(failures.cost).all() else float(np.nansum(failures.cost))
    kinds = ledger.unsettled.kinds if ledger.unsettled else ()
    listed = _rows(dict(zip(Kind._fields, zip(*kinds, strict=True), strict=False)))
    return Totals(count, cost, count - (runs.total_failures if runs else 0), *tables, listed)


def lacking(failures: Failures) -> Lacking:
    without = failures.run < 0, np.isnat(failures.day), np.isnan(failures.cost)
    return Lacking(*(int(failures.number[rows].sum()) for rows in without))


def prices_by_half(failures: Failures, ages: Rows) -> tuple[float, float, float] | None:
    """The end of the band that best halves the priced failures, and their mean cost up to that age and after it."""
    priced = failures.take(~np.isnan(failures.cost))
    splits = {row["to"]: priced.age <= row["to"] * (1 + 1e-9) for row in ages}
    sizes = {age: min(priced.number[young].sum(), priced.number[~young].sum()) for age, young in splits.items()}
    if max(sizes.values(), default=0) < _FEWEST_PRICES:
        return None
    age = max(sizes, key=sizes.__getitem__)
    young, old = (float(priced.cost[rows].sum() / priced.number[rows].sum()) for rows in (splits[age], ~splits[age]))
    return age, young, old


def spans_of(ledger: Ledger, runs: History | None) -> np.ndarray:
    """Where each machine's record begins and ends, in two columns: in days since 1970, or else in running time."""
    assets = ledger.assets
    spans = (assets.days - np.datetime64(0, "D")) / np.timedelta64(1, "D") if ledger.dated else assets.running.copy()
    if not runs or (ledger.dated and runs.dates is None):
        return np.asarray(spans)
    first = np.flatnonzero(opens(runs.system))
    if ledger.dated and runs.dates is not None:
        days = (runs.dates * _YEAR + ledger.zone) / _DAY
        begin, end = days[first, 0], days[runs.record_ends, 1]
    else:
        begin, end = runs.age[first], np.add.reduceat((runs.age + runs.gap)[runs.lasts], runs.life[first])
    own = spans[assets.watched]
    spans[assets.watched] = np.column_stack([np.fmin(own[:, 0], begin), np.fmax(own[:, 1], end)])
    return np.asarray(spans)


def failures_of(ledger: Ledger, machine: int) -> Rows:
    own = ledger.failures.take(ledger.failures.machine == machine)
    causes = [(ledger.causes[code] or None) if ledger.causes else None for code in own.cause.tolist()]
    return _rows({"date": _days(own.day), "age": own.age, "failures": own.number, "cost": own.cost, "cause": causes})


def _rows(columns: dict[str, Any]) -> Rows:
    """With None for NaN."""
    cells = (np.asarray(column, object).tolist() for column in columns.values())
    plain = ([cell if cell == cell else None for cell in column] for column in cells)
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def _days(days: np.ndarray) -> np.ndarray:
    return np.where(np.isnat(days), np.array(None), np.datetime_as_string(days))


def _ratio(amount: np.ndarray, base: Any) -> np.ndarray:
    return np.divide(amount, base, out=np.full(len(amount), np.nan), where=base > 0)


def _sums(failures: Failures, group: np.ndarray, size: int) -> dict[str, np.ndarray]:
    """Rows of the group `size` are in none. The cost per failure is over those that have a price."""

    def added(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values, size + 1)[:size]

    priced = ~np.isnan(failures.cost)
    cost = added(np.nan_to_num(failures.cost)) + (0.0 if priced.any() else np.nan)
    each = _ratio(cost, added(failures.number * priced))
    return {"failures": added(failures.number).astype(int), "cost": cost, "cost_per_failure": each}


def _machines(ledger: Ledger, runs: History | None) -> Rows:
    assets = ledger.assets
    first, last = (_days(assets.days) if ledger.dated else spans_of(ledger, runs)).T
    state = {"asset": assets.name, "first": first, "last": last, "age": assets.age, "in_service": assets.in_service}
    return _rows(state | _sums(ledger.failures, ledger.failures.machine, len(first)))


def _spread(spans: np.ndarray, amount: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The amounts between each two edges, where each is spread evenly from its beginning to its end."""
    begin, end = spans
    length = end - begin
    moment = length <= 0
    length = np.where(moment, 1, length)
    before = [amount @ np.where(moment, edge > end, np.clip((edge - begin) / length, 0, 1)) for edge in edges]
    return np.diff(before)


def _banded(
    failures: Failures, band: np.ndarray, edges: np.ndarray, runs: History | None, spans: np.ndarray | None
) -> dict[str, np.ndarray]:
    """The sums in each band. `spans` has the beginning and the end of each run, on the scale of the edges."""
    size = len(edges) - 1
    exposure = np.full(size, np.nan if runs else 0.0)
    watched = np.bincount(band, failures.number * (failures.run >= 0), size + 1)[:size]
    if runs and spans is not None:
        exposure = _spread(spans, runs.gap, edges)
        watched = _spread(spans, runs.counts, edges) if runs.grouped else watched
    return {"exposure": exposure, **_sums(failures, band, size), "rate": _ratio(watched, exposure)}


def _year_of(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[Y]").astype(int)


def _years(ledger: Ledger, runs: History | None) -> Rows:
    """Beside a meter, the dates of running before the first row are a guess, so the years are those of the rows."""
    failures, days = ledger.failures, ledger.assets.days
    if not ledger.dated:
        return []
    known, spans = _year_of(days[~np.isnat(days)]), None
    dated = ~np.isnat(failures.day)
    machine, first, last = failures.machine[dated], _year_of(failures.day[dated]), _year_of(failures.day[dated])
    if runs and runs.dates is not None:
        spans = np.round(runs.dates.T * _YEAR + ledger.zone)
        begin, end = _year_of(np.array([spans[0], np.maximum(spans[1] - 1, spans[0])]).astype("datetime64[s]"))
        known = np.concatenate([known, begin, end]) if ledger.calendar else known
        machine = np.append(machine, np.flatnonzero(ledger.assets.watched)[runs.system])
        first, last = np.append(first, begin), np.append(last, end)
    years = np.arange(known.min(), known.max() + 1)
    edges = np.append(years, years[-1] + 1).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    band = np.where(dated, _year_of(failures.day), years[-1] + 1) - years[0]
    machines = [np.count_nonzero(np.bincount(machine[(first <= year) & (year <= last)])) for year in years]
    columns = {"year": years + 1970, "machines": np.array(machines)} | _banded(failures, band, edges, runs, spans)
    return [row for row in _rows(columns) if row["machines"]]


def _ages(failures: Failures, runs: History | None) -> Rows:
    """A band holds the failures at its upper end, as the running that led to them lies in it."""
    oldest = max(failures.age.max(initial=0), runs.oldest if runs else 0)
    if not oldest and not len(failures.age):
        return []
    least = max(oldest / _MOST_BANDS, float(np.median(runs.gap)) if runs and runs.grouped else 0) or 1
    power = 10.0 ** math.floor(math.log10(least))
    width = next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= least * (1 - 1e-10))
    band = np.maximum(np.ceil(np.append(failures.age, oldest) / width - 1e-7).astype(int) - 1, 0)
    edges = np.array([float(f"{width * n:.12g}") for n in range(band[-1] + 2)])
    spans = np.array([runs.age, runs.age + runs.gap]) if runs else None
    columns = _banded(failures, band[:-1], np.append(edges[:-1], np.inf), runs, spans)
    return [row for row in _rows({"from": edges[:-1], "to": edges[1:]} | columns) if row["exposure"] or row["failures"]]


def _causes(ledger: Ledger, runs: History | None, row: np.ndarray) -> Rows:
    failures, size = ledger.failures, len(ledger.causes)
    if not size:
        return []
    sums, seen = _sums(failures, failures.cause, size), row >= 0
    trends = (
        cause_trends(runs, row[seen], failures.cause[seen], failures.number[seen], size) if runs else [TOO_FEW] * size
    )
    share = _ratio(sums["cost"], sums["cost"].sum())
    rows = _rows({"cause": [name or None for name in ledger.causes], **sums, "share": share, "trend": trends})
    rows = [row for row in rows if row["failures"]]
    return sorted(rows, key=lambda row: (-(row["cost"] or 0), -row["failures"], row["cause"] or ""))
