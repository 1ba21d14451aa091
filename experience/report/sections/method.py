"""The rules by which this study was made."""

from collections.abc import Collection

from experience.language import Message, say
from experience.report.document import (
    Block,
    Bullets,
    Column,
    Heading,
    Section,
    Table,
    column,
    label,
)
from experience.report.results import Results
from experience.tables.national.prospects import cited

# Sections whose method is told in a line of the same name.
_ANALYSES = ("credibility", "drivers", "income", "impact")


def method_section(results: Results, sections: Collection[str]) -> Section:
    """`sections` are the keys of those in the report: only what was done is described."""
    analyses = [say(f"method.{key}") for key in _ANALYSES if key in sections]
    groups = {
        "counting": _counting(results),
        "fitting": _fitting(results),
        "comparing": [*_comparing(results), *analyses],
    }
    blocks: list[Block] = [say("method.intro")]
    for name, rules in groups.items():
        blocks += [Heading(say(f"method.{name}")), Bullets(rules)] if rules else []
    sources = [
        (c.name, label(c.sex), c.table.name, cited(c.table.source)) for c in results.comparisons
    ]
    columns = [column("table"), column("sex"), *map(_column, ("published_as", "origin"))]
    blocks.append(Table(say("method.sources"), columns, sources, folded=True))
    if results.counted.extract:
        blocks.append(say("method.sharing"))
    return Section("method", say("method.title"), blocks)


def _column(name: str) -> Column:
    return Column(say(f"method.{name}"))


def _counting(results: Results) -> list[Message]:
    extract = results.counted.extract
    if extract is None:
        return []
    if not extract.period.dated:
        return [say("method.undated")]
    return [
        say("method.window"),
        say("method.exit_covered" if extract.exit_day_covered else "method.exit_not_covered"),
        say(f"method.age_{results.cells.age_basis}"),
        say("method.exposure"),
        *([say("method.lag")] if extract.period.death_completion is not None else []),
    ]


def _fitting(results: Results) -> list[Message]:
    options, ages = results.fitting, results.cells.sums(["age"])
    first, last = ages["age"][0], ages["age"][-1] + ages["width"][-1] - 1
    criterion, weight = say(f"graduation.by_{options.fit}"), say(f"breakdown.by_{options.weight}")
    is_joint = any(own.own_weights is not None for own in results.graduations.values())
    joint = [say("method.bayesian", weight=weight, age=options.closing_age)]
    apart = [
        say("method.graduation", criterion=criterion, weight=weight),
        say("method.closing", age=options.closing_age),
    ]
    return [
        say("method.rates", first=first, last=last),
        *(joint if is_joint else apart),
        say(f"method.{options.conversion}"),
    ]


def _comparing(results: Results) -> list[Message]:
    if not results.comparisons or results.cells.rates_only:
        return []
    return [say("method.expected"), say("method.intervals")]
