"""The one error that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """A problem with a file or a setting. The message names the cause and the fix."""


def quoted(values: Iterable[object], limit: int = 12) -> str:
    """List values for a message, cut short when they are many."""
    shown = [repr(str(value)) for value in values]
    more = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more
