"""Reads data that is already grouped by age: deaths and exposure, or rates."""

import re
from datetime import date
from itertools import pairwise

import polars as pl

from experience.errors import InputError, quoted
from experience.exposure.cells import AMOUNTS, Cells
from experience.exposure.options import SplitOptions
from experience.files.sheet import Sheet, read_sheet
from experience.files.text import fold, name_key
from experience.language import Message, say
from experience.records.expressions.sheets import sift_sheet
from experience.records.options import ValueOptions
from experience.records.roles import find_column

_NAMES = {
    "age": "age x ages ageband agegroup edad edades grupoedad grupoetario",
    "sex": "sex gender sexo genero",
    "year": "year calendaryear ano anio",
    "duration": "duration duracion",
    "deaths": "deaths death d dx actual actualdeaths muertes muertos defunciones fallecidos "
    "fallecimientos",
    "exposure": "exposure exposures ec centralexposure personyears pyears exposicion expuestos "
    "anospersona",
    "rate": "rate m mx centralrate tasa tasacentral",
    "withdrawals": "withdrawals lapses bajas",
    "days": "days",
    **{column: name_key(column) for column in AMOUNTS},
}
_BAND = r"(?i)^(\d+)(?:[.,]0+)?\s*(?:(?:-|–|—|to|a)\s*(\d+)|(\+|y m.s|and over))?$"
_OTHER_UNITS = r"initial|inicial|month|meses|days|dias|thousand|\bmil(es|le)?\b|000|%|‰|cent\b"
_OLDEST = 130


def read_grouped(
    path: object, options: ValueOptions | None = None, splits: SplitOptions | None = None
) -> tuple[Cells, list[Message], list[Message]]:
    """The file as cells, with notes on how it was read, and warnings."""
    options, splits = options or ValueOptions(), splits or SplitOptions()
    sheet = read_sheet(path, " ".join(_NAMES.values()).split(), options)
    sheet, doubts = sift_sheet(sheet, options)
    found = {column: sheet.find(names.split()) for column, names in _NAMES.items()}
    headers = {
        column: header
        for column, header in found.items()
        if header and (column != "year" or sheet.cells[header].count())
    }
    if "sex" in options.columns:
        chosen = options.columns["sex"]
        headers["sex"] = find_column(chosen, sheet.cells.columns, "--column sex", sheet.name)
    has_counts = {"deaths", "exposure"} <= headers.keys()
    if "age" not in headers or not (has_counts or "rate" in headers):
        raise InputError(
            f"{sheet.name} needs a column age, then deaths and exposure, or rate. Its columns are "
            f"{quoted(sheet.cells.columns, 40)}. Rename them; for a policy extract, use "
            "`experience study`."
        )
    segments = [
        find_column(name, sheet.cells.columns, "--by", sheet.name)
        for name in splits.by
        if name.lower() not in ("sex", "age", "year", "duration")
    ]
    _refuse_other_units(sheet, headers, has_counts)
    _refuse_subtotals(sheet, headers)
    repeated = int((~sheet.cells.select(pl.struct(pl.all()).is_first_distinct()).to_series()).sum())
    sheet, open_band = _without_open_band(sheet, headers["age"])
    frame = pl.concat(
        [
            _ages(sheet, headers["age"]),
            _sums(sheet, headers) if has_counts else _rates(sheet, headers["rate"]),
        ],
        how="horizontal",
    ).with_columns(
        *(sheet.cells[name].fill_null("(blank)") for name in segments),
        *(_whole(sheet, headers[c]).alias(c) for c in ("year", "duration") if c in headers),
        sex=sheet.sexes(headers["sex"]) if "sex" in headers else pl.lit("all"),
    )
    frame = frame.with_columns(
        pl.col("^(amount_)?(exposure|deaths)$").cast(pl.Float64).name.suffix("_completed")
    ).filter(pl.col("exposure") > 0)
    if frame.is_empty():
        raise InputError(f"{sheet.name} has no exposure at any age. Check its columns.")
    unused = [h for h in sheet.cells.columns if h not in (*headers.values(), *segments)]
    notes = [*sheet.notes, *[say("grouped.rates_only")] * (not has_counts)]
    notes += [say("grouped.unused", columns=unused)] if unused else []
    if frame["sex"].n_unique() == 3:
        frame = frame.filter(pl.col("sex") != "all")
        notes.append(say("grouped.both_sexes"))
    frame, band_notes = _check_bands(frame, sheet.name)
    cells = Cells(frame, tuple(segments), splits.age_basis, rates_only=not has_counts)
    if not has_counts and frame.select("sex", "age").is_duplicated().any():
        raise InputError(
            f"{sheet.name} has several rates for one age and sex, and rates cannot be added. "
            "Give deaths and exposure, or keep one rate for each age."
        )
    return (
        cells,
        notes,
        [
            *doubts,
            *open_band,
            *band_notes,
            *[say("grouped.repeated_rows", count=repeated)] * bool(repeated),
        ],
    )


def within_years(cells: Cells, start: date | None, end: date | None) -> Cells:
    """The cells of a window. They can be cut only between calendar years."""
    if not (start or end):
        return cells
    if not cells.has("year"):
        raise InputError("The grouped data have no year. Leave out start and end.")
    start, end = start or date.min, end or date.max
    years = cells.frame["year"]
    cuts_a_year = ((years < start.year).any() and (start.month, start.day) != (1, 1)) or (
        (years > end.year).any() and (end.month, end.day) != (12, 31)
    )
    kept = cells.where(pl.col("year").is_between(start.year, end.year))
    if cuts_a_year or kept.frame.is_empty():
        raise InputError(
            f"The grouped data are by calendar year, from {years.min()!r} to {years.max()!r}. "
            "Start on a 1 January, and end on a 31 December, within them."
        )
    return kept


def _refuse_other_units(sheet: Sheet, headers: dict[str, str], has_counts: bool) -> None:
    header = headers["exposure" if has_counts else "rate"]
    if re.search(_OTHER_UNITS, fold(header)):
        wanted = "central exposure in years" if has_counts else "rates per life, such as 0.0144"
        raise InputError(f"Column {header!r} of {sheet.name} names another unit. Give {wanted}.")


def _refuse_subtotals(sheet: Sheet, headers: dict[str, str]) -> None:
    for header in sheet.cells.columns:
        text = sheet.cells[header]
        if header not in headers.values() and text.n_unique() > 1:
            is_total = text.str.contains(r"(?i)^((sub|grand? )?total(es|s)?|all|tod[oa]s)$")
            sheet.refuse(header, is_total, "a total would count its parts twice; delete those rows")


def _without_open_band(sheet: Sheet, header: str) -> tuple[Sheet, list[Message]]:
    text = sheet.cells[header]
    sheet.refuse(
        header,
        ~text.str.contains(_BAND).fill_null(False),
        "write a whole age as 60, or a band as 60-64",
    )
    is_open = text.str.extract(_BAND, 3).is_not_null()
    if not is_open.any():
        return sheet, []
    return sheet.where(~is_open), [say("grouped.open_band", band=text.filter(is_open)[0])]


def _ages(sheet: Sheet, header: str) -> pl.DataFrame:
    first, last = (
        sheet.cells[header].str.extract(_BAND, group).cast(pl.Float64) for group in (1, 2)
    )
    last = last.fill_null(first)
    sheet.refuse(header, (last < first) | (last > _OLDEST), f"ages run upwards, to {_OLDEST}")
    return pl.DataFrame({"age": first, "width": last - first + 1}).cast(pl.Int64)


def _whole(sheet: Sheet, header: str) -> pl.Series:
    text = sheet.cells[header]
    whole = text.str.extract(r"^(\d{1,4})(?:[.,]0+)?$").cast(pl.Int64)
    sheet.refuse(header, whole.is_null(), "write a whole number")
    return whole


def _sums(sheet: Sheet, headers: dict[str, str]) -> pl.DataFrame:
    columns: list[str] = [c for c in ("days", "exposure", "deaths", "withdrawals") if c in headers]
    if {"amount_exposure", "amount_deaths", "amount_squared_exposure"} <= headers.keys():
        columns += [column for column in AMOUNTS if column in headers]
    sums = sheet.numbers([headers[column] for column in columns])
    sums.columns = columns
    for column in columns:
        sheet.refuse(headers[column], sums[column].is_null(), "give a number, 0 if there is none")
    for column in ("deaths", "exposure"):
        sheet.refuse(headers[column], sums[column] < 0, "it cannot be negative")
    unexposed = (sums["exposure"] == 0) & (sums["deaths"] > 0)
    sheet.refuse(headers["exposure"], unexposed, "a row with deaths needs exposure")
    if sums["deaths"].sum() > sums["exposure"].sum():
        raise InputError(
            f"{sheet.name} has more deaths than years of exposure. Check that the columns are not "
            "swapped, and that exposure is in years, not thousands."
        )
    return sums.with_columns(
        sums[c].cast(pl.Int64)
        for c in ("days", "deaths", "withdrawals")
        if c in columns and (sums[c] % 1 == 0).all()
    )


def _rates(sheet: Sheet, header: str) -> pl.DataFrame:
    rates = sheet.numbers([header]).to_series()
    sheet.refuse(header, rates.is_null() | (rates < 0), "give a rate of 0 or more")
    too_high = rates > 2
    sheet.refuse(header, too_high, "write a rate per life, such as 0.0144 for 14.4 per thousand")
    return pl.DataFrame({"deaths": rates}).with_columns(exposure=1.0)


def _check_bands(frame: pl.DataFrame, name: str) -> tuple[pl.DataFrame, list[Message]]:
    for _, group in frame.group_by("sex"):
        bands = sorted(set(group.select("age", "width").iter_rows()))
        for (age, width), (following, _) in pairwise(bands):
            if following < age + width:
                raise InputError(
                    f"In {name}, the band from age {age} overlaps the one from {following}. "
                    "Write bands as 60-64, 65-69, and use the same ones in every year."
                )
    if (frame["width"] > 1).any():
        return frame, []
    steps = frame["age"].unique().sort().diff().drop_nulls()
    spaced = len(steps) > 1 and (steps >= 4).all()
    return frame.drop("width"), [say("grouped.spaced_ages")] if spaced else []
