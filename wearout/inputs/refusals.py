"""The error for an option whose own value is at fault."""

from wearout.errors import InputError, Remedy


def bad_option(option: str, reason: str, place: str | None = None) -> InputError:
    """It has no advice, as the user has met the option already."""
    return InputError(f"{place or f'option {option}'}: {reason}").advising("", Remedy(option))
