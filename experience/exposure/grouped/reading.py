"""Reads data that is already grouped by age: deaths and exposure, or rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import SUMS, Cells
from experience.exposure.grouped import scales, sums
from experience.exposure.grouped.causes import with_exposure_once
from experience.exposure.grouped.headings import KEYS, is_known, senses
from experience.exposure.grouped.matrices import in_rows
from experience.exposure.grouped.open_ages import without_open_ages
from experience.exposure.grouped.refusal import refuse_open_questions
from experience.exposure.grouped.roles import Roles, assign_roles, is_label
from experience.exposure.grouped.subtotals import without_subtotals
from experience.exposure.options import GroupedOptions, SplitOptions, split_flags
from experience.files.age_labels import is_unknown_age
from experience.files.banners import is_title
from experience.files.sheet import Sheet, read_sheet
from experience.files.text import name_key
from experience.language import Message, say
from experience.records.expressions.sheets import sift_sheet
from experience.records.options import ValueOptions
from experience.records.roles import find_column

_SCALES = ("sex", "age", "year", "duration")


@dataclass(frozen=True, eq=False)
class Grouped:
    cells: Cells
    notes: list[Message]
    warnings: list[Message]
    # The settings that the file showed, or that were assumed.
    resolved: dict[str, object] = field(default_factory=dict)
    # For each column of expected deaths, its role and the rows with `\0expected` beside them.
    expected: Mapping[str, tuple[str, pl.DataFrame]] = field(default_factory=dict)
    # The rows that --where left out.
    excluded: int = 0


def read_grouped(
    path: object, options: ValueOptions | None = None, splits: SplitOptions | None = None
) -> tuple[Cells, list[Message], list[Message]]:
    """The file as cells, with notes on how it was read, and warnings."""
    found = open_grouped(path, options or ValueOptions(), splits or SplitOptions())
    return found.cells, found.notes, found.warnings


def open_grouped(
    path: object,
    options: ValueOptions,
    splits: SplitOptions,
    counting: GroupedOptions | None = None,
    *,
    by_words: bool = True,
) -> Grouped:
    """Without `by_words`, only the usual whole names are known, as in a study file of format 1."""
    counting, chosen = counting or GroupedOptions(), list(options.columns.values())
    sheet = read_sheet(
        path,
        lambda cell: cell in chosen or is_known(cell),
        options,
        is_title,
        lambda headers: [own for own in headers if name_key(own) in map(name_key, splits.by)],
    )
    # --derive names the file's own columns, and builds its own from them.
    sheet = in_rows(sheet, chosen, splits.by) if by_words and not options.derive else sheet
    whole, (sheet, warnings) = sheet, sift_sheet(sheet, options)
    excluded = whole.cells.height - sheet.cells.height
    roles = assign_roles(sheet, options.columns, by_words=by_words)
    refuse_open_questions(sheet, roles)
    headers, notes = roles.headers, list(sheet.notes)
    flags = _segments(sheet, splits)
    segments = list(flags)
    others = [header for header in sheet.cells.columns if header not in roles.used]

    counts = sums.read_sums(sheet, headers, notes)
    kind = counting.exposure or sums.exposure_kind(sheet, headers, counts)
    counts = sums.with_deaths(counts, headers, kind == "annual")
    if by_words and "exposure" in headers:
        labels = [headers[role] for role in KEYS if role in headers]
        labels += [header for header in others if is_label(sheet.cells[header])]
        sheet, counts = with_exposure_once(sheet, labels, flags, counts, warnings)
    keep = _rows_to_keep(sheet, headers, others, counts, notes, warnings)
    sheet, counts = sheet.where(keep), counts.filter(keep).drop("rate", strict=False)
    if not counts["exposure"].sum():
        sums.check_sums(sheet, headers, counts)
        raise InputError(say("errors/exposure.no_exposure", sheet=sheet.name))
    sums.check_sums(sheet, headers, counts)
    rates_only = "exposure" not in headers
    if not rates_only:
        counts = _as_counted(counts, headers, kind, notes, warnings)
    frame, first = scales.read_scales(
        sheet, whole, headers, counting.duration_from, notes, warnings
    )
    frame = frame.with_columns(*counts, *(sheet.cells[s].fill_null("(blank)") for s in segments))
    expected = {
        header: (role, frame.with_columns(sums.in_units(sheet, header).alias("\0expected")))
        for header, role in roles.expected.items()
        if not rates_only
    }
    frame = without_open_ages(frame, rates_only, warnings)
    frame, spacing = scales.check_bands(frame, sheet.name)
    if rates_only and frame.select("sex", "age").is_duplicated().any():
        raise InputError(say("errors/exposure.several_rates", sheet=sheet.name))
    if "duration" in map(str.lower, splits.by) and "duration" in headers:
        segments.append("duration")
    notes += _columns_read(roles, counts, [h for h in others if h not in segments])
    if repeated := sheet.cells.height - sheet.cells.n_unique():
        warnings.append(say("grouped.repeated_rows", count=repeated))
    completed = pl.col("^(amount_)?(exposure|deaths)$").cast(pl.Float64).name.suffix("_completed")
    cells = Cells(frame.with_columns(completed), tuple(segments), splits.age_basis, rates_only)
    resolved: dict[str, object] = {"exposure": kind or "central", "duration_from": first}
    return Grouped(cells, notes, [*warnings, *spacing], resolved, expected, excluded)


def _segments(sheet: Sheet, splits: SplitOptions) -> dict[str, str]:
    """Each segment's heading, and the flag that asked for it."""
    found = {
        find_column(name, sheet.cells.columns, flag, sheet.name): flag
        for name, flag in split_flags(splits).items()
        if name.lower() not in _SCALES
    }
    if taken := [header for header in found if header in (*_SCALES, *SUMS, "width", "is_open")]:
        raise InputError(say("errors/exposure.by_taken", flag=found[taken[0]], taken=taken[0]))
    return found


def _rows_to_keep(
    sheet: Sheet,
    headers: Mapping[str, str],
    others: list[str],
    counts: pl.DataFrame,
    notes: list[Message],
    warnings: list[Message],
) -> pl.Series:
    """Not those that are empty, add up others or have no known age."""
    keep = without_subtotals(sheet, headers, others, counts, notes, warnings)
    given = counts.select("deaths", "exposure")
    is_blank = given.select(pl.any_horizontal(pl.all().is_null())).to_series()
    empty = keep & is_blank & given.select(pl.sum_horizontal(pl.all()) == 0).to_series()
    if empty.any():
        notes.append(say("grouped.empty_rows", count=empty.sum(), row=sheet.rows.filter(empty)[0]))
    ages = sheet.cells[headers.get("age") or headers["issue_age"]].fill_null("")
    unknown = keep & ages.is_in([text for text in ages.unique() if is_unknown_age(text)])
    if deaths := counts["deaths"].filter(unknown).sum():
        share = float(deaths) / float(counts["deaths"].filter(keep).sum())
        warnings.append(say("grouped.unknown_age", deaths=deaths, share=share))
    return keep & ~empty & ~unknown


def _as_counted(
    counts: pl.DataFrame,
    headers: Mapping[str, str],
    kind: str | None,
    notes: list[Message],
    warnings: list[Message],
) -> pl.DataFrame:
    """The sums as an extract's cells have them."""
    if "deaths" not in headers:
        notes.append(say("grouped.deaths_from_rates"))
    if kind == "annual":
        annual, counts = counts["exposure"].sum(), sums.as_central(counts)
        notes.append(say("grouped.annual", annual=annual, central=counts["exposure"].sum()))
    elif kind is None and "lives" in senses(headers["exposure"]):
        notes.append(say("grouped.lives", column=headers["exposure"]))
    if "amount_exposure" in counts.columns and "amount_squared_exposure" not in counts.columns:
        counts = sums.with_squares(counts)
        warnings.append(say("grouped.no_squares"))
    return counts.with_columns(
        counts[column].cast(pl.Int64)
        for column in ("days", "deaths", "withdrawals")
        if column in counts.columns
        and ((counts[column] % 1 == 0) & (counts[column].abs() < 1e15)).all()
    )


def _columns_read(roles: Roles, counts: pl.DataFrame, unused: list[str]) -> list[Message]:
    headers, idle = roles.headers, [r for r in roles.headers if r.startswith("amount_")]
    idle = [role for role in idle if role not in counts.columns]
    idle += ["rate"] * ({"rate", "deaths", "exposure"} <= headers.keys())
    idle += ["deaths"] * ("deaths" in headers and "exposure" not in headers)
    pairs = [f"{role} = {h}" for role, h in headers.items() if role != h and role not in idle]
    pairs += [f"{role} = {header}" for header, role in roles.expected.items() if role != header]
    notes = [say("grouped.columns", columns=pairs)] if pairs else []
    notes += [say("grouped.rates_only")] * ("exposure" not in headers)
    unused = [*unused, *(headers[role] for role in idle)]
    return notes + [say("grouped.unused", columns=unused)] * bool(unused)
