"""What the other reading of the differences between machines would decide."""

from wearout.outputs.wording import some_names

INHERITED = (
    "A new unit is taken to fail as often and as dearly as the one that it replaces did, as when the duty is the "
    "cause. If each new unit is a fresh draw, set uptime.differences to unit."
)


def by_unit_text(due: list[str] | None, by_unit: list[str] | None) -> str:
    """From the machines due if differences stay with the position, and if they leave. Empty where the two agree."""
    if due is None or by_unit is None:
        return ""
    before, after = set(due), set(by_unit)
    more, fewer = [name for name in by_unit if name not in before], [name for name in due if name not in after]
    changes = [f"{some_names(more, 4)} would be due{' too' * bool(due)}"] * bool(more)
    changes += [f"{some_names(fewer, 4)} would not be due"] * bool(fewer)
    if not changes:
        return ""
    return f"If machines differ by nature, not by their duty, {', and '.join(changes)}."
