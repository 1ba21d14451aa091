"""What a check of a study's folder found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from experience.language import Language, Message, say
from experience.version import __version__
from experience.workflows.output.summary import SUMMARY_VERSION

Kind = Literal["input", "file", "figures", "rerun"]


@dataclass(frozen=True)
class Difference:
    """A reason why the study does not hold. `name` is that of the file."""

    kind: Kind
    name: str
    message: Message


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """Whether a stored study still holds. It is true if it does, and prints as its findings."""

    # Whether the rerun gave the same bytes, and not just the same figures.
    identical: bool
    _folder: Path
    _made_with: str
    _differences: tuple[Difference, ...]
    _notes: tuple[Message, ...]
    _lang: Language

    @property
    def holds(self) -> bool:
        """Whether no input, file or figure differs."""
        return not self._differences

    @property
    def differences(self) -> list[str]:
        """Why it does not hold: inputs that changed, files edited or lost, figures that moved."""
        return [own.message.text(self._lang) for own in self._differences]

    @property
    def notes(self) -> list[str]:
        """What else differs, or could not be checked, such as another release."""
        return [note.text(self._lang) for note in self._notes]

    def summary(self) -> dict[str, Any]:
        """What `experience verify --json` prints."""
        differences = zip(self._differences, self.differences, strict=True)
        return {
            "format_version": SUMMARY_VERSION,
            "version": __version__,
            "made_with": self._made_with,
            "holds": self.holds,
            "identical": self.identical,
            "differences": [{"kind": d.kind, "name": d.name, "text": t} for d, t in differences],
            "notes": self.notes,
        }

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        outcome = "identical" if self.identical else "holds" if self.holds else "fails"
        head = say(f"verify.{outcome}", folder=self._folder).text(self._lang)
        notes = (say("verify.note", text=note).text(self._lang) for note in self._notes)
        return "\n".join([head, *(f"- {line}" for line in self.differences), *notes])
