"""Plain text from the code, as Markdown."""

import re
from collections.abc import Iterable, Sequence

_CODE = re.compile(r"(`[^`]*`|(?<![\w-])--[a-z][a-z-]*)")


def prose(text: str) -> str:
    """Flags become code, and nothing outside backticks is taken for markup."""
    parts = _CODE.split(" ".join(text.split()))
    parts[::2] = [re.sub(r"([*_<\[\]\\])", r"\\\1", part) for part in parts[::2]]
    parts[1::2] = [f"`{part.strip('`')}`" for part in parts[1::2]]
    return "".join(parts)


def fenced(language: str, code: str) -> str:
    return f"```{language}\n{code}\n```"


def entries(terms: Iterable[tuple[str, str]]) -> str:
    """Each name with its meaning beneath. Unlike a table, this fits a phone."""
    return "\n\n".join(f"`{term}`\n: {meaning}" for term, meaning in terms)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(text: str) -> str:
    return text.replace("|", r"\|")
