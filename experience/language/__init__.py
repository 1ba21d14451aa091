"""All that a user reads, in English and Spanish.

Stages return a `Message`, which names an entry in one of this folder's TOML files and carries its
values. It becomes text only when shown, so one result can be reported in either language.

Entries are `str.format` templates. Numbers and dates take the language's form, a nested message
is translated, a list is joined with commas, and `{count:row/rows}` picks singular or plural.
`{name!r}` quotes a user's text, and `{value!s}` leaves a number or date as it must be typed.

An entry's advice about flags is a second entry, named as it is with "_remedy" added. That follows
it in an error or in Python. A report lists it apart, as commands: see `remedies`.

Errors are under errors/, a file for each package, with keys such as "errors/common.and_more".
The Spanish of --help is under help/, and `cli.translation` reads it.
"""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Any, Literal

Language = Literal["en", "es"]

_SWAP_MARKS = str.maketrans(",.", ".,")
_NO_VALUE = "–"
_JOINED, _REWORDED, _BARE, _EXCERPT = "joined", "reworded", "bare", "excerpt"
_QUOTES = {"en": r"‘\1’", "es": r"«\1»"}


@dataclass(frozen=True)
class Message:
    """A catalogue entry and its values. `key` is "file.entry"."""

    key: str
    values: Mapping[str, object] = field(default_factory=dict)

    def text(self, lang: Language = "en") -> str:
        return localise(self, lang)

    def __str__(self) -> str:
        return self.text()

    @property
    def remedy(self) -> "Message | None":
        area, _, entry = self.key.partition(".")
        is_known = entry and f"{entry}_remedy" in catalogue(area)
        return Message(f"{self.key}_remedy", self.values) if is_known else None


# Plain strings are users' own words, or symbols, and are never translated.
Text = Message | str


def say(key: str, /, **values: object) -> Message:
    return Message(key, values)


def joined(parts: Iterable[Text], separator: Text = " ") -> Message:
    """Texts one after another, less any plain string that is empty."""
    return Message(_JOINED, {"parts": tuple(filter(None, parts)), "separator": separator})


def reworded(text: Text, changes: Iterable[tuple[Text, Text]], count: int = -1) -> Message:
    """A text with some of its words replaced, as `str.replace` would in either language."""
    return Message(_REWORDED, {"text": text, "changes": tuple(changes), "count": count})


def excerpt(entry: Mapping[Language, str], values: Mapping[str, object]) -> Message:
    """A message whose templates, one for each language, are cut from a catalogue's."""
    return Message(_EXCERPT, {"entry": entry, "values": values})


@cache
def catalogue(area: str) -> dict[str, dict[str, str]]:
    return tomllib.loads((Path(__file__).parent / f"{area}.toml").read_text(encoding="utf-8"))


def localise(value: object, lang: Language, spec: str = "") -> str:
    """Write a message, number, date or list as the language does."""
    return _localiser(lang, typeset=False).format_field(value, spec)


def shown(value: object, lang: Language, spec: str = "") -> str:
    """As `localise`, for a page, chart or workbook: with quotes for `backticks`, and no remedy."""
    return _localiser(lang, typeset=True, remedies=False).format_field(value, spec)


def bare(value: Text) -> Message:
    """The text without its remedy, or those of the messages inside it."""
    return Message(_BARE, {"text": value})


def is_bare(message: Message) -> bool:
    return message.key == _BARE


class _Localiser(Formatter):
    def __init__(
        self, lang: Language, *, typeset: bool, as_given: bool = False, remedies: bool = True
    ) -> None:
        self._lang = lang
        self._typeset = typeset
        self._remedies = remedies
        # An error shows a wrong value as it was given, be it -1 or nan.
        self._as_given = as_given
        # Words that the product puts where a user's text would be, found by their English.
        stand_ins = catalogue("records")["blank_segment"], catalogue("files")["frame"]
        self._stand_ins = {entry["en"]: entry[lang] for entry in stand_ins}

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str):
            return self._stand_ins.get(value, value)
        if isinstance(value, Message):
            parts = (value, value.remedy if self._remedies else None)
            return " ".join(self._message(own.key, own.values) for own in parts if own)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return str(value) if self._as_given else _NO_VALUE
        if isinstance(value, float | int | Real):
            return self._number(value, format_spec)
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, date):
            return f"{value:%d/%m}/{value.year}" if self._lang == "es" else value.isoformat()
        return str(value)

    def _message(self, key: str, values: Mapping[str, Any]) -> str:
        write = partial(self.format_field, format_spec="")
        if key == _JOINED:
            return write(values["separator"]).join(map(write, values["parts"]))
        if key == _REWORDED:
            text = write(values["text"])
            for old, new in values["changes"]:
                text = text.replace(write(old), write(new), values["count"])
            return text
        if key == _BARE:
            writer = _localiser(self._lang, typeset=self._typeset, remedies=False)
            return writer.format_field(values["text"], "")
        area, _, entry = key.partition(".")
        if key == _EXCERPT:
            template, values = values["entry"][self._lang], values["values"]
        else:
            template = catalogue(area)[entry][self._lang]
        if self._typeset and "`" in template:
            template = re.sub("`(.*?)`", _QUOTES[self._lang], template)
        writer = _localiser(
            self._lang,
            typeset=self._typeset,
            as_given=area.startswith("errors/"),
            remedies=self._remedies,
        )
        return writer.vformat(template, (), values)

    def _number(self, value: float | Real, spec: str) -> str:
        if "/" in spec:
            return spec.split("/")[int(value != 1)]
        written = format(value, spec)
        if written.startswith(("-", "+")) and not self._as_given:
            rounds_to_zero = not written.strip("+-0.,%")
            written = written[1:] if rounds_to_zero else written.replace("-", "−", 1)
        return written.translate(_SWAP_MARKS) if self._lang == "es" else written


_localiser = cache(_Localiser)


def once_each(notes: list[Message]) -> list[Message]:
    return list({str(note): note for note in notes}.values())


def lives_of(sex: str) -> Message:
    """The lives of a sex, as they stand inside a sentence."""
    return say(f"codes.{sex}")
