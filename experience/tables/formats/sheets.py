"""Users' tables in CSV or Excel: long, or with a column for each sex, table or year."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers
from experience.errors import InputError, any_of, quoted
from experience.files.age_labels import is_unknown_age, read_age
from experience.files.banners import is_title
from experience.files.options import FileOptions
from experience.files.sheet import Sheet, is_total, read_sheet
from experience.files.text import name_key
from experience.language import Text, joined, reworded, say
from experience.settings.checking import checked
from experience.tables.formats import headings
from experience.tables.formats.entries import Entry
from experience.tables.formats.grid import Grid
from experience.tables.formats.headings import Heading
from experience.tables.request import Request
from experience.tables.wording import SEXES, stated_sex

# The sheet reader's advice names a study's flags, which are for the extract.
_after_name = partial(say, "errors/tables.after_name")
_SELECTORS: list[tuple[Text, Text]] = [
    (
        any_of(["--decimal point", "--decimal comma"]),
        _after_name(selectors=any_of(["#decimal=point", "#decimal=comma"])),
    ),
    ("--code male=VALUE --code female=VALUE", _after_name(selectors="#male=VALUE,female=VALUE")),
    (
        any_of(["--code male=M", "--code female=M"]),
        _after_name(selectors=any_of(["#male=M", "#female=M"])),
    ),
    ("--sheet ", "#sheet="),
    ("--encoding ", "#encoding="),
]


def sheet_entries(path: Path, request: Request) -> list[Entry]:
    try:
        return _entries(_open(path, request), request, path)
    except InputError as error:
        raise InputError(reworded(error.message, _SELECTORS)) from None


def _open(path: Path, request: Request) -> Sheet:
    options = request.options
    given: dict[str, Any] = {key: options.get(key) for key in ("decimal", "encoding", "sheet")}
    given["codes"] = {sex: options[sex] for sex in ("male", "female") if sex in options}
    sheet = read_sheet(
        path, headings.known_names(), checked(FileOptions, given), is_title, _of_classes
    )
    sheet, sections = sheet.sections()
    if sections is not None and sections.name not in sheet.cells.columns:
        sheet = replace(sheet, cells=sheet.cells.with_columns(sections))
    # Statistical offices mark a missing value with dots.
    return replace(sheet, cells=sheet.cells.select(pl.all().replace(["…", "...", "..", ":"], None)))


def _entries(sheet: Sheet, request: Request, path: Path) -> list[Entry]:
    classes = _classes(sheet)
    texts = [text for text in sheet.cells.columns if text not in classes.values()]
    age = headings.first_of(texts, headings.AGES) or _unheaded_ages(sheet)
    sex = headings.first_of(texts, headings.SEX_COLUMNS)
    labels = {
        headings.LABELS[name_key(t)]: t for t in texts[::-1] if name_key(t) in headings.LABELS
    }
    labels = {headings.class_heading(name): text for name, text in classes.items()} | dict(
        reversed(labels.items())
    )
    taken = {*headings.AGES, *headings.SEX_COLUMNS, *headings.ABOUT}
    rest = [text for text in texts if name_key(text) not in taken]
    rest = [text for text in rest if text not in (age, *labels.values())]
    values, unread = _value_headings(sheet, rest, request)
    if age is None or all(h.measure in ("select", "e") for h in values):
        is_counts = {"deaths", "exposure"} <= set(map(name_key, texts))
        advice = say("errors/tables.graduate_counts") if is_counts else ""
        raise InputError(
            joined(
                [
                    say("errors/tables.needs_columns", sheet=sheet.name, columns=quoted(texts)),
                    advice,
                ]
            )
        )
    has_value = pl.any_horizontal(
        pl.nth([sheet.cells.columns.index(h.text) for h in values]).is_not_null()
    )
    sheet = sheet.where(sheet.cells.select(has_value).to_series())
    no_ages = [
        t for t in sheet.cells[age].drop_nulls().unique() if is_total(t) or is_unknown_age(t)
    ]
    sheet = sheet.where(~sheet.cells[age].is_in(no_ages).fill_null(False))
    if sheet.cells.is_empty():
        raise InputError(say("errors/tables.no_rates_by_age", sheet=sheet.name))
    _refuse_other_ages(sheet, age)
    sheet, values = _without_percent_signs(sheet, values)
    file = Grid(sheet, request, path.stem, _ages(sheet, age), _numbers(sheet, values))

    is_one_sex = "section" not in texts and not labels and not any(h.sex for h in values)
    titled = stated_sex(" ".join(sheet.titles)) if is_one_sex else None
    keys = pl.DataFrame({"sex": sheet.sexes(sex) if sex else [titled] * len(sheet.rows)})
    keys = keys.with_columns(_label(sheet, text).alias(name) for name, text in labels.items())
    keys = _told_apart(keys, sheet, age, unread, file.ages[:, 0])
    groups = keys.with_row_index("\0").group_by(keys.columns, maintain_order=True).agg("\0")
    entries = []
    for row in groups.iter_rows(named=True):
        rows, own_sex = np.array(row.pop("\0")), row.pop("sex")
        level = next(((name, row[headings.class_heading(name)]) for name in classes), None)
        entries += file.entries(rows, own_sex, row, values, level)
    return entries


def _of_classes(headers: list[str]) -> list[str]:
    """Our own files have the class after the sex."""
    return headers[1:2] if "classes_by" in headers else []


def _classes(sheet: Sheet) -> dict[str, str]:
    """The name and the header of a column of classes, where the file says that it has one."""
    about = headings.first_of(sheet.cells.columns, ("classesby",))
    names = _label(sheet, about).head(1) if about else ()
    headers = {header.removeprefix("'").casefold(): header for header in sheet.cells.columns[::-1]}
    found = {name: headers.get(headings.class_heading(name).casefold()) for name in names}
    return {name: own for name, own in found.items() if own}


def _unheaded_ages(sheet: Sheet) -> str | None:
    """The first column, if its heading is on another row or missing, and it holds rising ages."""
    first = sheet.cells.to_series(0)
    ages = [read_age(text) for text in first.drop_nulls()]
    if first.name != "column 1" or None in ages:
        return None
    return first.name if (np.diff([age[0] for age in ages if age]) > 0).all() else None


def _refuse_other_ages(sheet: Sheet, age: str) -> None:
    """Blocks printed side by side have ages of their own, and the first's would misplace them."""

    def firsts(header: str) -> list[int | None]:
        read = (read_age(text or "") for text in sheet.cells[header])
        return [found and found[0] for found in read]

    for header in sheet.cells.columns:
        if header != age and name_key(header) in (*headings.AGES, "y"):
            pairs = zip(firsts(age), firsts(header), strict=True)
            if any(None not in pair and pair[0] != pair[1] for pair in pairs):
                raise InputError(
                    say(
                        "errors/tables.different_ages",
                        sheet=sheet.name,
                        columns=quoted([age, header]),
                    )
                )


def _value_headings(
    sheet: Sheet, texts: list[str], request: Request
) -> tuple[list[Heading], list[str]]:
    """The columns of numbers to read, and the other columns, which may tell tables apart."""
    found = [h for h in headings.read_headings(texts, sheet.banners) if sheet.cells[h.text].count()]
    sexes = {request.options[sex].lower(): sex for sex in SEXES if sex in request.options}
    found = [replace(h, sex=sexes.get(h.text.lower(), h.sex)) for h in found]
    values = [h for h in found if h.measure not in (None, "other")]
    unread = [h for h in found if h.measure is None]
    if not any(h.measure in ("q", "p", "m", "l") for h in values):
        numeric = [h for h in unread if _is_numeric(sheet.cells[h.text], bare=not values)]
        numeric = [h for h in numeric if h.sex] or numeric
        is_scale = request.wants_scale and not values
        values += [replace(h, measure="improvement") if is_scale else h for h in numeric]
        unread = [h for h in unread if h not in numeric]
    return values, [h.text for h in unread]


def _is_numeric(cells: pl.Series, *, bare: bool) -> bool:
    """Numbers that vary, as against words or a code. Beside a scale they must vary a good deal."""
    filled = cells.drop_nulls()
    numbers = filled.str.contains(r"^[-+−]?[\d.,\s]+([eE][-+]?\d+)?\s?[%‰]?$").sum()
    is_code = filled.str.contains(r"^\d+$").all() and filled.n_unique() * 3 <= len(filled)
    return numbers > 0.8 * len(filled) and not is_code and (bare or filled.n_unique() > 2)


def _without_percent_signs(sheet: Sheet, values: list[Heading]) -> tuple[Sheet, list[Heading]]:
    found = []
    for heading in values:
        cells = sheet.cells[heading.text]
        for sign, per in (("%", 100), ("‰", 1000)):
            if cells.str.ends_with(sign).all():
                bare = cells.str.strip_chars_end(f"{sign} ")
                sheet = replace(sheet, cells=sheet.cells.with_columns(bare))
                heading = replace(heading, per=per)
        found.append(heading)
    return sheet, found


def _ages(sheet: Sheet, header: str) -> Integers:
    """A row of first age, last age and openness for each row of the sheet."""
    cells = sheet.cells[header].fill_null("")
    read = {text: read_age(text) for text in cells.unique()}
    unreadable = cells.is_in([text for text, age in read.items() if age is None])
    sheet.refuse(header, unreadable, say("errors/tables.age_form"))
    return np.array([read[text] for text in cells], dtype=np.int64).reshape(-1, 3)


def _numbers(sheet: Sheet, values: list[Heading]) -> dict[str, Floats]:
    frame = sheet.numbers([heading.text for heading in values])
    return {column.name: column.to_numpy() for column in frame.iter_columns()}


def _label(sheet: Sheet, header: str) -> pl.Series:
    """A spreadsheet turns 2010 into 2010.0, and our CSV puts an apostrophe before a formula."""
    cells = sheet.cells[header].fill_null("")
    return cells.str.replace(r"^(\d+)[.,]0+$", "$1").str.replace(r"^'([=+@-])", "$1")


def _told_apart(
    keys: pl.DataFrame, sheet: Sheet, age: str, others: list[str], ages: Integers
) -> pl.DataFrame:
    """The keys, with whichever other columns it takes to leave one row for each age."""

    def repeats(frame: pl.DataFrame) -> pl.Series:
        return frame.with_columns(pl.Series("\0", ages)).is_duplicated()

    for header in sorted(others, key=lambda text: sheet.cells[text].n_unique()):
        wider = keys.with_columns(_label(sheet, header))
        is_coarse = wider.n_unique() * 3 <= len(ages)
        if is_coarse and wider.n_unique() > keys.n_unique() and repeats(keys).any():
            keys = wider
    sheet.refuse(age, repeats(keys), say("errors/tables.age_once"))
    return keys
