"""What a message suggests trying, and the flags that do it."""

import re
from collections.abc import Iterator

from experience.language import Message, catalogue, is_bare

# The one value that holds several words of a command.
_SEVERAL = "{flags}"


def remedies_in(value: object) -> Iterator[Message]:
    """Those of a message and of the messages inside it."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from remedies_in(item)
    elif isinstance(value, Message) and not is_bare(value):
        yield from remedies_in(list(value.values.values()))
        if value.remedy:
            yield value.remedy


def trials_of(remedy: Message) -> list[list[str]]:
    """The arguments of each thing to try, which the remedy has in backticks.

    A value stays one argument, whatever spaces or quotes it holds.
    """
    area, entry = remedy.key.split(".", 1)
    spans = re.findall("`(.*?)`", catalogue(area)[entry]["en"])
    return [
        [part for word in span.split() for part in _arguments(word, remedy)]
        for span in spans
        if span.startswith(("--", _SEVERAL))
    ]


def _arguments(word: str, remedy: Message) -> list[str]:
    text = word.format_map(remedy.values)
    return text.split() if word == _SEVERAL else [text]
