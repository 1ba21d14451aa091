"""The rules by which this study was made."""

from experience.language import say
from experience.report.document import Block, Bullets, Section
from experience.results import Results


def method_section(results: Results) -> Section:
    settings = results.counted.settings
    rules = []
    if results.counted.extract:
        rules += [
            say("method.window"),
            say("method.exit_covered" if settings.exit_day_covered else "method.exit_not_covered"),
            say(f"method.age_{results.cells.age_basis}"),
            say("method.exposure"),
            say("method.lag"),
        ]
    ages = results.cells.sums(["age"])
    first, last = ages["age"][0], ages["age"][-1] + ages["width"][-1] - 1
    rules += [
        say("method.rates", first=first, last=last),
        say(f"method.{settings.conversion}"),
        say("method.expected"),
    ]
    sources = dict.fromkeys(f"{c.table.name} ({c.table.source})" for c in results.comparisons)
    blocks: list[Block] = [say("method.intro"), Bullets(rules)]
    if sources:
        blocks.append(say("method.sources", tables="; ".join(sources)))
    return Section("method", say("method.title"), blocks)
