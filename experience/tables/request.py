"""The syntax of a TABLE: a name, `soa:ID` or a file, then `#` and selectors between commas."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from experience.errors import InputError
from experience.language import say

# Any other `key=value` picks rows by the column of that name.
OPTIONS = frozenset(
    {"base", "scale", "year", "born", "selected", "nolfi"}
    | {"measure", "per", "sheet", "decimal", "encoding", "male", "female"}
)


@dataclass(frozen=True)
class Request:
    """`picks` are (column, value), where the column is None if the user gave only the value."""

    target: str
    picks: tuple[tuple[str | None, str], ...]
    options: Mapping[str, str]
    # A column whose heading does not say what it holds is then taken for improvement.
    wants_scale: bool = False

    @property
    def scale(self) -> str | None:
        """The scale to apply. Its file is looked for in the table's own folder first."""
        scale = self.options.get("scale")
        beside = Path(self.target).parent / (scale or "")
        return str(beside) if scale and is_file(beside) else scale

    def with_options(self, **given: object) -> "Request":
        options = {name: str(value) for name, value in given.items() if value is not None}
        return replace(self, options={**self.options, **options})

    def number(self, option: str) -> float | None:
        if option not in self.options:
            return None
        if not re.fullmatch(r"\d+(\.\d+)?", self.options[option]):
            raise InputError(
                say("errors/tables.selector_number", option=option, value=self.options[option])
            )
        return float(self.options[option])


def parse(text: str, *, wants_scale: bool = False) -> Request:
    target, selectors = _split(text.strip())
    picks: list[tuple[str | None, str]] = []
    options: dict[str, str] = {}
    # The comma of scale=soa:3482,3481 separates two sexes, and not two selectors.
    for part in re.findall(r"(?i)\s*scale\s*=\s*soa:\d+,\d+(?=,|$)|[^,#]+", selectors):
        key, is_named, value = (piece.strip() for piece in part.partition("="))
        if is_named and not (key and value):
            raise InputError(say("errors/tables.selector_form", text=text, part=part.strip()))
        if is_named and key.lower() in OPTIONS:
            if options.setdefault(key.lower(), value) != value:
                raise InputError(say("errors/tables.selector_twice", text=text, key=key))
        elif key:
            picks.append((key, value) if is_named else (None, key))
    return Request(target, tuple(picks), options, wants_scale)


def is_file(name: str | Path) -> bool:
    try:
        return Path(name).is_file()
    except (OSError, ValueError):  # such as a name that is too long
        return False


def table_paths(text: str) -> list[Path]:
    """Every file that a TABLE names, a scale's among them."""
    request = parse(text)
    return files_of(request.target) + (table_paths(request.scale) if request.scale else [])


def files_of(target: str) -> list[Path]:
    """None, one, or the men's and the women's."""
    if is_file(target):
        return [Path(target)]
    for comma in re.finditer(",", target):
        first, second = Path(target[: comma.start()]), Path(target[comma.end() :].strip())
        places = (first.parent / second, second, first.parent / second.name)
        if is_file(first) and (found := next(filter(is_file, places), None)):
            return [first, found]
    return []


def _split(text: str) -> tuple[str, str]:
    """A file's own name may hold a #, so the longest start that is a file wins."""
    for place in reversed([m.start() for m in re.finditer("#", text + "#")]):
        if files_of(text[:place]):
            return text[:place], text[place + 1 :]
    target, _, selectors = text.partition("#")
    return target.strip(), selectors
