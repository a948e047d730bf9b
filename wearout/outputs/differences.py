"""What the other reading of the differences between machines would decide."""

from wearout.outputs.wording import some_names


def by_unit_text(due: list[str] | None, by_unit: list[str] | None) -> str:
    """From the machines due if differences stay with the position, and if they leave. Empty where the two agree."""
    if due is None or by_unit is None:
        return ""
    before, after = set(due), set(by_unit)
    more, fewer = [name for name in by_unit if name not in before], [name for name in due if name not in after]
    changes = [f"{some_names(more)} would be due too"] * bool(more)
    changes += [f"{some_names(fewer)} would not be due"] * bool(fewer)
    if not changes:
        return ""
    return (
        "a new unit is taken to inherit its place's failure rate and prices; if those leave with the old unit "
        f"(uptime.differences: unit), {', and '.join(changes)}"
    )
