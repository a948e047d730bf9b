"""Every code that a solver can give has words."""

from wearout.outputs.diagnostic_text import WORDS, worded
from wearout.solvers.diagnostics import NONE, Code, note


def test_every_code_has_words():
    assert set(WORDS) == set(Code)


def test_they_are_told_once_each_and_in_order():
    found = note(Code.ROWS_CUT_SHORT, 3) | note(Code.SCANNED) | note(Code.ROWS_CUT_SHORT, 3)
    assert worded(found) == (
        "The choices were scanned, which does not rule out a narrow dip between them. "
        "Only up to 3 short runs in a row were tried."
    )
    assert worded(note(Code.HIGHEST_AVAILABILITY, (("age", 12.5), ("n", 3.0)))).endswith("with age = 12.5, n = 3.")
    assert worded(NONE) == ""
