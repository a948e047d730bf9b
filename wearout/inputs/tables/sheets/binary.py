"""What .xls and .xlsb share: their errors and their numbers."""

import datetime
import struct
from typing import Any

from wearout.inputs.tables.sheets.moments import Style, moment

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def error_of(code: int) -> str:
    return _ERRORS.get(code, "#VALUE!")


def number_as(value: float, style: Style | None, epoch: datetime.datetime) -> Any:
    """Plain numbers come this way too, since calamine takes one with a unit, as in the format 0.0 h, for a date."""
    if style:
        return moment(value, style, epoch)
    return int(value) if value % 1 == 0 and abs(value) < 1e18 else value


def packed_number(bits: int) -> float:
    """A number in 32 bits: a whole one or the top of a float, either of them perhaps in hundredths."""
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return value / 100 if bits & 1 else value
