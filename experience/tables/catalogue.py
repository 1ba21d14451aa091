"""Every table that has a name: the user's own, the well-known ones and the nations'."""

from dataclasses import dataclass

from experience.tables.names import NAMED
from experience.tables.national.countries import countries, country_named
from experience.tables.own_library import own_names, own_table
from experience.tables.wording import words


@dataclass(frozen=True)
class Name:
    """`table` is what to type, and `origin` is own, built-in or national."""

    table: str
    origin: str
    description: str


def all_names() -> list[Name]:
    own = filter(None, map(own_table, own_names()))
    return [
        *(Name(t.name, "own", f"{', '.join(t.originals)}, SHA-256 {t.fingerprint}") for t in own),
        *(Name(name, "built-in", f"{shown}, {meant}") for name, (shown, meant) in NAMED.items()),
        *(Name(c.key, "national", f"{c.name}, UN, 1950-2100") for c in countries()),
    ]


def search_names(text: str, country: str | None) -> list[Name]:
    """The nation that either names, and otherwise the tables with all the words of `text`."""
    nation = country_named(country or text)
    wanted = set(words(text))
    return [
        own
        for own in all_names()
        if (nation and own.table == nation.key)
        or (wanted and not country and wanted <= set(words(f"{own.table} {own.description}")))
    ]
