"""The files that the page was given. They lie in one temporary folder, each known by a digest of its contents."""

import hashlib
import itertools
import re
import shutil
import tempfile
import time
from collections.abc import AsyncIterator, Collection
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from wearout.errors import InputError
from wearout.inputs.tables.grid import MAX_BYTES

_LOCK = "running"
_MOST_IN_ALL = 5 * MAX_BYTES
_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com\w|lpt\w) *(\..*)?", re.IGNORECASE)  # On Windows.


def plain_name(typed: str) -> str:
    """The last step of a path, as a name that is only a name on every system."""
    name = "".join(c if c.isprintable() and c not in ':*?"<>|' else "_" for c in re.split(r"[/\\]", typed)[-1])
    name = name.encode()[-200:].decode(errors="ignore").strip().rstrip(". ") or "file"
    return f"_{name}" if name[0] in "~." or _DEVICES.fullmatch(name) else name


def free_name(name: str, taken: Collection[str]) -> str:
    """As Windows numbers a second file of one name."""
    names = (f"{Path(name).stem} ({n}){Path(name).suffix}" for n in itertools.count(2))
    return next(one for one in itertools.chain([name], names) if one not in taken)


class Uploads:
    """No upload replaces another, so two may have one name, and a change can be undone."""

    def __init__(self) -> None:
        _clear_abandoned()
        self._root = Path(tempfile.mkdtemp(prefix="wearout-"))
        self._lock = FileLock(self._root / _LOCK, thread_local=False)
        self._lock.acquire()  # The system lets go of it, however the process ends.
        self.folder, self.results = self._root / "given", self._root / "made"
        self.folder.mkdir()
        self.results.mkdir()
        self._stored: dict[str, Path] = {}

    def remove(self) -> None:
        self._lock.release()
        shutil.rmtree(self._root, ignore_errors=True)

    async def receive(self, name: str, chunks: AsyncIterator[bytes]) -> str:
        """Store a file, and give its digest. `name` is for messages."""
        room, size = _MOST_IN_ALL - sum(file.stat().st_size for file in self._stored.values()), 0
        handle, partial = tempfile.mkstemp(dir=self._root)
        try:
            with open(handle, "wb") as file:
                async for chunk in chunks:
                    if (size := size + len(chunk)) > MAX_BYTES:
                        raise InputError(f"{name}: is over {MAX_BYTES / 1e6:,.0f} MB; export fewer rows or columns")
                    if size > room:
                        raise InputError(f"{name}: the page holds too many large files; start wearout app again")
                    file.write(chunk)
            return self.add(Path(partial), name)
        except OSError as error:
            raise InputError(f"{name}: cannot be stored ({error.strerror}); make room, and drop it again") from None
        finally:
            Path(partial).unlink(missing_ok=True)

    def add(self, file: Path, name: str) -> str:
        """Keep a copy, and give its digest."""
        with file.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
        if digest not in self._stored:
            (self.folder / digest).mkdir(exist_ok=True)
            self._stored[digest] = Path(shutil.copyfile(file, self.folder / digest / plain_name(name)))
        return digest

    def path(self, digest: str, name: str) -> Path | None:
        """That upload under this name, by which messages will know it."""
        if digest not in self._stored:
            return None
        if not (path := self.folder / digest / plain_name(name)).exists():
            shutil.copyfile(self._stored[digest], path)
        return path

    def without_folder(self, text: str) -> str:
        return re.sub(rf"{re.escape(str(self._root))}[/\\](given[/\\]\w+|made)[/\\]", "", text)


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
