"""Install dates, set against the failures of their machines."""

import re
import time

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.remarks import counted
from wearout.inputs.tables.column import Column


def before_failures(
    installed: np.ndarray, last_failure: np.ndarray, column: Column, system: np.ndarray, clock: Clock
) -> np.ndarray:
    """Each machine's install date. A two-digit year that would be too late is in the century before."""
    codes, texts = column.labels
    short = np.array([bool(text) and not re.search("[0-9]{4}", text) for text in texts])[codes]
    late = installed > np.where(np.isnan(last_failure), time.time(), last_failure)
    if (older := late & (np.bincount(system, short, len(installed)) > 0)).any():
        months = installed[older].astype("datetime64[s]").astype("datetime64[M]")
        installed = installed.copy()
        installed[older] -= (months.astype("datetime64[s]") - (months - 1200).astype("datetime64[s]")).astype(float)
        clock.remarks.understood.append(
            f"The two-digit install years of {counted(older.sum(), 'machine')} are in the century before the log's."
        )
    column.refuse(
        (installed > last_failure)[system] & ~column.empty,
        "is after all of this machine's failures; correct it",
        f". If they are those of an earlier unit, set the option start to {column.name}, which leaves them out",
        Remedy("start", column.name),
    )
    return installed
