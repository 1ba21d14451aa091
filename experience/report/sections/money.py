"""How money is shown: the first screen's figure and bridge, and the columns of sums."""

from collections.abc import Sequence
from functools import partial

from experience.language import Message, Text, say
from experience.language.rounding import Estimate, Precision
from experience.pricing.bridge import Bridge
from experience.report.document import Column
from experience.report.first_screen import BridgeRow, Figure, Reading, Waterfall


def precision_of(found: Bridge) -> Precision:
    """That of the best estimate, which every value of the same records shares."""
    return Estimate(found.best_estimate, found.interval).precision


def sums(heading: Text, precision: Precision | None, *, signed: bool = False) -> Column:
    """A column of money, in full where there is no `precision`."""
    rounding = partial(precision.of_part, signed=signed) if precision else None
    return Column(heading, f"{'+' * signed},.0f", rounding)


def money_figure(found: Bridge, table: str, basis: Sequence[Message], *, in_use: bool) -> Figure:
    """`basis` says what was valued, and how. A table not `in_use` is only a benchmark."""
    start, side = found.steps[0].value, "over" if found.surplus >= 0 else "short"
    gap, notes = Estimate(abs(found.surplus)), list(basis)
    if found.interval:
        least, most = sorted(
            (start - end) * (1 if side == "over" else -1) for end in found.interval
        )
        gap = Estimate(abs(found.surplus), (least, most))
        if least < 0:
            notes.insert(0, say("overview.gap_by_chance"))
    kind = "reserves" if in_use else "benchmark"
    readings = [
        Reading.of(say("overview.best_estimate"), Estimate(found.best_estimate, found.interval)),
        Reading.of(say(f"overview.{kind}_{side}", table=table), gap),
    ]
    return Figure(say("overview.money"), readings, notes, "impact")


def waterfall(found: Bridge, table: str) -> Waterfall:
    """Every row is rounded as the best estimate is. A step that changes nothing is left out."""
    first, *steps, margin = found.steps
    best = found.best_estimate
    precision = precision_of(found)

    def total(name: Message, value: float, ends: tuple[float, float] | None = None) -> BridgeRow:
        return BridgeRow(name, precision.of(value), *(ends or (value, value)), mark=value)

    changes = {
        own.step: BridgeRow(
            say(f"bridge.{own.step}"),
            precision.of(own.change, signed=True),
            own.value - own.change,
            own.value,
        )
        for own in (*steps, margin)
        if abs(own.change) > 1e-9 * abs(best)
    }
    rows = [total(say("bridge.table_in_use", table=table), first.value)]
    rows += [changes[own.step] for own in steps if own.step in changes]
    rows.append(total(say("overview.best_estimate"), best, found.interval))
    if margin.step in changes:
        rows += [changes[margin.step], total(say("table.with_margin"), margin.value)]
    parts = (
        (first.value, *(own.change for own in steps), -best),
        (best, margin.change, -margin.value),
    )
    adds_up = not any(precision.rounded(sum(map(precision.rounded, own))) for own in parts)
    return Waterfall(say("bridge.title"), rows, None if adds_up else say("overview.rounded"))
