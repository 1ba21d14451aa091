"""What lets a result show in a notebook, and draw its charts."""

from typing import TYPE_CHECKING

from experience.errors import Speaker, speaks
from experience.language import Language

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from experience.report.document import Report


class Shown(Speaker):
    """The one way up the layers: `display` is imported only when something is shown."""

    @speaks
    def plot(self, chart: str | None = None, *, lang: Language | None = None) -> "Figure":
        """A chart by name, as a matplotlib figure; by default the main one.

        An unknown name is answered with the list of charts.
        """
        from experience.report.notebook.figure import named_figure

        report, own = self._view()
        return named_figure(report, chart, lang or own)

    def _repr_html_(self) -> str:
        from experience.report.notebook.snippet import to_snippet

        return to_snippet(*self._view())

    def _view(self) -> "tuple[Report, Language]":
        from experience.report.notebook.previews import preview

        return preview(self), "en"
