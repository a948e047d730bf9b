"""What all plots share: colours, axes, and saving to a file."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from wearout.outputs.files import check_target, write_file
from wearout.outputs.fonts import any_weight, lend_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.parameters import Flags

PLOT_FORMATS = (".png", ".svg", ".pdf")

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, SKY, VERMILION, GREY = "#0072B2", "#56B4E9", "#D55E00", "#666666"

_LAYOUT: dict[str, Any] = {"figsize": (8, 4.8), "layout": "constrained"}
_FOR_A_FILE = ContextVar("for_a_file", default=False)

Plot = TypeVar("Plot", bound=Callable[..., Any])


def new_figure() -> "Figure":
    """A figure that a notebook, or pyplot.show, will display."""
    from matplotlib import pyplot

    return pyplot.figure(**_LAYOUT)


@contextmanager
def own_style(settings: dict[str, Any] | None = None) -> Iterator[None]:
    """For files: the caller's settings of matplotlib play no part, and are kept."""
    from matplotlib import style

    with warnings.catch_warnings(), style.context(["default", settings or {}]), any_weight():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        token = _FOR_A_FILE.set(True)
        try:
            yield
        finally:
            _FOR_A_FILE.reset(token)


def with_fonts(plot: Plot) -> Plot:
    """For a function that returns axes or a figure. The writer of a file sees to the fonts itself, if it needs any."""

    @wraps(plot)
    def run(*args: Any, **options: Any) -> Any:
        drawn = plot(*args, **options)
        if not _FOR_A_FILE.get():
            lend_fonts(drawn.figure)
        return drawn

    return cast(Plot, run)


def write_plot(draw: Callable[["Figure"], Any], path: Path, inputs: Iterable[Path] = ()) -> None:
    """Save what `draw` puts on a figure, in the format that the suffix of `path` names. Needs no display."""
    from matplotlib.figure import Figure

    check_target(path, PLOT_FORMATS)
    with own_style():
        figure, buffer = Figure(**_LAYOUT), io.BytesIO()
        draw(figure)
        lend_fonts(figure)
        figure.savefig(buffer, format=path.suffix.lower()[1:], dpi=130)
    write_file(path, buffer.getvalue(), inputs)


def literal(text: Any, width: int = 80) -> str:
    """Wrapped text that matplotlib will not read as mathematics."""
    return textwrap.fill(str(text), width, max_lines=3).replace("$", r"\$")


def dress(ax: "Axes", x_label: str, y_label: str, *title: str | None) -> None:
    """Label the axes and give them the common look."""
    ax.set_xlabel(literal(x_label))
    ax.set_ylabel(literal(y_label, 36))
    ax.set_title("\n".join(literal(line, 95) for line in title if line), loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)


def cost_axis(profit: "Flags", rate_label: str) -> tuple[int, str]:
    """The sign by which to multiply cost rates, and the label that then fits."""
    return (-1, f"Profit ({rate_label})") if profit else (1, f"Cost ({rate_label})")


def parameter_label(key: str, times: str) -> str:
    """What a policy's parameter means, with its unit."""
    from wearout.outputs.policy_wording import term  # `--help` needs this file, and must not wait for numpy.

    return term(key).axis.format(times)
