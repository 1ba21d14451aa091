"""A study's warnings, less their figures and examples.

A folder keeps its warnings as text, which may quote a record or an age with one life. Each is
traced back to its entry in the catalogues, and only the entry's own words are passed on.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

import experience.language
from experience.analysis.verdict import Verdict
from experience.language import Language, Message, bare, catalogue, say

# An entry with values but fewer letters of its own than this could match by chance.
_TELLING = 25


class _Blank(float):
    """Takes any number's format, and a plural."""

    def __format__(self, spec: str) -> str:
        return "[…]"

    def __repr__(self) -> str:
        return "[…]"


class _Entry(NamedTuple):
    key: str
    words: list[str]
    # The value after each run of words: its name and format, or None after the last.
    fields: list[tuple[str, str] | None]


def cautions(
    summary: Mapping[str, Any], lang: Language
) -> tuple[Verdict | None, list[Message], list[Message]]:
    """A stored study's verdict, its grave warnings and its minor ones. `lang` is the study's."""
    names = {row["name"] for row in summary.get("comparison", ())}

    def passed_on(texts: Iterable[str]) -> list[Message]:
        # The advice is for whoever has the records.
        return [bare(blanked(text, lang, names) or say("share.unknown")) for text in texts]

    warnings = passed_on(summary.get("warnings", ()))
    if not (stored := summary.get("verdict")):  # the first release gave none
        return None, warnings, []
    reasons = passed_on(stored["reasons"])
    grave = warnings if stored["level"] == "unusable" else reasons
    return Verdict(stored["level"], tuple(reasons)), grave, [w for w in warnings if w not in grave]


def blanked(text: str, lang: Language, names: Collection[str] = ()) -> Message | None:
    """The message that gave this text, with no values but these `names`. None if it is unknown."""
    for entry in _entries(lang):
        if not all(words in text for words in entry.words):
            continue
        pattern = "".join(
            re.escape(words) + "(.*?)" * bool(field)
            for words, field in zip(entry.words, entry.fields, strict=True)
        )
        if match := re.fullmatch(pattern, text, re.DOTALL):
            values: dict[str, object] = {}
            for (name, spec), held in zip(filter(None, entry.fields), match.groups(), strict=True):
                known = held if held in names else None if spec else blanked(held, lang, names)
                # A value that also picks a singular or plural must stay a number.
                values[name] = known if known and name not in values else _Blank(2)
            return say(entry.key, **values)
    return None


@cache
def _entries(lang: Language) -> list[_Entry]:
    """Those with most words first, since a short one may also fit a long one's text."""
    return sorted(_read(lang), key=lambda entry: -len("".join(entry.words)))


def _read(lang: Language) -> Iterator[_Entry]:
    for path in sorted(Path(experience.language.__file__).parent.glob("*.toml")):
        entries = catalogue(path.stem)
        for name, entry in entries.items():
            remedy = entries.get(f"{name}_remedy")
            for template in (entry[lang], *([f"{entry[lang]} {remedy[lang]}"] if remedy else ())):
                parts = list(Formatter().parse(template))
                words = [part[0] for part in parts]
                fields = [(field, spec or "") if field else None for _, field, spec, _ in parts]
                # Such as "men", which stands inside a warning.
                is_word = path.stem in ("codes", "labels") and not any(fields)
                if is_word or len("".join(words)) >= _TELLING:
                    yield _Entry(f"{path.stem}.{name}", words, fields)
