"""The one place that turns a user's file into text."""

import math
import os
import re
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from wearout.errors import InputError, Remedy
from wearout.inputs.spelling import shown

CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # Left over from copying an example.
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_32"]
_UNMARKED = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
# With more code pages to choose from, a few accents among figures are often taken for another alphabet.
_CODE_PAGES = ["cp1252", "cp1251", "cp932"]


def read_text(path: Path, max_bytes: int, warnings: list[str] | None = None, encoding: str | None = None) -> str:
    """The file's text with plain line ends. A guess at its encoding is noted in `warnings`."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise cannot_read(path, error) from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 1e6:g} MB; is it the right file?")
    try:
        text = data.decode(encoding) if encoding else _detected(data, [] if warnings is None else warnings)
    except (LookupError, ValueError):
        raise InputError(f"{path}: cannot be read as {shown(encoding)}").advising(
            "; correct or omit the option encoding", Remedy("encoding")
        ) from None
    if text is None or "\0" in text:
        raise InputError(f"{path}: is not plain text, is damaged, or has a rare encoding; save it as UTF-8 text")
    # DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def cannot_read(path: Path, error: OSError) -> InputError:
    if os.path.isdir(path):
        return InputError(f"{path}: this is a folder; name a file in it")
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: there is no such file; check its name and folder")
    remedy = "check its name and permissions"
    if isinstance(error, PermissionError):  # Which is also what Windows says of a file that a program has locked.
        remedy = "if it is open in Excel or another program, close it there; otherwise check its permissions"
    return InputError(f"{path}: cannot be read ({error.strerror}); {remedy}")


def _detected(data: bytes, warnings: list[str]) -> str | None:
    # The library takes a table's figures and separators for noise, so no amount of that may rule an encoding out.
    known = _UNICODE + _UNMARKED + _CODE_PAGES
    matches = from_bytes(data, cp_isolation=known, threshold=math.inf, preemptive_behaviour=False)
    best = min(matches, key=_rank, default=None)
    if best and best.encoding in _CODE_PAGES:
        warnings.append("The file does not say its encoding; if names look wrong, set the option encoding.")
    return str(best) if best else None


def _rank(match: CharsetMatch) -> tuple[bool, bool, bool, CharsetMatch]:
    """What decides before the library's own order, which reads one small UTF-8 table in seven as something else.

    Only wide text has zero bytes. Unicode is not valid by chance. Another alphabet must show a sign of itself.
    """
    fits = match.encoding.startswith(("utf_16", "utf_32")) == (b"\0" in match.raw)
    likely = "cp1252" in match.could_be_from_charset or match.multi_byte_usage or match.coherence
    return not fits, match.encoding not in _UNICODE, not likely, match
