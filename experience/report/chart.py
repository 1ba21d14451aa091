"""A chart as data, so that all charts share one style and each can list its own numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from experience.language import Text
from experience.language.rounding import Rounding

if TYPE_CHECKING:
    import polars as pl

# Numbers or dates; on the x axis also the names of categories.
Values: TypeAlias = (
    "np.ndarray | pl.Series | Sequence[float | None] | Sequence[date] | Sequence[Text]"
)


@dataclass(frozen=True)
class Series:
    """Values of `y`, with an interval from `low` to `high`: a band on a line, whiskers otherwise.

    `colour` is a place in the palette; by default each series of a panel takes the next.
    """

    name: Text
    x: Values
    y: Values
    kind: Literal["line", "dashed", "step", "points", "bars", "floating"] = "line"
    low: "Values | None" = None
    high: "Values | None" = None
    colour: int | None = None
    # Where floating bars start, as in a waterfall. `y` is then their height.
    since: "Values | None" = None

    def __post_init__(self) -> None:
        # As lists, so that the process that draws them need not load Polars.
        columns = {name: own for name, own in vars(self).items() if hasattr(own, "to_list")}
        vars(self).update({name: own.to_list() for name, own in columns.items()})


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Labels carry their units, and formats are Python's, such as ".0%"."""

    title: Text
    x_label: Text
    y_label: Text
    series: Sequence[Series]
    log: bool = False
    x_format: str = "g"
    # Of the numbers listed under the chart. A percentage format also sets the axis.
    y_format: str = ",.2f"
    # Horizontal guides, such as 100% for A/E; and named vertical ones, such as a cut-off.
    levels: Sequence[float] = ()
    marks: Sequence[tuple[float | date, Text]] = ()
    y_rounding: Rounding | None = None


@dataclass(frozen=True)
class HeatMap:
    """`values[i, j]` is at `y[i]`, `x[j]`, and NaN is empty. Colours diverge from `centre`."""

    title: Text
    x_label: Text
    y_label: Text
    value_label: Text
    x: Sequence[int | str]
    y: Sequence[int | str]
    values: np.ndarray
    centre: float = 0.0
    # The distance from the centre at which the colour is full; by default, from the values.
    reach: float | None = None
    format: str = ".2f"


@dataclass(frozen=True)
class Chart:
    """Panels side by side. `key` names it to `plot`, and `caption` says what to see."""

    key: str
    title: Text
    caption: Text
    panels: Sequence[Panel | HeatMap]


def listed(values: Values) -> list[object]:
    """Plain Python values."""
    return [value.item() if isinstance(value, np.generic) else value for value in values]
