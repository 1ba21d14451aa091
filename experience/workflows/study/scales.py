"""Puts a study's graduated tables on the improvement that its settings name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from experience.language import Message, once_each, say
from experience.pricing.generational import base_year_of
from experience.projection.projected import Projection
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable
from experience.tables.scales import load_scales, scale_for, years_assumed
from experience.workflows.settings import Settings
from experience.workflows.study.history import projected_history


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
    described: list[Message] = []
    for sex, table in tables.items():
        lives = say(f"labels.{sex}")
        if settings.improvement:
            scale = scale_for(named, sex)
        else:
            history = projected_history(sex, settings)
            found.projections[sex] = history.choice.projection
            found.warnings.extend(history.warnings(sex))
            described += history.notes(sex)
            scale = history.scale(year, since=math.floor(bases[sex]))
        found.tables[sex] = GenerationalTable(table, scale, bases[sex])
        found.warnings[:] = once_each([*found.warnings, *years_assumed(found.tables[sex])])
        found.notes.append(
            say("generational.scale", lives=lives, scale=scale.name, base=bases[sex])
        )
    found.notes.extend(once_each(described))
    if found.projections:
        found.notes.append(say("generational.projected_scale"))
    return found


def own_scales(
    sexes: Sequence[str], settings: Settings, *, since: int, last_year: int
) -> dict[str, Improvement]:
    """The scale that the settings name for each sex, from the year `since`; or none."""
    if settings.improvement:
        named = load_scales(settings.improvement)[0]
        return {sex: scale_for(named, sex) for sex in sexes}
    year = settings.year or last_year + 1
    return {
        sex: projected_history(sex, settings).scale(year, since)
        for sex in sexes
        if settings.history
    }
