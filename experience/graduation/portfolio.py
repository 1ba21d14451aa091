"""Graduates a whole portfolio: chooses the ages to study, and fits each sex."""

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.fit import FitFailure
from experience.graduation.graduate import Graduation, graduate_sex
from experience.language import Message, say
from experience.settings import Settings
from experience.tables.references import Reference

# Lives still in force beyond this age are nearly always deaths that were never reported.
OLDEST_CREDIBLE_AGE = 109


def ages_studied(counted: Cells, settings: Settings, name: str) -> tuple[Cells, list[Message]]:
    """The cells that are fitted and compared."""
    cells = counted.between(settings.ages or (0, OLDEST_CREDIBLE_AGE))
    if cells.frame.is_empty():
        held = counted.frame["age"]
        raise InputError(
            f"{name} has ages {held.min()!r} to {held.max()!r}, and none of them is among "
            "the ages to study. Check --ages."
        )
    if settings.ages is None and cells.frame.height < counted.frame.height:
        left_out = counted.sums()["exposure"][0] - cells.sums()["exposure"][0]
        return cells, [say("graduation.oldest_left_out", age=OLDEST_CREDIBLE_AGE, years=left_out)]
    return cells, []


def graduate_portfolio(
    cells: Cells, standard: Reference, settings: Settings, name: str
) -> tuple[dict[str, Graduation], list[Message]]:
    """Each sex's graduation, and the warnings. A sex that cannot be fitted has none."""
    graduations: dict[str, Graduation] = {}
    failures = []
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        try:
            graduations[sex] = graduate_sex(
                own, standard.for_sex(sex)[0], settings, source=name, base_year=_central_date(own)
            )
        except FitFailure as failure:
            lives = say(f"words.{sex}")
            failures.append(say("graduation.no_table", lives=lives, why=failure.reason))
    if not graduations:
        reasons = " ".join(map(str, failures))
        raise InputError(f"{reasons} `experience expose` gives the cells alone.")
    return graduations, failures + [w for found in graduations.values() for w in found.warnings]


def _central_date(cells: Cells) -> float | None:
    """The middle of the experience, as a decimal year, weighting each year by its exposure."""
    if not cells.has("year"):
        return None
    years = cells.sums(["year"])
    return float(((years["year"] + 0.5) * years["exposure"]).sum()) / float(years["exposure"].sum())
