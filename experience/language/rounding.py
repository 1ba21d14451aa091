"""Rounds a figure to the digits that its interval supports: 320 million, not 317,141,242."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from experience.language import Message, say

# The last digit shown is worth at most this share of the way to the interval's nearer end.
_SHARE_OF_REACH = 1 / 3
# Significant digits: the most that any interval earns, and those of a figure that has none.
_MOST_DIGITS, _USUAL_DIGITS = 4, 3
# A word for a power of ten is used only with this many decimals or fewer.
_MOST_DECIMALS = 2
_LEAST_P_VALUE = 0.001
_WORDS = {6: "million", 9: "billion", 12: "trillion"}


@dataclass(frozen=True)
class Precision:
    """Numbers are multiples of 10 ** `step`, counted in the word for 10 ** `unit`, if any."""

    step: int
    unit: int = 0
    percent: bool = False

    def rounded(self, value: float) -> float:
        return round(value, -self.step)

    def digits(self, value: float, *, signed: bool = False) -> Message:
        """The number without its word."""
        places = max(0, self.unit - self.step - 2 * self.percent)
        spec = f"{'+' * signed},.{places}{'%' if self.percent else 'f'}"
        return say("rounding.digits", number=self.rounded(value) / 10**self.unit, spec=spec)

    def of(self, value: float, *, signed: bool = False) -> Message:
        digits, count = self.digits(value, signed=signed), abs(self.rounded(value)) / 10**self.unit
        if not (self.unit and count):
            return digits
        is_one = count == 1 and self.step >= self.unit
        return say(f"rounding.{_WORDS[self.unit]}", digits=digits, count=1 if is_one else 2)

    def of_part(self, value: float, *, signed: bool = False) -> Message:
        """As `of`, but a sum too small for the step keeps one digit, so as not to read as none."""
        if self.rounded(value):
            return self.of(value, signed=signed)
        step = _power(max(abs(value), 1))
        unit = max((own for own in _WORDS if own <= step), default=0)
        return Precision(step, unit).of(value, signed=signed)


# Writes a number of a table or a chart for the page.
Rounding = Callable[[float], Message]

WHOLE_PERCENT = Precision(-2, percent=True)


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval, if it has one. A `signed` one is a change."""

    value: float
    interval: tuple[float, float] | None = None
    percent: bool = False
    signed: bool = False

    @property
    def ends(self) -> tuple[float, float] | None:
        return self.interval if self.interval and all(map(math.isfinite, self.interval)) else None

    @property
    def precision(self) -> Precision:
        size = max(abs(own) for own in (self.value, *(self.ends or ())))
        if not 0 < size < math.inf:
            return Precision(0, percent=self.percent)
        step = _power(size) + 1 - _USUAL_DIGITS
        # An end that is the figure itself, as with no deaths, says nothing of its precision.
        if reaches := [abs(end - self.value) for end in self.ends or () if end != self.value]:
            finest = _power(abs(self.value) or size) + 1 - _MOST_DIGITS
            step = max(_power(_SHARE_OF_REACH * min(reaches)), finest)
        units = [unit for unit in _WORDS if unit <= min(_power(size), step + _MOST_DECIMALS)]
        # Whole millions read better than hundredths of a billion.
        unit = max((own for own in units if own <= step), default=min(units, default=0))
        return Precision(step, 0 if self.percent else unit, self.percent)

    @property
    def figure(self) -> Message:
        return self.precision.of(self.value, signed=self.signed)

    @property
    def range(self) -> Message | None:
        if not self.ends:
            return None
        (low, high), own = self.ends, self.precision
        # The word is said once, unless the upper end is too small to carry it.
        first = own.digits if own.rounded(high) else own.of
        return say(
            "rounding.range",
            low=first(low, signed=self.signed),
            high=own.of(high, signed=self.signed),
        )

    @property
    def in_words(self) -> Message:
        """For a sentence: the figure, and its interval in brackets."""
        if not self.range:
            return self.figure
        return say("rounding.with_interval", figure=self.figure, range=self.range)


def in_brief(value: float) -> Message:
    """A sum that has no interval."""
    return Estimate(value).figure


def as_p_value(value: float) -> Message:
    key = "rounding.under" if value < _LEAST_P_VALUE else "rounding.digits"
    return say(key, number=max(value, _LEAST_P_VALUE), spec=".3f")


def as_expected_deaths(count: float) -> Message:
    """A sliver must not read as none, beside a ratio that divides by it."""
    if count < 0.05:
        return say("rounding.under", number=0.1, spec=".1f")
    return say("rounding.digits", number=count, spec=",.1f")


def _power(size: float) -> int:
    return math.floor(math.log10(size))
