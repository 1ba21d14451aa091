"""Renders a report as one self-contained page."""

import math
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from markupsafe import Markup

from experience.engine.templates import environment
from experience.language import Language, say, shown
from experience.report.chart_numbers import chart_tables
from experience.report.document import Column, Report, Table
from experience.report.explorer.page import explorer_html
from experience.report.first_screen import MOST_WARNINGS
from experience.report.layout import lay_out
from experience.report.ratios import has_thin, readable, thin_cells, thin_note
from experience.report.svg import to_svg

# Text up to this length stays on one line of its cell.
_SHORT_TEXT = 18
# A table of more rows than this, each of fewer letters than that, prints in two columns.
_MANY_ROWS, _HALF_PAGE = 50, 60


def to_html(report: Report, lang: Language) -> bytes:
    pages = environment(Path(__file__).parent / "templates", autoescape=True)
    pages.filters["text"] = lambda value: shown(value, lang)
    pages.filters["line"] = lambda value: _unbroken(shown(value, lang))
    pages.filters["css"] = lambda value: _css_text(shown(value, lang))
    page = pages.get_template("report.html").render(
        report=report,
        lang=lang,
        explorer=explorer_html(report.explorer, lang) if report.explorer else "",
        say=say,
        most_warnings=MOST_WARNINGS,
        kind=lambda block: type(block).__name__,
        chart_tables=chart_tables,
        lay_out=lambda panel: lay_out(panel, lang),
        # Both escape the text inside.
        svg=lambda panel, layout, name: Markup(to_svg(panel, layout, lang, name=name)),
        is_long=lambda table: _is_long_and_narrow(table, lang),
        has_thin=has_thin,
        thin_note=thin_note(),
        rows=lambda table: Markup(_rows(table, lang)),
    )
    return page.encode()


def _unbroken(text: str) -> Markup:
    """A line would otherwise break at the hyphens of a date."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r'<span class="whole">\g<0></span>', escape(text)))


def _css_text(text: str) -> str:
    """For inside a style's quotes, which a file's name could otherwise close."""
    return re.sub(r"[^\w .:-]", lambda found: f"\\{ord(found[0]):x} ", text)


def _is_long_and_narrow(table: Table, lang: Language) -> bool:
    if len(table.rows) <= _MANY_ROWS:
        return False
    ends = zip(table.columns, table.rows[0], table.rows[-1], strict=False)
    widths = (
        max(len(shown(value, lang, column.format)) for value in (column.heading, *cells))
        for column, *cells in ends
    )
    return sum(width + 2 for width in widths) <= _HALF_PAGE


def _rows(table: Table, lang: Language) -> str:
    """Thousands of cells, which a template would take several times as long to write."""
    return "\n".join(f"<tr>{_cells(row, table.columns, lang)}</tr>" for row in table.rows)


def _cells(row: Sequence[object], columns: Sequence[Column], lang: Language) -> str:
    thin, cells = thin_cells(row, columns), enumerate(zip(row, columns, strict=False))
    return "".join(_cell(*cell, lang, thin=place in thin) for place, cell in cells)


def _cell(value: object, column: Column, lang: Language, *, thin: bool) -> str:
    if column.ratio:
        value = readable(value, thin=thin)
    if column.rounding and isinstance(value, float | int) and math.isfinite(value):
        value = column.rounding(value)
    text = shown(value, lang, column.format)
    if thin:
        return f'<td class="thin">{escape(text)}</td>'
    if column.format:
        return f"<td>{escape(text)}</td>"
    return f'<td class="{"t" if len(text) <= _SHORT_TEXT else "t prose"}">{escape(text)}</td>'
