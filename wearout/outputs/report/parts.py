"""What the page is made of. Everything is plain text, which the template escapes, except a picture's markup."""

import base64
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from wearout.outputs.figures import own_style
from wearout.outputs.fonts import lend_fonts
from wearout.outputs.report.plain import in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_DRAWING = 250_000  # Bytes. Beyond this, pixels are smaller than lines.
_MOST_DOTS = 2500  # More take up that much by themselves.


@dataclass(frozen=True)
class Picture:
    markup: str
    caption: str

    @classmethod
    def of(cls, draw: Callable[["Figure"], Any], caption: str) -> "Picture":
        """Labels stay text, so the reader's own fonts show every script."""
        from matplotlib.figure import Figure

        with own_style({"svg.fonttype": "none", "svg.hashsalt": caption}):
            figure, drawing, pixels = Figure(figsize=(7.6, 4.2), layout="constrained"), io.StringIO(), io.BytesIO()
            draw(figure)
            for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
                for label in legend.get_texts():
                    label.set_text(in_words(label.get_text()))
            cast(Any, figure.get_layout_engine()).execute(figure)
            figure.set_layout_engine(None)  # With an engine, each save would draw everything twice.
            if sum(np.size(dots.get_offsets()) // 2 for ax in figure.axes for dots in ax.collections) <= _MOST_DOTS:
                figure.savefig(drawing, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
            if 0 < len(svg := drawing.getvalue()) <= _LARGEST_DRAWING:
                box = re.search(r'<svg[^>]*(viewBox="[^"]*")[^>]*>', svg)
                assert box
                return cls(f'<svg {box[1]} aria-hidden="true">{svg[box.end() :]}', caption)
            lend_fonts(figure)
            figure.savefig(pixels, format="png", dpi=120)
        return cls(f'<img alt="" src="data:image/png;base64,{base64.b64encode(pixels.getvalue()).decode()}">', caption)


@dataclass(frozen=True)
class Section:
    """A part that does not apply has only its title, and in `lead` the reason."""

    title: str
    lead: str = ""
    picture: Picture | None = None
    table: list[list[str]] = field(default_factory=list)  # The header comes first.
    rows: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class WhatIf:
    """A stored sweep of two inputs. `cells[i][j]` is the decision and the cost, both ready to show."""

    paths: list[str]
    names: list[str]
    values: list[list[str]]
    start: list[int]
    cells: list[list[tuple[str, str]]]
