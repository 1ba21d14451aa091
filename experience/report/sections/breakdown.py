"""A/E against the table in use, by age, year, duration and segment."""

import numpy as np
import polars as pl

from experience.analysis.breakdown import FEWEST_IN_SQUARE
from experience.language import Text, lives_of, say
from experience.language.rounding import as_expected_deaths
from experience.report.chart import Chart, HeatMap, Panel, Series
from experience.report.document import (
    Absent,
    Block,
    Column,
    Section,
    Table,
    age_group,
    column,
    label,
    ratio_columns,
)
from experience.report.results import Results

_SCALES = ("sex", "age", "year", "duration")
# A point with fewer deaths, actual and expected, has an interval too wide to draw.
_FEWEST_DRAWN = 5
_MOST_ROWS = 200


def split_name(name: str) -> Text:
    """The heading of a time scale, or a segment's own name."""
    return label(name) if name in _SCALES else name


def men_first(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.sort(pl.col("sex") != "male", maintain_order=True)


def breakdown_section(results: Results) -> Section | Absent:
    found = results.analysis
    ratios, weight = found.actual_to_expected, results.fitting.weight
    if ratios is None:
        return Absent(say("breakdown.title"), say("breakdown.needs"))
    ratios = men_first(ratios)
    measure = say(f"breakdown.by_{weight}")
    blocks: list[Block] = [say("breakdown.intro", table=results.references[0].name)]
    blocks += [
        say("breakdown.overdispersed", lives=lives_of(sex), factor=factor, root=factor**0.5)
        for sex, factor in found.overdispersion.items()
    ]
    if ratios["weight"].n_unique() > 1:
        blocks += [say("breakdown.amounts"), _table(ratios, "sex")]
    headline = ratios.filter(weight=weight)
    if panels := [p for scale in ("year", "duration") if (p := _panel(headline, scale))]:
        title = say("breakdown.chart", weight=measure)
        blocks.append(Chart("by_year_and_duration", title, say("breakdown.caption"), panels))
    if found.by_age_and_year is not None:
        totals = headline.filter(by="sex").select("sex", "ratio").rows()
        heats = [_heat(found.by_age_and_year.filter(sex=sex), level) for sex, level in totals]
        if drawn := [heat for heat in heats if heat]:
            caption = say("breakdown.heat_caption", fewest=FEWEST_IN_SQUARE)
            title = say("breakdown.heat", weight=measure)
            blocks.append(Chart("by_age_and_year", title, caption, drawn))
    blocks += [_table(ratios, by) for by in ratios["by"].unique(maintain_order=True) if by != "sex"]
    return Section("breakdown", say("breakdown.title"), blocks)


def _panel(ratios: pl.DataFrame, scale: str) -> Panel | None:
    # Drawn by deaths expected at the sex's own level, so that a run of no deaths still shows.
    likely = pl.col("expected") * (pl.col("deaths").sum() / pl.col("expected").sum()).over("sex")
    points = ratios.filter(by=scale).filter(likely >= _FEWEST_DRAWN)
    if points["level"].n_unique() < 2:
        return None
    series = [
        Series(
            label(own["sex"][0]),
            own["level"].cast(pl.Int64),
            *(own["ratio"], "line", own["low"], own["high"]),
        )
        for own in points.partition_by("sex")
    ]
    return Panel(label(scale), label(scale), label("ratio"), series, y_format=".1%", levels=[1])


def _heat(squares: pl.DataFrame, level: float) -> HeatMap | None:
    years, bands = sorted(set(squares["year"])), sorted(set(squares.select("age", "width").rows()))
    if len(years) < 2 or len(bands) < 2 or not level > 0:
        return None
    years = list(range(years[0], years[-1] + 1))
    values = np.full((len(bands), len(years)), np.nan)
    for age, width, year, ratio in squares.select("age", "width", "year", "ratio").rows():
        values[bands.index((age, width)), year - years[0]] = ratio
    return HeatMap(
        *(label(squares["sex"][0]), label("year"), label("age"), label("ratio")),
        x=years,
        y=[age_group(*band) for band in bands],
        values=values,
        centre=level,
        reach=0.75 * level,
        format=".0%",
    )


def _table(ratios: pl.DataFrame, by: str) -> Table:
    own = ratios.filter(by=by)
    lives, amounts = (own.filter(weight=weight) for weight in ("lives", "amounts"))
    note = None
    if lives.height > _MOST_ROWS:
        lives = lives.filter(pl.col("expected").rank("ordinal", descending=True) <= _MOST_ROWS)
        note = say("breakdown.largest", count=_MOST_ROWS)
    money = {(sex, level): rest for _, sex, _, level, _, _, _, *rest in amounts.rows()}
    return Table(
        say("breakdown.table", split=say(f"breakdown.{by}") if by in _SCALES else by),
        [
            column("sex"),
            *([] if by == "sex" else [Column(split_name(by))]),
            column("actual", ",.1f"),
            Column(label("expected"), ",.1f", as_expected_deaths),
            *ratio_columns(say("breakdown.ratio_lives")),
            *(ratio_columns(say("breakdown.ratio_amounts")) if money else ()),
        ],
        [
            (
                label(sex),
                *([] if by == "sex" else [level]),
                *figures,
                *(money.get((sex, level), [None] * 3) if money else ()),
            )
            for _, sex, _, level, _, *figures in lives.rows()
        ],
        note=note,
        folded=by != "sex",
    )
