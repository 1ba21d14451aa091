"""The sections of a report as a workbook's sheets, each with its name."""

import re
from collections.abc import Iterator, Sequence

from experience.language import Language, Message, Text, say, shown
from experience.report.chart import Chart
from experience.report.chart_numbers import chart_tables
from experience.report.document import Bullets, Column, Formula, Heading, Report, Section, Table

_LONGEST_NAME = 31
_LONGEST_ENDING = 15


def section_sheets(report: Report, lang: Language) -> Iterator[tuple[str, Table]]:
    """A section's words, under its number, and then each of its tables."""
    for number, section in enumerate(report.sections, 1):
        tables = []
        for block in section.blocks:
            if isinstance(block, Table | Chart):
                tables += chart_tables(block) if isinstance(block, Chart) else [block]
        tables = [table for table in tables if table.rows]
        if words := [*_words(section)]:
            columns = [Column(say("page.subject")), Column(say("page.text"))]
            name = _name(str(number), _plain(section.title, lang), [])
            yield name, Table(section.title, columns, words)
        titles = [_plain(table.title, lang) for table in tables]
        for place, (title, table) in enumerate(zip(titles, tables, strict=True), 1):
            yield _name(f"{number}.{place}", title, titles), table


def _words(section: Section) -> Iterator[tuple[Text, Text]]:
    """All that it says outside its tables, each line with the heading that it stands under."""
    heading: Text = section.title
    for block in section.blocks:
        if isinstance(block, Heading):
            heading = block.text
        elif isinstance(block, Bullets):
            yield from ((heading, item) for item in block.items)
        elif isinstance(block, Chart):
            yield block.title, block.caption
        elif isinstance(block, Formula):
            yield heading, block.text
        elif isinstance(block, Message):
            yield heading, block


def _plain(title: Text, lang: Language) -> str:
    """Less the characters that Excel refuses in a sheet's name."""
    return " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", shown(title, lang)).split())


def _name(number: str, title: str, neighbours: Sequence[str]) -> str:
    """A title that would be cut to the same as a neighbour's keeps the words that differ."""
    room = _LONGEST_NAME - len(number) - 1
    start = title[:room].rstrip()
    alike = [own for own in neighbours if own != title and own[:room].rstrip() == start]
    shared = max((_shared_words(own, title) for own in alike), default=0)
    if shared and len(title) > room and (ending := " ".join(title.split()[shared:])):
        ending = ending[:_LONGEST_ENDING].rstrip()
        start = f"{title[: room - len(ending) - 1].rstrip()}…{ending}"
    return f"{number} {start}".rstrip()


def _shared_words(one: str, other: str) -> int:
    """How many they begin with alike."""
    same = [a == b for a, b in zip(one.split(), other.split(), strict=False)]
    return [*same, False].index(False)
