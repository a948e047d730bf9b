"""A date whose year, month and day are three columns."""

import re
from dataclasses import replace

import numpy as np

from wearout.inputs.logs.remarks import Remarks, some
from wearout.inputs.logs.vocabulary import words
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.days import full_year
from wearout.inputs.tables.table import Table

_PARTS = (
    "year|yr|yyyy|yy|jahr|ano|annee|anno|jaar",
    "month|mon|mm|monat|mes|mois|mese|maand",
    "day|dd|tag|dia|jour|giorno|dag",
)


def with_joined_dates(table: Table, remarks: Remarks) -> Table:
    """With one more column for each three such as `Failure year`, `Failure month` and `Failure day`."""
    groups: dict[str, dict[int, Column]] = {}
    for column in table.columns:
        for place, names in enumerate(_PARTS):
            rest = [part for part in words(column.name) if not re.fullmatch(f"{names}|of", part)]
            if any(re.fullmatch(names, part) for part in words(column.name)) and column.sample():
                groups.setdefault(" ".join([*rest, "date"]), {}).setdefault(place, column)
    for name, found in groups.items():
        if len(found) < len(_PARTS) or not all(re.fullmatch(r"[0-9]{1,2}(\.0)?", str(c)) for c in found[2].sample()):
            continue
        parts = [found[place] for place in range(len(_PARTS))]
        table = replace(table, absorbed=(*table.absorbed, *(part.name for part in parts)))
        if not table.find(name):
            cells = np.array(list(map(_joined, *(part.texts() for part in parts))), object)
            joined = replace(parts[0], name=name, plain_name=None, cells=cells, typed=None)
            table = replace(table, columns=[*table.columns, joined])
            remarks.understood.append(f"The columns {some([part.name for part in parts])} make up the {name}.")
    return table


def _joined(year: str, month: str, day: str) -> str:
    year = str(full_year(year)) if re.fullmatch("[0-9]{1,2}", year) else year
    return f"{year}-{month:0>2}-{day:0>2}" if year or month or day else ""
