"""Renders a report as one self-contained page."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from experience.language import Language, localise, say
from experience.report.chart_numbers import chart_tables
from experience.report.document import Report
from experience.report.drawing import to_svg


def to_html(report: Report, lang: Language) -> bytes:
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["text"] = lambda value, spec="": localise(value, lang, spec)
    page = pages.get_template("report.html").render(
        report=report,
        lang=lang,
        say=say,
        kind=lambda block: type(block).__name__,
        chart_tables=chart_tables,
        # matplotlib has escaped the text inside.
        svg=lambda chart, place: Markup(to_svg(chart, place, lang)),
    )
    return page.encode()
