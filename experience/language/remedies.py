"""What a message suggests trying, and the commands that do it.

Each flag of a remedy ends a sentence, in backticks: "To graduate by lives, use `--weight lives`."
An error prints that whole. A report prints "To graduate by lives:", and the command below it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from experience.errors import to_paste
from experience.language import Language, Message, catalogue, excerpt, is_bare

# The words that lead up to the backticks, and go with them.
_LEADS: dict[Language, str] = {
    "en": ", add|, use|, give|, run|(?:,|, as)? with",
    "es": ", agregue|, use|, indique|, ejecute|(?:,|, como)? con",
}
# The one value that holds several words of a command.
_SEVERAL = "{flags}"
# Inside the report's own folder, so that a trial replaces nothing that was signed.
_TRIALS_FOLDER = "what-if"


@dataclass(frozen=True)
class NextStep:
    """A suggestion. Its `arguments`, if it has any, are flags to add, or else a whole command."""

    text: Message
    arguments: Sequence[str] = ()

    def command(self, rerun: Sequence[str] = (), folder: Path = Path()) -> str:
        """Ready to paste. `rerun` repeats the study in `folder`, and ends with its study file."""
        words = list(self.arguments)
        if not (words and rerun):
            return to_paste(words)
        study_file, out = _typed(folder / rerun[-1]), _typed(folder / _TRIALS_FOLDER)
        if words[0] != rerun[0]:
            return to_paste([*rerun[:-1], study_file, *words, "--out", out])
        # Another command would refuse to replace a trial of the study.
        words += ["--out", f"{out}-{words[1]}"] if "STUDY" in words else []
        known = {"STUDY": study_file, "FOLDER": _typed(folder)}
        return to_paste([known.get(word, word) for word in words])


def _typed(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)


def remedies_in(value: object) -> Iterator[Message]:
    """Those of a message and of the messages inside it."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from remedies_in(item)
    elif isinstance(value, Message) and not is_bare(value):
        yield from remedies_in(list(value.values.values()))
        if value.remedy:
            yield value.remedy


def steps_of(remedies: Iterable[Message]) -> list[NextStep]:
    """A step for each command that they name, once, in their order."""
    steps: dict[object, NextStep] = {}
    for remedy in remedies:
        for step in _steps(remedy):
            steps.setdefault(tuple(step.arguments) or step.text.text(), step)
    return list(steps.values())


def _steps(remedy: Message) -> Iterator[NextStep]:
    area, name = remedy.key.split(".", 1)
    entry = catalogue(area)[name]
    # Words and flags in turn. The template is cut, since a user's text may hold anything.
    parts = {
        lang: re.split(rf"(?:{leads}) `([^`]+)`\.\s*", entry[lang])
        for lang, leads in _LEADS.items()
    }
    for place, flags in enumerate(parts["en"][1::2]):
        purpose = {lang: f"{own[2 * place]}:" for lang, own in parts.items()}
        arguments = [part for word in flags.split() for part in _arguments(word, remedy)]
        yield NextStep(excerpt(purpose, remedy.values), arguments)
    if parts["en"][-1]:
        yield NextStep(excerpt({lang: own[-1] for lang, own in parts.items()}, remedy.values))


def _arguments(word: str, remedy: Message) -> list[str]:
    """A value stays one argument, whatever spaces or quotes it holds."""
    text = word.format_map(remedy.values)
    return text.split() if word == _SEVERAL else [text]
