"""A sweep as a DataFrame, and that frame as text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.outputs.solution.result import Solution
from wearout.outputs.wording import Units, aligned, number, paragraph, percent
from wearout.outputs.workbook.book import Book
from wearout.outputs.workbook.inputs import input_rows, input_words
from wearout.policies.scenario import Scenario
from wearout.solvers.batches import INVALID
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    import pandas as pd


def sweep_table(
    grid: dict[str, np.ndarray], pieces: Sequence[tuple[np.ndarray, Solution | str]], scenario: Scenario
) -> "pd.DataFrame":
    """One row for each solved point of `grid`. A piece is some rows with their solution, or why they have none."""
    import pandas as pd

    frames, keys = [], {}
    for rows, result in pieces:
        if isinstance(result, str):
            frames.append(pd.DataFrame({"outcome": INVALID, "certified": False, "note": result}, index=rows))
        else:
            keys.update(dict.fromkeys(result.parameters))
            frame = result.to_frame()
            # An input that the model does not use leaves one solution for all the rows.
            frames.append(frame.iloc[np.arange(rows.size) % len(frame)].set_axis(rows))
            if result._savings is not None:
                frames[-1] = frames[-1].assign(saving=result._savings)
    results = pd.concat(frames).sort_index()
    columns = ["outcome", *keys, "cost_rate", "certified", "availability", *["saving"] * ("saving" in results), "note"]
    table = pd.concat([pd.DataFrame(grid), results[columns]], axis=1, join="inner").reset_index(drop=True)
    table.attrs = {"name": scenario.name, "time_unit": scenario.time_unit, "money_unit": scenario.money_unit}
    table.attrs["discounted"] = any(not isinstance(one, str) and one.scenario.discounted for _, one in pieces)
    table.attrs["inputs"] = list(map(list, input_rows(scenario, grid)))
    table.attrs["words"] = {path: input_words(scenario, path) for path in grid}
    return table


def sweep_book(table: "pd.DataFrame") -> Book:
    kept = table.attrs
    return Book({"Sweep": table}, sweep_units(table), kept["name"], inputs=kept["inputs"], words=kept["words"])


def sweep_columns(table: "pd.DataFrame") -> tuple[list[str], list[str]]:
    """The varied paths and the policy's parameters."""
    names = list(table.columns)
    outcome = names.index("outcome")
    return names[:outcome], names[outcome + 1 : names.index("cost_rate")]


def sweep_units(table: "pd.DataFrame") -> Units:
    return Units(table.attrs.get("time_unit"), table.attrs.get("money_unit"))


def sweep_summary(table: "pd.DataFrame") -> str:
    """How many points had each outcome, and how many lack a proof."""
    counts = table["outcome"].value_counts()
    parts = [f"{count:,} {outcome}" for outcome, count in counts.items()]
    unproved = int((~table["certified"] & (table["outcome"] != INVALID)).sum())
    proof = f"{unproved:,} NOT CERTIFIED." if unproved else "Every answer is certified."
    return f"{len(table):,} point{'s' * (len(table) != 1)}: {', '.join(parts)}. {proof}"


def sweep_text(table: "pd.DataFrame") -> str:
    """The table in aligned columns, with each distinct note once below it."""
    paths, keys = sweep_columns(table)
    notes = {note: f"[{place}]" for place, note in enumerate(filter(None, table["note"].unique()), 1)}
    formats: dict[str, Any] = {
        **dict.fromkeys(paths, lambda value: f"{value:.10g}" if isinstance(value, float) else str(value)),
        "outcome": str,
        **dict.fromkeys(keys, number),
        "cost_rate": lambda value: number(value, 6, trim=False),
        "certified": lambda value: "yes" if value else "NO",
        "availability": percent,
    }
    if "saving" in table:
        formats["saving"] = number
    if notes:
        formats["note"] = lambda note: notes.get(note, "")
    columns = []
    for name, shown in formats.items():
        values = zip(table[name], table[name].isna(), strict=True)
        columns.append([name, *("-" if missing else shown(value) for value, missing in values)])
    lines = aligned(list(zip(*columns, strict=True)), ">" * len(columns))
    profit = "; a negative one is a profit" if (table["cost_rate"] < 0).any() else ""
    lines += ["", sweep_summary(table), f"cost_rate is in {sweep_units(table).rate_label}{profit}."]
    if "saving" in table:
        lines.append("Where saving is above 0 the new model is the better, and the row is for it.")
    if table.attrs.get("discounted"):
        lines.append("With discounting, it is the discount rate times the present value.")
    if (table["outcome"] == INFEASIBLE).any():
        lines.append("Where the outcome is infeasible, availability is the best within reach.")
    return "\n".join([*lines, *(paragraph(note, f"{mark} ") for note, mark in notes.items())])
