"""The limits of an axis, and its ticks in the reader's language."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from experience.arrays import Floats
from experience.language import Language, localise

# How many letters fit along an axis, and how many labels can be told apart.
_LETTERS_ACROSS, _MOST_LABELS = 52, 8


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[float]
    labels: Sequence[str]
    log: bool = False

    def share(self, values: Floats | Sequence[float]) -> Floats:
        """How far along the axis each value lies, from 0 to 1."""
        numbers = np.r_[self.low, self.high, values]
        if self.log:
            numbers = np.log(np.maximum(numbers, self.low / 10))
        return np.asarray((numbers[2:] - numbers[0]) / (numbers[1] - numbers[0]))


def linear_scale(
    low: float, high: float, lang: Language, format: str, *, most: int, whole: bool = False
) -> Scale:
    steps = [1, 2, 5, 10] if whole else [1, 2, 2.5, 5, 10]
    locator = MaxNLocator(most, integer=whole, steps=steps, min_n_ticks=1 if whole else 3)
    ticks = [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]
    return Scale(low, high, ticks, _labels(ticks, lang, format))


def log_scale(low: float, high: float, lang: Language, format: str) -> Scale:
    steps = (1, 2, 5) if high / low < 700 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [s * 10.0**p for p in powers for s in steps if low <= s * 10.0**p <= high]
    ticks = ticks[:: math.ceil(len(ticks) / _MOST_LABELS)]
    return Scale(low, high, ticks, _labels(ticks, lang, "," + format), log=True)


def date_scale(low: float, high: float, lang: Language) -> Scale:
    """In decimal years. A short span is marked in months."""
    if high - low > 2.5:
        return linear_scale(low, high, lang, "d", most=7, whole=True)
    step = 6 if high - low > 1.25 else 3 if high - low > 0.4 else 1
    months = range(step * math.ceil(12 * low / step), math.floor(12 * high) + 1, step)
    form = "{1:02}/{0}" if lang == "es" else "{0}-{1:02}"
    labels = [form.format(month // 12, month % 12 + 1) for month in months]
    return Scale(low, high, [month / 12 for month in months], labels)


def category_scale(names: Sequence[str], *, margin: float = 0.5) -> Scale:
    """Short names are thinned out until they fit whole; long ones are cut."""
    fitting = _LETTERS_ACROSS // (min(max(map(len, names), default=0), 8) + 1)
    ticks = range(0, len(names), math.ceil(len(names) / min(fitting, _MOST_LABELS)) or 1)
    room = max(8, _LETTERS_ACROSS // max(len(ticks), 1) - 1)
    return Scale(-margin, len(names) - 1 + margin, ticks, [short(names[t], room) for t in ticks])


def short(text: str, room: int) -> str:
    return text if len(text) <= room else "".join(textwrap.wrap(text, room - 1)[:1]) + "…"


def _labels(ticks: Sequence[float], lang: Language, format: str) -> list[str]:
    grouped = "," in format
    factor, unit = (100.0, "%") if format.endswith("%") else (1.0, "")
    if grouped and not unit and max(map(abs, ticks), default=0) >= 1e6:
        factor, unit = 1e-6, " M"
    spec = ",.9g" if grouped else ".9g"
    return [localise(round(tick * factor, 9), lang, spec) + unit for tick in ticks]
