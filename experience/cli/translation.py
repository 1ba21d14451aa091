"""--help in the language asked for. Only help in Spanish reads language/help/es.toml."""

import re
from collections.abc import Mapping

from experience.errors import language_asked
from experience.language import catalogue

_DEFAULT = "Default: {}."


def sentences_in(paragraph: str) -> list[str]:
    return re.split(r"(?<=\.) ", " ".join(paragraph.split()))


def translated(text: str) -> str:
    """Sentence by sentence, since a flag's help is put together from several."""
    if not (known := _entries("sentences")):
        return text
    return "\n\n".join(
        " ".join(_sentence(own, known) for own in sentences_in(paragraph))
        for paragraph in text.split("\n\n")
    )


def with_placeholders(usage: str) -> str:
    """Only the words in capitals change. The rest is typed alike in any language."""
    known = _entries("placeholders")
    return re.sub("[A-Z]+", lambda word: known.get(word[0], word[0]), usage)


def example_of(arguments: str, *, takes_lang: bool) -> str:
    """As a reader of the language would type it."""
    if not (known := _entries("examples")):
        return arguments
    words = [known.get(word, word) for word in arguments.split()]
    asking = ["--lang", language_asked()] if takes_lang and "--lang" not in words else []
    return " ".join([*words, *asking])


def without_lang(words: list[str]) -> list[str]:
    """For help, which any command gives in either language, though not all take --lang."""
    return [
        word
        for before, word in zip(["", *words], words, strict=False)
        if "--lang" not in (before, word.partition("=")[0]) or word == "--help"
    ]


def _entries(part: str) -> Mapping[str, str]:
    lang = language_asked()
    return {} if lang == "en" else catalogue(f"help/{lang}")[part]


def _sentence(english: str, known: Mapping[str, str]) -> str:
    if english not in known and (default := re.fullmatch(_DEFAULT.format("(.*)"), english)):
        return known[_DEFAULT].format(default[1])
    return known.get(english, english)
