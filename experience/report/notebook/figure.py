"""A report's charts as matplotlib figures."""

import io
from functools import partial
from typing import get_args

from matplotlib.figure import Figure

from experience.errors import InputError, quoted
from experience.language import Language, say
from experience.report.document import Report
from experience.report.drawing import to_figure

# A report opens with its data, but is known by its table or its forecast.
_MAIN = ("graduation", "tables", "fan")


def named_figure(report: Report, name: str | None, lang: Language) -> Figure:
    charts = {chart.key: chart for chart in report.charts()}
    if lang not in get_args(Language):
        raise InputError(
            say("errors/report.unknown_language", lang=lang, choices=quoted(get_args(Language)))
        )
    if not charts:
        raise InputError(say("errors/report.nothing_to_draw"))
    if name is None:
        name = next(key for key in (*_MAIN, *charts) if key in charts)
    if name not in charts:
        raise InputError(
            say("errors/report.no_chart", name=name, charts=quoted(charts, len(charts)))
        )
    figure = to_figure(charts[name], lang)
    # Jupyter shows a figure by itself only once pyplot has been loaded.
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def _as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
