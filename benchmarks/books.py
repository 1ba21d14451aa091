"""Synthetic books whose true mortality is known."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from experience.exposure.cells import Cells
from experience.tables.extension import closed
from experience.tables.life_table import LifeTable
from experience.tables.references import load_table

SEXES = ("male", "female")
SIZES = {
    "mature": (200, 2_000, 20_000),
    "young": (200, 2_000, 20_000, 200_000),
    "insured": (200, 2_000, 20_000),
}
_AGES = {"mature": (55, 109), "young": (60, 79), "insured": (20, 89)}
ALL_AGES = np.arange(20, 98)
_WINDOW = (2005, 2025)


@dataclass(frozen=True, eq=False)
class Truth:
    """`family` matches the names of the published tables that the prior must not have seen."""

    name: str
    tables: dict[str, LifeTable]
    kinds: tuple[str, ...]
    family: str | None = None


def soa_truths() -> list[Truth]:
    known = [
        ("Pri-2012", "3534,3533", ("mature", "young"), r"^Pri[.-]"),
        ("S1PA", "2386,2382", ("mature",), r"^S1"),
        ("2012 IAM", "2581,2582", ("mature", "young"), r"2012 IAM"),
        ("2015 VBT", "3252,3224", ("insured",), r"2015 VBT|2017 .*CSO"),
    ]
    return [
        Truth(name, {sex: _plain(load_table(f"soa:{ids}", sex)) for sex in SEXES}, kinds, family)
        for name, ids, kinds, family in known
    ]


def outside_truths() -> list[Truth]:
    """Tables that the collection lacks, if the public data sets are at hand."""
    if not (folder := os.environ.get("EXPERIENCE_REFERENCE_DATA")):
        return []
    known = [
        ("Chile 2020", "chile_2020.csv", "qx", ("CB-2020", "RV-2020")),
        ("DAV 2004R", "germany_dav2004r.csv", "qx", ("DAV2004R", "DAV2004R")),
        ("PER 2020", "spain_per2020.csv", "qx_base", [f"PER{s}_2020_Indiv_2Orden" for s in "MF"]),
    ]
    truths = []
    for name, file, column, names in known:
        rows, tables = pl.read_csv(Path(folder) / file, infer_schema_length=None), {}
        for sex, table in zip(SEXES, names, strict=True):
            own = rows.filter(table=table, **({"sex": sex} if "sex" in rows else {}))
            tables[sex] = closed(LifeTable(name, own["age"][0], own[column].to_numpy()))
        truths.append(Truth(name, tables, tuple(SIZES)))
    return truths


def forces(table: LifeTable, ages: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(table.q_at(ages.clip(table.first_age, table.last_age)), 0.99))


def by_age(truth: Truth, kind: str, deaths: int, random: np.random.Generator) -> Cells:
    """Poisson deaths, `deaths` expected of each sex, on one of three shapes of exposure."""
    x, frames = np.arange(_AGES[kind][0], _AGES[kind][1] + 1), []
    for sex in SEXES:
        rates = forces(truth.tables[sex], x)
        alive = np.exp(rates - rates.cumsum())
        shape = {
            "mature": alive * ((x - 54) / 11).clip(0, 1) * np.exp(-0.02 * x),
            "young": alive * ((x - 59) / 6).clip(0, 1) * ((80 - x) / 12).clip(0, 1),
            "insured": np.exp(-(((x - 48) / 12) ** 2) / 2),
        }[kind]
        exposure = shape * deaths / (shape @ rates)
        columns = {"age": x, "deaths": random.poisson(rates * exposure), "exposure": exposure}
        frames.append(pl.DataFrame({"sex": sex, **columns}))
    return cells_from(frames)


def of_all_ages(rates: dict[str, np.ndarray], deaths: int, random: np.random.Generator) -> Cells:
    """Poisson deaths on each sex's `rates` at `ALL_AGES`. `deaths` are expected in all."""
    x, frames = ALL_AGES, []
    shape = np.exp(-(((x - 58) / 22) ** 2) / 2) * ((98 - x) / 15).clip(0, 1)
    for sex, own in rates.items():
        exposure = shape * deaths / len(rates) / (shape @ own)
        columns = {"age": x, "deaths": random.poisson(own * exposure), "exposure": exposure}
        frames.append(pl.DataFrame({"sex": sex, **columns}))
    return cells_from(frames)


def through_time(
    truth: Truth, kind: str, improvement: float, deaths: int, random: np.random.Generator
) -> tuple[Cells, pl.DataFrame]:
    """Twenty years of a book that is open, growing or closed, and its lives at the end.

    The truth holds at the window's end. `deaths` are expected of both sexes together.
    """
    x, years = np.arange(55, 110), np.arange(*_WINDOW)
    entering = np.exp(-(((x - 63) / 3.5) ** 2) / 2)
    inflow = {"open": np.ones(20), "growing": 1.15 ** np.arange(20), "closed": np.zeros(20)}[kind]
    frames, in_force = [], []
    for sex in SEXES:
        later = (1 - improvement) ** (years + 0.5 - _WINDOW[1])
        rates = np.outer(later, forces(truth.tables[sex], x))
        mature = entering.cumsum() * np.exp(-rates[0].cumsum())
        lives, exposure = {"open": mature, "growing": 0 * x, "closed": entering}[kind], []
        for year, new in zip(rates, inflow, strict=True):
            lives = lives + new * entering
            exposure.append(lives * -np.expm1(-year) / year)
            lives = np.append(0, (lives * np.exp(-year))[:-1])
        scale = deaths / 2 / np.sum(rates * exposure)
        columns = {
            "age": np.tile(x, len(years)),
            "year": years.repeat(len(x)),
            "deaths": random.poisson(scale * rates * exposure).ravel(),
            "exposure": scale * np.ravel(exposure),
        }
        frames.append(pl.DataFrame({"sex": sex, **columns}).filter(pl.col("exposure") > 0.01))
        in_force.append(pl.DataFrame({"sex": sex, "age": x * 1.0, "amount": scale * lives}))
    return cells_from(frames), pl.concat(in_force)


def _plain(table: LifeTable) -> LifeTable:
    """Its rates, read as running from the birthday."""
    return closed(LifeTable(table.name, table.first_age, table.qx))


def cells_from(frames: list[pl.DataFrame]) -> Cells:
    completed = pl.col("deaths", "exposure").cast(pl.Float64).name.suffix("_completed")
    return Cells(pl.concat(frames).with_columns(completed))
