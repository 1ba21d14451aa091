"""The tables on which `experience price` values a portfolio."""

from functools import partial

from experience.tables.classes import load_references
from experience.tables.national.countries import find_country
from experience.tables.references import Reference, load_reference, national_reference
from experience.tables.request import table_paths
from experience.workflows.price.assumptions import reference_from, required, told_apart
from experience.workflows.price.quote import Remarks
from experience.workflows.settings import Settings
from experience.workflows.tables.own_library import with_checksums


def tables_for(
    settings: Settings, table: str | None, remarks: Remarks, *, compare: bool
) -> list[Reference]:
    """The best estimate, and then the references as a study of these settings has them.

    Only a valuation that is to `compare` takes tables by class.
    """
    load = partial(reference_from, remarks=remarks, by_class=compare)
    found = [load(table)] if table else []
    if not compare and (found or settings.reference_for):
        return list(required(tuple(found), "--table", "gam-83"))
    with_checksums(settings)
    given, scale = settings.model_fields_set, settings.reference_improvement
    others = list(settings.references) if "references" in given else []
    if settings.reference_for:
        remarks.inputs += [p for key in settings.reference_for.values() for p in table_paths(key)]
        alone = settings.model_copy(update={"references": (), "country": None})
        found.append(load_references(alone)[0])
    elif scale:
        # With its improvement, the table in use is another table than the same name alone.
        in_use, year = settings.references[0], settings.reference_base_year
        found.append(load(in_use, improvement=scale, base_year=year))
        others = [name for name in others if name != in_use]
    elif others:
        first = load(others.pop(0), base_year=settings.reference_base_year)
        found += [first] * all(first.key != held.key for held in found)
    for reference in map(load, others if compare else ()):
        found += [reference] * all(reference.key != held.key for held in found)
    required(tuple(found), "--table", "gam-83")
    if compare and settings.country and not national_reference(found, settings.country):
        found.append(load_reference(find_country(settings.country).key))
    return told_apart(found)
