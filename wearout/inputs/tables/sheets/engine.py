"""Cell values from calamine, and the program that gets them in a process of its own.

A damaged binary file can make calamine ask for terabytes, which ends the process with no exception to catch.
This file imports nothing of the package, so that such a process starts in an instant.
"""

import contextlib
import datetime
import io
import os
import pickle
import subprocess
import sys
from typing import Any

Rows = dict[int, list[Any]]
_MAX_MEMORY = 8 * 2**30


def values(data: bytes, only: str | None = None) -> list[tuple[str, Rows]]:
    """Each sheet's title, and the rows that hold something, from column A on."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names if only is None else [only]
        return [(title, _rows(book.get_sheet_by_name(title))) for title in titles]
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # It is no Exception, and no module exports it.
            raise ValueError(str(error)) from None
        raise


def values_apart(data: bytes, only: str | None = None) -> list[tuple[str, Rows]]:
    """As `values`, in another process."""
    if not sys.executable or getattr(sys, "frozen", False):  # A bundled program has no Python to start.
        return values(data, only)
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        input=pickle.dumps((data, only)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(str(folder) for folder in sys.path if folder)},
        timeout=600,
        check=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    return pickle.loads(done.stdout)


def _rows(page: Any) -> Rows:
    if page.start is None:
        return {}
    top, left = page.start
    margin, rows = [""] * left, {}
    for number, row in enumerate(page.to_python(), top):
        if row.count("") < len(row):
            rows[number] = margin + [cell if type(cell) is str else _plain(cell) for cell in row]
    return rows


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e18 else cell
    return datetime.datetime(cell.year, cell.month, cell.day) if type(cell) is datetime.date else cell


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))
    pickle.dump(values(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
