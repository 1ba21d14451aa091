"""What a pricing command found, ready to show or to write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from experience.language import Language, Message, say
from experience.report.document import Block, Bullets, Report, Section
from experience.version import __version__
from experience.workflows.output.folder import write_results
from experience.workflows.output.spreadsheet_text import to_csv

QUOTE_VERSION = 1


@dataclass
class Remarks:
    """Gathered while a command reads its flags: what it assumed, doubted and read."""

    assumptions: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)

    def assume(self, *notes: Message) -> None:
        self.assumptions += [note for note in notes if note not in self.assumptions]

    def warn(self, *notes: Message) -> None:
        self.warnings += [note for note in notes if note not in self.warnings]


@dataclass(frozen=True, eq=False)
class Quote:
    """`name` is the command's, and `frames` become CSV files."""

    name: str
    blocks: Sequence[Block]
    figures: Mapping[str, Any]
    remarks: Remarks
    frames: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    def summary(self, lang: Language) -> dict[str, Any]:
        return {
            "format_version": QUOTE_VERSION,
            "version": __version__,
            "command": f"price {self.name}",
            **self.figures,
            "assumptions": [note.text(lang) for note in self.remarks.assumptions],
            "warnings": [note.text(lang) for note in self.remarks.warnings],
        }

    def write(self, folder: Path, lang: Language) -> Path:
        """Write the report, the workbook, the summary and the frames; return the report's path."""
        from experience.report.html import to_html
        from experience.report.workbook import to_workbook

        remarks = self.remarks
        assumed = Bullets(remarks.assumptions)
        sections = [
            Section("results", say("price.results"), self.blocks),
            Section("assumptions", say("price.assumptions"), [assumed]),
        ]
        footer = [say("page.made_by", version=__version__)]
        report = Report(
            say(f"price.title_{self.name}"), "", [], self.remarks.warnings, sections, footer
        )
        files = {f"{name}.csv": to_csv(frame) for name, frame in self.frames.items()}
        files |= {"report.html": to_html(report, lang), "price.xlsx": to_workbook(report, lang)}
        write_results(folder, files, self.summary(lang), self.remarks.inputs, "price")
        return folder / "report.html"
