"""Parameters of which one is given and the other follows, as a Weibull's scale and mean."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from wearout.parameters import Numbers, Parameters

Kind = TypeVar("Kind", bound=type)


def deriving(**formulas: Callable[[Any], Numbers]) -> Callable[[Kind], Kind]:
    """Let these parameters of a class read as worked out where they were not given. `given` still has None."""

    def decorate(kind: Kind) -> Kind:
        for name, formula in formulas.items():
            setattr(kind, name, _attribute(name, formula))
        return kind

    return decorate


def drop_derived(part: Parameters, group: tuple[str, ...]) -> None:
    """`dataclasses.replace` reads every attribute, so it hands back the derived one beside the given one."""
    derived = [name for name in group if isinstance(vars(part)[name], _DerivedNumber | _DerivedArray)]
    if derived and any(vars(part)[name] is not None for name in group if name not in derived):
        vars(part).update(dict.fromkeys(derived))


class _DerivedNumber(np.float64):
    pass


class _DerivedArray(np.ndarray):
    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is worked out from it is the user's own."""
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _attribute(name: str, formula: Callable[[Any], Numbers]) -> property:
    def read(part: Parameters) -> Numbers:
        if (given := vars(part)[name]) is not None:
            return given
        value = formula(part)
        return np.array(value).view(_DerivedArray) if np.ndim(value) else _DerivedNumber(value)

    return property(read, lambda part, value: vars(part).update({name: value}))
