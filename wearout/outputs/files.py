"""The one way in which Wearout writes a file: whole or not at all, and never over an input."""

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Collection, Iterable
from pathlib import Path

from wearout.errors import InputError


def check_target(path: Path, suffixes: Collection[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Refuse a file that cannot or must not be written. Call it early too, before any long work."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot tell which format to write; end the name in {', '.join(suffixes)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: there is no folder {path.parent}; create it, or choose another place")
    if not os.path.exists(path):
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"{path}: the folder {path.parent} is read-only; choose another place")
        return
    if not os.path.isfile(path):
        raise InputError(f"{path}: this is a folder or a device; give the name of a file")
    if any(os.path.exists(s) and os.path.samefile(path, s) for s in map(os.path.expanduser, inputs)):
        raise InputError(f"{path}: this is an input, and would be lost; choose another name")
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: the file is read-only; choose another name")
    try:
        path.open("r+b").close()  # Windows shows only now that a program has locked it.
    except OSError as error:
        raise cannot_write(path, error) from None


def check_distinct(*paths: Path | None) -> None:
    """Refuse two outputs that a link makes one file."""
    seen: dict[str, Path] = {}
    for path in filter(None, paths):
        if (first := seen.setdefault(os.path.realpath(path), path)) is not path:
            raise InputError(f"{path}: is the same file as {first}, which would be lost; choose another name")


def without_folders(text: str, files: Iterable[Path]) -> str:
    """For what is passed on to others: a sentence that names one of these files keeps only the file's name."""
    for file in sorted({Path(os.path.expanduser(file)) for file in files}, key=lambda file: -len(str(file))):
        # A sentence may have been given a capital.
        for path in (str(file), str(file)[0].upper() + str(file)[1:]):
            text = text.replace(path, file.name) if path.lower() != file.name.lower() else text
    return text


def cannot_write(path: Path, error: OSError) -> InputError:
    remedy = "check its name"
    if error.errno in (errno.ENOSPC, errno.EFBIG):
        remedy = "make room on the disk"
    elif isinstance(error, PermissionError):
        remedy = "close it if it is open in Excel or another program"
    return InputError(f"{path}: cannot write it ({error.strerror}); {remedy}, or choose another place")


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = (), *, overwrite: bool = True) -> None:
    """Write beside `path` and then rename, so that a failure leaves what was there before."""
    check_target(path, inputs=inputs)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".wearout-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # A network drive may report only now that it is full.
        if not overwrite:
            path.touch(exist_ok=False)  # Claims the name in one step.
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except FileExistsError:
        raise InputError(f"{path}: the file exists already and is left as it is; choose another name") from None
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
