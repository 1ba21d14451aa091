"""Composes the stages into a study."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.analysis.comparison import Comparison, ValuesAt65, compare, values_at_65
from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.exposure.grouped import read_grouped
from experience.extract_study import Exposure, Progress, count_extract
from experience.graduation.fit import FitFailure
from experience.graduation.graduate import Graduation, check_method, graduate_sex
from experience.ingest.checksum import checksum
from experience.language import Message, say
from experience.output.files import exposure_files, write_files
from experience.output.study_files import study_files
from experience.output.summary import summarise
from experience.results import Counted, Results
from experience.settings import Settings, resolve_settings
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference, load_reference

# Lives still in force beyond this age are nearly always deaths that were never reported.
OLDEST_CREDIBLE_AGE = 109
# Years of life expectancy at 65. Real populations lie within this of a usual table.
_CREDIBLE_GAP = 7


@dataclass(frozen=True, eq=False, repr=False)
class Study(Exposure):
    """A finished study: its cells, graduated tables and comparisons."""

    _results: Results

    @property
    def tables(self) -> dict[str, LifeTable]:
        """The graduated table of each sex."""
        return {sex: found.table for sex, found in self._results.graduations.items()}

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return summarise(self._counted, self._results)

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the report, the tables and the cells; return the folder."""
        files = exposure_files(self._counted, Path(folder)) | study_files(self._results)
        return write_files(Path(folder), files, self.summary(), self._counted.settings)

    def _warnings(self) -> tuple[Message, ...]:
        return self._results.warnings


def study(source: object, /, **settings: Any) -> Study:
    """Run the whole study. `source` is an extract or a study file.

    Keyword arguments are the keys of the study file, and win over it.
    """
    results = run_study(resolve_settings(source, settings))
    return Study(results.counted, results)


def graduate(source: object, /, **settings: Any) -> Study:
    """Run the study from data grouped by age: deaths and exposure, or rates."""
    return study(source, **{**settings, "grouped": True})


def run_study(settings: Settings, progress: Progress = lambda _: None) -> Results:
    # A mistyped table or method is found before the extract is read, not after.
    check_method(settings.method)
    references = [load_reference(key) for key in dict.fromkeys(settings.references)]
    counted = _count_grouped(settings) if settings.grouped else count_extract(settings, progress)
    progress("Graduating and comparing")
    return _analyse(counted, references)


def _count_grouped(settings: Settings) -> Counted:
    if settings.input is None:
        raise InputError("Give the path of a file of grouped data.")
    cells, notes = read_grouped(settings.input, settings)
    if cells.rates_only:
        settings = settings.model_copy(update={"fit": "least-squares"})
        notes.append(say("grouped.rates_only"))
    warnings = [note for note in notes if note.key in ("grouped.open_band", "grouped.spaced_ages")]
    notes = [note for note in notes if note not in warnings]
    name = settings.input.name if settings.input else ""
    digest = checksum(settings.input)
    return Counted(name, digest, settings, cells, None, tuple(notes), tuple(warnings))


def _analyse(counted: Counted, references: list[Reference]) -> Results:
    settings = counted.settings
    warnings = list(counted.warnings)
    cells = _ages_studied(counted, warnings)
    graduations: dict[str, Graduation] = {}
    comparisons: list[Comparison] = []
    failures = []
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        tables, cautions = zip(*(reference.for_sex(sex) for reference in references), strict=True)
        warnings += [caution for caution in cautions if caution]
        try:
            graduations[sex] = graduate_sex(
                own, tables[0], settings, source=counted.name, base_year=_central_date(own)
            )
            warnings += graduations[sex].warnings
        except FitFailure as failure:
            failures.append(say("study.no_table", lives=say(f"words.{sex}"), why=failure.reason))
        fit = graduations[sex].fit if sex in graduations else None
        for reference, table in zip(references, tables, strict=True):
            found = compare(
                own, fit, table, key=reference.key, name=reference.name, interest=settings.interest
            )
            comparisons += [found] if found else []
            warnings += _coverage_warnings(found, reference.name, own)
    if not graduations:
        raise InputError(
            " ".join(map(str, failures)) + " `experience expose` gives the cells alone."
        )
    values = {sex: values_at_65(g.table, settings.interest) for sex, g in graduations.items()}
    warnings += _implausible_tables(values, comparisons)
    return Results(
        counted=counted,
        cells=cells,
        graduations=graduations,
        values={sex: found for sex, found in values.items() if found},
        comparisons=tuple(comparisons),
        closest=_closest(comparisons),
        warnings=(*failures, *warnings),
    )


def _ages_studied(counted: Counted, warnings: list[Message]) -> Cells:
    ages = counted.settings.ages
    cells = counted.cells.between(ages or (0, OLDEST_CREDIBLE_AGE))
    if cells.frame.is_empty():
        held = counted.cells.frame["age"]
        raise InputError(
            f"{counted.name} has ages {held.min()!r} to {held.max()!r}, and none of them is among "
            "the ages to study. Check --ages."
        )
    if ages is None and cells.frame.height < counted.cells.frame.height:
        left_out = counted.cells.sums()["exposure"][0] - cells.sums()["exposure"][0]
        warnings.append(say("study.oldest_left_out", age=OLDEST_CREDIBLE_AGE, years=left_out))
    return cells


def _central_date(cells: Cells) -> float | None:
    """The middle of the experience, as a decimal year, weighting each year by its exposure."""
    if not cells.has("year"):
        return None
    years = cells.sums(["year"])
    return float(((years["year"] + 0.5) * years["exposure"]).sum()) / float(years["exposure"].sum())


def _coverage_warnings(found: Comparison | None, name: str, cells: Cells) -> list[Message]:
    lives = say(f"words.{cells.sexes[0]}")
    if found is None:
        return [say("study.no_common_age", table=name, lives=lives)]
    deaths, years = found.uncovered
    totals = cells.sums().row(0, named=True)
    if deaths > 0.01 * totals["deaths"] or years > 0.01 * totals["exposure"]:
        return [say("study.partly_covered", table=name, lives=lives, deaths=deaths, years=years)]
    return []


def _implausible_tables(
    values: dict[str, ValuesAt65 | None], comparisons: list[Comparison]
) -> list[Message]:
    warnings = []
    for sex, own in values.items():
        others = [c.values.life_expectancy for c in comparisons if c.sex == sex and c.values]
        if own and others and min(abs(own.life_expectancy - e) for e in others) > _CREDIBLE_GAP:
            lives = say(f"words.{sex}")
            warnings.append(say("study.implausible", lives=lives, years=own.life_expectancy))
    return warnings


def _closest(comparisons: Iterable[Comparison]) -> dict[str, Comparison]:
    measured = [found for found in comparisons if found.distance is not None]
    return {c.sex: c for c in sorted(measured, key=lambda c: c.distance or 0, reverse=True)}
