"""The first page's chart: the experience and the proposed table, against the table in use."""

from typing import Literal

import polars as pl

from experience.analysis.comparison import Comparison
from experience.language import Text, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import label
from experience.report.results import Results
from experience.tables.life_table import LifeTable

# A band that expects fewer deaths would fill the panel with its interval.
_FEWEST_EXPECTED = 10


def overview_chart(results: Results) -> Chart | None:
    compared = [found for found in results.in_use if found.sex in results.graduations]
    if not compared:
        return None
    name, ratios, rates = results.references[0].name, [], []
    for colour, found in enumerate(compared):
        if not results.cells.rates_only:
            ratios += _ratios(found, colour)
        rates += _tables(results, found, colour if len(compared) > 1 else None)
    panels = [Panel(say("table.chart"), label("age"), say("table.q_axis"), rates, log=True)]
    if ratios:
        title = say("overview.ratios", table=name)
        panels.insert(
            0, Panel(title, label("age"), label("ratio"), ratios, y_format=".1%", levels=[1])
        )
    caption = say(
        "overview.caption" if ratios else "overview.caption_rates", fewest=_FEWEST_EXPECTED
    )
    return Chart("overview", say("overview.chart"), caption, panels)


def _tables(results: Results, old: Comparison, colour: int | None) -> list[Series]:
    """With a `colour`, both tables take it and are named by their sex."""
    new = results.graduations[old.sex]

    def drawn(table: LifeTable, name: Text, kind: Literal["line", "dashed"]) -> Series:
        rows = table.to_frame().filter(pl.col("age").is_between(*new.fitted_ages))
        if colour is not None:
            name = say("page.panel_of", chart=label(old.sex), panel=name)
        return Series(name, rows["age"], 1000 * rows["qx"], kind, colour=colour)

    return [drawn(new.table, say("table.proposed"), "line"), drawn(old.table, old.name, "dashed")]


def _ratios(found: Comparison, colour: int) -> list[Series]:
    bands = found.bands.filter(found.bands["expected_deaths"] >= _FEWEST_EXPECTED)
    middles = bands["age"] + bands["width"] / 2
    ratio, low, high = bands["ratio"], bands["low"], bands["high"]
    series = Series(
        label(found.sex),
        middles,
        ratio,
        "line" if bands.height > 1 else "points",
        low,
        high,
        colour,
    )
    return [series] if bands.height else []
