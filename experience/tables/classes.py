"""A table in use for each level of a segment, which together serve as one reference."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.errors import InputError, quoted
from experience.language import Message, say
from experience.tables.formats.entries import SeveralTables
from experience.tables.formats.headings import class_heading
from experience.tables.life_table import LifeTable, sources_of
from experience.tables.national.countries import find_country
from experience.tables.options import TableOptions, class_of
from experience.tables.references import Reference, load_reference, national_reference, requested
from experience.tables.request import parse

KEY = "reference-for"

_AGES = np.arange(131)
# The mix of classes at one age draws on the exposure of about so many years to either side.
_MIXING_YEARS = 3


@dataclass(frozen=True, kw_only=True)
class ByClass(Reference):
    """Each cell and record takes the table of its level in `classes`.

    `tables` only blend those, as the exposure does at each age, for charts and for the fit's prior.
    """

    column: str
    classes: Mapping[str, Reference]
    # Each level's share of the exposure, by sex.
    shares: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # By sex and level: the exposure near each age from 0.
    mixes: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict, compare=False)

    @property
    def parts(self) -> list[Reference]:
        def share(level: str) -> float:
            return sum(own.get(level, 0) for own in self.shares.values())

        return [self.classes[level] for level in sorted(self.classes, key=share, reverse=True)]

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(a for own in self.parts for a in own.axes), self.column]))

    def for_sex(self, sex: str) -> tuple[LifeTable, Message | None]:
        mix = self.mixes.get(sex) or dict.fromkeys(self.classes, np.ones(len(_AGES)))
        own = [self.classes[level].for_sex(sex)[0] for level in mix]
        return _blended(own, np.array(list(mix.values())), self.name), None

    def cautions_for(self, sex: str) -> list[Message]:
        levels = self.shares.get(sex) or self.classes
        return [note for level in levels for note in self.classes[level].cautions_for(sex)]

    def rates_in(self, sex: str, cells: pl.DataFrame) -> Floats:
        if self.column not in cells.columns:
            return super().rates_in(sex, cells)
        levels, rates = cells[self.column].cast(pl.String), np.full(cells.height, np.nan)
        for level, own in self.classes.items():
            if (rows := (levels == level).fill_null(False)).any():
                rates[rows.to_numpy()] = own.rates_in(sex, cells.filter(rows))
        return rates

    def for_cells(self, cells: pl.DataFrame) -> "ByClass":
        """Under the cells' own spellings. Refuses cells that no table covers."""
        column = column_among(self.column, cells, "--reference-for")
        levels = pl.col(column).cast(pl.String).alias("level")
        sums = cells.group_by("sex", levels).agg(pl.col("exposure").sum()).sort("sex", "level")
        classes = self._matched(sums["level"].unique(maintain_order=True).to_list())
        exposed = sums.filter(pl.col("exposure") > 0)
        shares = {
            str(sex): dict(own.select("level", pl.col("exposure") / pl.sum("exposure")).rows())
            for (sex,), own in exposed.group_by("sex", maintain_order=True)
        }
        mixes = {
            sex: {level: _near(cells.filter(levels == level, sex=sex)) for level in own}
            for sex, own in shares.items()
        }
        found = replace(self, column=column, classes=classes, shares=shares, mixes=mixes)
        return found._with_each(lambda own: own.for_cells(cells))

    def for_window(self, start: date | None, end: date | None) -> "ByClass":
        return self._with_each(lambda own: own.for_window(start, end))

    def in_year(self, year: float) -> "ByClass":
        return self._with_each(lambda own: own.in_year(year))

    def _with_each(self, change: Callable[[Reference], Reference]) -> "ByClass":
        found = replace(self, classes={level: change(own) for level, own in self.classes.items()})
        return replace(found, tables={sex: found.for_sex(sex)[0] for sex in self.shares})

    def _matched(self, levels: list[str]) -> dict[str, Reference]:
        """A level that is not spelt as given may differ in case, or be the same number."""
        loosely = {_loose(given): own for given, own in self.classes.items()}
        found = {level: self.classes.get(level) or loosely.get(_loose(level)) for level in levels}
        if missing := [level for level, own in found.items() if own is None]:
            raise InputError(
                say(
                    "errors/tables.class_uncovered",
                    column=self.column,
                    missing=quoted(missing),
                    classes=quoted(self.classes),
                    first=missing[0],
                )
            )
        return {level: own for level, own in found.items() if own}


def load_by_class(
    key: str, *, improvement: str | None = None, base_year: float | None = None
) -> Reference:
    """As `load_reference`, but a file of tables by class gives them all, as a `ByClass`."""
    request = parse(key).with_options(scale=improvement, base=base_year)
    try:
        return requested(key, request)
    except SeveralTables as several:
        if len(classes := several.classes) < 2:
            raise
    found = {
        level: requested(key, replace(request, picks=(*request.picks, (class_heading(by), level))))
        for by, level in classes
    }
    return replace(_by_class(classes[0][0], found), key=key)


def load_references(options: TableOptions) -> tuple[Reference, ...]:
    """A study's references, the table in use first and its country's last."""
    scale, year = options.reference_improvement, options.reference_base_year
    in_use = partial(load_reference, improvement=scale, base_year=year)
    others = list(dict.fromkeys(options.references))
    if column := options.reference_column:
        # The default tables stand in for a table in use, and here there is one.
        others *= "references" in options.model_fields_set
        keys = {class_of(segment)[1]: key for segment, key in options.reference_for.items()}
        loaded = {key: in_use(key) for key in dict.fromkeys(keys.values())}
        first: Reference = _by_class(column, {level: loaded[key] for level, key in keys.items()})
    else:
        first = load_by_class(others.pop(0), improvement=scale, base_year=year)
    found = (first, *map(load_by_class, others))
    if options.country and not national_reference(found, options.country):
        return (*found, load_reference(find_country(options.country).key))
    return found


def _by_class(column: str, classes: Mapping[str, Reference]) -> ByClass:
    names = dict.fromkeys(own.name for own in classes.values())
    shared = _shared_words(list(names)).removesuffix(f" {column}")
    # The column alone, as in "(smoker)", would read as the table of one class.
    levels = "/".join([*sorted(classes)[:2], *["…"] * (len(classes) > 2)])
    name = " / ".join(names) if len(names) == 1 else f"{shared} ({column}: {levels})"
    return ByClass(KEY, name, {}, column=column, classes=classes)


def column_among(wanted: str, cells: pl.DataFrame, flag: str) -> str:
    """The cells' own spelling of a column."""
    spellings = {_loose(name): name for name in cells.columns}
    if found := wanted if wanted in cells.columns else spellings.get(_loose(wanted)):
        return found
    raise InputError(say("errors/tables.class_not_split", flag=flag, wanted=wanted))


def _loose(text: str) -> str:
    try:
        return repr(float(text))
    except ValueError:
        return text.strip().casefold()


def _shared_words(names: list[str]) -> str:
    """The words with which all the names start, or else the names in full."""
    words = zip(*(name.replace(",", " ").split() for name in names), strict=False)
    shared = []
    for first, *others in words:
        if any(word != first for word in others):
            break
        shared.append(first)
    return " ".join(shared).strip(" -–") if len("".join(shared)) > 3 else " / ".join(names)


def _near(cells: pl.DataFrame) -> Floats:
    """Past the ages seen, this keeps the mix of the nearest ones."""
    exposure = np.bincount(cells["age"].to_numpy(), cells["exposure"].to_numpy())
    apart = np.abs(np.subtract.outer(_AGES, np.arange(len(exposure))))
    return floats(np.exp(-apart / _MIXING_YEARS) @ exposure)


def _blended(tables: list[LifeTable], mix: Floats, name: str) -> LifeTable:
    """At each age, over the tables that have it."""
    ages = np.arange(min(t.first_age for t in tables), max(t.last_age for t in tables) + 1)
    rates = np.array([table.q_at(ages) for table in tables])
    weights = mix.take(ages, axis=1, mode="clip") * np.isfinite(rates)
    known = weights.sum(axis=0) > 0
    qx = (np.nan_to_num(rates) * weights).sum(axis=0)[known] / weights.sum(axis=0)[known]
    qx = np.interp(ages, ages[known], qx).clip(0, 1)
    blend = replace(tables[0], name=name, source=sources_of(tables), _class=None)
    return replace(blend, first_age=int(ages[0]), qx=qx, mx=None, origins=None)
