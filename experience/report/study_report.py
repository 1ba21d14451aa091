"""Puts a study's sections in the order of the method."""

from experience.language import Message, Text, say
from experience.report.document import Report
from experience.report.findings import findings
from experience.report.sections.comparison import comparison_section
from experience.report.sections.data import data_section
from experience.report.sections.graduation import graduation_section
from experience.report.sections.lag import lag_section
from experience.report.sections.method import method_section
from experience.report.sections.rates import rates_section
from experience.report.sections.table import table_section
from experience.results import Counted, Results
from experience.version import __version__


def study_report(results: Results) -> Report:
    counted = results.counted
    footer: list[Text] = [say("page.made_by", version=__version__)]
    if counted.checksum:
        footer.append(say("page.checksum", file=counted.name, checksum=counted.checksum))
    return Report(
        title=say("page.title", file=counted.name),
        subtitle=_subtitle(counted),
        findings=findings(results),
        warnings=results.warnings,
        parts=[
            data_section(counted),
            lag_section(counted),
            rates_section(results),
            graduation_section(results),
            comparison_section(results),
            table_section(results),
            method_section(results),
        ],
        footer=footer,
        data=[] if counted.cells.rates_only else [("cells", counted.cells.observed())],
    )


def _subtitle(counted: Counted) -> Message:
    if counted.extract is None:
        return say("page.subtitle_grouped")
    window = counted.extract.period.window
    return say("page.subtitle", used=counted.extract.counts.used, **vars(window))
