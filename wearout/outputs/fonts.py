"""Fonts for the characters that a plot's own font lacks, as it does Chinese."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from wearout.errors import Notice
from wearout.silence import silenced

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextlib.contextmanager
def any_weight() -> Iterator[None]:
    """Matplotlib would remark on each font that comes only in another weight than the one asked for."""
    with silenced(logging.ERROR, "matplotlib.font_manager"):
        yield


@any_weight()
def lend_fonts(figure: "Figure") -> None:
    """Give each text the installed fonts that it needs, and warn once of characters that none has."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {char for text in texts for char in text.get_text() if char.isprintable()}
    for family in {family for text in texts for family in text.get_fontfamily()}:
        lacking -= _has(family, lacking)
    lent = []
    for family in _installed() if lacking else ():
        if found := _has(family, lacking):
            lent.append(family)
            if not (lacking := lacking - found):
                break
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *lent])
    if lacking:
        warnings.warn(
            f"No font on this computer has {' '.join(sorted(lacking)[:5])}, so the plot shows boxes in their place. "
            "Install one that does: for Chinese, Japanese or Korean, Noto Sans CJK (on Debian, fonts-noto-cjk).",
            Notice,
            stacklevel=1,
        )


def _has(family: str, chars: set[str]) -> set[str]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    try:
        font = get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):
        return set()
    return {char for char in chars if font.get_char_index(ord(char))}


def _installed() -> Iterator[str]:
    """The families, the plainest first."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # Matplotlib lists the fonts once and for all, so it would miss the one that we asked the user to install.
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    upright = [font for font in fontManager.ttflist if font.style == "normal"]
    upright.sort(key=lambda font: (font.weight != 400, "Sans" not in font.name, "Mono" in font.name, font.name))
    # A font of last resort has a box for every character.
    yield from dict.fromkeys(font.name for font in upright if "lastresort" not in font.name.lower().replace(" ", ""))
