"""What a chapter adds to a study's report, summary and folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from experience.language import Message
from experience.report.document import Absent, Section
from experience.tables.life_table import LifeTable

Question = Literal["level", "trust", "proposal", "cost"]


@dataclass(frozen=True, eq=False)
class Chapter:
    sections: Sequence[Section | Absent] = ()
    # Sentences for the first screen, under the question that they answer.
    findings: Mapping[Question, Sequence[Message]] = field(default_factory=dict)
    # Only what could change the conclusion, since these stand on the first screen too.
    warnings: Sequence[Message] = ()
    # Further top-level keys of summary.json.
    summary: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    # Further entries of `Study.tables`.
    tables: Mapping[str, LifeTable] = field(default_factory=dict)
