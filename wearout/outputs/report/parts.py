"""What the page is made of. Everything is plain text, which the template escapes, except a picture's markup."""

import base64
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from wearout.outputs.answer import Row, Table
from wearout.outputs.figures import own_style
from wearout.outputs.fonts import lend_fonts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_DRAWING = 250_000  # Bytes. Beyond this, pixels are smaller than lines.
_MOST_DOTS = 2500  # More take up that much by themselves.


def drawn(draw: Callable[["Figure"], Any], name: str, height: float | None = None, titled: bool = False) -> str:
    """A picture's markup. Labels stay text, so the reader's own fonts show every script.

    Unless it is `titled`, the title of its first chart goes, as the page says that in words.
    """
    from matplotlib.figure import Figure

    with own_style({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure, drawing, pixels = (
            Figure(figsize=(7.6, height or 4.2), layout="constrained"),
            io.StringIO(),
            io.BytesIO(),
        )
        draw(figure)
        if not titled:
            figure.axes[0].set_title("", loc="left")
        cast(Any, figure.get_layout_engine()).execute(figure)
        figure.set_layout_engine(None)  # With an engine, each save would draw everything twice.
        if sum(np.size(dots.get_offsets()) // 2 for ax in figure.axes for dots in ax.collections) <= _MOST_DOTS:
            figure.savefig(drawing, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
        if 0 < len(svg := drawing.getvalue()) <= _LARGEST_DRAWING:
            box = re.search(r'<svg[^>]*(viewBox="[^"]*")[^>]*>', svg)
            assert box
            return f'<svg {box[1]} aria-hidden="true">{svg[box.end() :]}'
        lend_fonts(figure)
        figure.savefig(pixels, format="png", dpi=120)
    return f'<img alt="" src="data:image/png;base64,{base64.b64encode(pixels.getvalue()).decode()}">'


@dataclass(frozen=True)
class Section:
    title: str
    lead: str = ""
    picture: str = ""
    tables: Sequence[Table] = ()
    rows: Sequence[Row] = ()


@dataclass(frozen=True)
class WhatIf:
    """A stored sweep of two inputs. `cells[i][j]` is the decision and the cost, both ready to show."""

    paths: list[str]
    names: list[str]
    values: list[list[str]]
    start: list[int]
    cells: list[list[tuple[str, str]]]
