"""Exits other than death, as `experience decrement` would study them."""

from dataclasses import asdict

from experience.analysis.credibility import full_standard
from experience.decrements.cells import withdrawals_among
from experience.decrements.measure import cut_period_warnings, measure
from experience.report.results import Results
from experience.report.sections.withdrawals import withdrawals_section
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter

# The first columns of the frame, under the names that a study has always given them.
_NAMES = {"events": "withdrawals", "rate_low": "low", "rate_high": "high"}
_FIRST = ("duration", "exposure", "withdrawals", "rate", "low", "high", "amount_rate")


def withdrawals_chapter(results: Results, settings: Settings) -> Chapter:
    counted = results.counted.withdrawals
    grouped = results.counted.extract is None
    cells = withdrawals_among(results.cells) if grouped else counted and counted.counts.cells
    if not (cells and cells.frame["events"].sum()):
        return Chapter([withdrawals_section(None, None, [], grouped=grouped)])
    standard = full_standard(settings.credibility_probability, settings.credibility_tolerance)
    weight = settings.weight if cells.has_amounts else "lives"
    found, window = measure(cells, weight, standard), counted.window if counted else None
    overall = found.by_duration.rename(_NAMES)
    first = [name for name in _FIRST if name in overall.columns]
    frames = {"withdrawals": overall.select(*first, *overall.drop(first).columns)}
    if cells.segments:
        frames["withdrawals_by_segment"] = found.table
    summary = {
        "window": window and asdict(window),
        "totals": found.total.row(0, named=True),
        "features": [asdict(feature) for feature in found.features],
    }
    doubts = cut_period_warnings(cells, counted.counts.whole_periods) if counted else []
    section = withdrawals_section(found, window, doubts, grouped=grouped)
    return Chapter([section], summary={"withdrawals": summary}, frames=frames)
