"""Step 4's list of all the machines, and the history of the one that is chosen."""

from typing import Any

from wearout.inputs.logs.record import Record
from wearout.outputs.answer import Table
from wearout.outputs.history.result import LogHistory
from wearout.outputs.plan.result import ReplacementPlan
from wearout.outputs.wording import counted, number, rough

_MOST_ROWS = 5000
_ADVICE = ("replace now", "due, but must wait", "replace later", "keep", "", "retired")


def machine_table(history: LogHistory, plan: ReplacementPlan | None) -> Table:
    """The most pressing come first."""
    units, planned = history._units, {row["asset"]: row for row in plan.assets} if plan and plan.periods else {}
    due = {row["asset"]: n for n, rows in enumerate((plan.replace_now, plan.put_off) if plan else ()) for row in rows}

    def cells(machine: dict[str, Any]) -> tuple[Any, list[str]]:
        own = planned.get(machine["asset"], {})
        periods, waiting = own.get("replace_in") or [], own.get("cost_of_waiting")
        advice = due.get(machine["asset"], 2 if periods else 3 if own else 4 if machine["in_service"] else 5)
        when = ", ".join(plan._labels[n - 1] for n in periods) if plan else ""
        loss = ("no limit" if waiting is None else rough(waiting, 2, 2)) if advice < 2 else ""
        figures = _figure(machine["age"]), f"{machine['failures']:,}", _figure(machine["cost"])
        return (advice, list(periods[:1]), -(waiting or 0)), [machine["asset"], _ADVICE[advice], when, loss, *figures]

    money, dated = f" ({units.money})" * bool(units.money), plan and plan._labels[0] != "1"
    head = ["Machine", "Advice", "Replaced in" + " period" * (not dated), f"Cost of waiting{money}"]
    head += [f"Age ({units.times})", "Failures", f"Their cost{money}"]
    rows = [row for _, row in sorted(map(cells, history.machines), key=lambda pair: pair[0])]
    return _filled(head, rows, "<<<>>>>", "machines")


def failure_table(history: LogHistory, record: Record, own: dict[str, Any]) -> tuple[str, Table]:
    """For its `own` row of the history's machines: a sentence, and its failures with the latest first."""
    name, units = own["asset"], history._units
    cost = "" if own["cost"] is None else f", which cost {units.amount(number(own['cost']))}"
    age = f"It is {units.duration(number(own['age'], 3))} old." if own["age"] else ""
    lead = f"It has had {counted(own['failures'], 'failure')}{cost}. {age if own['in_service'] else 'It is retired.'}"
    if (
        own["in_service"]
        and name in record.names
        and (used := record.failures[record.names.index(name)]) != own["failures"]
    ):
        lead += f" The advice counts {int(used):,} of them, as a fit does since it was last new."
    head = ["Date", f"Age ({units.times})", "Failures", "Cost" + f" ({units.money})" * bool(units.money), "Cause"]
    failures = history.failures_of(name)[::-1]
    several = any(row["failures"] != 1 for row in failures)
    rows = [
        [
            row["date"] or "",
            _figure(row["age"]),
            f"{row['failures']:,}" * several,
            _figure(row["cost"]),
            row["cause"] or "",
        ]
        for row in failures
    ]
    return lead, _filled(head, rows, "<>>><", "failures")


def _figure(value: float | None) -> str:
    return "" if value is None else number(value, 3)


def _filled(head: list[str], rows: list[list[str]], sides: str, noun: str) -> Table:
    """Without the columns that are empty."""
    kept = [n for n in range(len(head)) if head[n] == "Machine" or any(row[n] for row in rows)]
    note = f"The first {_MOST_ROWS:,} of {len(rows):,} {noun}." * (len(rows) > _MOST_ROWS)
    return Table([[row[n] for n in kept] for row in (head, *rows[:_MOST_ROWS])], "".join(sides[n] for n in kept), note)
