"""The error that users are meant to see, its form that asks questions, and its language.

    raise InputError(say("errors/common.choose_from", choices=names))

takes its text from language/errors/common.toml. Each package or command has such a file. An error
is in English until it leaves the command line, or a function marked `@speaks`, whose user asked
for another language.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

from experience.language import Language, Message, Text, catalogue, joined, localise, say

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The languages asked for during the user's call, of which the first counts.
_asked: ContextVar[list[Language]] = ContextVar("asked")


class InputError(ValueError):
    """A problem with a file or a setting. The message names the cause and the fix.

    `str(error)` is in the language of the call that failed, and `error.text("es")` in any.
    """

    lang: Language = "en"

    def __init__(self, message: Text = "", *details: object) -> None:
        super().__init__(str(message), *details)
        self.message = message

    def text(self, lang: Language = "en") -> str:
        """The message in "en" or "es"."""
        return localise(self.message, lang)

    def __str__(self) -> str:
        return self.text(self.lang)


def speak(lang: object) -> None:
    """Have this call's errors in `lang`, if it is a language and none was asked for before."""
    _asked.get([]).extend(known for known in get_args(Language) if known == lang)


def language_asked() -> Language:
    return next(iter(_asked.get([])), "en")


def aloud(message: Text) -> str:
    """In the language asked for in this call, for what is said before there is a result."""
    return localise(message, language_asked())


@contextmanager
def speaking(lang: object = None) -> Iterator[None]:
    """The span of a user's call. A study file that is read within it may still `speak`."""
    asked = _asked.get([])
    token = _asked.set(asked)
    speak(lang)
    try:
        yield
    except InputError as error:
        if asked and token.old_value is token.MISSING:
            error.lang = asked[0]
        raise
    finally:
        _asked.reset(token)


class Speaker:
    """A result whose methods marked `@speaks` fail in the language that it was made in."""

    def _language(self) -> Language | None:
        return None


def speaks(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a public function whose errors follow its `lang`, or its study file's."""

    @wraps(function)
    def spoken(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        own = args[0]._language() if args and isinstance(args[0], Speaker) else None
        with speaking(kwargs.get("lang") or own):
            return function(*args, **kwargs)

    return spoken


@dataclass(frozen=True)
class Question:
    """What a file leaves open, and the flag that answers it."""

    # The cause and the evidence.
    text: Text
    flag: str = ""
    # The role of a --column or a --unit, or the value of a --code.
    subject: str = ""
    choices: tuple[str, ...] = ()
    # None where the evidence favours no answer.
    likely: str | None = None
    # Whether the evidence leaves no doubt, so that nobody need be asked.
    sure: bool = False

    def arguments(self) -> list[str]:
        """The flag with the likely answer, or with a word in capitals to be replaced."""
        blank = {"column": "NAME", "code": "MEANING"}.get(self.flag, "FORMAT")
        answer = blank if self.likely is None else self.likely
        sides = (answer, self.subject) if self.flag == "code" else (self.subject, answer)
        value = "=".join(sides) if self.flag in ("column", "code", "unit") else answer
        return [f"--{self.flag}", value] if self.flag else []


class Unsettled(InputError):
    """A refusal that lists what is open, and ends with the flags that settle it."""

    def __init__(self, heading: Text, questions: Sequence[Question]) -> None:
        super().__init__(heading, questions)
        self.heading, self.questions = heading, tuple(questions)

    def text(self, lang: Language = "en", command: Sequence[str] = ()) -> str:
        """The message, whose last line is `command` with the flags added."""
        lines = [self.heading]
        for question in self.questions:
            parts: list[Text] = ["-", localise(question.text, lang).replace("\n", "\n  ")]
            if question.flag and question.likely is None and question.flag != "column":
                parts.append(say("errors/common.choose_from", choices=question.choices))
            lines.append(joined(parts))
        first = say("errors/common.check_flags")
        if not all(question.flag for question in self.questions):
            first = say("errors/common.flags_not_enough")
        elif any(question.likely is None for question in self.questions):
            first = say("errors/common.replace_capitals")
        lines.append(
            say("errors/common.then_run" if command else "errors/common.then_add", first=first)
        )
        flags = [word for question in self.questions for word in question.arguments()]
        return "\n".join(localise(line, lang) for line in (*lines, to_paste([*command, *flags])))


def to_paste(words: Sequence[str]) -> str:
    """A command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def foreign(said: str | None) -> Text:
    """What the system or a library said, as a message if errors/foreign.toml has its wording."""
    for name, entry in catalogue("errors/foreign").items():
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(entry["en"]))
        if found := re.fullmatch(pattern, str(said)):
            parts = {key: foreign(part) for key, part in found.groupdict().items()}
            return say(f"errors/foreign.{name}", **parts)
    return str(said)


def any_of(texts: Iterable[Text]) -> Message:
    return joined(texts, say("errors/common.or"))


def all_of(texts: Iterable[Text]) -> Message:
    return joined(texts, say("errors/common.and"))


def quoted(values: Iterable[object], limit: int = 12) -> Text:
    """List values for a message, cut short when they are many."""
    shown = [repr(str(value)) for value in values]
    listed = ", ".join(shown[:limit])
    more = len(shown) - limit
    return say("errors/common.and_more", listed=listed, more=more) if more > 0 else listed
