"""Works out a panel's shapes, limits and ticks, so that the page and a figure show the same."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import matplotlib
import numpy as np

from experience.arrays import Floats
from experience.language import Language, shown
from experience.report.chart import HeatMap, Panel, Series, Values, listed
from experience.report.scales import Scale, category_scale, date_scale, linear_scale, log_scale

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
INK, SOFT_INK, AXIS, GRID = PALETTE[-1], "#57606a", "#8b949e", "#e4e8ec"
HEAT_COLOURS = matplotlib.colormaps["RdBu_r"].with_extremes(bad="#d9dde1")


@dataclass(frozen=True, eq=False)
class Shape:
    """Points in the data's units. NaN breaks a line; `size` is its width, or a dot's."""

    kind: Literal["line", "dashed", "dotted", "points", "area"]
    x: Floats
    y: Floats
    colour: str
    size: float = 0.9
    alpha: float = 1.0
    # For the legend, which lists only the shapes that have one.
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    x: Scale
    y: Scale
    shapes: tuple[Shape, ...] = ()
    marks: tuple[tuple[float, str], ...] = ()
    # The colours of a heat map.
    key: Scale | None = None

    @property
    def legend(self) -> list[Shape]:
        named = [shape for shape in self.shapes if shape.name is not None]
        return named if len(named) > 1 else []


def lay_out(panel: Panel | HeatMap, lang: Language) -> Layout:
    if isinstance(panel, HeatMap):
        return _heat_layout(panel, lang)
    categories = _categories(panel, lang)
    abreast = [s for s in panel.series if s.kind == "bars" or (categories and s.kind == "points")]
    shapes: list[Shape] = []
    for place, series in enumerate(panel.series):
        x = _positions(series.x, categories, lang)
        width = 0.8 * (np.diff(np.unique(x)).min() if len(set(x)) > 1 and not categories else 1)
        if slots := [n for n, other in enumerate(abreast) if other is series]:
            width *= (1 if series.kind == "bars" else 0.6) / len(abreast)
            x = x + width * (slots[0] - (len(abreast) - 1) / 2)
        colour = PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]
        shapes += _shapes(series, x, width, colour, shown(series.name, lang), log=panel.log)
    marks = [(_year(at), shown(name, lang)) for at, name in panel.marks]
    across = np.concatenate([*(shape.x for shape in shapes), [at for at, _ in marks]])
    x_scale, y_scale = _x_scale(panel, across, categories, lang), _y_scale(panel, shapes, lang)
    x_ends, y_ends = (np.array([scale.low, scale.high]) for scale in (x_scale, y_scale))
    guides = [Shape("line", x_ends, np.full(2, level), INK, 0.8) for level in panel.levels]
    guides += [Shape("dotted", np.full(2, at), y_ends, INK, 0.8) for at, _ in marks]
    # Bands lie under every line, not only their own.
    shapes.sort(key=lambda shape: shape.name is not None)
    return Layout(x_scale, y_scale, (*guides, *shapes), tuple(sorted(marks)))


def _shapes(
    series: Series, x: Floats, width: float, colour: str, name: str, *, log: bool
) -> list[Shape]:
    y = _numbers(series.y, log)
    if series.kind in ("bars", "floating"):
        # One outline for all the bars.
        order = np.argsort(x)
        edges = (x[order, None] + np.array([-1, -1, 1, 1]) * width / 2).ravel()
        heights = (np.nan_to_num(y[order, None]) * np.array([0, 1, 1, 0])).ravel()
        if series.since is not None:
            # Each bar is closed, and the outline goes back along the way that it came.
            feet = _numbers(series.since, log)[order]
            heights, back = heights + feet.repeat(4), np.array([True, False, False, True] * len(x))
            edges, heights = np.r_[edges, edges[back][::-1]], np.r_[heights, heights[back][::-1]]
        main = Shape("area", edges, heights, colour, name=name)
    elif series.kind == "points":
        main = Shape("points", x, y, colour, 3.5 if len(x) > 15 else 5, name=name)
    else:
        kind: Literal["dashed", "line"] = "dashed" if series.kind == "dashed" else "line"
        main = Shape(kind, *_stepped(series, x, y), colour, 1.6, name=name)
    if series.low is None or series.high is None:
        return [main]
    low, high = _numbers(series.low, log), _numbers(series.high, log)
    if series.kind in ("points", "bars"):
        ends = np.column_stack([np.where(np.isnan(low), y, low), high, np.full(len(x), np.nan)])
        whiskers = colour if series.kind == "points" else INK
        return [main, Shape("line", np.repeat(x, 3), ends.ravel(), whiskers, alpha=0.6)]
    (_, low), (x, high) = _stepped(series, x, low), _stepped(series, x, high)
    known = np.flatnonzero(np.isfinite(low + high))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    outlines = [(np.r_[x[run], x[run[::-1]]], np.r_[low[run], high[run[::-1]]]) for run in runs]
    return [main, *(Shape("area", *outline, colour, alpha=0.18) for outline in outlines)]


def _stepped(series: Series, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if series.kind == "step" else (x, y)


def _x_scale(panel: Panel, across: Floats, categories: list[str], lang: Language) -> Scale:
    if categories:
        return category_scale(categories, margin=0.6)
    xs = [x for series in panel.series for x in listed(series.x)]
    low, high = _padded(across)
    if any(isinstance(x, date) for x in xs):
        return date_scale(low, high, lang)
    whole = high - low > 7 or all(float(str(x)).is_integer() for x in xs)
    return linear_scale(low, high, lang, panel.x_format, most=7, whole=whole)


def _y_scale(panel: Panel, shapes: list[Shape], lang: Language) -> Scale:
    values = np.concatenate([[], *(shape.y for shape in shapes if shape.name is not None)])
    if panel.log:
        values = values[values > 0] if (values > 0).any() else np.ones(1)
        return log_scale(values.min() / 1.8, values.max() * 1.8, lang, panel.y_format)
    everything = np.concatenate([*(shape.y for shape in shapes), panel.levels])
    # A few very wide intervals are cut off, so that they do not flatten everything else.
    reach = 2 * np.nanmax(np.abs(np.r_[values, panel.levels]), initial=0) or np.inf
    low, high = _padded(np.clip(everything, -reach, reach))
    return linear_scale(low, high, lang, "," + panel.y_format, most=5)


def _padded(values: Floats) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    flat = high - low <= 1e-9 * abs(high)
    margin = (min(0.1 * abs(high), 1) or 1) if flat else 0.05 * (high - low)
    return low - margin, high + margin


def _heat_layout(heat: HeatMap, lang: Language) -> Layout:
    distances = np.abs(heat.values[np.isfinite(heat.values)] - heat.centre)
    reach = heat.reach or (float(np.quantile(distances, 0.98)) if distances.any() else 0) or 1.0
    x, y = (category_scale([str(name) for name in names]) for names in (heat.x, heat.y))
    key = linear_scale(heat.centre - reach, heat.centre + reach, lang, heat.format, most=5)
    return Layout(x, y, key=key)


def _categories(panel: Panel, lang: Language) -> list[str]:
    xs = [x for series in panel.series for x in listed(series.x)]
    if all(isinstance(x, int | float | date) for x in xs):
        return []
    return list(dict.fromkeys(shown(x, lang) for x in xs))


def _positions(values: Values, categories: list[str], lang: Language) -> Floats:
    """Dates become decimal years, and categories their places."""
    if categories:
        return np.array([categories.index(shown(x, lang)) for x in listed(values)], dtype=float)
    return np.array([_year(x) for x in listed(values)], dtype=float)


def _year(x: object) -> float:
    if isinstance(x, date):
        return x.year + (x.timetuple().tm_yday - 1) / 365.25
    return float(str(x))


def _numbers(values: Values, log: bool) -> Floats:
    numbers = np.array(listed(values), dtype=float)
    return np.where(np.isfinite(numbers) & ((numbers > 0) | (not log)), numbers, np.nan)
