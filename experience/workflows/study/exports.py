"""The files that hold the graduated tables."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from experience.graduation.dating import last_day
from experience.graduation.fit import Surface, fewer_columns, log_interval
from experience.graduation.graduate import Graduation
from experience.report.results import Results
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.life_table import Conversion, LifeTable, q_from_m
from experience.version import __version__
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.table_files import (
    Exported,
    keyed,
    to_excel,
    with_select,
    xml_names,
)


def table_exports(results: Results, *, states_date: bool) -> dict[str, bytes]:
    """With classes, `table` has theirs, and `table_whole` the whole book's."""
    whole, classes = list(results.graduations.items()), by_class(results)
    files = _files(results, whole, "table_whole" if classes else "table", states_date)
    if classes:
        files |= _files(results, classes, "table", states_date)
    surfaces = [
        _surface_rows(sex, found, found.fit.surface, results.fitting.conversion)
        for sex, found in whole
        if found.fit.surface
    ]
    return files | ({"surface.csv": to_csv(pl.concat(surfaces))} if surfaces else {})


def by_class(results: Results) -> list[tuple[str, Graduation]]:
    """Each class's graduation with its sex; none where the study has no classes."""
    strata = results.strata
    classes = strata.classes.values() if strata and strata.column else ()
    return [(sex, own[sex]) for sex in results.graduations for own in classes]


def table_key(sex: str, table: LifeTable) -> str:
    """Its name in `Study.tables`."""
    return f"{sex}_{table._class[1]}" if table._class else sex


def _files(
    results: Results, graduations: Sequence[tuple[str, Graduation]], stem: str, states_date: bool
) -> dict[str, bytes]:
    frames, tables = [], []
    for sex, found in graduations:
        about: dict[str, object] = {}
        if states_date and found.table.base_year:
            about["central_date"] = found.table.base_year
        if results.faults:
            about |= {"table": found.table.name, "verdict": "unusable"}
        select = results.select_table(sex, found.table)
        rows = keyed(with_select(_table_rows(found), select), sex, found.table)
        frames.append(rows.with_columns(**{k: pl.lit(v) for k, v in about.items()}))
        tables.append(Exported(sex, select or found.table))
    files = {f"{stem}.csv": to_csv(pl.concat(frames))} | _uncertainty(graduations, stem)
    notes = [_provenance(results, found) for _, found in graduations]
    for name, own, note in zip(xml_names(tables, "table"), tables, notes, strict=True):
        files[name] = to_xtbml(own.table, note)
    if results.strata and stem == "table":
        files["table.xlsx"] = to_excel(pl.concat(frames), notes[0])
    return files


def _provenance(results: Results, found: Graduation) -> str:
    counted, faults = results.counted, " ".join(map(str, results.faults))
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
    date = f"The rates are those of {last_day(year)}. " if (year := found.table.base_year) else ""
    return (
        f"{f'Verdict: unusable. {faults} ' * bool(faults)}"
        f"Graduated by experience {__version__} from {counted.name} "
        f"(SHA-256 {counted.checksum}). Method: {found.fit.method}, by "
        f"{found.fit.data.weight}, fitted at ages {first} to {last}; other ages are blended "
        f"or extrapolated, with a {found.tail.title()} tail. {date}{margin} {ages}"
    )


def _uncertainty(graduations: Sequence[tuple[str, Graduation]], stem: str) -> dict[str, bytes]:
    """ln m varies as the sum of each `error` times a standard normal, which the tables share."""
    errors = np.vstack([own.errors for _, own in graduations])
    if not np.isfinite(errors).all():
        return {}
    errors = fewer_columns(errors).round(6) + 0.0
    keys = [keyed(pl.DataFrame({"age": own.table.ages}), s, own.table) for s, own in graduations]
    names = [f"error_{place + 1}" for place in range(errors.shape[1])]
    frame = pl.concat(keys).hstack(pl.DataFrame(errors, names, orient="row"))
    return {f"{stem}_uncertainty.csv": to_csv(frame)}


def _table_rows(found: Graduation) -> pl.DataFrame:
    rows = found.table.to_frame()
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
