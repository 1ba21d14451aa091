"""What a sample of a column's values looks like, against which its heading is checked."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

from experience.engine import lazy_duckdb as duckdb
from experience.engine.base import Engine
from experience.errors import InputError
from experience.files.codes import sexes_among
from experience.files.date_forms import EMPTY, forms_of
from experience.files.options import Meaning
from experience.files.source import NeedsRepair, Source
from experience.files.text import is_blank
from experience.language import Text, say
from experience.records.options import Role
from experience.records.statuses import read_statuses

_SAMPLE_ROWS = 400
# The share of values that must agree. The rest may be typing errors, footers or sentinels.
MOST = 0.8
_CALENDAR = re.compile(r"(19|20)\d\d([-/]?(0[1-9]|1[0-2])([-/]?(2[89]|3[01])( 00:00:00)?)?)?")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Contents:
    """One column's values as text, row by row. A blank is None."""

    header: str
    typed: tuple[str | None, ...]
    # The meanings that the user gave.
    codes: Mapping[Meaning, tuple[str, ...]]

    @cached_property
    def values(self) -> list[str | None]:
        return [None if value is None or is_blank(value) else value.strip() for value in self.typed]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.values))

    @cached_property
    def numbers(self) -> list[float]:
        """The values, if they are numbers."""
        found = [float(v.replace(",", ".")) for v in self.values if v and _NUMBER.fullmatch(v)]
        return found if len(found) >= MOST * self.counts.total() else []

    @cached_property
    def years(self) -> list[float | None]:
        """Each row's date, roughly, in years."""
        found = {value: _year_of(value) for value in self.counts}
        return [found[value] if value else None for value in self.values]

    @property
    def dated_share(self) -> float:
        return sum(year is not None for year in self.years) / max(1, len(self.values))

    @cached_property
    def is_dates(self) -> bool:
        """Whether what is not blank is written as dates or as years."""
        stated = sum(n for value, n in self.counts.items() if forms_of(value) is not EMPTY)
        return sum(year is not None for year in self.years) >= MOST * stated

    @property
    def is_whole_years(self) -> bool:
        stated = [number for number in self.numbers if number not in (0, 9999)]
        return bool(stated) and all(n.is_integer() and 1600 <= n < 2200 for n in stated)

    @property
    def is_adult(self) -> bool:
        return bool(self.numbers) and median(self.numbers) > 30 and min(self.numbers) > 0

    @property
    def is_calendar(self) -> bool:
        """Whether every row has a year, a month or a month end."""
        return all(value and _CALENDAR.fullmatch(value) for value in self.values)

    @cached_property
    def is_sexes(self) -> bool:
        return sexes_among(self.counts) >= MOST

    @cached_property
    def meanings(self) -> list[Meaning | None]:
        """Each row's status, where it is known."""
        known = read_statuses(Counter(self.values), self.header, self.codes).meanings
        return [known.get(value) if value else None for value in self.values]

    @cached_property
    def statuses(self) -> Counter[str]:
        """How many values have each known meaning."""
        return Counter(filter(None, self.meanings))

    @property
    def is_statuses(self) -> bool:
        return self.statuses.total() >= max(1, 0.5 * self.counts.total())

    def could_be(self, role: Role) -> bool:
        """False only if the values speak against it."""
        if not self.counts:
            return role not in ("birth_date", "entry_date", "entry_age", "sex", "id", "amount")
        if role.endswith("_date"):
            # Day counts have no one origin, so any large numbers pass.
            return self.is_dates or (bool(self.numbers) and median(map(abs, self.numbers)) > 1600)
        if role.endswith("_age") or role == "follow_up":
            return bool(self.numbers) and median(self.numbers) >= 0 and not self.is_whole_years
        if role == "amount":
            digits = sum(n for value, n in self.counts.items() if re.search(r"\d", value))
            return digits >= MOST * self.counts.total() and not (self.is_dates and not self.numbers)
        if role in ("sex", "status"):
            most = 6 if role == "sex" else 30 if self.is_statuses else 12
            few = len(self.counts) <= most
            return few and not (self.is_dates and self.dated_share)
        return True

    def share_not_before(self, earlier: "Contents") -> float:
        """Of the rows with both dates, the share in which this one is not the earlier."""
        pairs = [(a, b) for a, b in zip(earlier.years, self.years, strict=True) if a and b]
        if any(forms_of(v).short_year for c in (self, earlier) for v in list(c.counts)[:5]):
            return 1.0  # their centuries are not yet known
        # The order of day and month is not yet known either.
        return sum(int(a) <= int(b) for a, b in pairs) / len(pairs) if pairs else 1.0

    def decides(self, other: "Contents") -> bool:
        """Whether rows that agree here agree in `other`, as an id's rows do on a birth date."""
        pairs = {pair for pair in zip(self.values, other.values, strict=True) if pair[0]}
        return len(pairs) * 0.95 <= len(self.counts)

    def described(self) -> Text:
        """Ranges and counts only, since a refusal may be forwarded."""
        years = [year for year in self.years if year]
        filled = self.dated_share if years and self.is_dates else None
        if filled:
            return say(
                "errors/records.dates_from",
                lowest=int(min(years)),
                highest=int(max(years)),
                filled=filled,
            )
        if self.numbers and len(self.counts) > 4:
            return say(
                "errors/records.numbers_from", lowest=min(self.numbers), highest=max(self.numbers)
            )
        if len(self.counts) > 6:
            return say("errors/records.many_values")
        return (
            say("errors/records.values", values=", ".join(map(repr, sorted(self.counts))))
            if self.counts
            else say("errors/records.blanks")
        )


Sample = Mapping[str, Contents]


def take_sample(engine: Engine, source: Source, codes: Mapping[Meaning, tuple[str, ...]]) -> Sample:
    each = max(_SAMPLE_ROWS // len(source.parts), 10)
    few = replace(source, parts=tuple(part.sampled(each) for part in source.parts))
    places = range(len(source.headers))
    try:
        rows = engine.fetch("records/sample", source=few, columns=places)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if any(part.repair for part in source.parts):
            raise NeedsRepair from error
        return {
            header: Contents(header, (), codes) for header in source.headers
        }  # the scan will say why
    set_aside = source.excluded or any(part.broken or part.sifted.unread for part in source.parts)
    if rows.is_empty() and not set_aside:
        raise InputError(say("errors/records.no_records", name=source.name))
    return {
        h: Contents(h, tuple(rows[f"c{place}"]), codes) for place, h in enumerate(source.headers)
    }


def _year_of(value: str) -> float | None:
    forms = forms_of(value)
    day = next(iter(forms.readings.values()), None)
    if forms.family == "number":
        day = forms.readings.get("decimal-year")
    return day.year + day.timetuple().tm_yday / 367 if day else None
