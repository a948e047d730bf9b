"""What every reader of files gives: rows of cells, within the limits on size."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from wearout.errors import InputError

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
ERROR_CELLS = frozenset({
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!",
    "#CONNECT!", "#BUSY!", "#UNKNOWN!", "#PYTHON!", "#GETTING_DATA", "#ERROR!",
    "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#N/D", "#VALORE!", "#VALOR!", "#N/B", "#WAARDE!",
})  # fmt: skip


@dataclass
class Grid:
    """Rows as they stand in the source, with the number that an editor shows for each.

    `merged` has, by column, the numbers of the rows that only repeat a merged cell above them.
    """

    rows: list[Sequence[Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    warnings: list[str] = field(default_factory=list)
    merged: dict[int, list[int]] = field(default_factory=dict)
    from_1904: bool = False


def check_size(source: Any, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{source}: is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; keep only what is needed"
        )


def error_text(text: str) -> str:
    """An error cell as one of `ERROR_CELLS`, whichever program or language spelled it."""
    return text if text in ERROR_CELLS else "#VALUE!"
