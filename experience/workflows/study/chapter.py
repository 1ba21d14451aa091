"""What a chapter adds to a study's report, summary and folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from experience.language import Message
from experience.report.document import Absent, Section
from experience.report.first_screen import Figure, Waterfall
from experience.tables.life_table import LifeTable

Question = Literal["level", "trust", "proposal", "cost"]


@dataclass(frozen=True, eq=False)
class Chapter:
    sections: Sequence[Section | Absent] = ()
    # Sentences for just below the first screen, under the question that they answer.
    findings: Mapping[Question, Sequence[Message]] = field(default_factory=dict)
    # Only what could change the conclusion, since the gravest stand on the first screen.
    warnings: Sequence[Message] = ()
    # Further top-level keys of summary.json.
    summary: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    # Further entries of `Study.analysis()`.
    frames: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    # Further entries of `Study.tables`.
    tables: Mapping[str, LifeTable] = field(default_factory=dict)
    # For the first screen, from the one chapter that values the records in force.
    money: Figure | None = None
    bridge: Waterfall | None = None
    # What that value rests on, for the page to sign.
    assumptions: Sequence[Message] = ()
