"""What a command that derives tables hands back, and writes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from experience.errors import speaks
from experience.files.checksum import checksum
from experience.language import Language, Message, Text, say
from experience.report.document import Report, Table
from experience.report.html import to_html
from experience.report.workbook import to_workbook
from experience.shown import Shown
from experience.version import __version__
from experience.workflows.output.folder import write_results
from experience.workflows.output.summary import SUMMARY_VERSION, plain


@dataclass(frozen=True, eq=False, repr=False)
class Derived(Shown, ABC):
    _report: Report
    _summary: Mapping[str, Any]
    _inputs: Sequence[Path]
    _lang: Language

    @property
    def warnings(self) -> list[str]:
        """What may affect the results, as sentences in the language asked for."""
        return [warning.text(self._lang) for warning in self._report.warnings]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        inputs = [{"name": path.name, "sha256": checksum(path)} for path in self._inputs]
        head = {"format_version": SUMMARY_VERSION, "version": __version__, "inputs": inputs}
        return dict(plain({**head, **self._summary, "warnings": self.warnings}))

    @speaks
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the report, its workbook, the tables and summary.json; return the folder."""
        folder = Path(folder)
        files = {
            **self._files(),
            "report.html": to_html(self._report, self._lang),
            "report.xlsx": to_workbook(self._report, self._lang),
        }
        return write_results(folder, files, self.summary(), self._inputs)

    def _language(self) -> Language:
        return self._lang

    def _view(self) -> tuple[Report, Language]:
        return self._report, self._lang

    def _printed(self) -> list[Table]:
        """The tables that the terminal shows."""
        return []

    def __repr__(self) -> str:
        title, subtitle = self._report.title, self._report.subtitle
        return f"<{type(self).__name__}: {title}. {subtitle}>"

    @abstractmethod
    def _files(self) -> Mapping[str, bytes]:
        """The exports, which are made only when they are written."""


def footer(inputs: Sequence[Path]) -> list[Text]:
    sums: list[Message] = [say("page.checksum", file=p.name, checksum=checksum(p)) for p in inputs]
    return [say("page.made_by", version=__version__), *sums]
