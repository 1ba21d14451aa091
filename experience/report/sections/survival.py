"""Kaplan-Meier curves beside the graduated one."""

from collections.abc import Sequence

from experience.analysis.survival import FEWEST_AT_START, MOST_CURVES, SurvivalCurves
from experience.language import Text, lives_of, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, label

# The palette's grey, which the levels' own colours never reach.
_GREY = 6


def survival_blocks(found: Sequence[SurvivalCurves]) -> list[Block]:
    panels = [_survival(curves) for curves in found]
    limits = {"most": MOST_CURVES, "fewest": FEWEST_AT_START}
    notes = [
        say(
            "survival.left_out",
            lives=lives_of(c.sex),
            segment=c.segment,
            count=len(c.left_out),
            **limits,
        )
        for c in found
        if c.left_out
    ]
    return [Chart("survival", say("survival.title"), say("survival.caption"), panels), *notes]


def _survival(found: SurvivalCurves) -> Panel:
    levels = found.curves.partition_by("level")
    series = [
        Series(
            own["level"][0] if found.segment else say("survival.kaplan_meier"),
            *(own["age"], own["survival"], "line"),
            # More bands than two would hide one another.
            *((own["low"], own["high"]) if len(levels) <= 2 else (None, None)),
        )
        for own in levels
    ]
    if (curve := found.graduated) is not None:
        series.append(
            Series(label("graduated"), curve["age"], curve["survival"], "dashed", colour=_GREY)
        )
    title: Text = label(found.sex)
    if found.segment:
        title = say("survival.by_segment", lives=title, segment=found.segment)
    return Panel(
        title, label("age"), say("survival.alive", age=found.start), series, y_format=".1%"
    )
