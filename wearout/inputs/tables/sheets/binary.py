"""What .xls and .xlsb share: codes for errors, and packed numbers."""

import struct

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def error_of(code: int) -> str:
    return _ERRORS.get(code, "#VALUE!")


def packed_number(bits: int) -> float:
    """A number in 32 bits: a whole one or the top of a float, either of them perhaps in hundredths."""
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return value / 100 if bits & 1 else value
