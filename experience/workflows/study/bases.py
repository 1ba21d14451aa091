"""The tables on which a study's references value each class of the records in force."""

from experience.language import Message, once_each, say
from experience.pricing.basis import (
    Basis,
    as_counted,
    closed_in_every_year,
    mortality_in,
    select_in,
)
from experience.pricing.book import Bases, Book
from experience.pricing.lives import Mortality, base_of
from experience.pricing.terms import OTHER_SEX, by_class, level_in, with_spouses
from experience.pricing.wording import ages_in_words
from experience.report.results import Results
from experience.tables.classes import ByClass, load_references
from experience.tables.generational import GenerationalTable
from experience.tables.references import Reference
from experience.workflows.settings import Settings


def reference_bases(
    book: Book, year: float, results: Results, settings: Settings
) -> tuple[list[Bases], list[Message]]:
    """For each reference, with notes on how they are read."""
    sexes, has_spouses = list(results.graduations), bool(book.groups["spouse_amount"].abs().sum())
    needed = list(dict.fromkeys(sexes + [OTHER_SEX.get(s, s) for s in sexes] * has_spouses))
    notes: list[Message] = []

    def basis(reference: Reference, name: str) -> Basis:
        tables = {sex: _table(reference, sex, results.cells.age_basis, notes) for sex in needed}
        select = select_in(reference, sexes)
        notes.extend([say("terms.by_duration", table=name)] * bool(select))
        found = Basis(tables, name=name, year=year, select=select)
        return with_spouses(found, {}, settings.age_gap) if has_spouses else found

    found: list[Bases] = []
    for place, reference in enumerate(results.references):
        if isinstance(reference, ByClass):
            notes.append(say("terms.by_class", table=reference.name, column=reference.column))
            levels = {level_in(own, reference.column) for own in book.classes}
            if levels - reference.classes.keys():  # which have no exposure at the ages studied
                reference = load_references(settings)[place]
        found.append([basis(own, reference.name) for own in by_class(reference, book)])
    return found, once_each(notes)


def _table(
    reference: Reference, sex: str, age_basis: str | None, notes: list[Message]
) -> Mortality:
    # Its cautions are already among the comparison's.
    table = as_counted(mortality_in(reference, sex)[0], age_basis)
    notes += ages_in_words(reference.name, table)
    if not (base := base_of(table)).is_closed:
        notes.append(say("portfolio.extended", table=reference.name, age=base.last_age))
    if isinstance(table, GenerationalTable):
        notes.append(say("portfolio.by_cohort", table=reference.name))
    return closed_in_every_year(table)
