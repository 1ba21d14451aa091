"""The records, and their reporting lag."""

from experience.language import Message, say
from experience.language.rounding import Estimate
from experience.report.results import Results
from experience.report.sections.data import data_section
from experience.report.sections.lag import lag_section
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter


def data_chapter(results: Results, _: Settings) -> Chapter:
    counted = results.counted
    return Chapter(
        sections=[data_section(counted), lag_section(counted)],
        findings={"trust": _trust(results)},
    )


def _trust(results: Results) -> list[Message]:
    if results.cells.rates_only:
        return [say("data.finding_only_rates")]
    totals = results.cells.sums().row(0, named=True)
    lines = [say("data.finding_volume", deaths=totals["deaths"], years=totals["exposure"])]
    if extract := results.counted.extract:
        if lag := extract.period.reporting.deaths:
            late = totals["deaths_completed"] - totals["deaths"]
            key = "data.finding_lag_completed" if late > 0 else "data.finding_lag"
            lines.append(say(key, median=lag.median_months, late=Estimate(late).figure))
        else:
            lines.append(say("data.finding_lag_unknown"))
        if rejected := extract.counts.rejected:
            read = extract.counts.read
            lines[0] = say("data.finding_rejected", volume=lines[0], rejected=rejected, read=read)
    return lines
