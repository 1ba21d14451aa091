"""Withdrawal rates by policy year, in a study of deaths."""

from experience.decrements.measure import ExitRates
from experience.lag.window import Window
from experience.language import Message, bare, say
from experience.report.document import Absent, Section
from experience.report.sections.exit_rates import duration_blocks, segment_blocks


def withdrawals_section(
    found: ExitRates | None, window: Window | None, doubts: list[Message], *, grouped: bool
) -> Section | Absent:
    title = say("withdrawals.title")
    if found is None:
        return Absent(title, say("withdrawals.needs"))
    lines = [say("withdrawals.window", start=window.start, end=window.end)] if window else []
    lines.append(say("withdrawals.grouped" if grouped else "withdrawals.on_its_own"))
    # Their own remedy is a flag that a study of deaths does not take.
    lines += [say("withdrawals.cut", doubt=bare(doubt)) for doubt in doubts]
    blocks = [*duration_blocks(found, "withdrawals"), *segment_blocks(found, "withdrawals")]
    return Section("withdrawals", title, [*lines, *blocks])
