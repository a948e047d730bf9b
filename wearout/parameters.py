"""Model parameters: each domain is declared once, and any number may be an array.

The same declaration checks Python arguments, builds the scenario schema and fills the catalogue.
"""

import copy
import dataclasses
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Protocol, Self, TypeVar, cast, dataclass_transform

import numpy as np

from wearout.errors import InputError, ParameterError

# What the numerical code takes: one value, or an array of them.
Numbers = float | np.ndarray
Flags = bool | np.bool_ | np.ndarray
Index = int | slice | list[int] | np.ndarray
Accepted = TypeVar("Accepted")

if TYPE_CHECKING:

    class Floats(np.ndarray, float):  # type: ignore[misc]
        """A float64, which is a float with an array's methods, or an array of them."""

        def __abs__(self) -> "Floats": ...
        def __neg__(self) -> "Floats": ...
        def _arithmetic(self, other: Numbers) -> "Floats": ...

        __add__ = __radd__ = __sub__ = __rsub__ = _arithmetic  # type: ignore[assignment]
        __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _arithmetic  # type: ignore[assignment]

else:
    Floats = Numbers


def floats(value: Numbers) -> Floats:
    """The same object, for code that knows from the shapes that it gave whether this is one number or an array."""
    return cast(Floats, value)


class _HasArray(Protocol):
    def __array__(self) -> Any: ...


class Declared(Generic[Accepted]):
    """Tells a type checker what a parameter takes, apart from the float64 that it then holds.

    Not for a field that subclasses inherit: mypy would read it there as the type that it takes.
    """

    if TYPE_CHECKING:

        def __get__(self, part: object, owner: object = None) -> Floats: ...
        def __set__(self, part: object, value: Accepted) -> None: ...


_Numeric = float | _HasArray | Sequence[float] | Sequence[Sequence[float]] | None
Number = Declared[_Numeric]
NumberOrAuto = Declared[_Numeric | Literal["auto"]]
NumberAutoOrNever = Declared[_Numeric | Literal["auto", "never"]]


@dataclass(frozen=True)
class Domain:
    """The finite numbers from `low` to `high`."""

    low: float = -inf
    high: float = inf
    open_low: bool = False
    open_high: bool = False
    whole: bool = False

    def contains(self, value: Numbers) -> Flags:
        above = value > self.low if self.open_low or self.low == -inf else value >= self.low
        below = value < self.high if self.open_high or self.high == inf else value <= self.high
        return above & below & (value == np.floor(value)) if self.whole else above & below

    def __str__(self) -> str:
        limits = []
        if self.low > -inf:
            limits.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < inf:
            limits.append(f"{'below' if self.open_high else 'at most'} {self.high:g}")
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} that is {' and '.join(limits)}" if limits else "a finite number"


REAL = Domain()
POSITIVE = Domain(0, open_low=True)
NON_NEGATIVE = Domain(0)
FRACTION = Domain(0, 1)
COUNT = Domain(1, whole=True)


@dataclass(frozen=True)
class Key:
    """One declared parameter.

    `accepts` is a Domain for a number, a tuple of words for a choice, or a class for a nested part.
    `many` makes it a list of those, for which `or_one` lets one value stand.
    `auto` lets a number be "auto", to be searched for.
    `never` lets it be "never" too, which is held as None.
    `inline` means that in a scenario file the part's keys stand beside its neighbours, not below its name.
    `or_part` is a class that may stand in place of a number.
    """

    accepts: Any
    meaning: str
    default: Any = MISSING
    many: bool = False
    or_one: bool = False
    auto: bool = False
    never: bool = False
    inline: bool = False
    or_part: Any = None


def parameter(accepts: Any, meaning: str, default: Any = MISSING, **options: Any) -> Any:
    """Declare a field of a Parameters dataclass."""
    return dataclasses.field(default=default, metadata={"key": Key(accepts, meaning, default, **options)})


def keys_of(kind: type[Any]) -> dict[str, Key]:
    """The declared parameters of a class, by name."""
    return kind._keys


def given(part: "Parameters") -> dict[str, Any]:
    """Every field as it was given, with None for one that follows from another."""
    return {item.name: part.__dict__[item.name] for item in dataclasses.fields(part)}


def identity(part: Any) -> Any:
    """A key that is equal for equal models. They must hold no arrays."""
    if isinstance(part, tuple):
        return tuple(map(identity, part))
    return (type(part), *map(identity, given(part).values())) if isinstance(part, Parameters) else part


def require(holds: Numbers, key: str, reason: str) -> None:
    """Refuse the elements for which a rule does not hold."""
    if holds is not True and holds is not np.True_ and not np.all(holds):
        raise ParameterError(key, reason, np.logical_not(holds))


# What makes a part of some class from another sort of argument, or raises TypeError. Its package fills this in.
CONVERTERS: dict[type, Callable[[Any], Any]] = {}


@dataclass_transform(kw_only_default=True, eq_default=False, frozen_default=True)
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Parameters:
    """A frozen set of checked parameters. Arrays among them broadcast to one batch of models.

    Subclasses are frozen keyword-only dataclasses without anything more to write.
    """

    # Groups of keys of which exactly one must be given.
    one_of: ClassVar[tuple[tuple[str, ...], ...]] = ()
    _keys: ClassVar[dict[str, Key]] = {}

    def __post_init__(self) -> None:
        for name, key in keys_of(type(self)).items():
            value = self.__dict__[name]
            if key.many and (value is not None or key.default is not None):
                value = tuple(value) if np.iterable(value) else (value,) * key.or_one
                require(len(value) > 0, name, "must list at least one value")
                self.__dict__[name] = tuple(_checked(name, key, item) for item in value)
            elif value is not None or key.default is not None:
                self.__dict__[name] = _checked(name, key, value)
        for group in self.one_of:
            present = [name for name in group if self.__dict__[name] is not None]
            if len(present) != 1:
                advice = "not both" if present else "neither is there"
                raise ParameterError(group[-1], f"give either {' or '.join(group)}; {advice}")
        try:
            with np.errstate(all="ignore"):
                self.check()
        except ValueError:
            _ = self.batch_shape  # If arrays that do not match are the cause, this says so.
            raise

    def check(self) -> None:
        """Refuse, with `require`, values that are each in range but do not go together."""

    @classmethod
    def coerce(cls, value: Any) -> Self:
        """Accept a Python argument where a part of this class is wanted."""
        if isinstance(value, cls):
            return value
        if cls not in CONVERTERS:
            raise TypeError(f"must be a {cls.__name__}, not {value!r}")
        return CONVERTERS[cls](value)

    @cached_property
    def batch_shape(self) -> tuple[int, ...]:
        shapes = [array.shape for array in self._arrays()]
        try:
            return np.broadcast_shapes(*shapes) if shapes else ()
        except ValueError:
            listed = " and ".join(map(str, dict.fromkeys(shapes)))
            raise InputError(f"{type(self).__name__}: its arrays have the shapes {listed}; make them match") from None

    def take(self, index: Any, batch_shape: tuple[int, ...] | None = None) -> Self:
        """The models at `index` of the flattened batch."""
        shape = self.batch_shape if batch_shape is None else batch_shape
        return self._mapped(
            lambda array: (array.ravel() if array.shape == shape else np.broadcast_to(array, shape).flat)[index]
        )

    def _arrays(self, but: Container[str] = ()) -> Iterator[np.ndarray]:
        for name in keys_of(type(self)):
            value = None if name in but else self.__dict__[name]
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Parameters):
                    yield from item._arrays()
                elif isinstance(item, np.ndarray):
                    yield item

    def _mapped(self, change: Callable[[np.ndarray], Any]) -> Self:
        def mapped(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(mapped, value))
            if isinstance(value, Parameters):
                return value._mapped(change)
            return change(value) if isinstance(value, np.ndarray) else value

        if not self.batch_shape:
            return self
        twin = copy.copy(self)
        twin.__dict__.clear()  # Cached values belong to the old batch.
        twin.__dict__.update({name: mapped(value) for name, value in given(self).items()})
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """Cached values do not travel to workers."""
        return given(self)

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)
        cls._keys = {item.name: item.metadata["key"] for item in dataclasses.fields(cls) if item.metadata}

    def __repr__(self) -> str:
        values = ((name, self.__dict__[name]) for name in keys_of(type(self)))
        shown = (f"{n}={v.item() if isinstance(v, np.generic) else v!r}" for n, v in values if v is not None)
        return f"{type(self).__name__}({', '.join(shown)})"


def _checked(name: str, key: Key, value: Any) -> Any:
    if key.or_part and isinstance(value, key.or_part | Mapping):
        try:
            return key.or_part(**value) if isinstance(value, Mapping) else value
        except ParameterError as error:
            raise ParameterError(f"{name}.{error.key}", error.reason, error.refused) from None
        except TypeError:
            raise ParameterError(name, f"takes only the keys {', '.join(keys_of(key.or_part))}") from None
    if key.never and (value is None or (isinstance(value, str) and value == "never")):
        return None
    if isinstance(key.accepts, Domain):
        searched = key.auto and isinstance(value, str) and value == "auto"
        return value if searched else _number(name, key.accepts, value)
    if isinstance(key.accepts, tuple):
        if value not in key.accepts:
            raise ParameterError(name, f"must be one of {', '.join(map(str, key.accepts))}, not {value!r}")
        return value
    try:
        return key.accepts.coerce(value)
    except TypeError as error:
        raise ParameterError(name, str(error)) from None
    except ParameterError as error:
        raise ParameterError(name, error.reason, error.refused) from None


def _number(name: str, domain: Domain, value: Any) -> Numbers:
    if type(value) in (int, float) and abs(value) < 1e308 and domain.contains(value):
        return np.float64(value)
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise ParameterError(name, f"must be {domain}, not {value!r}")
    array = array.astype(float)
    inside = np.asarray(domain.contains(array))
    if not inside.all():
        raise ParameterError(name, f"must be {domain}, not {array[~inside].flat[0]:g}", ~inside)
    array.flags.writeable = False
    return array[()]
