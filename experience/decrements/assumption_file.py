"""A file of assumed rates by duration, by segment or by both, in rows or with a column a level."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from experience.decrements.cells import ExitCells, segment_of
from experience.errors import InputError, quoted
from experience.files.codes import code_key
from experience.files.sheet import Sheet, read_sheet
from experience.files.text import fold, name_key
from experience.language import Message, say
from experience.tables.formats.headings import stated_unit
from experience.tables.wording import words

# The headings of a duration, with the months in its unit and the number of the first, if they say.
_CLOCKS: dict[str, tuple[int | None, int | None]] = {
    name_key(name): clock
    for names, clock in {
        "duration dur antiguedad duracion duracao duree anciennete dauer": (None, None),
        "duration_years duration_year duration_yr": (12, None),
        "duration_months duration_month": (1, None),
        "policy_year pol_year pol_yr policy_yr py ano_poliza": (12, 1),
        "policy_month pol_month pol_mth month mes mes_poliza": (1, 1),
    }.items()
    for name in names.split()
}
_YEAR = ("year", "yr", "ano", "annee", "jahr")
_RATE_MONTHS = {
    12: {"annual", "annualised", "annualized", "yearly", "pa", "anual", "annuel", "jahrlich"},
    3: {"quarterly", "trimestral", "trimestriel"},
    1: {"monthly", "mensual", "mensal", "mensuel", "monatlich"},
}
_STAYING = {"persistency", "retention", "survival", "persistencia", "permanencia", "maintien"}
_RATE = re.compile(
    r"[qw]x?(per\w+|annual|yearly|monthly)?|q(exp|smooth).*|persistency|.*(rates?|expected|assum|tasa|taxa|taux|prob).*"
)
_SPLITS = {
    **dict.fromkeys(("sex", "gender", "sexo", "sexe"), "sex"),
    **dict.fromkeys(("age", "attainedage", "edad"), "age"),
    **dict.fromkeys(("year", "calendaryear"), "year"),
    **{name_key(name): name for name in ("issue_age", "issue_year", "amount_band")},
}
_SPAN = re.compile(r"(\d+)(?:[.,]0+)? ?(?:(?:[-–]|to|a) ?(\d+)|(\+|(?:and|or|y|o) \w+))?")
_UNIT = re.compile(r"\s*[(\[]?[%‰][)\]]?$")
_REMARKS = re.compile(r"(note|comment|remark|nota|comentario)s?|observaciones")
_ULTIMATE = ("ultimate", "ult", "thereafter", "later", "ultimo")
_EXAMPLES = 3


@dataclass(frozen=True, eq=False)
class RateFile:
    """`rows` has `q`, `key_0`… as typed, and each row's `first` and `last` duration, from 0."""

    name: str
    rows: pl.DataFrame
    # The heading of each key. None stands for the headings of a column a level.
    keys: tuple[str | None, ...]
    # The months in a period of the file; None if its heading leaves that to the study.
    months: int | None
    # The months that each rate spans; None if those are the period's.
    rate_months: int | None
    notes: tuple[Message, ...]

    @property
    def splits(self) -> list[str]:
        """What the records must be split by, for each key that has a heading."""
        return [_SPLITS.get(name_key(key), segment_of(key)) for key in self.keys if key]

    def rates_in(self, cells: ExitCells, columns: Sequence[str]) -> tuple[pl.Series, list[Message]]:
        """The q of each cell, for its own period. `columns` are the cells' for the named keys."""
        own = 12 // cells.in_a_year
        months, notes = self.months or own, list(self.notes)
        if months < own:
            raise InputError(say("errors/decrement.monthly_file", file=self.name))
        if (span := self.rate_months or months) != months:
            notes.append(say("decrement.rates_span", file=self.name, span=span, months=months))
        elif self.months is None and own == 1:
            notes.append(say("decrement.file_in_months", file=self.name))
        columns = [*columns, *([self._wide_column(cells)] if None in self.keys else [])]
        places = {f"key_{n}": pl.col(name) for n, name in enumerate(columns)}
        wanted = cells.frame.select(
            **places, at=pl.col("duration") * own // months
        ).with_row_index()
        rows = self.rows
        for key in places:
            pairs = _pairs(rows[key], wanted[key])
            rows = rows.join(pairs, left_on=key, right_on="typed").drop(key).rename({"level": key})
        met = wanted.join(rows, on=list(places)) if places else wanted.join(rows, how="cross")
        # A table's last rate holds from then on.
        is_last = pl.col("last") == pl.col("last").max().over("index")
        beyond = pl.col("at") > pl.col("last")
        met = met.filter(pl.col("at") >= pl.col("first"), ~beyond | is_last)
        counts = met.group_by("index").agg(rates=pl.col("q").n_unique())
        checked = wanted.join(counts, on="index", how="left", maintain_order="left")["rates"]
        for problem, is_wrong in (("uncovered", checked.is_null()), ("covered_twice", checked > 1)):
            if (wrong := cells.frame.filter(is_wrong)).height:
                shown = wrong.select(*columns, policy_year=pl.col("duration") * own // 12 + 1)
                examples = shown.unique(maintain_order=True).head(_EXAMPLES).iter_rows(named=True)
                listed = "; ".join(", ".join(f"{k} {v}" for k, v in e.items()) for e in examples)
                raise InputError(say(f"errors/decrement.{problem}", file=self.name, cells=listed))
        if met.filter(beyond).height:
            notes.append(say("decrement.last_rate_holds", file=self.name))
        q = met.unique("index").sort("index")["q"]
        return (q if span == own else 1 - (1 - q) ** (own / span)), notes

    def _wide_column(self, cells: ExitCells) -> str:
        headings = self.rows[f"key_{len(self.keys) - 1}"]
        found = [n for n in cells.segments if _pairs(headings, cells.frame[n]).height]
        if len(found) != 1:
            listed = quoted(headings.unique(maintain_order=True))
            raise InputError(say("errors/decrement.no_rate_column", file=self.name, columns=listed))
        return found[0]


def read_rate_file(path: Path, duration_from: int | None) -> RateFile:
    sheet = read_sheet(path, lambda cell: name_key(cell) in (*_CLOCKS, *_YEAR) or _is_rate(cell))
    headers = sheet.cells.columns
    clock = sheet.find(_CLOCKS)
    months, first = _CLOCKS[name_key(clock)] if clock else (12, 0)
    if not clock and (year := sheet.find(_YEAR)) and "1" in sheet.cells[year].str.extract(r"(\d+)"):
        clock, first = year, None
    others = [
        header for header in headers if header != clock and not _REMARKS.fullmatch(name_key(header))
    ]
    # A key, such as a rate class, may be named like the rate. Its values are not.
    named = [h for h in others if _is_rate(h) and sheet.cells[h].str.contains(r"\d").any()]
    named = ["q"] if "q" in named else named
    values = named or [h for h in others if "%" in h or _holds_rates(sheet.cells[h])]
    if not values or len(named) > 1:
        listed = quoted(headers)
        raise InputError(say("errors/decrement.no_rate_column", file=sheet.name, columns=listed))
    keys: list[str | None] = [header for header in others if header not in values]
    columns = [
        sheet.sexes(key) if _SPLITS.get(name_key(key)) == "sex" else sheet.cells[key]
        for key in filter(None, keys)
    ]
    rows = pl.DataFrame({f"key_{n}": c.fill_null("(blank)") for n, c in enumerate(columns)})
    spans, notes = _durations(sheet, clock, first if duration_from is None else duration_from)
    rows = spans.hstack(rows) if columns else spans
    parts = [rows.with_columns(q=q) for q in _rates(sheet, values)]
    if len(values) > 1:
        level = f"key_{len(keys)}"
        parts = [
            p.with_columns(pl.lit(_UNIT.sub("", h)).alias(level))
            for p, h in zip(parts, values, strict=True)
        ]
        keys.append(None)
    rows = pl.concat(parts).drop_nulls("q")
    # A level of a wide file may be "monthly" for its premiums, so only a rate's own heading counts.
    said = set(words(values[0])) if named else set()
    if said & _STAYING:
        rows = rows.with_columns(q=1 - pl.col("q"))
        notes += (say("decrement.rates_of_staying", file=sheet.name, column=values[0]),)
    span = next((span for span, names in _RATE_MONTHS.items() if said & names), None)
    return RateFile(sheet.name, rows, tuple(keys), months, span, notes)


def _is_rate(header: str) -> bool:
    return bool(_RATE.fullmatch(name_key(header)))


def _holds_rates(cells: pl.Series) -> bool:
    return bool(cells.str.contains(r"^\d*[.,]\d+$|\d ?%$").any())


def _rates(sheet: Sheet, headers: list[str]) -> list[pl.Series]:
    bare = sheet.cells.with_columns(sheet.cells[h].str.strip_chars_end("% ") for h in headers)
    # No rate has thousands, so that any comma is a decimal one.
    bare = bare.with_columns(bare[header].str.replace(",", ".") for header in headers)
    points = sheet.options.model_copy(update={"decimal": "point"})
    found = []
    for q in replace(sheet, cells=bare, options=points).numbers(headers):
        # In a wide file, a level such as "1000+" names no unit.
        has_unit = _is_rate(q.name) or re.search("[%‰]|percent|pct", fold(q.name))
        unit = (stated_unit(q.name) if has_unit else None) or 1
        q = q / sheet.cells[q.name].str.contains("%").fill_null(False).replace_strict(
            {True: 100, False: unit}
        )
        sheet.refuse(q.name, ~q.is_between(0, 1), say("errors/decrement.not_a_rate"))
        found.append(q)
    return found


def _durations(
    sheet: Sheet, header: str | None, first: int | None
) -> tuple[pl.DataFrame, tuple[Message, ...]]:
    if header is None:
        return pl.DataFrame({"first": np.zeros(sheet.cells.height), "last": np.inf}), ()
    spans = [_span(text or "") for text in sheet.cells[header]]
    after = max((span[1] for span in spans if span and span[1] < np.inf), default=0) + 1
    ultimate = sheet.cells[header].str.to_lowercase().is_in(_ULTIMATE)
    spans = [
        (after, np.inf) if is_so else span for span, is_so in zip(spans, ultimate, strict=True)
    ]
    unread = pl.Series([span is None for span in spans])
    sheet.refuse(header, unread, say("errors/decrement.not_a_duration"))
    frame = pl.DataFrame(spans, dict.fromkeys(("first", "last"), pl.Float64), orient="row")
    notes: tuple[Message, ...] = ()
    if (frame["first"] == 0).any():
        first = 0
    elif first is None:
        first, notes = 1, (say("decrement.durations_from_one", file=sheet.name, column=header),)
    return frame - first, notes


def _span(text: str) -> tuple[float, float] | None:
    """Such as 3, 6-10 or 11+."""
    found = _SPAN.fullmatch(fold(text).strip())
    return found and (float(found[1]), np.inf if found[3] else float(found[2] or found[1]))


def _pairs(typed: pl.Series, levels: pl.Series) -> pl.DataFrame:
    """Each value of the file with each level of the cells that it covers."""

    exact = {*typed} & {*map(str, levels.unique())}

    def covers(value: str, level: str | int) -> bool:
        level = str(level)
        if level.isdecimal() and (span := _span(value)):
            return span[0] <= int(level) <= span[1]
        if level in ("male", "female") and code_key(value) in ("all", level[0]):
            return True
        # Spelling is forgiven only where it tells nothing apart, as it does A from A-.
        is_exact = value in exact or level in exact
        return value == level if is_exact else _level_key(value) == _level_key(level)

    found = [(v, own) for v in typed.unique() for own in levels.unique() if covers(v, own)]
    return pl.DataFrame(found, {"typed": pl.String, "level": levels.dtype}, orient="row")


def _level_key(text: str) -> str:
    """As a code, but 1.5 is not 15."""
    return code_key(text) if not re.search(r"\d[-.,]\d*[1-9]", text) else fold(text)
