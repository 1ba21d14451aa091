"""A safety margin. Prudence lowers mortality for annuities, and raises it for insurance."""

from dataclasses import dataclass
from typing import Literal

from experience.graduation.options import GraduationOptions
from experience.language import Message, say


@dataclass(frozen=True)
class Margin:
    size: float
    prudent_for: Literal["annuities", "insurance"]

    @classmethod
    def from_options(cls, options: GraduationOptions) -> "Margin | None":
        if not options.margin or options.margin_for is None:
            return None
        return cls(options.margin, options.margin_for)

    @property
    def factor(self) -> float:
        """What every central rate is multiplied by."""
        return 1 - self.size if self.prudent_for == "annuities" else 1 + self.size

    @property
    def description(self) -> Message:
        return say(f"table.margin_{self.prudent_for}", percent=100 * self.size)
