"""From the table in use to the best estimate, one cause at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from experience.graduation.expectancy import Interval

STEPS = ("table_in_use", "experience", "time", "amounts", "improvement", "margin")


@dataclass(frozen=True)
class Step:
    """`value` is the book's after this step. The changes add up to it."""

    step: str
    change: float
    value: float


@dataclass(frozen=True)
class Bridge:
    steps: tuple[Step, ...]
    # Of the best estimate, which is the value before the margin.
    interval: Interval
    # On the table in use: the value of the premiums, less that of the expenses.
    income: float = 0.0

    @classmethod
    def through(cls, values: Sequence[float], interval: Interval, income: float) -> "Bridge":
        """From the value after each of `STEPS`."""
        pairs = zip(STEPS, pairwise([0.0, *values]), strict=True)
        return cls(tuple(Step(name, b - a, b) for name, (a, b) in pairs), interval, income)

    @property
    def benefits(self) -> float:
        """On the table in use. Shares are of this, since premiums can leave a value near 0."""
        return self.steps[0].value + self.income

    @property
    def best_estimate(self) -> float:
        return self.steps[-2].value

    @property
    def surplus(self) -> float:
        """What reserves on the table in use have over the best estimate."""
        return self.steps[0].value - self.best_estimate

    def change(self, step: str) -> float:
        return self.steps[STEPS.index(step)].change
