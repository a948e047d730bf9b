"""All that the page knows: one scenario, in text as it was typed, and the uploads that its files' names stand for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from wearout.app.uploads import Uploads
from wearout.errors import InputError
from wearout.inputs.logs.sources import names_files
from wearout.inputs.scenario.document import MAX_DEPTH
from wearout.inputs.spelling import dotted

NOT_OURS = "the request is not one that the page makes; load the page again"
_FILE_KEYS = ("data", "assets")


class Waiting(InputError):
    """What the user has yet to give."""


@dataclass(frozen=True)
class State:
    """It is never changed in place, so an earlier one can always be gone back to."""

    scenario: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    @classmethod
    def sent(cls, given: Any) -> Self:
        match given:
            case {"scenario": dict(scenario), "files": dict(files)} if _is_text(scenario):
                if all(isinstance(upload, str) for upload in files.values()):
                    return cls(scenario, files)
        raise InputError(NOT_OURS)

    def get(self, path: str) -> Any:
        value: Any = self.scenario
        for key in path.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def set(self, values: Mapping[str, Any]) -> Self:
        """With these values at their dotted paths. None removes a key, and the blocks that this empties."""
        scenario = self.scenario
        for path, value in values.items():
            scenario = _with(scenario, path.split("."), value)
        return replace(self, scenario=scenario)

    def option(self, name: str) -> Any:
        return self.get(f"uptime.{name}")

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """A list of one is written as its item."""
        plain = {name: one[0] if isinstance(one, list) and len(one) == 1 else one for name, one in options.items()}
        return self.set({f"uptime.{name}": value for name, value in plain.items()})

    @property
    def logs(self) -> list[str]:
        """The names of the exports that make up the log."""
        data = self.option("data")
        return [data] if isinstance(data, str) else data if names_files(data) else []

    @property
    def register(self) -> tuple[str, str]:
        """Its file's name and its sheet; each may be empty."""
        return self.split(name) if isinstance(name := self.option("assets"), str) else ("", "")

    def split(self, name: str) -> tuple[str, str]:
        file, _, sheet = name.rpartition("#")
        return (file, sheet) if "." in file and name not in self.files and not {*sheet} & {*"/\\"} else (name, "")

    @property
    def named(self) -> list[str]:
        """All the files that the scenario names."""
        names: dict[str, str] = {}
        renamed(self.scenario, lambda name: names.setdefault(self.split(name)[0], name))
        return list(names)

    def tidied(self) -> Self:
        named = self.named
        return replace(self, files={name: upload for name, upload in self.files.items() if name in named})

    def located(self, uploads: Uploads) -> dict[str, Any]:
        """The scenario for the reader. It can name no file but those that were dropped on the page."""

        def path(typed: str) -> str:
            name, sheet = self.split(typed)
            if not (found := uploads.path(self.files.get(name, ""), name)):
                raise Waiting(f"The file {name} has not been dropped on the page; drop it in step 1.")
            return f"{found}#{sheet}" if sheet else str(found)

        return renamed(self.scenario, path)


def listed(value: Any) -> list[str]:
    """An option that may be repeated."""
    return [one for one in (value if isinstance(value, list) else [value]) if isinstance(one, str)]


def renamed(value: Any, rename: Callable[[str], str], key: str = "") -> Any:
    """With another name for each file, under any spelling of the keys and at any depth."""
    if isinstance(value, dict):
        return {name: renamed(item, rename, dotted(name).rpartition(".")[2]) for name, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, rename, key * names_files(value)) for item in value]
    return rename(value) if key in _FILE_KEYS and value is not None else value


def _with(block: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    if not isinstance(block, dict):
        return block if value is None else _with({}, keys, value)
    key, *below = keys
    if value is None and key not in block:
        return block
    item = _with(block.get(key), below, value)
    gone = value is None and item in (None, {})
    return {name: one for name, one in (block | {key: item}).items() if not (gone and name == key)}


def _is_text(value: Any, depth: int = 0) -> bool:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth <= MAX_DEPTH and all(_is_text(item, depth + 1) for item in items)
    return value is None or isinstance(value, str)
