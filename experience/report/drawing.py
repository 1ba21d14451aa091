"""Draws charts with matplotlib, in the report's one style."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from experience.arrays import Floats
from experience.language import Language, localise
from experience.report.chart import Chart, HeatMap, Panel, Series, Values, listed

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
INK = len(PALETTE) - 1

_STYLE: Any = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    # Users' text stays text: a $ in a name must not start a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8b949e",
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    # A fixed place spares matplotlib from measuring every tick to find one.
    "axes.titley": 1.0,
    "grid.color": "#e4e8ec",
    "xtick.color": "#57606a",
    "ytick.color": "#57606a",
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
# In inches. Margins are fixed, since a layout engine would double the time to draw.
_WIDTH, _PLOT_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM, _LEGEND_ROW = (
    5.2,
    2.5,
    0.8,
    0.2,
    0.35,
    0.55,
    0.21,
)
_LONGEST_NAME = 30


def to_svg(chart: Chart, place: int, lang: Language) -> str:
    """One panel as an SVG element for the page."""
    text = io.StringIO()
    with _styled({"svg.hashsalt": f"{chart.key}-{place}"}):
        figure = _figure([chart.panels[place]], _legend_rows(chart.panels), lang)
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    svg = text.getvalue()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL)
    # Group ids would repeat from chart to chart, and indentation is a fifth of the size.
    return re.sub(r'(?<=<g) id="[^"]*"|(?<=>)\s+(?=<)', "", svg)


def to_figure(chart: Chart, lang: Language) -> Figure:
    """The chart's panels, two to a row."""
    with _styled({}):
        return _figure(list(chart.panels), _legend_rows(chart.panels), lang)


@contextmanager
def _styled(extra: Any) -> Iterator[None]:
    with matplotlib.rc_context(_STYLE | extra), warnings.catch_warnings():
        # The browser draws the letters, so one that matplotlib's font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _legend_rows(panels: Any) -> int:
    counts = [len(panel.series) for panel in panels if isinstance(panel, Panel)]
    return max(((count + 1) // 2 for count in counts if count > 1), default=0)


def _figure(panels: list[Panel | HeatMap], legend_rows: int, lang: Language) -> Figure:
    below = _BOTTOM + _LEGEND_ROW * legend_rows + (0.1 if legend_rows else 0)
    height = _TOP + _PLOT_HEIGHT + below
    across, down = min(len(panels), 2), (len(panels) + 1) // 2
    figure = Figure(figsize=(_WIDTH * across, height * down))

    def add_axes(place: int, left: float, width: float) -> Axes:
        x, y = (place % 2) * _WIDTH + left, (down - 1 - place // 2) * height + below
        total_width, total_height = figure.get_size_inches()
        box = (x / total_width, y / total_height, width / total_width, _PLOT_HEIGHT / total_height)
        return figure.add_axes(box)

    for place, panel in enumerate(panels):
        if isinstance(panel, HeatMap):
            axes = add_axes(place, _LEFT, _WIDTH - _LEFT - 1.0)
            _draw_heat(axes, add_axes(place, _WIDTH - 0.9, 0.12), panel, lang)
        else:
            axes = add_axes(place, _LEFT, _WIDTH - _LEFT - _RIGHT)
            _draw_panel(axes, panel, lang)
        axes.set_title(_short(localise(panel.title, lang), 48), loc="left")
        axes.set_xlabel(localise(panel.x_label, lang))
        axes.set_ylabel(localise(panel.y_label, lang))
        axes.xaxis.set_label_coords(0.5, -0.13)
        axes.yaxis.set_label_coords(-0.64 / (axes.get_position().width * _WIDTH * across), 0.5)
    return figure


def _draw_panel(axes: Axes, panel: Panel, lang: Language) -> None:
    categories = _categories(panel, lang)
    side_by_side = [
        s for s in panel.series if s.kind == "bars" or (categories and s.kind == "points")
    ]
    handles = []
    for place, series in enumerate(panel.series):
        x = _positions(series.x, categories, lang)
        width = 0.8 * (np.diff(np.unique(x)).min() if len(set(x)) > 1 else 1)
        if slots := [n for n, other in enumerate(side_by_side) if other is series]:
            width *= (1 if series.kind == "bars" else 0.6) / len(side_by_side)
            x = x + width * (slots[0] - (len(side_by_side) - 1) / 2)
        colour = PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]
        handles.append(_draw_series(axes, series, x, width, colour, log=panel.log))
    for level in panel.levels:
        axes.axhline(level, color=PALETTE[INK], linewidth=0.8)
    for at, name in panel.marks:
        where = _positions([at], [], lang)[0]  # type: ignore[arg-type]
        axes.axvline(where, color=PALETTE[INK], linewidth=0.8, linestyle=":")
        label = f"{localise(name, lang)} "
        top = axes.get_xaxis_transform()
        axes.text(where, 1, label, transform=top, rotation=90, ha="right", va="top", size=8)
    _x_axis(axes, panel, categories, lang)
    _y_axis(axes, panel, lang)
    if len(handles) > 1:
        names = [_short(localise(series.name, lang), _LONGEST_NAME) for series in panel.series]
        corner = (-0.1, -(_BOTTOM - 0.05) / _PLOT_HEIGHT)
        axes.legend(handles, names, ncols=2, loc="upper left", bbox_to_anchor=corner, borderpad=0)


def _draw_series(
    axes: Axes, series: Series, x: Floats, width: float, colour: str, *, log: bool
) -> Any:
    y = _numbers(series.y, log)
    if series.kind == "bars":
        # One outline for all the bars, since a patch each is slow to draw.
        order = np.argsort(x)
        edges = np.column_stack([x[order] - width / 2, x[order] + width / 2]).ravel()
        heights = np.column_stack([np.nan_to_num(y[order]), np.zeros(len(x))]).ravel()[:-1]
        handle: Any = axes.stairs(heights, edges, fill=True, color=colour, linewidth=0)
    elif series.kind == "points":
        (handle,) = axes.plot(x, y, "o", color=colour, markersize=3.5 if len(x) > 15 else 5)
    else:
        dashes = "--" if series.kind == "dashed" else "-"
        steps = "steps-post" if series.kind == "step" else "default"
        (handle,) = axes.plot(x, y, dashes, color=colour, linewidth=1.6, drawstyle=steps, zorder=3)
    if series.low is None or series.high is None:
        return handle
    low, high = _numbers(series.low, log), _numbers(series.high, log)
    if series.kind in ("points", "bars"):
        ends = np.column_stack([np.where(np.isnan(low), y, low), high, np.full(len(x), np.nan)])
        whiskers = colour if series.kind == "points" else PALETTE[INK]
        axes.plot(np.repeat(x, 3), ends.ravel(), color=whiskers, linewidth=0.9, alpha=0.6)
    else:
        step: Any = "post" if series.kind == "step" else None
        axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, step=step)
    return handle


def _x_axis(axes: Axes, panel: Panel, categories: list[str], lang: Language) -> None:
    if categories:
        every = -(-len(categories) // 8)
        room = max(6, 48 * every // len(categories))
        shown = range(0, len(categories), every)
        axes.set_xticks(shown, [_short(categories[place], room) for place in shown])
        axes.set_xlim(-0.6, len(categories) - 0.4)
        return
    xs = [x for series in panel.series for x in listed(series.x)]
    dated = any(isinstance(x, date) for x in xs)
    low, high = axes.get_xlim()
    whole = dated or high - low > 4 or all(x == int(str(x).split(".")[0]) for x in xs)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
    percent = panel.x_format.endswith("%")
    axes.xaxis.set_major_formatter(_ticks(lang, percent=percent, grouped="," in panel.x_format))


def _y_axis(axes: Axes, panel: Panel, lang: Language) -> None:
    if panel.log:
        values = np.concatenate([_numbers(series.y, True) for series in panel.series])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.ones(1)
        low, high = values.min() / 1.8, values.max() * 1.8
        axes.set_ylim(low, high)
        axes.set_yscale("log")
        steps = (1, 2, 5) if high / low < 700 else (1,)
        powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
        ticks = [s * 10.0**p for p in powers for s in steps if low <= s * 10.0**p <= high]
        axes.yaxis.set_major_locator(FixedLocator(ticks, nbins=9))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        # A few very wide intervals are cut off, so that they do not flatten everything else.
        values = np.concatenate([*(_numbers(s.y, False) for s in panel.series), panel.levels])
        if np.isfinite(values).any() and 0 < 2 * np.nanmax(np.abs(values)) < axes.get_ylim()[1]:
            top = 2 * np.nanmax(np.abs(values))
            floor = min(
                np.nanmin(_numbers(s.y if s.low is None else s.low, False), initial=0)
                for s in panel.series
            )
            axes.set_ylim(max(floor, -top) - 0.03 * top, top)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(_ticks(lang, percent=panel.y_format.endswith("%")))
    axes.grid(axis="y")


def _draw_heat(axes: Axes, key: Axes, heat: HeatMap, lang: Language) -> None:
    distances = np.abs(heat.values[np.isfinite(heat.values)] - heat.centre)
    reach = heat.reach or (float(np.quantile(distances, 0.98)) if distances.any() else 1.0)
    image = axes.imshow(
        heat.values,
        cmap=matplotlib.colormaps["RdBu_r"].with_extremes(bad="#d9dde1"),
        vmin=heat.centre - reach,
        vmax=heat.centre + reach,
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    for axis, names in ((axes.xaxis, heat.x), (axes.yaxis, heat.y)):
        shown = range(0, len(names), -(-len(names) // 7))
        axis.set_ticks(shown, [str(names[place]) for place in shown])
    ticks = _ticks(lang, percent=heat.format.endswith("%"))
    bar = axes.figure.colorbar(image, cax=key, format=ticks, ticks=MaxNLocator(5))
    bar.set_label(localise(heat.value_label, lang), size=8.5)


def _ticks(lang: Language, *, percent: bool, grouped: bool = True) -> FuncFormatter:
    def write(value: float, _: int) -> str:
        value, unit = (value * 100, "%") if percent else (value, "")
        if grouped and abs(value) >= 1e6:
            value, unit = value / 1e6, " M"
        return localise(round(float(value), 9), lang, ",.9g" if grouped else ".9g") + unit

    return FuncFormatter(write)


def _categories(panel: Panel, lang: Language) -> list[str]:
    xs = [x for series in panel.series for x in listed(series.x)]
    if all(isinstance(x, int | float | date) for x in xs):
        return []
    return list(dict.fromkeys(localise(x, lang) for x in xs))


def _positions(values: Values, categories: list[str], lang: Language) -> Floats:
    """Dates become decimal years, and categories their places."""
    if categories:
        return np.array([categories.index(localise(x, lang)) for x in listed(values)], dtype=float)
    return np.array(
        [
            x.year + (x.timetuple().tm_yday - 1) / 365.25 if isinstance(x, date) else x
            for x in listed(values)
        ],
        dtype=float,
    )


def _numbers(values: Values, log: bool) -> Floats:
    numbers = np.array(listed(values), dtype=float)
    return np.where(np.isfinite(numbers) & ((numbers > 0) | (not log)), numbers, np.nan)


def _short(text: str, room: int) -> str:
    return text if len(text) <= room else textwrap.wrap(text, room - 1)[0] + "…"
