"""Finds the table that a user names: gam-71, soa:20001,20002 or a file, with any selectors."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from functools import reduce
from pathlib import Path

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError, quoted
from experience.language import Message, lives_of, say
from experience.tables.generational import GenerationalTable
from experience.tables.kinds import AnyTable
from experience.tables.life_table import LifeTable, central_rates, force_from_q, sources_of
from experience.tables.names import resolved
from experience.tables.national.countries import PREFIX, country_named, find_country
from experience.tables.national.prospects import PANDEMIC_YEARS, is_interpolated
from experience.tables.request import Request, parse
from experience.tables.select import SelectTable
from experience.tables.sources import open_tables
from experience.tables.views import Loaded, as_requested
from experience.tables.wording import common_name
from experience.tables.yearly import YearlyTable

# Notes that explain a table and cast no doubt on a comparison with it.
_QUIET = {"tables.expanded", "tables.open_matched", "tables.errata_issue_age"}
_ADULT_AGE = 18
_LONGEST_JOINED_NAME = 80


@dataclass(frozen=True)
class Reference:
    """A table, or a pair by sex. `key` is how the user asked for it.

    `tables` are static: ultimate rates, and for a generational table those of `year`, or else of
    its base year.
    """

    key: str
    name: str
    tables: dict[str, LifeTable]
    _: KW_ONLY
    generational: Mapping[str, GenerationalTable] = field(default_factory=dict)
    select: Mapping[str, SelectTable] = field(default_factory=dict)
    # What had to be assumed in reading each sex's table.
    notes: Mapping[str, tuple[Message, ...]] = field(default_factory=dict)
    year: float | None = None
    # The calendar years of the cells, and whether they have durations, once these are known.
    years: tuple[int, int] | None = None
    by_duration: bool = False

    @property
    def parts(self) -> "list[Reference]":
        """The plain references that make up this one, the one with most exposure first."""
        return [self]

    @property
    def axes(self) -> tuple[str, ...]:
        """What its rates depend on, besides sex and age."""
        return ("year",) * bool(self.generational) + ("duration",) * bool(self.select)

    def cautions_for(self, sex: str) -> list[Message]:
        return [caution] if (caution := self.for_sex(sex)[1]) else []

    def whole(self, sex: str) -> AnyTable:
        """The table of a sex in `tables`, with its improvement or else its select rates."""
        return self.generational.get(sex) or self.select.get(sex) or self.tables[sex]

    def for_sex(self, sex: str) -> tuple[LifeTable, Message | None]:
        """The table to use for these lives, and a caution where it is not plainly theirs."""
        used = self._sexes_for(sex)
        table = self.tables[used[0]] if len(used) == 1 else _average(self.name, self.tables)
        cautions = [say("tables.averaged", table=self.name)] * (len(used) > 1)
        if sex not in self.tables and table.sex not in (None, "all"):
            lives, held = lives_of(sex), lives_of(table.sex)
            cautions.append(say("tables.other_sex", table=self.name, lives=lives, held=held))
        cautions += self._cautions(used[0])
        if not cautions:
            return table, None
        return table, reduce(lambda a, b: say("tables.both", first=a, second=b), cautions)

    def rates_in(self, sex: str, cells: pl.DataFrame) -> Floats:
        """The central rate expected in each row of a frame of cells; NaN where there is none.

        `age` is the age attained. A select table uses `duration`, in whole years from 0, and a
        generational one `year`, where the frame has them.
        """
        ages = cells["age"].to_numpy()
        widths = cells["width"].to_numpy() if "width" in cells.columns else 1
        used = self._sexes_for(sex)
        years = _numbers(cells, "year") if self.generational else None
        durations = _numbers(cells, "duration") if self.select else None

        def force(ages: np.ndarray) -> Floats:
            rates = [self._q(own, ages, years, durations) for own in used]
            return force_from_q(np.mean(rates, axis=0))

        return central_rates(force, ages, widths)

    def for_cells(self, cells: pl.DataFrame) -> "Reference":
        """This reference with its static tables at the cells' central year."""
        found = replace(self, by_duration=_numbers(cells, "duration") is not None)
        years = _numbers(cells, "year")
        if years is None or np.isnan(years).any() or not len(years):
            return found
        weights = cells["exposure"].to_numpy() if "exposure" in cells.columns else None
        found = replace(found, years=(int(years.min()), int(years.max())))
        return found.in_year(round(float(np.average(years, weights=weights)), 1))

    def for_window(self, start: date | None, end: date | None) -> "Reference":
        """This reference at a window's middle, which serves where the cells have no year."""
        if not (start and end):
            return self
        middle = start + (end - start) / 2
        year = round(middle.year + middle.timetuple().tm_yday / 365.25 - 0.5, 1)
        return replace(self, years=(start.year, end.year)).in_year(year)

    def in_year(self, year: float) -> "Reference":
        """This reference with the rates of one calendar year as its static tables."""
        periods = {sex: table.period(year) for sex, table in self.generational.items()}
        return replace(self, tables={**self.tables, **periods}, year=year)

    def _sexes_for(self, sex: str) -> list[str]:
        own = next((held for held in (sex, "all") if held in self.tables), None)
        return [own] if own else list(self.tables)

    def _q(
        self, sex: str, ages: np.ndarray, years: Floats | None, durations: Floats | None
    ) -> Floats:
        table, select = self.generational.get(sex), self.select.get(sex)
        qx = None
        if select and durations is not None:
            qx = select.q(ages, np.nan_to_num(durations, nan=-1))
        if table is None:
            return self.tables[sex].q_at(ages) if qx is None else qx
        usual = self.year or table.base_year
        at = usual if years is None else np.nan_to_num(years, nan=usual)
        return table.q(ages, at) if qx is None else table.improved(qx, ages, at)

    def _cautions(self, sex: str) -> list[Message]:
        # Under the reference's name, so that both sexes give one warning between them.
        notes = [note for note in self.notes.get(sex, ()) if _casts_doubt(note)]
        found = [replace(note, values={**note.values, "table": self.name}) for note in notes]
        if sex in self.select and not self.by_duration:
            found.append(say("tables.ultimate_used", table=self.name))
        if table := self.generational.get(sex):
            found.append(
                say("tables.year_shown", table=self.name, year=self.year or table.base_year)
            )
        if isinstance(table, YearlyTable):
            first, last = table.years[[0, -1]].tolist()
            if not self.years or self.years[0] < first or self.years[1] > last:
                found.append(say("tables.years_held", table=self.name, first=first, last=last))
            first, last = PANDEMIC_YEARS
            has_pandemic = self.years and self.years[0] <= last and self.years[1] >= first
            if has_pandemic and is_interpolated(table):
                found.append(say("national.no_pandemic", table=self.name, first=first, last=last))
        return found


def national_reference(references: Sequence[Reference], country: str | None) -> Reference | None:
    """The one that is this country's whole table, however it was spelt."""
    wanted = find_country(country) if country else None
    whole = (own for own in references if own.key.lower().startswith(PREFIX) and "#" not in own.key)
    return next((own for own in whole if country_named(own.key) == wanted), None)


def load_reference(
    key: str, *, improvement: str | None = None, base_year: float | None = None
) -> Reference:
    """`improvement` and `base_year` do as the selectors `scale=` and `base=`, and win over them."""
    return requested(key, parse(key).with_options(scale=improvement, base=base_year))


def requested(key: str, request: Request) -> Reference:
    usual_name, request = resolved(request)
    loaded: dict[str, Loaded] = as_requested(open_tables(request), request, usual_name)
    name = common_name([own.name for own in loaded.values()])
    is_unwieldy = " / " in name and len(name) > _LONGEST_JOINED_NAME and key.startswith("soa:")
    return Reference(
        key,
        key.partition("scale=")[0].rstrip(",#") if is_unwieldy else name,
        {sex: own.table for sex, own in loaded.items()},
        generational={sex: own.generational for sex, own in loaded.items() if own.generational},
        select={sex: own.select for sex, own in loaded.items() if own.select},
        notes={sex: own.notes for sex, own in loaded.items()},
    )


def load_table(name: str | Path, sex: str | None = None) -> LifeTable:
    """A table by name (`gam-71`), from the SOA's collection (`soa:818`), or from a file.

    A select table gives its ultimate rates, and a generational one those of its base year.
    """
    reference = load_reference(str(name))
    table = reference.for_sex(_given_sex(reference, sex))[0]
    if {table.sex, sex} == {"male", "female"}:
        raise InputError(
            say("errors/tables.wrong_sex", reference=reference.name, sex=table.sex, wanted=sex)
        )
    return table


def load_generational(
    name: str | Path,
    sex: str | None = None,
    *,
    improvement: str | Path | float | None = None,
    base_year: float | None = None,
) -> GenerationalTable:
    """A table that carries its own improvement, or any table with a scale and a base year."""
    scale = None if improvement is None else str(improvement)
    reference = load_reference(str(name), improvement=scale, base_year=base_year)
    sex = _given_sex(reference, sex)
    if sex not in reference.tables and "all" not in reference.tables:
        raise InputError(
            say(
                "errors/tables.not_for_sex",
                name=reference.name,
                sexes=quoted(reference.tables),
                sex=sex,
            )
        )
    if found := reference.generational.get(sex if sex in reference.tables else "all"):
        return found
    raise InputError(say("errors/tables.is_static", reference=reference.name))


def _casts_doubt(note: Message) -> bool:
    ages = note.values.get("ages")
    is_of_children = isinstance(ages, list) and max(ages) < _ADULT_AGE
    return note.key not in _QUIET and not is_of_children


def _given_sex(reference: Reference, sex: str | None) -> str:
    if sex is None and len(reference.tables) == 1:
        return next(iter(reference.tables))
    if sex is None or sex not in ("male", "female", "all"):
        raise InputError(
            say("errors/tables.give_sex", name=reference.name, sexes=quoted(reference.tables))
        )
    return sex


def _numbers(cells: pl.DataFrame, column: str) -> Floats | None:
    """NaN for a row with no value. Grouped data may give durations as text."""
    if column not in cells.columns:
        return None
    found = (
        cells[column].cast(pl.String) if cells[column].dtype == pl.Categorical else cells[column]
    )
    numbers = found.cast(pl.Float64, strict=False)
    return numbers.to_numpy() if numbers.count() else None


def _average(name: str, tables: dict[str, LifeTable]) -> LifeTable:
    male, female = tables["male"], tables["female"]
    ages = np.intersect1d(male.ages, female.ages)
    if not len(ages):
        raise InputError(say("errors/tables.sexes_share_no_age", name=name))
    qx = (male.q_at(ages) + female.q_at(ages)) / 2
    both = replace(male, name=name, source=sources_of([male, female]), sex="all")
    return replace(both, first_age=int(ages[0]), qx=qx, mx=None, origins=None)
