"""Chooses the ages to study, and graduates each sex on them."""

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.credible_ages import first_incredible_ages
from experience.graduation.data import AgeData
from experience.graduation.fit import FitFailure
from experience.graduation.graduate import Graduation, graduate_sex
from experience.graduation.options import GraduationOptions
from experience.graduation.shape import as_ranges, crossing_ages
from experience.language import Message, lives_of, say
from experience.tables.references import Reference

# Lives still in force beyond this age are nearly always deaths that were never reported.
OLDEST_CREDIBLE_AGE = 109
# Tails that meet from this age on are usual, and weigh little in a price.
_LATE_CROSSING = 100


def ages_studied(
    counted: Cells, ages: tuple[int, int] | None, name: str
) -> tuple[Cells, list[Message]]:
    """The cells that are fitted and compared."""
    cells = counted.between(ages or (0, OLDEST_CREDIBLE_AGE))
    if cells.frame.is_empty():
        held = counted.frame["age"]
        raise InputError(
            f"{name} has ages {held.min()!r} to {held.max()!r}, and none of them is among "
            "the ages to study. Check --ages."
        )
    if ages is not None:
        return cells, []
    warnings = []
    if cells.frame.height < counted.frame.height:
        left_out = counted.sums()["exposure"][0] - cells.sums()["exposure"][0]
        last = pl.col("age") + (pl.col("width") if counted.has("width") else 1) - 1
        first = min(counted.frame.filter(last > OLDEST_CREDIBLE_AGE)["age"])
        key = "oldest_left_out" if first > OLDEST_CREDIBLE_AGE else "last_band_left_out"
        age = min(first, OLDEST_CREDIBLE_AGE)
        warnings.append(say(f"graduation.{key}", age=age, years=left_out))
    return (cells, warnings) if cells.rates_only else _credible(cells, warnings)


def _credible(cells: Cells, warnings: list[Message]) -> tuple[Cells, list[Message]]:
    sexes = cells.sexes
    data = [AgeData.from_cells(cells.where(pl.col("sex") == sex)) for sex in sexes]
    ranges = []
    for sex, own, age in zip(sexes, data, first_incredible_ages(data), strict=True):
        if age is not None:
            cells = cells.where((pl.col("sex") != sex) | (pl.col("age") < age))
            deaths, years = (
                float(s[own.ages >= age].sum()) for s in (own.observed_deaths, own.exposure)
            )
            lives = lives_of(sex)
            ranges.append(
                say("graduation.incredible_range", lives=lives, age=age, deaths=deaths, years=years)
            )
    return cells, [say("graduation.incredible", ranges=ranges)] * bool(ranges) + warnings


def graduate_sexes(
    cells: Cells, standard: Reference, options: GraduationOptions, name: str, *, trim: bool = True
) -> tuple[dict[str, Graduation], list[Message]]:
    """Each sex's graduation, and the warnings. A sex that cannot be fitted has none."""
    if options.weight == "amounts":
        _require_amounts(cells, name)
    graduations: dict[str, Graduation] = {}
    failures = []
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        try:
            graduations[sex] = graduate_sex(
                own,
                standard.for_sex(sex)[0],
                options,
                trim=trim,
                source=name,
                base_year=_central_date(own),
            )
        except FitFailure as failure:
            lives = lives_of(sex)
            failures.append(say("graduation.no_table", lives=lives, why=failure.reason))
    if not graduations:
        reasons = " ".join(map(str, failures))
        raise InputError(f"{reasons} `experience expose` gives the cells alone.")
    warnings = [warning for found in graduations.values() for warning in found.warnings]
    if (ages := crossing(graduations)) and ages[0] < _LATE_CROSSING:
        warnings.append(say("graduation.sexes_cross", ages=as_ranges(ages)))
    return graduations, failures + warnings


def _require_amounts(cells: Cells, name: str) -> None:
    if not cells.has("amount_squared_exposure") or not cells.frame["amount_exposure"].sum():
        raise InputError(
            f"--weight amounts needs amounts, and {name} has none. Name an extract's column with "
            "--column amount=NAME; give grouped data the columns amount_exposure, amount_deaths "
            "and amount_squared_exposure; or use --weight lives."
        )
    exposure, deaths = pl.col("amount_exposure"), pl.col("amount_deaths")
    unsquared = (exposure > 0) & (pl.col("amount_squared_exposure") <= 0)
    wrong = cells.sums(["sex", "age"]).filter((exposure < 0) | (deaths < 0) | unsquared)
    if wrong.height:
        raise InputError(
            f"--weight amounts needs positive amounts, and the sums of {name} at age "
            f"{wrong['age'][0]} are not. Correct them, or use --weight lives."
        )


def crossing(graduations: dict[str, Graduation]) -> list[int]:
    """The adult ages at which women's table is above men's."""
    if not {"male", "female"} <= graduations.keys():
        return []
    return crossing_ages(graduations["male"].table, graduations["female"].table)


def _central_date(cells: Cells) -> float | None:
    """The middle of the experience, as a decimal year, weighting each year by its exposure."""
    if not cells.has("year"):
        return None
    years = cells.sums(["year"])
    return float(((years["year"] + 0.5) * years["exposure"]).sum()) / float(years["exposure"].sum())
