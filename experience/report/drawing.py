"""Draws a chart as a matplotlib figure, in the report's one style."""

from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experience.language import Language, shown
from experience.report.chart import Chart, HeatMap, Panel
from experience.report.layout import AXIS, GRID, HEAT_COLOURS, SOFT_INK, Layout, Shape, lay_out
from experience.report.scales import short

_STYLE: Any = {
    "font.size": 9.5,
    # Users' text stays text: a $ in a name must not start a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": AXIS,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "grid.color": GRID,
    "xtick.color": SOFT_INK,
    "ytick.color": SOFT_INK,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_PANEL_INCHES = (5.2, 3.8)
_STROKES = {"line": "-", "dashed": "--", "dotted": ":"}


def to_figure(chart: Chart, lang: Language) -> Figure:
    """The chart's panels, two to a row."""
    across, down = min(len(chart.panels), 2), (len(chart.panels) + 1) // 2
    with matplotlib.rc_context(_STYLE):
        size = (_PANEL_INCHES[0] * across, _PANEL_INCHES[1] * down)
        figure = Figure(figsize=size, layout="constrained")
        for place, panel in enumerate(chart.panels, 1):
            _draw_panel(figure.add_subplot(down, across, place), panel, lang)
    return figure


def _draw_panel(axes: Axes, panel: Panel | HeatMap, lang: Language) -> None:
    layout = lay_out(panel, lang)
    if isinstance(panel, HeatMap) and (key := layout.key):
        image = axes.imshow(
            panel.values, HEAT_COLOURS, aspect="auto", vmin=key.low, vmax=key.high, origin="lower"
        )
        bar = axes.figure.colorbar(image, label=shown(panel.value_label, lang))
        bar.set_ticks(list(key.ticks), labels=key.labels)
    else:
        _draw_shapes(axes, layout)
    if layout.y.log:
        axes.set_yscale("log")
        axes.minorticks_off()
    axes.set_xticks(layout.x.ticks, layout.x.labels, parse_math=False)
    axes.set_yticks(layout.y.ticks, layout.y.labels, parse_math=False)
    axes.set(xlim=(layout.x.low, layout.x.high), ylim=(layout.y.low, layout.y.high))
    axes.set(xlabel=shown(panel.x_label, lang), ylabel=shown(panel.y_label, lang))
    axes.set_title(short(shown(panel.title, lang), 48), loc="left")


def _draw_shapes(axes: Axes, layout: Layout) -> None:
    drawn = {shape: _draw_shape(axes, shape) for shape in layout.shapes}
    top = axes.get_xaxis_transform()
    for at, name in layout.marks:
        axes.text(at, 1, f"{name} ", transform=top, rotation=90, ha="right", va="top", size=8)
    axes.grid(axis="y")
    if named := layout.legend:
        handles, names = [drawn[s] for s in named], [short(s.name or "", 30) for s in named]
        axes.legend(handles, names, ncols=2, loc="upper left", bbox_to_anchor=(0, -0.18))


def _draw_shape(axes: Axes, shape: Shape) -> Any:
    style: dict[str, Any] = {"color": shape.colour, "alpha": shape.alpha, "label": shape.name}
    if shape.kind == "area":
        return next(iter(axes.fill(shape.x, shape.y, linewidth=0, **style)), None)
    if shape.kind == "points":
        return axes.plot(shape.x, shape.y, "o", markersize=shape.size, **style)[0]
    return axes.plot(shape.x, shape.y, _STROKES[shape.kind], linewidth=shape.size, **style)[0]
