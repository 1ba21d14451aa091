"""The numbers behind a chart, as tables."""

from experience.language import Text, say
from experience.report.chart import Chart, HeatMap, Panel, listed
from experience.report.document import Column, Table, ratio_columns


def chart_tables(chart: Chart) -> list[Table]:
    tables = []
    for panel in chart.panels:
        both = say("page.panel_of", chart=chart.title, panel=panel.title)
        title = both if panel.title else chart.title
        tables.append(_grid(panel, title) if isinstance(panel, HeatMap) else _by_x(panel, title))
    return tables


def _by_x(panel: Panel, title: Text) -> Table:
    columns = [Column(panel.x_label, panel.x_format)]
    found: list[dict[str, object]] = []
    # Keyed by their text, since a category may be a message, which has no hash.
    places: dict[str, object] = {}
    is_of_ratios = panel.y_format.endswith("%") and list(panel.levels) == [1]
    for series in panel.series:
        xs = [float(x) if isinstance(x, int) else x for x in listed(series.x)]
        places |= {repr(x): x for x in xs}
        ends = [say(f"page.{end}_of", name=series.name) for end in ("low", "high")]
        own = [Column(name, panel.y_format, panel.y_rounding) for name in (series.name, *ends)]
        if is_of_ratios and series.low is not None and series.high is not None:
            own = ratio_columns(series.name, panel.y_format, ends)
        for column, values in zip(own, (series.y, series.low, series.high), strict=True):
            if values is not None:
                columns.append(column)
                found.append(dict(zip(map(repr, xs), listed(values), strict=True)))
    rows = [[x, *(values.get(key) for values in found)] for key, x in places.items()]
    if all(isinstance(x, float) for x in places.values()):
        rows.sort(key=lambda row: float(str(row[0])))
    return Table(title, columns, rows, note=panel.y_label)


def _grid(heat: HeatMap, title: Text) -> Table:
    columns = [Column(heat.y_label, "g"), *(Column(str(x), heat.format) for x in heat.x)]
    rows = [[y, *values] for y, values in zip(heat.y, heat.values.tolist(), strict=True)]
    return Table(title, columns, rows, note=heat.value_label)
