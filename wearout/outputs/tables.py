"""Tables as CSV, xlsx or JSON. Text stays text: no cell becomes a formula."""

import csv
import io
import json
import math
import os
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.outputs.files import cannot_write, check_target, write_file

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = (".csv", ".xlsx", ".json")
_SHEET_ROWS = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def strict_json(value: Any) -> Any:
    """`value` in Python's plain types, with None for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    return json.dumps(strict_json(value), indent=2, allow_nan=False)


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """One mapping for each row, with None in the empty cells."""
    return [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]


def check_table_target(path: Path, inputs: Iterable[Path] = (), *, force: bool = False) -> None:
    """As `check_target`. A workbook may hold any amount of someone's work, so it takes `force` to replace one."""
    check_target(path, _FORMATS, inputs)
    if path.suffix.lower() == ".xlsx" and not force and os.path.exists(path) and not _is_ours(path):
        raise InputError(
            f"{path}: Wearout did not write this workbook, or it has been saved since, so it is left as it is; "
            "choose another name, or add --force to replace all its sheets"
        )


def write_table(table: Any, path: Path, inputs: Collection[Path] = (), *, force: bool = False) -> None:
    """Write `table` in the format that the suffix of `path` names. A workbook takes a `Book`."""
    check_table_target(path, inputs, force=force)
    if (suffix := path.suffix.lower()) != ".xlsx":
        return write_file(path, _csv(table) if suffix == ".csv" else _json(table), inputs)
    from wearout.outputs.workbook.writer import xlsx

    if (longest := max(map(len, table.tables.values()), default=0)) >= _SHEET_ROWS:
        raise InputError(f"{path}: {longest:,} rows do not fit on a worksheet; write a .csv file instead")
    try:
        content = xlsx(table, inputs)
    except OSError as error:  # A workbook is put together in a temporary file.
        raise cannot_write(path, error) from None
    return write_file(path, content, inputs)


def _is_ours(path: Path) -> bool:
    """Whether the workbook is as Wearout left it. A program that saves it keeps its author, but sizes its sheets."""
    if not path.stat().st_size:
        return True
    try:
        with zipfile.ZipFile(path) as book:
            starts = {name: _start(book, name) for name in book.namelist() if name.endswith(".xml")}
        authored = b">Wearout</dc:creator>" in starts["docProps/core.xml"]
    except Exception:  # What cannot be read, in whichever way, is not ours.
        return False
    return authored and not any(b"<dimension" in start for start in starts.values())


def _start(book: zipfile.ZipFile, name: str) -> bytes:
    with book.open(name) as part:
        return part.read(4096)


def _rows(table: "pd.DataFrame") -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _csv(table: "pd.DataFrame") -> bytes:
    def cell(value: Any) -> Any:
        # CSV has no types; an apostrophe is what keeps a spreadsheet from running the text.
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(cell, row) for row in [table.columns, *_rows(table)])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _json(table: "pd.DataFrame") -> bytes:
    return f"{json_text(records(table))}\n".encode()
