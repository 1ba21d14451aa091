"""Turns matrices, and columns or blocks for each sex, into a row for each cell.

A value's measure, sex and year may each be named by its column, a banner, a label in its row, the
title of its block, or its worksheet or file.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import polars as pl

from experience.errors import InputError, all_of, quoted
from experience.exposure.grouped.headings import KEYS, named_role, senses, suggested_roles
from experience.exposure.grouped.roles import fits
from experience.files.age_labels import read_age
from experience.files.banners import as_printed
from experience.files.sheet import Sheet
from experience.language import say
from experience.tables.formats.headings import sex_letters
from experience.tables.wording import heading_sex, words

_MEASURES = {"deaths", "exposure", "rate"}
_YEAR = re.compile(r"(1[89]|2[01])\d\d")
_ENDS = ("from lo low lower start min first desde", "to hi high upper end max last hasta")
_PLACES = ("\0row", "\0part")


@dataclass(frozen=True)
class _Label:
    """`keys` are the sex, year, age or duration that it names, and `measure` is the rest."""

    measure: str
    keys: dict[str, str]


def in_rows(sheet: Sheet, chosen: Collection[str], by: Collection[str]) -> Sheet:
    """`chosen` are the columns given a role, and `by` those that split the cells."""
    sheet, sections = sheet.sections()
    sheet, measures = _with_context(_with_bands(sheet, chosen), sections)
    if any(header in chosen and _role(header) in _MEASURES for header in sheet.cells.columns):
        return sheet
    labels = [c for c in sheet.cells if c.n_unique() <= 12 and _tells_measures(c)]
    if labels:
        measures, sheet = labels[0], replace(sheet, cells=sheet.cells.drop(labels[0].name))
    ids = [
        cells.name
        for cells in sheet.cells
        if cells.name in (*chosen, *by) or _is_key(cells) or not fits("deaths", cells)
    ]
    ids = [header for header in ids if sheet.cells[header].count()]
    spread = _spread(sheet, [h for h in sheet.cells.columns if h not in ids], measures is not None)
    if not spread:
        return sheet
    return _stacked(sheet, ids, spread, measures)


def _with_bands(sheet: Sheet, chosen: Collection[str]) -> Sheet:
    """A column of first ages and one of last ages, as one of bands."""
    ages = [h for h in sheet.cells.columns if "age" in senses(h) and "issue" not in senses(h)]
    firsts, lasts = ([h for h in ages if set(words(h)) & set(end.split())] for end in _ENDS)
    if len(firsts) != 1 or len(lasts) != 1 or firsts == lasts or {*ages} & {*chosen}:
        return sheet
    first, last = sheet.cells[firsts[0]], sheet.cells[lasts[0]]
    is_open = last.cast(pl.Float64, strict=False).fill_null(999) > 130
    bands = (first + "+").zip_with(is_open, first + "-" + last)
    cells = sheet.cells.drop(*firsts, *lasts)
    return sheet if "age" in cells.columns else replace(sheet, cells=cells.with_columns(age=bands))


def _role(text: str) -> str | None:
    return named_role(text) or next(iter(suggested_roles(text)), None)


def _is_key(cells: pl.Series) -> bool:
    roles = [named_role(cells.name), *suggested_roles(cells.name)]
    return any(role in KEYS and fits(role, cells) for role in roles if role)


def _tells_measures(labels: pl.Series) -> bool:
    return len({_role(label) for label in labels.drop_nulls().unique()} & _MEASURES) > 1


def _read(text: str, letters: dict[str, str]) -> _Label:
    keys: dict[str, str] = {}
    rest: list[str] = []
    for word in words(text):
        if sex := letters.get(word) or heading_sex(word):
            # "Total deaths, males" are men's.
            keys["sex"] = keys.get("sex", sex) if sex == "all" else sex
        elif _YEAR.fullmatch(word) and "year" not in keys:
            keys["year"] = word
        elif word not in ("x", "y") or len(words(text)) > 2 or rest:  # R writes 2019 as X2019
            rest.append(word)
    return _Label(" ".join(rest), keys)


def _with_context(sheet: Sheet, sections: pl.Series | None) -> tuple[Sheet, pl.Series | None]:
    """The sheet with what its blocks or parts name as columns, and the measures that they name."""
    names = sheet.parts.str.replace(r"^.*\[(.*)\]$", "$1").str.replace(r"(\.\w{2,7})+$", "")
    context = names if sections is None else sections
    if context.n_unique() < 2:
        return sheet, None
    labels = {text: _read(text, {}) for text in context.unique()}
    held = {_role(cells.name) for cells in sheet.cells if _is_key(cells)}
    added = [
        context.replace_strict({text: own.keys[key] for text, own in labels.items()}).alias(key)
        for key in ("sex", "year")
        if key not in held and all(key in own.keys for own in labels.values())
    ]
    added = [column for column in added if column.n_unique() > 1]
    rest = context.replace_strict({text: own.measure for text, own in labels.items()})
    if not _tells_measures(rest) and rest.n_unique() > 1 and "section" not in sheet.cells.columns:
        added.append(context.alias("section"))
    sheet = replace(sheet, cells=sheet.cells.with_columns(added))
    return sheet, rest if _tells_measures(rest) else None


def _spread(sheet: Sheet, headers: list[str], rows_tell_measures: bool) -> dict[str, _Label]:
    """The columns to stack, if there are any."""
    columns = sheet.cells.columns
    printed = {header: as_printed(header, columns) for header in headers}
    letters: dict[str, str] = dict(sex_letters(list(printed.values())))
    labels = {h: _read(f"{sheet.banners.get(h, '')} {printed[h]}", letters) for h in headers}
    held = {_role(cells.name) for cells in sheet.cells if _is_key(cells)}
    numbered = [header for header in headers if read_age(printed[header])]
    if len(numbered) > 2 and "age" not in held:
        key = "duration" if "issue_age" in held else "age"
        for header in numbered:
            over = _read(sheet.banners.get(header, ""), letters)
            labels[header] = _Label(over.measure, {**over.keys, key: printed[header]})
    keyed = {
        header: label
        for header, label in labels.items()
        if label.keys and not label.keys.keys() & held and sheet.cells[header].count()
    }
    # Beside years, a column of totals has no year, and beside sexes it has the sex "all".
    fullest = max((tuple(own.keys) for own in keyed.values()), key=_rank, default=())
    keyed = {h: own for h, own in keyed.items() if set(own.keys) == set(fullest)}
    counted = [own for own in keyed.values() if not own.measure or _role(own.measure) in _MEASURES]
    if len({tuple(sorted(own.keys.items())) for own in counted}) > 1:
        return keyed
    if rows_tell_measures and headers:
        return {max(headers, key=lambda h: sheet.cells[h].n_unique()): _Label("", {})}
    return {}


def _rank(keys: tuple[str, ...]) -> tuple[int, bool]:
    return len(keys), "sex" not in keys


def _stacked(
    sheet: Sheet, ids: list[str], spread: dict[str, _Label], measures: pl.Series | None
) -> Sheet:
    keys = list(next(iter(spread.values())).keys)
    if len({(own.measure, *own.keys.values()) for own in spread.values()}) < len(spread):
        raise InputError(
            say("errors/exposure.same_headings", sheet=sheet.name, spread=quoted(spread))
        )
    if measures is None and not all(own.measure for own in spread.values()):
        measure = next((t for t in sheet.titles[::-1] if _role(t) == "rate"), None)
        if measure is None:
            raise InputError(
                say("errors/exposure.matrix_unlabelled", sheet=sheet.name, keys=all_of(keys))
            )
        measures = pl.repeat(measure, sheet.cells.height, eager=True)
    ids = [header for header in ids if header not in keys]
    base = sheet.cells.select(pl.Series(_PLACES[0], sheet.rows), sheet.parts.alias(_PLACES[1]))
    base = base.with_columns(sheet.cells[header] for header in ids)
    stack = pl.concat(
        base.with_columns(
            *(pl.lit(own.keys[key]).alias(key) for key in keys),
            (pl.lit(own.measure) if measures is None else measures.fill_null("")).alias("\0of"),
            sheet.cells[header].alias("\0value"),
        )
        for header, own in spread.items()
    )
    cell = [*ids, *keys, "\0repeat"]
    stack = stack.with_columns(pl.int_range(pl.len()).over(*cell[:-1], "\0of").alias(cell[-1]))
    names = [name for name in stack["\0of"].unique(maintain_order=True) if name not in ("", *cell)]
    names = [name for name in names if name[0] not in "*^"]  # patterns to Polars, and no measures
    rows = stack.group_by(cell, maintain_order=True).agg(
        *(pl.col(place).first() for place in _PLACES),
        *(pl.col("\0value").filter(pl.col("\0of") == name).first().alias(name) for name in names),
    )
    notes = [say("grouped.stacked", count=len(spread), first=next(iter(spread)))]
    if unused := [h for h in sheet.cells.columns if h not in (*ids, *spread)]:
        notes.append(say("grouped.not_stacked", columns=unused))
    return replace(
        sheet,
        cells=rows.drop(*_PLACES, cell[-1]),
        rows=rows[_PLACES[0]],
        parts=rows[_PLACES[1]],
        notes=(*sheet.notes, *notes),
    )
