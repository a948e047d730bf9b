"""The files that the page was given. They lie in one temporary folder, and a scenario may name no others."""

import re
import shutil
import tempfile
import time
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from filelock import FileLock

from wearout.errors import InputError
from wearout.inputs.scenario.document import readings
from wearout.inputs.spelling import dotted, shown
from wearout.inputs.tables.grid import MAX_BYTES

FILE_KEYS = ("data", "assets")
EXAMPLES = {"trucks": ("truck-orders.csv", "truck-register.csv"), "car": ("car.csv",), "pump": ()}
_LOCK = "running"
_MOST_IN_ALL = 5 * MAX_BYTES
_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com\w|lpt\w) *(\..*)?", re.IGNORECASE)  # On Windows.


def plain_name(typed: str) -> str:
    """The last step of a path, as a name that is only a name on every system."""
    name = "".join(c if c.isprintable() and c not in ':*?"<>|' else "_" for c in re.split(r"[/\\]", typed)[-1])
    name = name.encode()[-200:].decode(errors="ignore").strip().rstrip(". ") or "file"
    return f"_{name}" if name[0] in "~." or _DEVICES.fullmatch(name) else name


class Uploads:
    """`versions` changes for a name whenever its file does."""

    def __init__(self) -> None:
        _clear_abandoned()
        self._root = Path(tempfile.mkdtemp(prefix="wearout-"))
        self._lock = FileLock(self._root / _LOCK, thread_local=False)
        self._lock.acquire()  # The system lets go of it, however the process ends.
        self.folder, self.results = self._root / "given", self._root / "made"
        self.folder.mkdir()
        self.results.mkdir()
        self.versions: dict[str, object] = {}

    def remove(self) -> None:
        self._lock.release()
        shutil.rmtree(self._root, ignore_errors=True)

    async def receive(self, typed: str, chunks: AsyncIterator[bytes]) -> str:
        """Store a file under its plain name. An earlier one of that name stays until this one is whole."""
        name, size = plain_name(typed), 0
        room = _MOST_IN_ALL - sum(file.stat().st_size for file in self.folder.iterdir())
        handle, partial = tempfile.mkstemp(dir=self._root)
        try:
            with open(handle, "wb") as file:
                async for chunk in chunks:
                    if (size := size + len(chunk)) > MAX_BYTES:
                        raise InputError(f"{name}: is over {MAX_BYTES / 1e6:,.0f} MB; export fewer rows or columns")
                    if size > room:
                        raise InputError(f"{name}: the page holds too many large files; start wearout app again")
                    file.write(chunk)
            Path(partial).replace(self.folder / name)
        except OSError as error:
            raise InputError(f"{name}: cannot be stored ({error.strerror}); make room, and drop it again") from None
        finally:
            Path(partial).unlink(missing_ok=True)
        self.versions[name] = object()
        return name

    def add_example(self, name: str) -> str:
        """Copy an example's scenario and tables here. Gives the scenario's name."""
        if name not in EXAMPLES:
            raise InputError(f"there is no example {shown(name)}; pick one from the page")
        for one in (files(__package__) / "examples" / file for file in (f"{name}.yaml", *EXAMPLES[name])):
            (self.folder / one.name).write_bytes(one.read_bytes())
            self.versions[one.name] = object()
        return f"{name}.yaml"

    def path(self, name: str) -> Path:
        if name not in self.versions:
            raise InputError(f"The file {shown(name)} has not been dropped on the page; drop it in step 1.")
        return self.folder / name

    def require_given(self, name: str, key: str) -> None:
        """A register may have a sheet after its name."""
        file, _, sheet = name.rpartition("#")
        with_sheet = key == "assets" and name not in self.versions and file and not re.search(r"[/\\]", sheet)
        self.path(file if with_sheet else name)

    def scenario(self, text: str) -> Path:
        """The text as a file beside the uploads, once it is sure to name none but them."""
        for document in readings(text):  # As the reader will see it, without its invisible characters.
            for key, name in _named_files(document.content):
                self.require_given(name, key)
        path = self.folder / ".scenario.yaml"  # No upload's name begins with a point.
        path.write_text(text, "utf-8", "replace")
        return path

    def without_folder(self, text: str) -> str:
        return re.sub(rf"{re.escape(str(self._root))}[/\\](given|made)[/\\]", "", text)


def _clear_abandoned() -> None:
    """Remove the folders of pages that were killed. One with no lock to tell by is given a day."""
    for root in Path(tempfile.gettempdir()).glob("wearout-????????"):
        with suppress(OSError):  # Among them the lock's Timeout: that page is running.
            if root.is_symlink() or not ((root / "given").is_dir() and (root / "made").is_dir()):
                continue
            if (root / _LOCK).exists() or time.time() - (root / "given").stat().st_mtime > 24 * 3600:
                with FileLock(root / _LOCK, timeout=0):
                    pass
                shutil.rmtree(root, ignore_errors=True)


def _named_files(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Under any spelling of the keys, and at any depth. A list under `data` is a log itself, and names no file."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _named_files(item, dotted(name).rpartition(".")[2])
    elif isinstance(value, list):
        for item in value:
            yield from _named_files(item)
    elif key in FILE_KEYS and value is not None:
        yield key, str(value)
