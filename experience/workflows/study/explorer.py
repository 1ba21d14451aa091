"""Makes the explorer's data from a study's cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from experience.analysis.dispersion import overdispersion
from experience.analysis.expected import weights_of
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.dating import weighted_by_year
from experience.graduation.options import Weight
from experience.report.explorer.cube import Category, Explorer, Rates, Scale, Split
from experience.tables.references import Reference
from experience.workflows.study.coarsening import within_limits

_SCALES = ("age", "year", "duration")
_SUMS: dict[Weight, tuple[str, ...]] = {
    "lives": ("exposure", "exposure_completed", "deaths", "deaths_completed"),
    "amounts": (
        *("amount_exposure", "amount_exposure_completed", "amount_squared_exposure"),
        *("amount_deaths", "amount_deaths_completed"),
    ),
}


def explorer_of(
    cells: Cells,
    references: Sequence[Reference],
    weight: Weight = "lives",
    year_weights: Mapping[int, float] | None = None,
) -> Explorer | None:
    """It holds nothing but what these cells and tables give. Rates alone make no explorer."""
    if cells.rates_only or cells.frame.is_empty():
        return None
    frame, sexes = cells.frame, cells.sexes
    sums = {name: floats(frame[name]) for own in weights_of(cells) for name in _SUMS[own]}
    exposures = [name for name in sums if "exposure" in name]
    keys = [key for key in dict.fromkeys([*_SCALES, *cells.segments]) if cells.has(key)]
    rates = zip(references, _rates(cells, keys, references), strict=True)
    found = Explorer(
        splits=[_category(frame["sex"], sexes), *(_split(frame, key) for key in keys)],
        sums=sums,
        references=[Rates(own.name, dict.fromkeys(exposures, rate)) for own, rate in rates],
        weight=weight,
        scatter=_scatter(cells, sexes),
        added_error=cells.added_error,
    )
    if year_weights:
        # The weights as the study applies them, read off what becomes of one year of exposure.
        units = frame.select(pl.col("year").unique(), exposure=1.0)
        kept = weighted_by_year(Cells(units), year_weights).frame
        shares = frame["year"].replace_strict(kept["year"], kept["exposure"], default=0.0)
        scatter = _scatter(weighted_by_year(cells, year_weights), sexes)
        found = replace(found, year_weights=floats(shares), weighted_scatter=scatter)
    return within_limits(found)


def _rates(cells: Cells, keys: Sequence[str], references: Sequence[Reference]) -> list[Floats]:
    frame = cells.frame.select("sex", *keys, *["width"] * cells.has("width"))
    found = [np.zeros(frame.height) for _ in references]
    for sex in cells.sexes:
        rows = frame["sex"] == sex
        own, places = frame.filter(rows), rows.to_numpy()
        for rates, reference in zip(found, references, strict=True):
            rates[places] = reference.rates_in(sex, own)
    return [np.where(rates > 0, rates, 0.0) for rates in found]


def _scatter(cells: Cells, sexes: Sequence[str]) -> list[float]:
    frame = cells.frame.select("sex", "^(age|width|year|deaths|exposure)$")
    found = (overdispersion(frame.filter(sex=sex)) for sex in sexes)
    return [own.factor * own.caution for own in found]


def _split(frame: pl.DataFrame, key: str) -> Split:
    values = frame[key]
    if key not in _SCALES or not values.dtype.is_integer() or values.has_nulls():
        names = values.cast(pl.String).fill_null("")
        return _category(names, _in_order(names.unique()))
    firsts = values.to_numpy()
    widths = frame["width"].to_numpy() if key == "age" and "width" in frame else np.ones(1, int)
    # One number for each pair, since the sexes may have bands that start alike and end apart.
    base = int(widths.max())
    pairs = firsts * base + widths - 1
    distinct = np.unique(pairs)
    spans = [(pair // base, pair // base + pair % base) for pair in distinct.tolist()]
    return Scale(key, np.searchsorted(distinct, pairs), spans)


def _category(names: pl.Series, levels: Sequence[str]) -> Category:
    codes = names.cast(pl.Enum(levels)).to_physical().to_numpy()
    return Category(names.name, codes.astype(np.int64), levels)


def _in_order(levels: pl.Series) -> list[str]:
    """By the numbers in them, so that `band 2` stands before `band 10`."""
    name = pl.col("name")
    stem = name.str.extract(r"^(\D*)").str.to_lowercase()
    number = name.str.extract(r"(\d+(?:\.\d+)?)").cast(pl.Float64, strict=False)
    return levels.to_frame("name").sort(stem, number, name)["name"].to_list()
