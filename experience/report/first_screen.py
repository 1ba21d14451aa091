"""What the person who signs sees first: the figures and the bridge."""

from collections.abc import Sequence
from dataclasses import dataclass

from experience.language import Message, Text, joined, say
from experience.language.rounding import Estimate

# The rest are folded away beneath these.
MOST_WARNINGS = 3


@dataclass(frozen=True)
class Reading:
    """One number of a figure, already rounded. `range` is its interval, or says how it varies."""

    name: Text
    value: Message
    range: Message | None = None

    @classmethod
    def of(cls, name: Text, estimate: Estimate) -> "Reading":
        return cls(name, estimate.figure, estimate.range)

    @property
    def line(self) -> Message:
        key = "overview.reading_range" if self.range else "overview.reading"
        return say(key, **vars(self))


@dataclass(frozen=True)
class Figure:
    """One of the four. With no `readings`, its `notes` say why. `section` is where to read on."""

    title: Message
    readings: Sequence[Reading]
    notes: Sequence[Message] = ()
    section: str = ""

    @property
    def lines(self) -> list[Message]:
        parts = joined((own.line for own in self.readings), "; "), joined(self.notes)
        return [part for part in parts if part.values["parts"]]


@dataclass(frozen=True)
class BridgeRow:
    """A step from `start` to `end`. A total is at its `mark`, and those are its interval."""

    name: Message
    amount: Message
    start: float
    end: float
    mark: float | None = None


@dataclass(frozen=True)
class Waterfall:
    title: Message
    rows: Sequence[BridgeRow]
    note: Message | None = None

    def share(self, value: float) -> float:
        """How far across the drawing a value lies."""
        ends = [end for row in self.rows for end in (row.start, row.end)]
        return (value - min(ends)) / ((max(ends) - min(ends)) or 1.0)

    @property
    def lines(self) -> list[Message]:
        steps = (say("overview.reading", name=row.name, value=row.amount) for row in self.rows)
        return [joined(steps, "; ")]
