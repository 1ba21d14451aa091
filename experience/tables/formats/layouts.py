"""Works out what the tables of an XTbML or SOA file are: ultimate, select, abridged, or a scale."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.language import Message, Text, reworded, say
from experience.settings.base import Sex
from experience.tables.age_basis import POLICY_AGES
from experience.tables.formats import errata
from experience.tables.formats.document import Block, Cells, Document
from experience.tables.formats.entries import Entry, Held, dated
from experience.tables.generational import Form, Improvement
from experience.tables.life_table import LifeTable
from experience.tables.rates import Measure, Rates, to_life_table
from experience.tables.select import SelectTable
from experience.tables.wording import SEXES, stated_basis, stated_sex

_MORTALITY = re.compile(r"mortality|life table|group life|CSO|CET|^$", re.IGNORECASE)
_OWN_BASIS = re.compile(r" Sex: (male|female|all)\. Basis: Age [^.]*")
_OWN_CLASS = re.compile(r' Class: (\["(?:[^"\\]|\\["\\nrt])*", "(?:[^"\\]|\\["\\nrt])*"\])\.')
_OWN_SCALE = re.compile(r"Improvement scale \((geometric|exponential)\): (.*)")


def other_content(document: Document) -> Text | None:
    """What the file holds, if that is neither mortality from all causes nor a scale."""
    if _MORTALITY.search(document.content) or is_scale(document):
        return errata.NOT_TABLES.get(document.identity)
    return repr(document.content)


def is_scale(document: Document) -> bool:
    return "projection scale" in document.content.lower()


def sex_of(document: Document) -> Sex | None:
    if own := re.search(r" Sex: (male|female|all)\.", document.description):
        return next(sex for sex in SEXES if sex == own[1])
    if re.search(r"(?i)\bmales?\b.*\bfemales?\b|unisex|blend|%", document.name):
        return stated_sex(document.name)
    texts = (document.name, document.description, document.blocks[-1].description)
    return next(filter(None, map(stated_sex, texts)), None)


def entries_of(document: Document) -> list[Entry]:
    if held := other_content(document):
        raise InputError(
            say("errors/tables.other_content", label=document.label, name=document.name, held=held)
        )
    document, notes = errata.corrected(document)
    blocks, sex = document.blocks, sex_of(document) or "all"
    if is_scale(document):
        form: Form = "exponential" if document.identity in errata.EXPONENTIAL else "geometric"
        scale = _scale(document, blocks[0], document.name, form)
        return [Entry({}, sex, lambda: Held(None, scale, tuple(notes)))]
    if len(blocks) == 1 and blocks[0].is_grid and "year" in " ".join(blocks[0].axes).lower():
        by_year: dict[int, Cells] = defaultdict(dict)
        for key, q in blocks[0].cells.items():
            # Some files declare the year first and still list the ages first.
            by_year[max(key)][min(key),] = q
        return [
            Entry({"year": str(year)}, sex, partial(_year, document, year, cells, notes))
            for year, cells in by_year.items()
        ]
    if _is_one_table(blocks):
        return [Entry({}, sex, partial(_whole, document, notes))]
    return [
        Entry(
            {"number": str(number), "table": block.description},
            stated_sex(block.description) or sex,
            partial(
                _whole,
                replace(document, name=block.description or document.name, blocks=(block,)),
                notes,
            ),
        )
        for number, block in enumerate(blocks, 1)
    ]


def _is_one_table(blocks: Sequence[Block]) -> bool:
    """As against separate populations, whose ages overlap."""
    if _OWN_SCALE.match(blocks[-1].description) or _select_blocks(blocks):
        return True
    return all(max(a.cells) < min(b.cells) for a, b in pairwise(blocks))


def _select_blocks(blocks: Sequence[Block]) -> list[Block]:
    first = blocks[0]
    says_select = re.search(r"Select Age|year select", first.description)
    if len(blocks) == 2 and says_select and not blocks[1].is_grid:
        return [first]
    return [block for block in blocks if block.is_grid and not _OWN_SCALE.match(block.description)]


def _whole(document: Document, notes: list[Message]) -> Held:
    blocks = list(document.blocks)
    scale = None
    if own := _OWN_SCALE.match(blocks[-1].description):
        form: Form = "geometric" if own[1] == "geometric" else "exponential"
        scale = _scale(document, blocks.pop(), own[2], form)
    select = _select_blocks(blocks)
    cells = {k: q for block in blocks if block not in select for k, q in block.cells.items()}
    if not select:
        held = _static(document, cells, notes)
        return replace(held, improvement=scale)
    first_age, rates, spaced = _select_rates(document, select)
    notes = notes + [say("tables.select_spaced", table=document.name)] * spaced
    if not cells:
        years = rates.shape[1] - 1
        cells = {(first_age + row + years,): q for row, q in enumerate(rates[:, -1]) if q >= 0}
        notes.append(say("tables.no_ultimate", table=document.name))
    ultimate, found = _life_table(document, cells)
    table = SelectTable(ultimate, first_age, rates)
    return Held(table, scale, (*notes, *found), _stated(document, "Base year"))


def _year(document: Document, year: int, cells: Cells, notes: list[Message]) -> Held:
    table, _ = _life_table(replace(document, name=f"{document.name} {year}"), cells)
    base_year = errata.BASE_YEARS.get(document.identity) or _stated(document, "Base year")
    return Held(dated(table, {"year": str(year)}), None, tuple(notes), base_year)


def _static(document: Document, cells: Cells, notes: list[Message]) -> Held:
    table, found = _life_table(document, cells)
    return Held(table, None, (*notes, *found), _stated(document, "Base year"))


def _life_table(document: Document, cells: Cells) -> tuple[LifeTable, list[Message]]:
    ages, values = _by_age(cells)
    # Survivors start from their radix and fall. Rates per thousand would rise.
    measure: Measure = "l" if values[0] > 1 and values[0] > values[-1] else "q"
    name = f"{document.label} ({document.name})"
    try:
        table, notes = to_life_table(Rates(document.name, measure, ages, values))
    except InputError as error:
        raise InputError(reworded(error.message, [(document.name, name)], 1)) from None
    own = _OWN_BASIS.search(document.description)
    basis = stated_basis(own[0] if own else f"{document.name} {document.description}")
    level = _OWN_CLASS.search(document.description)
    described = replace(
        table,
        source=_source(document),
        sex=sex_of(document),
        age_basis=basis,
        _policy_ages=bool(basis) and (not own or POLICY_AGES in own[0]),
        base_year=_stated(document, "Central date"),
        _content=document.content,
        _nation=document.nation,
        _class=tuple(json.loads(level[1])) if level else None,
    )
    return described, notes


def _select_rates(document: Document, blocks: Sequence[Block]) -> tuple[int, Floats, bool]:
    """The first age at selection, the rates, and whether only some ages were given."""
    cells = {(*key, 1)[:2]: q for block in blocks for key, q in block.cells.items()}
    first_year = min(year for _, year in cells)
    if first_year > 1:
        raise InputError(say("errors/tables.no_first_select_year", document=document.label))
    # Some British tables list each rate against the age attained.
    shift = "[x-t]+t" in blocks[0].description
    cells = {(a - shift * (t - first_year), t - first_year): q for (a, t), q in cells.items()}
    ages = np.unique([age for age, year in cells if age >= 0])
    rates = np.full((ages[-1] - ages[0] + 1, max(year for _, year in cells) + 1), np.nan)
    for (age, year), q in cells.items():
        # Zeros fill the grid past the last age.
        if age >= 0 and (q or age + year < 90):
            rates[age - ages[0], year] = q
    spaced = len(ages) < len(rates)
    for column in rates.T if spaced else ():
        known = np.flatnonzero(column > 0)
        if len(known):
            between = np.setdiff1d(np.arange(known[0], known[-1]), ages - ages[0])
            column[between] = np.exp(np.interp(between, known, np.log(column[known])))
    return int(ages[0]), rates, spaced


def _scale(document: Document, block: Block, name: str, form: Form) -> Improvement:
    keys = np.array(sorted(block.cells))
    spans = np.ptp(keys, axis=0) + 1
    if len(keys) != spans.prod():
        raise InputError(say("errors/tables.rate_lacking", document=document.label))
    return Improvement(
        name,
        int(keys[0, 0]),
        floats([block.cells[key] for key in sorted(block.cells)]).reshape(spans),
        first_year=int(keys[0, 1]) if block.is_grid else None,
        form=form,
        source=_source(document),
        sex=sex_of(document),
    )


def _by_age(cells: Cells) -> tuple[Integers, Floats]:
    keys = sorted(cells)
    return np.array([key[0] for key in keys]), floats([cells[key] for key in keys])


def _source(document: Document) -> str:
    if document.identity:
        return f"Society of Actuaries, soa:{document.identity}"
    return f"{document.label} ({document.reference})" if document.reference else document.label


def _stated(document: Document, what: str) -> float | None:
    found = re.search(rf" {what}: (\d+\.\d+)\.", document.description)
    return float(found[1]) if found else None
