"""Containers that cannot be changed, and that are still dicts and lists to `json.dumps` and `isinstance`.

A copy of one is a plain dict or list, because whoever copies it means to change it.
"""

import copy
import dataclasses
from typing import Any, NoReturn

import numpy as np

from wearout.parameters import Parameters

_PLAIN = frozenset({float, int, str, bool, type(None)})


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError("a result is read-only; change a copy, such as the one that to_dict() gives")


class ReadOnlyDict(dict[Any, Any]):
    __slots__ = ()
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __copy__(self) -> dict[Any, Any]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Any, Any]:
        return copy.deepcopy(dict(self), memo)


class ReadOnlyList(list[Any]):
    __slots__ = ()
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)

    def __copy__(self) -> list[Any]:
        return list(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Any]:
        return copy.deepcopy(list(self), memo)


def read_only(value: Any) -> Any:
    """An equal value of which no part can be changed. Objects of other libraries are left as they are."""
    kind = type(value)
    if kind is dict:
        frozen = ReadOnlyDict(value)
        for key, item in value.items():
            if type(item) not in _PLAIN:
                dict.__setitem__(frozen, key, read_only(item))
        return frozen
    if kind is list or kind is tuple:
        items = [item if type(item) in _PLAIN else read_only(item) for item in value]
        return ReadOnlyList(items) if kind is list else tuple(items)
    if kind is np.ndarray:
        value = value.view()
        value.flags.writeable = False
    elif kind not in _PLAIN and dataclasses.is_dataclass(kind) and not isinstance(value, Parameters):
        freeze_fields(value)
    return value


def freeze_fields(record: Any) -> None:
    """Make the public fields of a frozen dataclass read-only all the way down."""
    fields = vars(record)
    for name in record.__dataclass_fields__:
        if name[0] != "_" and type(fields.get(name)) not in _PLAIN:
            fields[name] = read_only(fields[name])
