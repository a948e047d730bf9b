"""What the result of every verb offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from html import escape
from typing import TYPE_CHECKING, Any

from wearout.outputs.answer import Answer, Details
from wearout.outputs.figures import with_fonts
from wearout.outputs.read_only import freeze_fields, read_only
from wearout.outputs.wording import Units, counted

if TYPE_CHECKING:
    import pandas as pd

    from wearout.outputs.workbook.book import Book
    from wearout.policies import Scenario

PLACEHOLDERS = "with PLACEHOLDER costs"  # In the name of a scenario that `fit` has saved.
_NOT_YET_PRICED = (
    "The prices are still PLACEHOLDERS, so this is no advice for your machine. Put in your own, and then take that "
    "word out of the scenario's name."
)


class Result(ABC):
    """A frozen dataclass with `warnings`, whose public fields and properties are read-only all the way down."""

    def __post_init__(self) -> None:
        freeze_fields(self)

    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()):
            if name == "plot":
                setattr(cls, name, with_fonts(member))
            elif isinstance(member, cached_property) and not name.startswith("_"):
                member.func = _read_only_answer(member.func)  # type: ignore[method-assign,unused-ignore]
            elif isinstance(member, property) and member.fget and not name.startswith("_"):
                setattr(cls, name, property(_read_only_answer(member.fget)))

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, as a copy that may be changed."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The table that `--output` writes."""

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        """The tables of its workbook."""
        return {"Figures": self.to_frame()}

    @property
    def _basis(self) -> "Scenario | Units":
        """What its workbook takes the inputs from; only the units, if there is no scenario."""
        return self.scenario  # type: ignore[attr-defined]

    def _book(self) -> "Book":
        from wearout.outputs.workbook.book import Book

        return Book.of(self._answer, self._rest(), self._sheets(), self._basis)

    @abstractmethod
    def plot(self, ax: Any = None) -> Any:
        """Draw the main picture."""

    def draw(self, figure: Any) -> Any:
        """Fill a figure, as `--plot` does."""
        return self.plot(figure.subplots())

    @cached_property
    def _answer(self) -> Answer:
        answer = self._short()
        if PLACEHOLDERS in (getattr(self._basis, "name", None) or ""):
            return replace(answer, warnings=[_NOT_YET_PRICED, *answer.warnings])
        return answer

    def _short(self) -> Answer:
        raise NotImplementedError

    def _rest(self) -> Details:
        raise NotImplementedError

    def __str__(self) -> str:
        """The short answer, which the command prints."""
        notes = len(self.warnings)  # type: ignore[attr-defined]
        return self._answer.text("--details gives the rest" + f", with {counted(notes, 'note')}" * bool(notes) + ".")

    def details(self) -> str:
        """The short answer and all that it leaves out, as `--details` prints it."""
        return f"{self._answer.text(room=math.inf)}\n\n{self._rest().text()}".rstrip()

    def _repr_html_(self) -> str:
        """For a notebook: the first paragraph, the table and the warnings."""
        result: Any = self
        lead = "" if getattr(result, "is_batch", False) else str(self).split("\n\n")[0]
        table = self.to_frame().to_html(index=False, na_rep="", max_rows=60)
        notes = "".join(f"<li>{escape(text)}</li>" for text in result.warnings[:20])
        # Without these classes, a notebook would read the dollar signs in a user's text as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(lead)}</p>{table}<ul>{notes}</ul></div>'


def _read_only_answer(method: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return wraps(method)(lambda self: read_only(method(self)))
