"""Finds the rows that add up others, by their labels and by their sums."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from experience.exposure.grouped.summing_levels import summing_levels
from experience.files.age_labels import read_age
from experience.files.sheet import Sheet, is_both_sexes, is_total
from experience.files.text import fold
from experience.language import Message, say

_COUNTS = ["deaths", "exposure"]
# Published totals are rounded apart from their parts.
_ROUNDING = 0.002
_MOST_LEVELS = 2000
_PART, _TOTAL, _GROUP_TOTAL = range(3)


def without_subtotals(
    sheet: Sheet,
    headers: Mapping[str, str],
    others: Sequence[str],
    sums: pl.DataFrame,
    notes: list[Message],
    warnings: list[Message],
) -> pl.Series:
    """Which rows to keep. `others` are the columns with no role."""
    keys = [headers[role] for role in ("age", "issue_age", "sex", "year") if role in headers]
    labels = [h for h in others if 1 < sheet.cells[h].n_unique() <= _MOST_LEVELS]
    named = [*keys, *labels, *[headers[role] for role in ("duration",) if role in headers]]
    counts = sums.select(_COUNTS).fill_null(0)
    kinds = pl.DataFrame({header: _kinds(sheet.cells[header], headers) for header in named})
    keep = kinds.select(pl.max_horizontal(pl.all()) == _PART).to_series()
    ages = sheet.cells[keys[0]]
    unaged, aged = (counts.filter(keep & rows) for rows in (ages.is_null(), ages.is_not_null()))
    if unaged.height and _agree(unaged.sum(), aged.sum()):
        keep &= ages.is_not_null()
        notes.append(say("grouped.totals", count=unaged.height, column=keys[0], label="(blank)"))
    for header in [*(h for h in keys if h == headers.get("sex")), *labels]:
        cells = sheet.cells[header].fill_null("")
        if levels := summing_levels(cells.filter(keep), ages.filter(keep), counts.filter(keep)):
            keep &= ~cells.is_in(levels)
            names = ", ".join(level or "(blank)" for level in levels)
            found = say("grouped.summing_level", column=header, label=names)
            (notes if header == headers.get("sex") else warnings).append(found)
    if bands := _summing_bands(ages.filter(keep), counts.filter(keep)):
        keep &= ~ages.is_in(bands).fill_null(False)
        notes.append(say("grouped.summing_bands", bands=bands))
    return keep | _no_totals(sheet, headers, kinds, keep, counts, notes, warnings)


def _kinds(cells: pl.Series, headers: Mapping[str, str]) -> pl.Series:
    is_sex = cells.name == headers.get("sex")
    values = cells.drop_nulls().unique()
    kinds = dict.fromkeys(values, _PART)
    for value in values.filter(values.str.contains(r"\p{L}")):
        if is_both_sexes(value) if is_sex else is_total(value):
            kinds[value] = _TOTAL
        elif re.search(r"^(sub)?total\b|\b((sub)?total|ergebnis|insgesamt)$", fold(value)):
            kinds[value] = _GROUP_TOTAL
    # Beside one sex alone, both together are lives of their own.
    if sum(kind == _PART for kind in kinds.values()) < 1 + is_sex:
        return pl.zeros(len(cells), pl.Int64, eager=True)
    return cells.replace_strict(kinds, default=_PART, return_dtype=pl.Int64).fill_null(_PART)


def _no_totals(
    sheet: Sheet,
    headers: Mapping[str, str],
    kinds: pl.DataFrame,
    are_parts: pl.Series,
    counts: pl.DataFrame,
    notes: list[Message],
    warnings: list[Message],
) -> pl.Series:
    """Totals labelled alike must add up to the parts. Gives the rows that prove to be parts too."""
    parts, spared = counts.filter(are_parts), are_parts.clone()
    scales = [headers[role] for role in ("age", "issue_age", "sex", "year") if role in headers]
    places = sheet.cells.select(pl.struct(list(dict.fromkeys(scales))).hash()).to_series()
    of_parts, patterns = places.filter(are_parts).implode(), kinds.select(pl.struct(pl.all()))
    labelled = kinds.filter(pl.max_horizontal(pl.all()) > _PART)
    for pattern in labelled.unique(maintain_order=True).iter_rows(named=True):
        rows = patterns.to_series() == pl.Series([pattern]).cast(patterns.dtypes[0])
        totalled = [header for header, kind in pattern.items() if kind != _PART]
        header = next((h for h in totalled if h not in scales), totalled[0])
        own, label = counts.filter(rows), sheet.cells[header].filter(rows)[0]
        values = {"count": own.height, "column": header, "label": label}
        if "exposure" not in headers or _agree(own.sum(), parts.sum()):
            notes.append(say("grouped.totals", **values))
        elif header in scales:
            deaths = {"deaths": own["deaths"].sum(), "parts": parts["deaths"].sum()}
            warnings.append(say("grouped.uneven_totals", **values, **deaths))
        elif set(totalled) & set(scales) or places.filter(rows).is_in(of_parts).any():
            sheet.refuse(
                header,
                rows,
                say(
                    "errors/exposure.total_rows",
                    own=own["deaths"].sum(),
                    others=parts["deaths"].sum(),
                ),
            )
        else:  # "All" at ages that are not split
            spared |= rows
    return spared


def _agree(totals: pl.DataFrame, parts: pl.DataFrame) -> bool:
    return all(
        (totals[c] - parts[c]).abs().sum() <= _ROUNDING * float(totals[c].sum()) for c in _COUNTS
    )


def _summing_bands(ages: pl.Series, counts: pl.DataFrame) -> list[str]:
    """The bands whose ages are also given one by one, or in narrower bands."""
    totals = counts.with_columns(age=ages).drop_nulls().group_by("age", maintain_order=True).sum()
    spans = {
        text: (age.first, 999 if age.is_open else max(age.first, age.last))
        for text in totals["age"]
        if (age := read_age(text))
    }
    found: list[str] = []
    for text, (first, last) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        within = [t for t, (a, b) in spans.items() if first <= a <= b <= last and t not in found]
        if len(within) > 2:
            own, parts = (
                totals.filter(pl.col("age").is_in(texts)).select(_COUNTS).sum()
                for texts in ([text], [t for t in within if t != text])
            )
            found += [text] * _agree(own, parts)
    return found
