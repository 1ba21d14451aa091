"""A report as data. `html` and `workbook` render it, in either language."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from experience.language import Message, Text, say
from experience.language.remedies import NextStep, remedies_in, steps_of
from experience.language.rounding import Rounding
from experience.report.chart import Chart
from experience.report.first_screen import Figure, Waterfall

if TYPE_CHECKING:
    import polars as pl

    from experience.analysis.verdict import Verdict
    from experience.report.explorer.cube import Explorer


@dataclass(frozen=True)
class Column:
    """`format` is a Python format such as ",.0f" or ".1%"; "d" suits a year. Text has none."""

    heading: Text
    format: str = ""
    # How the page writes its numbers, in place of the format. The workbook keeps every digit.
    rounding: Rounding | None = None
    # Its part among `ratio_columns`, which stand side by side.
    ratio: Literal["value", "low", "high"] | None = None


@dataclass(frozen=True)
class Table:
    """Cells are numbers, dates, messages, users' text or None. A `folded` table starts closed."""

    title: Text
    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    note: Text | None = None
    folded: bool = False


@dataclass(frozen=True)
class Heading:
    text: Text


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Formula:
    text: Text


# A message on its own is a paragraph.
Block = Message | Heading | Bullets | Formula | Table | Chart


@dataclass(frozen=True)
class Section:
    """`key` is its anchor in the page."""

    key: str
    title: Message
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Absent:
    """A section with nothing to show, and the input that would bring it."""

    title: Message
    needs: Message


@dataclass(frozen=True)
class Finding:
    """A question, answered in sentences. Where a report has no figures, these open it."""

    question: Message
    answer: Sequence[Message]


@dataclass(frozen=True)
class Report:
    title: Text
    subtitle: Text
    findings: Sequence[Finding]
    warnings: Sequence[Message]
    parts: Sequence[Section | Absent]
    footer: Sequence[Text] = ()
    # Sheets for the workbook alone, by name.
    data: "Sequence[tuple[str, pl.DataFrame]]" = ()
    _: KW_ONLY
    # Those of `warnings` that are unlikely to change the conclusion, and start folded away.
    minor: Sequence[Message] = ()
    # A chart for the first page.
    overview: Chart | None = None
    # Whose data it rests on, where their licence asks that it be said.
    credits: Sequence[Message] = ()
    verdict: "Verdict | None" = None
    figures: Sequence[Figure] = ()
    bridge: Waterfall | None = None
    # By default, those of every remedy in the report.
    next_steps: Sequence[NextStep] | None = None
    # The command that repeats it from its folder, to which the next steps add their arguments.
    rerun: Sequence[str] = ()
    # The finest cells, for the page alone. They reveal as much as the stored ones do.
    explorer: "Explorer | None" = None

    @property
    def sections(self) -> list[Section]:
        return [part for part in self.parts if isinstance(part, Section)]

    @property
    def absent(self) -> list[Absent]:
        return [part for part in self.parts if isinstance(part, Absent)]

    @property
    def grave(self) -> list[Message]:
        """The warnings that could change the conclusion, gravest first."""
        return [warning for warning in self.warnings if warning not in self.minor]

    @property
    def answers(self) -> list[Finding]:
        """The findings, headed by the verdict, figures and bridge, for where none can be drawn."""
        drawn: list[Figure | Waterfall] = [*self.figures, *filter(None, [self.bridge])]
        verdict = [Finding(say("verdict.question"), self.verdict.lines)] if self.verdict else []
        return [*verdict, *(Finding(own.title, own.lines) for own in drawn), *self.findings]

    @property
    def remedies(self) -> list[Message]:
        """Those of all that it says, beginning with the first screen."""
        said: list[object] = [self.verdict.lines if self.verdict else (), self.grave]
        said += [*(own.notes for own in self.figures), *(own.answer for own in self.findings)]
        said += [self.minor, *(_texts(block) for own in self.sections for block in own.blocks)]
        return list(remedies_in([*said, *(own.needs for own in self.absent)]))

    @property
    def advice(self) -> Sequence[NextStep]:
        return steps_of(self.remedies) if self.next_steps is None else self.next_steps

    def charts(self) -> Iterator[Chart]:
        return (b for section in self.sections for b in section.blocks if isinstance(b, Chart))


def _texts(block: Block) -> object:
    if isinstance(block, Table):
        cells = [cell for row in block.rows for cell in row if type(cell) is Message]
        return block.note, cells
    if isinstance(block, Chart):
        return block.caption
    return block.items if isinstance(block, Bullets) else block


def label(name: str) -> Message:
    """A heading of language/labels.toml."""
    return say(f"labels.{name}")


def column(name: str, format: str = "") -> Column:
    return Column(label(name), format)


def ratio_columns(
    heading: Text | None = None, format: str = ".1%", ends: Sequence[Text] = ()
) -> list[Column]:
    """A/E, or a like ratio, and the ends of its interval. The page marks those that are thin."""
    low, high = ends or (label("low"), label("high"))
    return [
        Column(heading or label("ratio"), format, ratio="value"),
        Column(low, format, ratio="low"),
        Column(high, format, ratio="high"),
    ]


def age_group(age: int, width: int) -> str:
    return str(age) if width == 1 else f"{age}–{age + width - 1}"
