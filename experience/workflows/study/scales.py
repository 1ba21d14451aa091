"""Puts a study's graduated tables on the improvement that its settings name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from experience.language import Message, lives_of, once_each, say
from experience.pricing.generational import base_year_of
from experience.projection.forecast import Projection, fit_projection
from experience.projection.implied import implied_scale, smoothed
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable
from experience.tables.scales import load_scales, scale_for, years_assumed
from experience.workflows.settings import Settings


@dataclass(frozen=True, eq=False)
class Scales:
    """Generational `tables` by sex, to be valued in `year`. `projections` are of any history."""

    tables: dict[str, GenerationalTable]
    year: int
    projections: dict[str, Projection]
    notes: list[Message]
    warnings: list[Message]


def study_scales(
    tables: Mapping[str, LifeTable], settings: Settings, last_year: int | None
) -> Scales:
    """Unless the settings give one, the year of the values is the one after `last_year`."""
    bases = {sex: base_year_of(table, settings.base_year) for sex, table in tables.items()}
    year = settings.year or (last_year or math.floor(max(bases.values()))) + 1
    named, assumed = load_scales(settings.improvement) if settings.improvement else ({}, [])
    found = Scales({}, year, {}, [], once_each(assumed))
    for sex, table in tables.items():
        lives = say(f"labels.{sex}")
        if settings.improvement:
            scale = scale_for(named, sex)
        else:
            projection = found.projections[sex] = _project(sex, settings)
            scale = smoothed(implied_scale(projection, year, since=math.floor(bases[sex])))
        found.tables[sex] = GenerationalTable(table, scale, bases[sex])
        found.warnings[:] = once_each([*found.warnings, *years_assumed(found.tables[sex])])
        found.notes.append(
            say("generational.scale", lives=lives, scale=scale.name, base=bases[sex])
        )
    for sex, projection in found.projections.items():
        notes = _described(projection), *projection.history.notes, *projection.notes
        found.notes.extend(note for note in notes if note not in found.notes)
        found.warnings.extend(
            say("generational.history_doubt", lives=lives_of(sex), doubt=doubt)
            for doubt in projection.warnings
        )
    if found.projections:
        found.notes.append(say("generational.projected_scale"))
    return found


def _project(sex: str, settings: Settings) -> Projection:
    options = ProjectionOptions.model_validate(
        {"sex": sex, "ages": settings.history_ages, "years": settings.history_years}
    )
    return fit_projection(read_history(settings.history, options), options)


def _described(projection: Projection) -> Message:
    history = projection.history
    return say(
        "generational.projected",
        lives=say(f"labels.{history.sex}"),
        history=history.name,
        first_age=history.ages[0],
        last_age=history.ages[-1],
        first=history.years[0],
        last=history.years[-1],
        variance=projection.variance_explained,
        drift=projection.walk.drift[0],
    )


def own_scales(
    sexes: Sequence[str], settings: Settings, *, since: int, last_year: int
) -> dict[str, Improvement]:
    """The scale that the settings name for each sex, from the year `since`; or none."""
    if settings.improvement:
        named = load_scales(settings.improvement)[0]
        return {sex: scale_for(named, sex) for sex in sexes}
    year = settings.year or last_year + 1
    return {
        sex: smoothed(implied_scale(_project(sex, settings), year, since=since))
        for sex in sexes
        if settings.history
    }
