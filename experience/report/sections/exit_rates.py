"""The charts and tables of one exit's rates, for its own report and for a study's withdrawals."""

from collections.abc import Mapping

import polars as pl

from experience.decrements.measure import ExitRates, period_named
from experience.decrements.rates import prefix_of
from experience.decrements.smoothing import Found
from experience.language import Message, Text, joined, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Table, column, label, ratio_columns

# A crude rate on fewer periods of exposure than this would only stretch the axis.
FEWEST_DRAWN = 30
_MOST_PANELS = 8
_MOST_ROWS = 600
_MOST_FEATURES = 40


def heading(name: str, format: str = "") -> Column:
    return Column(say(f"decrement.{name}"), format)


def rate_format(found: ExitRates) -> str:
    """Two figures at least, be it of surrenders by year or of one cause of death by month."""
    q = found.total["q"][0] or 0
    return ".2%" if q >= 0.005 else ".3%" if q >= 0.0005 else ".4%"


def in_words(q: float | None) -> Message:
    return say("decrement.small_rate" if q and q < 0.001 else "decrement.rate", q=q)


def levels_named(levels: Mapping[str, object]) -> Text:
    named = (say("decrement.level_of", segment=k, level=_level(k, v)) for k, v in levels.items())
    return joined(named, ", ") if levels else say("decrement.all_records")


def duration_blocks(found: ExitRates, key: str) -> list[Block]:
    """For all the records together."""
    panels = [_curve(found, found.by_duration, say("decrement.all_records"))]
    if found.cells.has("amount_events"):
        panels.append(_by_amounts(found))
    caption = say("decrement.caption", count=FEWEST_DRAWN, weight=_weight(found))
    title = say(f"decrement.by_{found.cells.period}")
    drawn = _drawn(found.by_duration).height > 1
    blocks: list[Block] = [Chart(key, title, caption, panels)] if drawn else []
    if found.features:
        blocks.append(_features(found))
    return [*blocks, _rates(found, found.by_duration, (), title, folded=drawn)]


def segment_blocks(found: ExitRates, key: str) -> list[Block]:
    segments = found.cells.segments
    if found.levels is None:
        return []
    parts = found.table.partition_by(segments, maintain_order=True)
    largest = sorted(parts, key=lambda part: -int(part["events"].sum()))[:_MOST_PANELS]
    panels = [
        _curve(found, part, levels_named(part.select(segments).row(0, named=True)))
        for part in parts
        if any(part is other for other in largest) and _drawn(part).height > 1
    ]
    title = say("decrement.by_segment")
    cut = say("decrement.segments_drawn", count=len(parts)) if len(panels) < len(parts) else ""
    caption = joined([say("decrement.segments_caption"), cut])
    blocks: list[Block] = [Chart(f"{key}_by_segment", title, caption, panels)] if panels else []
    for own in found.levels.partition_by("segment", maintain_order=True):
        blocks.append(_levels(found, own))
    if found.table.height <= _MOST_ROWS:
        blocks.append(_rates(found, found.table, segments, title, folded=True))
    return blocks


def feature_line(found: ExitRates, feature: Found) -> Message:
    q, without = map(in_words, (feature.q, feature.without))
    return say(
        "decrement.feature_line",
        who=levels_named(feature.levels),
        feature=say(f"decrement.{feature.feature}"),
        at=period_named(found.cells, feature.duration),
        q=q,
        without=without,
    )


def clock(found: ExitRates) -> tuple[str, Message]:
    """The column that numbers the periods from 1, and its heading."""
    name = f"policy_{found.cells.period}"
    return name, say(f"decrement.policy_{found.cells.period}")


def _curve(found: ExitRates, rates: pl.DataFrame, title: Text) -> Panel:
    (name, x_label), rates, prefix = clock(found), _drawn(rates), prefix_of(found.weight)
    x, crude = rates[name], (rates[prefix + own] for own in ("q", "q_low", "q_high"))
    q, low, high = crude
    # Hundreds of whiskers would hide the curve.
    whiskers = (low, high) if rates.height <= 60 else (None, None)
    band = rates["q_smooth_low"], rates["q_smooth_high"]
    series = [
        Series(label("crude"), x, q, "points", *whiskers),
        Series(say("decrement.smoothed"), x, rates["q_smooth"], "line", *band),
    ]
    if found.cells.has("expected"):
        series.append(Series(say("decrement.assumed"), x, rates[f"{prefix}q_expected"], "dashed"))
    y_label = say(f"decrement.q_{found.cells.period}")
    return Panel(title, x_label, y_label, series, y_format=rate_format(found), levels=[0])


def _by_amounts(found: ExitRates) -> Panel:
    (name, x_label), rates = clock(found), _drawn(found.by_duration)
    series = [
        Series(say("decrement.lives"), rates[name], rates["q"], colour=0),
        Series(say("decrement.amounts"), rates[name], rates["amount_q"], "dashed", colour=3),
    ]
    title, y_label = say("decrement.both_weights"), say(f"decrement.q_{found.cells.period}")
    return Panel(title, x_label, y_label, series, y_format=rate_format(found), levels=[0])


def _rates(
    found: ExitRates, rates: pl.DataFrame, segments: tuple[str, ...], title: Text, *, folded: bool
) -> Table:
    (name, clock_label), rate = clock(found), rate_format(found)
    columns = {
        name: Column(clock_label, "d"),
        "events": heading("events", ",.0f"),
        "exposure": heading("exposure", ",.1f"),
        "annual_exposure": Column(say(f"decrement.annual_{found.cells.period}"), ",.1f"),
        "q": Column("q", rate),
        "q_low": column("low", rate),
        "q_high": column("high", rate),
        "q_smooth": Column(say("decrement.smoothed_by", weight=_weight(found)), rate),
        "amount_q": heading("amount_q", rate),
        "credibility": Column(say("credibility.z"), ".0%"),
    }
    columns = {name: own for name, own in columns.items() if name in rates.columns}
    rows = [
        (*(_level(segment, value) for segment, value in zip(segments, row, strict=False)), *rest)
        for row, rest in zip(rates.rows(), rates.select(*columns).rows(), strict=True)
    ]
    note = say(f"decrement.rates_note_{found.cells.period}")
    return Table(title, [*map(Column, segments), *columns.values()], rows, note, folded)


def _levels(found: ExitRates, levels: pl.DataFrame) -> Table:
    segment, rate, assumed = levels["segment"][0], rate_format(found), found.cells.has("expected")
    ratios = ratio_columns(None if assumed else say("decrement.relative"))
    columns = {
        "events": heading("events", ",.0f"),
        "q": Column("q", rate),
        **dict(zip(("ratio", "ratio_low", "ratio_high"), ratios, strict=True)),
        "credibility": Column(say("credibility.z"), ".0%"),
        "estimate": heading("estimate", ".1%"),
    }
    rows = [(_level(segment, row[0]), *row[1:]) for row in levels.select("level", *columns).rows()]
    title = say("decrement.levels", segment=segment, weight=_weight(found))
    note = say("decrement.levels_assumed" if assumed else "decrement.levels_pooled")
    return Table(title, [Column(segment), *columns.values()], rows, note, len(rows) > 20)


def _features(found: ExitRates) -> Table:
    rate = rate_format(found)
    columns = [heading("records_of"), heading("feature"), Column(clock(found)[1], "d")]
    columns += [heading("smoothed", rate), heading("without", rate)]
    rows = [
        (levels_named(f.levels), say(f"decrement.{f.feature}"), f.duration + 1, f.q, f.without)
        for f in found.features
    ]
    note = say("decrement.features_note")
    return Table(say("decrement.features"), columns, rows, note, len(rows) > _MOST_FEATURES)


def _drawn(rates: pl.DataFrame) -> pl.DataFrame:
    return rates.filter(pl.col("annual_exposure") >= FEWEST_DRAWN)


def _weight(found: ExitRates) -> Message:
    return say(f"decrement.{found.weight}")


def _level(segment: str, value: object) -> Text:
    is_sex = segment == "sex" and value in ("male", "female", "all")
    return label(str(value)) if is_sex else str(value)
