"""What moves mortality: relative risks and the yearly trend."""

from experience.language import say
from experience.language.rounding import Estimate
from experience.report.results import Results
from experience.report.sections.back_test import back_test_section, back_test_warnings
from experience.report.sections.drivers import drivers_section
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.frames import as_rows

# A yearly change beyond this is more likely to lie in the records than in mortality.
_FASTEST_TREND = 0.04
# Its interval must also rule out any usual pace.
_USUAL_TREND = 0.025


def drivers_chapter(results: Results, _: Settings) -> Chapter:
    found = results.analysis
    trend = found.regression.trend if found.regression else None
    warnings = []
    if trend:
        change, low, high = trend
        if abs(change) > _FASTEST_TREND and (low > _USUAL_TREND or high < -_USUAL_TREND):
            steep = Estimate(change, (low, high), percent=True, signed=True)
            warnings.append(say("drivers.steep_trend", change=steep.in_words))
    shocks = found.regression.shocks.size if found.regression else None
    stated = trend and {"yearly_change": trend[0], "interval": trend[1:], "year_shocks": shocks}
    return Chapter(
        sections=[
            drivers_section(found),
            back_test_section(found.back_tests),
        ],
        warnings=[*back_test_warnings(found.back_tests), *warnings],
        summary={**as_rows(found, "relative_risks", "back_test"), "trend": stated},
    )
