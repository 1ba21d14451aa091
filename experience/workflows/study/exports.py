"""The files that hold the graduated tables."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from experience.graduation.dating import last_day
from experience.graduation.fit import Surface, fewer_columns, log_interval
from experience.graduation.graduate import Graduation
from experience.report.results import Results
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.life_table import Conversion, q_from_m
from experience.version import __version__
from experience.workflows.output.spreadsheet_text import to_csv


def table_exports(results: Results, *, states_date: bool) -> dict[str, bytes]:
    counted, graduations = results.counted, results.graduations
    tables = []
    for sex, found in graduations.items():
        about: dict[str, object] = {}
        if states_date and found.table.base_year:
            about["central_date"] = found.table.base_year
        if results.faults:
            about |= {"table": found.table.name, "verdict": "unusable"}
        tables.append(
            _table_rows(sex, found).with_columns(**{k: pl.lit(v) for k, v in about.items()})
        )
    files = {"table.csv": to_csv(pl.concat(tables))} | _uncertainty(graduations)
    faults = " ".join(map(str, results.faults))
    surfaces = []
    for sex, found in graduations.items():
        first, last = found.fitted_ages
        margin = "No safety margin."
        if found.margin:
            margin = (
                f"Includes {found.margin.description}. Every central rate is the best estimate "
                f"times {found.margin.factor:g}."
            )
        ages = "The rate for age x runs from exact age x, as in an insurer's ANB table."
        if found.table.age_basis == "nearest":
            ages = "The rate for age x runs from exact age x - 0.5."
        date = (
            f"The rates are those of {last_day(year)}. " if (year := found.table.base_year) else ""
        )
        provenance = (
            f"{f'Verdict: unusable. {faults} ' * bool(faults)}"
            f"Graduated by experience {__version__} from {counted.name} "
            f"(SHA-256 {counted.checksum}). Method: {found.fit.method}, by "
            f"{found.fit.data.weight}, fitted at ages {first} to {last}; other ages are blended "
            f"or extrapolated, with a {found.tail.title()} tail. {date}{margin} {ages}"
        )
        files[f"table_{sex}.xml"] = to_xtbml(found.table, provenance)
        if surface := found.fit.surface:
            surfaces.append(_surface_rows(sex, found, surface, results.fitting.conversion))
    return files | ({"surface.csv": to_csv(pl.concat(surfaces))} if surfaces else {})


def _uncertainty(graduations: Mapping[str, Graduation]) -> dict[str, bytes]:
    """ln m varies as the sum of each `error` times a standard normal, which the sexes share."""
    errors = np.vstack([own.errors for own in graduations.values()])
    if not np.isfinite(errors).all():
        return {}
    errors = fewer_columns(errors).round(6) + 0.0
    keys = [pl.DataFrame({"sex": sex, "age": own.table.ages}) for sex, own in graduations.items()]
    names = [f"error_{place + 1}" for place in range(errors.shape[1])]
    frame = pl.concat(keys).hstack(pl.DataFrame(errors, names, orient="row"))
    return {"table_uncertainty.csv": to_csv(frame)}


def _table_rows(sex: str, found: Graduation) -> pl.DataFrame:
    rows = found.table.to_frame().select(pl.lit(sex).alias("sex"), pl.all())
    # A table that states no basis is taken to run from the birthday, and this one does not.
    if found.table.age_basis == "nearest":
        rows = rows.with_columns(age_basis=pl.lit("nearest"))
    if found.margin is None:
        return rows
    return rows.with_columns(
        margin_for=pl.lit(found.margin.prudent_for),
        margin_factor=found.margin.factor,
        qx_best_estimate=found.best_estimate.qx,
    )


def _surface_rows(
    sex: str, found: Graduation, surface: Surface, conversion: Conversion
) -> pl.DataFrame:
    data, count = found.fit.data, len(surface.columns)
    rates = surface.rates.ravel() * (found.margin.factor if found.margin else 1)
    low, high = log_interval(rates, surface.errors.ravel())
    rows = pl.DataFrame(
        {
            "sex": sex,
            "age": np.repeat(data.ages, count),
            "width": np.repeat(data.widths, count),
            surface.axis: np.tile(surface.columns, len(data.ages)),
            "qx": q_from_m(rates, conversion),
            "mx": rates,
            "mx_low": low,
            "mx_high": high,
            "source": np.where(surface.exposed.ravel(), "fitted", "extrapolated"),
        }
    )
    return rows.with_columns(margin_factor=found.margin.factor) if found.margin else rows
