"""A log's plain facts in words."""

import math
import statistics
from typing import TYPE_CHECKING, Any

from wearout.analyses.history.ledger import Unsettled
from wearout.outputs.answer import Answer, Details, Table
from wearout.outputs.wording import counted, number, rough, some_names

if TYPE_CHECKING:
    from wearout.outputs.history.result import LogHistory

# Each table's first header, and which of its rows a short answer keeps.
TABLES = {
    "kinds": ("Kind of row", "commonest"),
    "machines": ("Machine", "worst"),
    "years": ("Year", "latest"),
    "ages": ("Age", "youngest"),
    "causes": ("Cause", "worst"),
}
_TRENDS = {"rising": "yes", "falling": "no, it falls", "none": "no sign of it", "too few": "too few to tell"}
_MOST_ROWS = 15


def short(history: "LogHistory") -> Answer:
    machines, lacking, units = history.machines, history._lacking, history._units
    years = " to ".join(dict.fromkeys(str(row["year"]) for row in history.years[:1] + history.years[-1:]))
    when = f" {'from' if ' ' in years else 'in'} {years}" * bool(years)
    cost = "" if history.cost is None else f", which cost {units.amount(number(history.cost))}"
    noun = "job" if history._ledger.unsettled and history._ledger.unsettled.option == "failure" else "failure"
    decision = f"{counted(len(machines), 'machine')} had {counted(history.failures, noun)}{when}{cost}."
    running, gone = ([row["asset"] for row in machines if row["in_service"] == state] for state in (True, False))
    named = [
        f": {some_names(names)}" * bool(running and gone and len(names) <= _MOST_ROWS) for names in (running, gone)
    ]
    counting = (
        f"Every {noun}{' and its cost, as written' * bool(cost)}.",
        f"A fit leaves out {history.left_out:,}: those that only start the clock, share an instant with another, or "
        "lie outside the observation." * bool(history.left_out),
        f"With no price: {lacking.price:,}." * bool(cost and lacking.price),
        f"With no date, and so in no year: {lacking.date:,}." * bool(years and lacking.date),
    )
    rows = [
        ("In service", f"{len(running):,} of {len(machines):,}{named[0]}." + f" No longer{named[1]}." * bool(named[1])),
        ("Prices", _prices(history)),
        ("Counted", " ".join(filter(None, counting))),
    ]
    unread = "The log's costs could not be read, so none is shown; the details say why." * history._unread
    tables = [_table(history, key, _MOST_ROWS) for key in TABLES if getattr(history, key)]
    return Answer(decision, unsettled(history._ledger.unsettled), rows, tables, [unread])


def rest(history: "LogHistory") -> Details:
    """With the tables that the short answer cut."""
    tables = [_table(history, key, math.inf) for key in TABLES if len(getattr(history, key)) > _MOST_ROWS]
    lead = "The sums hold every row as it was written. A fit reads the log as follows."
    return Details(
        [("Read", " ".join([lead, *history.understood]))], tables, history.warnings[bool(history._ledger.unsettled) :]
    )


def unsettled(doubt: Unsettled | None) -> str:
    if not doubt:
        return ""
    which = "the failures" if doubt.option == "failure" else "the rows that only end a record"
    every = bool(doubt.kinds) and all(kind.failures for kind in doubt.kinds)
    return (
        f"{'Every row is counted, but the' if every else 'The'} column {doubt.column} leaves open which rows are "
        f'failures. Name {which}, as in --{doubt.option} "{doubt.condition}"'
        + (", or say that all are failures with --event none." if every or not doubt.kinds else ".")
    )


def _prices(history: "LogHistory") -> str:
    if not history._halves:
        return ""
    age, young, old = history._halves
    units = history._units
    return (
        f"A failure cost {units.amount(rough(young))} on average up to an age of {units.duration(number(age))}, and "
        f"{units.amount(rough(old))} after that, with any inflation left in."
    )


def _table(history: "LogHistory", key: str, most: float) -> Table:
    rows, units, (first, kept) = getattr(history, key), history._units, TABLES[key]
    note = ""
    if len(rows) > most:
        kept = kept.replace("worst", "dearest" if history.cost else "with the most failures")
        note = f"The {most} {kept}, of {len(rows):,} {key}."
        worst = sorted(rows, key=lambda row: (-(row["cost"] or 0), -row["failures"]))
        rows = {"machines": worst, "years": rows[-int(most) :]}.get(key, rows)[: int(most)]
    typical = statistics.median([row["rate"] for row in history.ages if row["rate"]] or [0])
    per = 10 ** max(0, math.ceil(-math.log10(typical or 1)))
    money, times = f" ({units.money})" * bool(units.money), f" ({units.times})" * bool(units.time)
    headers = {
        **dict.fromkeys(("asset", "year", "cause", "kind"), first),
        **{"from": f"Age{times}", "first": "First record", "last": "Last record", "age": f"Age{times}"},
        **{"in_service": "In service", "machines": "Machines", "exposure": f"Running{times}", "rows": "Rows"},
        "failures": "Counted" if key == "kinds" else "Failures",
        "rate": f"Per {units.duration(f'{per:,}').removeprefix('1 ')}",
        **{"cost": f"Cost{money}", "cost_per_failure": "Cost per failure", "share": "Share of cost"},
        "trend": "Grows with age",
    }
    shown = [name for name in headers if any(row.get(name) is not None for row in rows)]
    shown = [name for name in shown if name != "rate" or typical]
    if key == "causes":
        note += f" From the column {history._ledger.cause_column}."
    if "rate" in shown and history._lacking.running:
        note += f" Rates leave out {counted(history._lacking.running, 'failure')} with no running time on record."
    cells = [[_cell(name, row, per) for name in shown] for row in rows]
    return Table([[headers[name] for name in shown], *cells], note=note.strip())


def _cell(name: str, row: dict[str, Any], per: int) -> str:
    if (value := row[name]) is None or value == "":
        return "(not given)" if name in ("cause", "kind") else "-"
    if isinstance(value, str) or name == "year":
        return _TRENDS[value] if name == "trend" else " ".join(str(value).split())
    if name == "from":
        return f"{number(value)} to {number(row['to'])}"
    if name == "rate":
        return number(value * per, 3, trim=False)
    return f"{value:.0%}" if name == "share" else ("no", "yes")[value] if name == "in_service" else number(value, 3)
