"""What moved in the graduated tables, in their values, and in actual against expected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from experience.analysis.diff.finished import Finished
from experience.analysis.expected import RATIO_COLUMNS, expect, weights_of
from experience.errors import InputError
from experience.graduation.ages import ages_studied
from experience.graduation.options import Weight
from experience.pricing.annuities import annuity
from experience.settings.base import AgeBasis
from experience.tables.life_table import PENSION_AGE, LifeTable

Pairs = Mapping[str, tuple[LifeTable, LifeTable]]

_VALUED_AGES = (25, 45, 55, PENSION_AGE, 75, 85)


def paired_tables(old: Finished, new: Finished) -> Pairs:
    """Each sex's old and new table, on the new age basis. A table for all serves either sex."""
    pairs: dict[str, tuple[LifeTable, LifeTable]] = {}
    for sex in ("male", "female", "all"):
        before, after = (own.tables.get(sex) or own.tables.get("all") for own in (old, new))
        if before and after and sex in {*old.tables, *new.tables}:
            pairs[sex] = on_age_basis(before, new.splits.age_basis), after
    return pairs


def on_age_basis(table: LifeTable, basis: AgeBasis) -> LifeTable:
    """A year of age on one basis is half of each of two years on the other."""
    if table.age_basis == basis:
        return table
    other = table.q_at(table.ages + (1 if basis == "last" else -1))
    other = np.where(other < 1, other, table.qx)
    qx = 1 - np.sqrt((1 - table.qx) * (1 - other))
    return replace(table, qx=qx, mx=None, age_basis=basis)


def graduated_rates(pairs: Pairs) -> pl.DataFrame:
    frames = []
    for sex, pair in pairs.items():
        old, new = (table.to_frame().select("age", "qx", "source") for table in pair)
        joined = old.join(new, on="age", suffix="_new").sort("age")
        frames.append(
            joined.select(
                sex=pl.lit(sex),
                age="age",
                qx_old="qx",
                qx_new="qx_new",
                change=pl.when(pl.col("qx") > 0).then(pl.col("qx_new") / pl.col("qx") - 1),
                source_old="source",
                source_new="source_new",
            )
        )
    return pl.concat(frames) if frames else pl.DataFrame()


def values(pairs: Pairs, interest: float) -> pl.DataFrame:
    """Life expectancy, and a life annuity of 1 a year in advance."""
    rows = []
    for sex, pair in pairs.items():
        shared = sorted(set(pair[0].ages[:-1].tolist()) & set(pair[1].ages[:-1].tolist()))
        for age in [age for age in _VALUED_AGES if age in shared] or shared[:1]:
            lives = [table.life_expectancy(age) for table in pair]
            costs = [annuity(table, age=age, interest=interest) for table in pair]
            rows.append(
                {"sex": sex, "age": age}
                | _moved("life_expectancy", lives, lives[1] - lives[0])
                | _moved("annuity", costs, costs[1] / costs[0] - 1)
            )
    return pl.DataFrame(rows)


def _moved(name: str, figures: list[float], change: float) -> dict[str, float]:
    return {f"{name}_old": figures[0], f"{name}_new": figures[1], f"{name}_change": change}


def stated_ratios(old: Finished, new: Finished) -> pl.DataFrame:
    """A/E as each study gave it. A row has both only for the same table, sex and weight."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for side, study in (("new", new), ("old", old)):
        for found in study.figure("comparison") or ():
            if found["actual_to_expected"] is None:
                continue
            row = {"table": found["name"], "sex": found["sex"], "weight": found["weight"]}
            # Last year's table.csv and this year's share a name, but not a life expectancy.
            life = (found["at_65"] or {}).get("life_expectancy")
            row = rows.setdefault((*row.values(), life and round(life, 6)), row)
            low, high = found["interval"] or (None, None)
            figures = {"ratio": found["actual_to_expected"], "low": low, "high": high}
            row |= {f"{name}_{side}": figure for name, figure in figures.items()}
    numbers = [f"{name}_{side}" for side in ("old", "new") for name in ("ratio", "low", "high")]
    schema = dict.fromkeys(("table", "sex", "weight"), pl.String)
    frame = pl.DataFrame([*rows.values()], schema | dict.fromkeys(numbers, pl.Float64))
    return frame.with_columns(change=pl.col("ratio_new") - pl.col("ratio_old"))


def against_old_table(old: Finished, new: Finished) -> pl.DataFrame:
    """The new deaths against the old table: in `all` years, and in those `unseen` by the old."""
    tables = {
        sex: on_age_basis(table, new.splits.age_basis)
        for sex in (new.cells.sexes if new.cells else ())
        if (table := old.tables.get(sex) or old.tables.get("all"))
    }
    if new.cells is None or not tables:
        return pl.DataFrame()
    try:
        cells, _ = ages_studied(new.cells, new.splits.ages, new.folder.name)
    except InputError:  # a folder of `expose`, with none of the ages
        return pl.DataFrame()
    cells = cells.where(pl.col("sex").is_in(list(tables)))
    weight: Weight = old.weight if old.weight in weights_of(cells) else "lives"
    spans = {"all": cells}
    if (seen := old.coverage()) and new.coverage():
        spans["unseen"] = cells.where(~pl.col("year").is_in(list(seen)))

    def rates_in(sex: str, frame: pl.DataFrame) -> Any:
        return tables[sex].central_rates(frame["age"], frame.get_column("width", default=1))

    frames = [
        expect(own, rates_in, weight)
        .ratios("sex")
        .sort("sex", descending=True)
        .select("sex", pl.lit(span).alias("years"), pl.lit(weight).alias("weight"), *RATIO_COLUMNS)
        for span, own in spans.items()
        if own.frame.height
    ]
    return pl.concat(frames) if frames else pl.DataFrame()
