"""The steps from the table in use to the best estimate, as a waterfall and a table."""

from collections.abc import Sequence

import numpy as np

from experience.language import say
from experience.pricing.bridge import Bridge
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Table
from experience.report.sections.money import precision_of, sums

_RISE, _FALL, _TOTAL = 1, 2, 0


def bridge_blocks(found: Bridge, table: str, scale: str | None) -> list[Block]:
    """`table` is where it starts, and `scale` the future improvement, if there is any."""
    start, *steps = found.steps
    precision = precision_of(found)
    names = [say(f"bridge.bar_{own.step}") for own in steps]
    total, heights = say("bridge.bar_total"), np.array([own.change for own in steps])
    feet = heights.cumsum() - heights
    rises, falls = (np.where(own, heights, np.nan) for own in (heights > 0, heights < 0))
    series = [
        Series(say("bridge.rises"), names, rises, "floating", colour=_RISE, since=feet),
        Series(say("bridge.falls"), names, falls, "floating", colour=_FALL, since=feet),
        Series(total, [total], [heights.sum()], "floating", colour=_TOTAL, since=[0.0]),
    ]
    panel = Panel(
        say("bridge.panel", table=table),
        "",
        say("bridge.change"),
        series,
        y_format=",.0f",
        levels=[0],
        y_rounding=precision.of_part,
    )
    columns = [Column(say("bridge.step")), sums(say("bridge.change"), precision, signed=True)]
    columns += [
        Column(say("bridge.share_of_benefits" if found.income else "bridge.share"), "+.1%"),
        sums(say("price.value"), precision),
    ]
    rows: list[Sequence[object]] = [
        [say("bridge.table_in_use", table=table), None, None, start.value]
    ]
    rows += [
        [say(f"bridge.{own.step}"), own.change, own.change / found.benefits, own.value]
        for own in steps
    ]
    note = say("bridge.with_scale", scale=scale) if scale else say("bridge.no_scale")
    return [
        Chart("bridge", say("bridge.title"), say("bridge.caption"), [panel]),
        Table(say("bridge.title"), columns, rows, note),
    ]
