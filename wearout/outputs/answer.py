"""The short answer: the words that the command, the page, the report and the workbook all show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from wearout.outputs.wording import aligned, labelled, paragraph

Row = tuple[str, str]  # A label, and whole sentences.
MOST_LINES, MOST_WARNINGS = 20, 3
_LABEL_WIDTH = 10


@dataclass(frozen=True)
class Table:
    """The header comes first. `sides` has < or > for each column; by default only the first is to the left."""

    cells: Sequence[Sequence[str]]
    sides: str = ""
    note: str = ""

    def lines(self) -> list[str]:
        return [*aligned(self.cells, self.sides), *[paragraph(self.note)] * bool(self.note)]


@dataclass(frozen=True)
class Answer:
    """For someone who has no manual, so no key, flag or model's name stands in it.

    `rule` follows the `decision`. Each of the `warnings` could change the decision, and says what it would then be.
    `asides` are rows that a screen can do without. A row with no text is left out.
    """

    decision: str
    rule: str = ""
    rows: Sequence[Row] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    asides: Sequence[Row] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", filled(self.rows))
        object.__setattr__(self, "asides", filled(self.asides))
        object.__setattr__(self, "warnings", [text for text in self.warnings if text][:MOST_WARNINGS])

    def all_rows(self, asides: int | None = None) -> list[Row]:
        """With so many of the asides, and what was read last."""
        return sorted([*self.rows, *self.asides[:asides]], key=lambda row: row[0] == "Read")

    def text(self, last: str = "", room: float = MOST_LINES) -> str:
        """Ending with the line `last`. The asides and the blank lines give way until it fits the `room`."""
        lead = [paragraph(text) for text in (self.decision, self.rule) if text]
        width = max([_LABEL_WIDTH, *(len(label) + 2 for label, _ in (*self.rows, *self.asides))])
        warnings = [("Warning", text) for text in self.warnings]
        room -= sum(bool(table.note) for table in self.tables)
        for kept in range(len(self.asides), -1, -1):
            rows = [paragraph(text, label.ljust(width)) for label, text in (*self.all_rows(kept), *warnings)]
            if (spare := room - sum(text.count("\n") + 1 for text in (*lead, *rows, last))) >= 2 + len(self.tables):
                break
        blocks = [lead, *(table.lines() for table in self.tables), rows, [last] * bool(last)]
        return ("\n\n" if spare >= 2 + len(self.tables) else "\n").join("\n".join(lines) for lines in blocks if lines)


@dataclass(frozen=True)
class Details:
    """What the short answer leaves out, for whoever runs the program."""

    rows: Sequence[Row] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = field(default_factory=list)

    def text(self) -> str:
        rows = [labelled(*row) for row in filled([*self.rows, *(("Note", text) for text in self.notes)])]
        return "\n\n".join("\n".join(lines) for lines in (*(table.lines() for table in self.tables), rows) if lines)


def filled(rows: Iterable[Row]) -> list[Row]:
    return [(label, text) for label, text in rows if text]
