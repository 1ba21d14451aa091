"""Builds the tables in a group of a sheet's rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError, quoted
from experience.files.sheet import Sheet
from experience.language import say
from experience.tables.age_basis import POLICY_AGES
from experience.tables.formats import columns, headings
from experience.tables.formats.columns import Column
from experience.tables.formats.entries import Entry, Held, dated
from experience.tables.formats.headings import Heading
from experience.tables.generational import Improvement
from experience.tables.life_table import LifeTable
from experience.tables.request import Request
from experience.tables.select import SelectTable
from experience.tables.wording import SEXES, stated_sex

_ORIGINS = {"published", "interpolated", "fitted", "blended", "extrapolated"}
_MAINS = ("q", "p", "l", "m", None)
_SCALES = ("improvement", "lambda")


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet with its numbers read, and a row of first age, last age and openness per row."""

    sheet: Sheet
    request: Request
    stem: str
    ages: Integers
    numbers: dict[str, Floats]

    def entries(
        self,
        rows: Integers,
        sex: str | None,
        labels: dict[str, str],
        values: list[Heading],
        level: tuple[str, str] | None,
    ) -> list[Entry]:
        """The tables in these rows: one for each sex and each column of the best measure."""
        rows = rows[np.argsort(self.ages[rows, 0])]
        values = [h for h in values if not np.isnan(self.numbers[h.text][rows]).all()]
        sex = sex or stated_sex(" ".join(labels.values()))
        found = []
        # Columns for one sex by year, beside another's with none, are unrelated tables.
        dated_by_sex = [[h.year for h in _of(values, *_MAINS) if h.sex == own] for own in SEXES]
        is_mixed = any(len(years) > 1 and all(years) for years in dated_by_sex) and any(
            years and not any(years) for years in dated_by_sex
        )
        for column_sex in dict.fromkeys(h.sex for h in values):
            own = [h for h in values if h.sex == column_sex]
            # Beside columns for each sex, one with no sex is a table only if it is of their kind.
            rivals = own if column_sex else values
            best = next((m for m in _MAINS if _of(rivals, m)), "")
            shared = own + [h for h in values if column_sex and not h.sex and h.measure in _SCALES]
            if not _of(own, best) and not column_sex and any(h.sex for h in values):
                continue
            mains = _of(own, best)
            by_year = len({h.year for h in mains} - {None}) == len(mains) > 1 and not is_mixed
            if column_sex and any(h.measure == "select" and not h.sex for h in values):
                raise InputError(say("errors/tables.select_without_sex", sheet=self.sheet.name))
            scale_alone: list[Heading | None] = [None] if _of(shared, *_SCALES) else []
            for main in mains or scale_alone:
                more = {"year": str(main.year)} if main and by_year else {}
                if main and not by_year and (len(mains) > 1 or is_mixed):
                    more = {"column": self._label(main, mains)}
                held_sex = column_sex or sex
                read = partial(self._read, rows, held_sex, labels | more, main, shared, level)
                found.append(Entry(labels | more, held_sex or "all", read, level))
        return found

    def _label(self, main: Heading, mains: list[Heading]) -> str:
        """The shortest name that tells a column from the others of its sex."""
        if main.text.lower() not in (value.lower() for _, value in self.request.picks):
            for names in ([h.printed for h in mains], [f"{h.banner} {h.printed}" for h in mains]):
                if len(set(names)) == len(names) and all(map(str.strip, names)):
                    return names[mains.index(main)].strip()
        return main.text

    def _read(
        self,
        rows: Integers,
        sex: Any,
        labels: Mapping[str, str],
        main: Heading | None,
        others: list[Heading],
        level: tuple[str, str] | None,
    ) -> Held:
        # A class's own table names it already.
        unsaid = ("year", headings.class_heading(level[0]) if level else "")
        named = [value for key, value in labels.items() if key not in unsaid]
        named += level if level and "table" not in labels else ()
        name = " ".join([*[self.stem] * ("table" not in labels), *named, labels.get("year", "")])
        name, source = name.strip(), self.sheet.name
        if provenance := self._about(rows, "provenance"):
            source = f"{source} ({provenance})"
        scale = None
        if found := _of(others, *_SCALES):
            found = [h for h in found if h.sex] or found
            parts = [self._column(name, h, rows) for h in sorted(found, key=lambda h: h.year or 0)]
            scale = columns.scale(parts, self.request, self._about(rows, "scale") or name)
            scale = replace(scale, source=source, sex=sex)
        base_year = self._year(rows, "baseyear", "anobase")
        doubts = [say("tables.worsening", table=name)] if scale and _worsens(scale) else []
        if main is None:
            return Held(None, scale, tuple(doubts))
        column = self._column(name, main, rows)
        open_years = self._open_years(rows, others)
        if open_years and main.measure == "q" and len(column.ages) == len(rows) - 1:
            column = self._with_open_band(column, rows[-1])
        table, unit, notes = columns.life_table(column, self.request, open_years)
        basis = self._about(rows, "agebasis")
        table = replace(
            self._as_exported(table, column, rows, others),
            source=source,
            sex=sex,
            age_basis="last" if basis == "last" else "nearest" if basis == "nearest" else None,
            _policy_ages=self._about(rows, "agesat") == POLICY_AGES,
            _content=self._about(rows, "xtbmlkind") or "",
            _nation=self._about(rows, "xtbmlnation") or "",
            _class=level,
            base_year=self._year(rows, "centraldate") or (base_year and base_year + 0.5),
        )
        whole: LifeTable | SelectTable = dated(table, labels)
        if select := _of(others, "select"):
            whole = SelectTable(dated(table, labels), *self._select(name, select, rows, unit))
        return Held(whole, scale, (*notes, *doubts), base_year)

    def _select(
        self, name: str, found: list[Heading], rows: Integers, unit: float
    ) -> tuple[int, Floats]:
        """The first age at selection, and the rates. Their unit is the ultimate's unless stated."""
        found = sorted(found, key=lambda heading: heading.policy_year)
        years = [heading.policy_year for heading in found]
        if years[0] > 1 or (np.diff(years) != 1).any():
            raise InputError(
                say(
                    "errors/tables.select_years_missing",
                    name=name,
                    found=quoted(h.text for h in found),
                )
            )
        given = self.request.number("per")
        rates = np.column_stack(
            [self.numbers[h.text][rows] / (given or h.per or unit) for h in found]
        )
        used = np.flatnonzero(~np.isnan(rates).all(axis=1))
        ages = self.ages[rows[used[0] : used[-1] + 1], 0]
        if len(gaps := np.flatnonzero(np.diff(ages) > 1)):
            raise InputError(
                say(
                    "errors/tables.select_gap",
                    name=name,
                    age=ages[gaps[0]],
                    following=ages[gaps[0] + 1],
                )
            )
        return int(ages[0]), rates[used[0] : used[-1] + 1]

    def _column(self, name: str, heading: Heading, rows: Integers) -> Column:
        values = self.numbers[heading.text][rows]
        ages = self.ages[rows][~np.isnan(values)]
        is_open = bool(ages[-1, 2])
        # A select table prints its ultimate rate as qx+2, in the row of age x.
        if ahead := re.search(r"x ?\+ ?(\d\d?)\b", heading.text):
            ages = ages + int(ahead[1]) * (ages >= 0)
        return Column(name, heading, ages[:, 0], ages[:, 1], is_open, values[~np.isnan(values)])

    def _with_open_band(self, column: Column, last_row: int) -> Column:
        """Some offices leave the last band's q blank, where others write 1."""
        age = self.ages[last_row, 0]
        if age <= column.ages[-1] or column.values.max() >= 1:
            return column
        ages, ends = np.append(column.ages, age), np.append(column.ends, -1)
        return replace(
            column, ages=ages, ends=ends, is_open=True, values=np.append(column.values, 1)
        )

    def _open_years(self, rows: Integers, others: list[Heading]) -> float | None:
        """The expectation of life at the last age, from a column of ex or of mx."""
        for measure, power in (("e", 1), ("m", -1)):
            found = [self.numbers[h.text][rows[-1]] for h in _of(others, measure)]
            if len(found) == 1 and found[0] > 0 and 0.5 < found[0] ** power < 40:
                return float(found[0] ** power)
        return None

    def _as_exported(
        self, table: LifeTable, column: Column, rows: Integers, others: list[Heading]
    ) -> LifeTable:
        """Our own files also say how each rate was reached, and from which central rate."""
        rows = rows[~np.isnan(self.numbers[column.heading.text][rows])]
        header = headings.first_of(self.sheet.cells.columns, ("source",))
        origins = tuple(self.sheet.cells[header].gather(rows)) if header else ()
        if len(origins) != len(table.qx) or not set(origins) <= _ORIGINS:
            return table
        central = [self.numbers[h.text][rows] for h in _of(others, "m")]
        return replace(table, origins=origins, mx=central[0] if central else None)

    def _about(self, rows: Integers, *keys: str) -> str | None:
        header = headings.first_of(self.sheet.cells.columns, keys)
        text = self.sheet.cells[header][int(rows[0])] if header else None
        return text and str(text).removeprefix("'")

    def _year(self, rows: Integers, *keys: str) -> float | None:
        text = self._about(rows, *keys)
        try:
            return float(text.replace(",", ".")) if text else None
        except ValueError:
            raise InputError(
                say("errors/tables.not_a_year", sheet=self.sheet.name, text=text)
            ) from None


def _of(found: list[Heading], *measures: str | None) -> list[Heading]:
    return [heading for heading in found if heading.measure in measures]


def _worsens(scale: Improvement) -> bool:
    """Some publishers write a fall in mortality as a negative number."""
    return bool(np.median(scale.rates) < 0)
