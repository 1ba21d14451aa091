"""The first screen: the study's answers, in sentences."""

from experience.analysis.comparison import Comparison
from experience.language import Message, say
from experience.report.document import Finding, label, word
from experience.results import Results


def findings(results: Results) -> list[Finding]:
    found = [
        Finding(say("findings.level"), _level(results)),
        Finding(say("findings.trust"), _trust(results)),
        Finding(say("findings.proposal"), _proposal(results)),
        Finding(say("findings.cost"), _cost(results)),
    ]
    return [finding for finding in found if finding.answer]


def in_use(results: Results) -> list[Comparison]:
    """Each sex's comparison with the first reference, which stands for the table in use."""
    return [c for c in results.comparisons if c.key == results.counted.settings.references[0]]


def _level(results: Results) -> list[Message]:
    lines = []
    for found in in_use(results):
        lives = label(found.sex)
        if found.interval:
            low, high = found.interval
            verdict = "lighter" if high < 1 else "heavier" if low > 1 else "consistent"
            lines.append(
                say(
                    "findings.ratio",
                    lives=lives,
                    table=found.name,
                    ratio=found.actual_to_expected,
                    low=low,
                    high=high,
                    verdict=say(f"findings.{verdict}"),
                )
            )
        elif found.mean_relative_difference is not None:
            difference = found.mean_relative_difference
            lines.append(say("findings.gap", lives=lives, table=found.name, gap=difference))
    if len(results.counted.settings.references) > 1 and results.closest:
        closest = [results.closest[sex] for sex in results.graduations if sex in results.closest]
        names = [say("findings.for", table=c.name, lives=word(c.sex)) for c in closest]
        lines.append(say("findings.closest", tables=names))
    return lines


def _trust(results: Results) -> list[Message]:
    if results.cells.rates_only:
        return [say("findings.only_rates")]
    totals = results.cells.sums().row(0, named=True)
    lines = [say("findings.volume", deaths=totals["deaths"], years=totals["exposure"])]
    if extract := results.counted.extract:
        if lag := extract.period.reporting.deaths:
            late = totals["deaths_completed"] - totals["deaths"]
            key = "findings.lag_completed" if late > 0 else "findings.lag"
            lines.append(say(key, median=lag.median_months, late=late))
        else:
            lines.append(say("findings.lag_unknown"))
        counts = extract.counts
        lines.append(say("findings.rejected", rejected=counts.rejected, read=counts.read))
    return lines


def _proposal(results: Results) -> list[Message]:
    lines = []
    old = {found.sex: found for found in in_use(results)}
    for sex, found in results.graduations.items():
        first, last = found.fitted_ages
        method = say(f"methods.{found.fit.method}")
        line = say("findings.table", lives=label(sex), method=method, first=first, last=last)
        if sex in results.values and sex in old and (before := old[sex].values):
            line = say(
                "findings.table_and_life",
                table_line=line,
                new=results.values[sex].life_expectancy,
                old=before.life_expectancy,
                table=old[sex].name,
            )
        lines.append(line)
    return lines


def _cost(results: Results) -> list[Message]:
    return [
        say(
            "findings.annuity",
            lives=label(found.sex),
            interest=results.counted.settings.interest,
            new=results.values[found.sex].annuity,
            old=found.values.annuity,
            table=found.name,
            change=results.values[found.sex].annuity / found.values.annuity - 1,
        )
        for found in in_use(results)
        if found.values and found.sex in results.values
    ]
