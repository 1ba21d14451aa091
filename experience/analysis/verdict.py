"""Whether a study is sound, needs review, or cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from experience.language import Message, say

Level = Literal["sound", "review", "unusable"]
# Heads the name of each table of an unusable study.
UNUSABLE = "UNUSABLE"


@dataclass(frozen=True)
class Verdict:
    level: Level
    reasons: tuple[Message, ...]

    @property
    def lines(self) -> list[Message]:
        """The reasons to review are the report's warnings, and are not said twice."""
        head = say(f"verdict.{self.level}", count=len(self.reasons))
        return [head, *(self.reasons if self.level == "unusable" else ())]


def judge(faults: Sequence[Message], warnings: Sequence[Message]) -> Verdict:
    """`warnings` are those that could change the conclusion."""
    level: Level = "unusable" if faults else "review" if warnings else "sound"
    return Verdict(level, tuple(faults or warnings))
