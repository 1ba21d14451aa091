"""Draws a panel for the page, straight onto matplotlib's SVG renderer.

A figure with axes costs ten times as much, nearly all of it in building ticks and measuring text.
Here the browser sets the text, and the page holds the title and the legend.
"""

import io
import re
from collections.abc import Iterator
from html import escape

import matplotlib
import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from experience.arrays import Floats
from experience.language import Language, shown
from experience.report.chart import HeatMap, Panel
from experience.report.layout import AXIS, GRID, HEAT_COLOURS, Layout, Shape

# In points, from the bottom left. `_LETTER` is a generous width for one letter of a label.
_WIDTH, _HEIGHT, _LETTER = 380, 222, 5.8
_PLOT = Bbox.from_extents(58, 36, _WIDTH - 12, _HEIGHT - 14)
_HEAT = Bbox.from_extents(58, 36, _WIDTH - 72, _HEIGHT - 14)
_KEY = Bbox.from_extents(_WIDTH - 64, 36, _WIDTH - 55, _HEIGHT - 14)
_DASHES = {"dashed": [5.5, 2.5], "dotted": [1.0, 1.8]}


def to_svg(panel: Panel | HeatMap, layout: Layout, lang: Language, *, name: str) -> str:
    """An SVG element. `name` keeps its ids apart from those of the page's other panels."""
    box = _HEAT if isinstance(panel, HeatMap) else _PLOT
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name, "svg.image_inline": True}):
        nothing = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        renderer = RendererSVG(_WIDTH, _HEIGHT, text, metadata=nothing)  # type: ignore[no-untyped-call]
        if isinstance(panel, HeatMap) and layout.key:
            shares = layout.key.share(panel.values.ravel()).reshape(panel.values.shape)
            _draw_colours(renderer, shares, box)
            _draw_colours(renderer, np.linspace(0, 1, 64)[:, None], _KEY)
        else:
            _draw_frame(renderer, layout, box)
        for shape in layout.shapes:
            x = box.x0 + box.width * layout.x.share(shape.x)
            y = box.y0 + box.height * layout.y.share(shape.y)
            _draw(renderer, shape, np.column_stack([x, y]).round(1), clip=box)
        renderer.finalize()  # type: ignore[no-untyped-call]
    svg = text.getvalue()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL)
    drawing = " ".join(svg.split()).replace("> <", "><").removesuffix("</svg>")
    return drawing + "".join(_labels(panel, layout, box, lang)) + "</svg>"


def _draw_frame(renderer: RendererBase, layout: Layout, box: Bbox) -> None:
    gap = (np.nan, np.nan)
    levels = box.y0 + box.height * layout.y.share(layout.y.ticks)
    grid = [point for y in levels for point in ((box.x0, y), (box.x1, y), gap)]
    axis = [(box.x0, box.y1), (box.x0, box.y0), (box.x1, box.y0)]
    for x in box.x0 + box.width * layout.x.share(layout.x.ticks):
        axis += [gap, (x, box.y0), (x, box.y0 - 3.5)]
    for colour, corners in ((GRID, grid), (AXIS, axis)):
        points = np.reshape(corners, (-1, 2)).round(1)
        _draw(renderer, Shape("line", points[:, 0], points[:, 1], colour, 0.8), points)


def _draw(renderer: RendererBase, shape: Shape, points: Floats, clip: Bbox | None = None) -> None:
    if not np.isfinite(points).all(axis=1).any():
        return
    colour, pen, same = to_rgba(shape.colour, shape.alpha), renderer.new_gc(), Affine2D()
    pen.set_foreground(colour)
    pen.set_clip_rectangle(clip)
    pen.set_linewidth(0 if shape.kind in ("points", "area") else shape.size)
    pen.set_dashes(0, _DASHES.get(shape.kind))
    if shape.kind == "points":
        dot = Affine2D().scale(shape.size / 2)
        renderer.draw_markers(pen, Path.unit_circle(), dot, Path(points), same, colour)
    else:
        renderer.draw_path(pen, Path(points), same, colour if shape.kind == "area" else None)


def _draw_colours(renderer: RendererBase, shares: Floats, box: Bbox) -> None:
    pixels, stretch = HEAT_COLOURS(shares, bytes=True), Affine2D().scale(box.width, box.height)
    renderer.draw_image(renderer.new_gc(), box.x0, box.y0, pixels, stretch)


def _labels(panel: Panel | HeatMap, layout: Layout, box: Bbox, lang: Language) -> Iterator[str]:
    middle = box.y0 + box.height / 2
    for share, label in zip(layout.x.share(layout.x.ticks), layout.x.labels, strict=True):
        yield _text(_kept_inside(box.x0 + box.width * share, label), box.y0 - 15, label)
    for share, label in zip(layout.y.share(layout.y.ticks), layout.y.labels, strict=True):
        yield _text(box.x0 - 4, box.y0 + box.height * share - 3.3, label, "end")
    yield _text(box.x0 + box.width / 2, 5, shown(panel.x_label, lang), "title")
    yield _upright(10, middle, shown(panel.y_label, lang))
    if isinstance(panel, HeatMap) and (key := layout.key):
        for share, label in zip(key.share(key.ticks), key.labels, strict=True):
            yield _text(_KEY.x1 + 3, box.y0 + box.height * share - 3.3, label, "start")
        yield _upright(_WIDTH - 5, middle, shown(panel.value_label, lang))
    # A mark's name stands above the plot, or on the first line under that with room for it.
    taken: list[float] = []
    for at, name in layout.marks:
        x = _kept_inside(box.x0 + box.width * layout.x.share([at])[0], name)
        half = _LETTER * len(name) / 2
        line = next((n for n, end in enumerate(taken) if end < x - half), len(taken))
        taken[line : line + 1] = [x + half]
        yield _text(x, box.y1 + 4 - 12 * line, name, "mark")


def _kept_inside(x: float, label: str) -> float:
    half = _LETTER * len(label) / 2
    return max(half, min(x, _WIDTH - half))


def _text(x: float, y: float, text: str, style: str = "tick") -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{_HEIGHT - y:.1f}">{escape(text)}</text>'


def _upright(x: float, y: float, text: str) -> str:
    """A title along the side, squeezed if it is longer than the panel is high."""
    room = 2 * min(y, _HEIGHT - y)
    fit = f' textLength="{room:.0f}" lengthAdjust="spacingAndGlyphs"'
    turn = f"translate({x:.1f} {_HEIGHT - y:.1f}) rotate(-90)"
    squeeze = fit if _LETTER * len(text) > 1.1 * room else ""
    return f'<text class="title" transform="{turn}"{squeeze}>{escape(text)}</text>'
