"""The UN's own annual life tables, abridged or by single ages, as its CSV downloads have them."""

import gzip
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import polars as pl

from experience.errors import InputError, quoted
from experience.language import say
from experience.tables.formats.entries import Entry, Held
from experience.tables.life_table import q_from_m
from experience.tables.national.countries import country_named
from experience.tables.national.prospects import UN_SOURCE, national_table, single_ages
from experience.tables.request import Request
from experience.tables.wording import SEXES, heading_sex, words

# The rates alone, which load in a moment where the UN's hundreds of megabytes would not.
KEPT_SUFFIX = ".wpp.parquet"

_NEEDED = {"Location", "Time", "Sex", "AgeGrpStart", "mx"}
_TYPES = {"Time": pl.Int32, "AgeGrpStart": pl.Int32, "mx": pl.Float64, "qx": pl.Float64}
_PLACES = ("Location", "ISO3_code", "LocID")
_KEYS = ["Sex", "Time", "AgeGrpStart"]
_YOUNGEST_OPEN_BAND = 80


def is_official(path: Path) -> bool:
    """One that a spreadsheet has saved in another dialect is left to the reader of any table."""
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            line, _, rest = file.readline(4096).decode("ascii", "ignore").partition("\r")
            return set(line.strip().replace('"', "").split(",")) >= _NEEDED and not rest.strip()
    except (OSError, EOFError):
        return False


def keep_official(paths: Sequence[Path], folder: Path) -> Path:
    """Join the UN's files, which it splits by sex and at the last estimate, into one of ours."""
    edition = re.search(r"(?i)WPP_?(\d{4})", paths[0].name)
    kept = folder / f"{edition[1] if edition else 'un'}{KEPT_SUFFIX}"
    try:
        parts = [
            pl.scan_csv(path, infer_schema=False, encoding="utf8-lossy", glob=False)
            for path in paths
        ]
        rows = pl.concat(parts, how="diagonal")
        held = rows.collect_schema().names()
        if "Variant" in held:
            rows = rows.filter(pl.col("Variant").is_in(["Medium", "Estimates"]))
        texts = (pl.col(n) if n in held else pl.lit(None, pl.String).alias(n) for n in _PLACES)
        numbers = (pl.col(n).cast(kind) for n, kind in _TYPES.items() if n in held)
        rows.select(*texts, "Sex", *numbers).sink_parquet(kept)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(
            say(
                "errors/tables.unreadable_un_file",
                paths=quoted(path.name for path in paths),
                cause=str(error).splitlines()[0],
            )
        ) from None
    return kept


def places_in(path: Path) -> pl.DataFrame:
    """Countries before regions, some of which share a name."""
    places = pl.scan_parquet(path, glob=False).select(_PLACES).unique().collect()
    return places.sort(pl.col("ISO3_code").is_null(), "Location", "LocID")


def official_entries(path: Path, request: Request) -> tuple[list[Entry], Request]:
    """A table for each year and sex of the place picked, and the request less that pick."""
    places = places_in(path).rows()
    picked = {pick: place for pick in request.picks if (place := _place(pick[1], places))}
    chosen = set(picked.values() if picked or len(places) > 1 else places)
    if len(chosen) != 1:
        raise InputError(
            say(
                "errors/tables.un_choose_place",
                places=quoted((place[0] for place in places), 8),
                example=places[0][1] or places[0][0],
            )
            if places
            else say("errors/tables.un_no_medium")
        )
    place = chosen.pop()
    is_there = [pl.col(n).eq_missing(own) for n, own in zip(_PLACES, place, strict=True)]
    rows = pl.scan_parquet(path, glob=False).filter(is_there).collect().unique().sort(_KEYS)
    source = " ".join([UN_SOURCE, *re.findall(r"^\d{4}", path.name), "(CC BY 3.0 IGO)"])
    entries = []
    for (label,), own in rows.group_by("Sex", maintain_order=True):
        if (sex := heading_sex(label or "")) is None:
            raise InputError(say("errors/tables.un_unknown_sex", label=label, sexes=quoted(SEXES)))
        years = cache(partial(_years, own, f"UN {place[0]}", source))
        entries += [
            Entry({"year": str(year)}, sex, partial(_year, years, year))
            for year in own["Time"].unique().sort()
        ]
    return entries, replace(request, picks=tuple(p for p in request.picks if p not in picked))


def _place(name: str, places: Sequence[tuple[str, ...]]) -> tuple[str, ...] | None:
    country = None if name.isdecimal() else country_named(name)
    for place in places:
        is_named = words(name) in (words(place[0] or ""), words(place[1] or ""))
        if is_named or (country and country == country_named(place[1] or place[0] or "")):
            return place
    return None


def _year(years: Callable[[], dict[int, Held]], year: int) -> Held:
    return years()[year]


def _years(rows: pl.DataFrame, name: str, source: str) -> dict[int, Held]:
    ages, years = (rows[key].unique().sort().to_numpy() for key in ("AgeGrpStart", "Time"))
    is_whole = rows.height == len(ages) * len(years) == rows.n_unique(_KEYS)
    has_ages = len(ages) > 2 and set(np.diff(ages)) <= {1, 4, 5} and ages[-1] >= _YOUNGEST_OPEN_BAND
    has_rates = (rows["mx"].is_finite() & (rows["mx"] >= 0)).fill_null(False).all()
    if not (is_whole and has_ages and has_rates):
        raise InputError(say("errors/tables.un_rates_missing", name=name))
    grid = q_from_m(single_ages(ages, rows["mx"].to_numpy().reshape(len(years), -1)))
    if "qx" in rows.columns and np.diff(ages).max() == 1 and not rows["qx"].null_count():
        grid[:, : len(ages) - 1] = rows["qx"].to_numpy().reshape(len(years), -1)[:, :-1]
    origins = np.repeat(np.where(np.diff(ages) > 1, "interpolated", "published"), np.diff(ages))
    # An edition's estimates end in the year before it.
    edition = re.search(r"\d{4}", source)
    base_year = int(np.clip(int(edition[0]) - 1, years[0], years[-1]) if edition else years[-1])
    tables = {
        int(year): national_table(f"{name} {year}", int(ages[0]), qx, origins.tolist(), source)
        for year, qx in zip(years, grid, strict=True)
    }
    sex = heading_sex(rows["Sex"][0])
    return {
        year: Held(replace(table, sex=sex, base_year=year + 0.5), base_year=base_year)
        for year, table in tables.items()
    }
