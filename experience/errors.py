"""The error that users are meant to see, and its form that asks questions."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


class InputError(ValueError):
    """A problem with a file or a setting. The message names the cause and the fix."""


@dataclass(frozen=True)
class Question:
    """What a file leaves open, and the flag that answers it."""

    # The cause and the evidence.
    text: str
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

    def __init__(self, heading: str, questions: Sequence[Question]) -> None:
        super().__init__(heading, questions)
        self.heading, self.questions = heading, tuple(questions)

    def __str__(self) -> str:
        return self.ending_with(())

    def ending_with(self, command: Sequence[str]) -> str:
        """The message, whose last line is `command` with the flags added."""
        lines = [self.heading]
        for question in self.questions:
            lines.append("- " + question.text.replace("\n", "\n  "))
            if question.flag and question.likely is None and question.flag != "column":
                lines[-1] += f" Choose from {', '.join(question.choices)}."
        flags = [word for question in self.questions for word in question.arguments()]
        is_open = any(question.flag and question.likely is None for question in self.questions)
        first = "Replace the words in capitals, check the rest" if is_open else "Check these"
        if not all(question.flag for question in self.questions):
            first = "These flags are not enough. Add what settles the rest"
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        lines += [f"{first}, and then {'run' if command else 'add'}:", join([*command, *flags])]
        return "\n".join(lines)


def quoted(values: Iterable[object], limit: int = 12) -> str:
    """List values for a message, cut short when they are many."""
    shown = [repr(str(value)) for value in values]
    more = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more
