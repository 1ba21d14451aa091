"""Finds the scale of improvement that a user names: mp-2017, nolfi, 0.015, soa:ID or a file."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from experience.errors import InputError, quoted
from experience.language import Message, say
from experience.tables.formats.entries import Held
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.kinds import static
from experience.tables.names import resolved
from experience.tables.request import Request, parse
from experience.tables.sources import open_tables
from experience.tables.yearly import YearlyTable


def load_improvement(name: str | Path | float, sex: str | None = None) -> Improvement:
    """A scale by name (`mp-2017`, `nolfi`), as a flat rate, as `soa:ID`, or from a file."""
    return scale_for(load_scales(name)[0], sex)


def load_scales(name: str | Path | float) -> tuple[dict[str, Improvement], list[Message]]:
    """The scale of each sex that has one, and notes on how they were read."""
    usual_name, request = resolved(parse(str(name), wants_scale=True))
    held = open_tables(request)
    scales = {sex: _scale_of(own, request) for sex, own in held.items()}
    notes = [note for own in held.values() if own.table is None for note in own.notes]
    return {sex: replace(s, name=usual_name or s.name) for sex, s in scales.items()}, notes


def scale_for(scales: dict[str, Improvement], sex: str | None) -> Improvement:
    """For both sexes together, the mean of the men's and the women's, and its name says so."""
    if found := scales.get(sex or "") or scales.get("all"):
        return found
    first, *others = scales.values()
    if not others and sex in (None, "all"):
        return first
    if not others:
        raise InputError(
            say(
                "errors/tables.scale_for_other_sex",
                name=first.name,
                held=next(iter(scales)),
                sex=sex,
            )
        )
    alike = {(s.first_age, s.first_year, s.form, s.rates.shape) for s in scales.values()}
    if sex != "all" or len(alike) > 1:
        raise InputError(say("errors/tables.give_sex", name=first.name, sexes=quoted(scales)))
    mean = (first.rates + others[0].rates) / 2
    return replace(first, name=f"{first.name} (½ M + ½ F)", rates=mean, sex="all")


def years_assumed(table: GenerationalTable) -> list[Message]:
    """A note if the scale starts after the table's base year, and so is carried back to it."""
    first = table.improvement.first_year
    if first is None or first <= math.ceil(table.base_year) + 1:
        return []
    values = {"scale": table.improvement.name, "first": first, "base": table.base_year}
    return [say("tables.scale_starts_late", **values)]


def generalised_nolfi(history: YearlyTable, first: int, last: int) -> Improvement:
    """λₓ as the least-squares slope of −ln qₓ on the year (Colombo and González §2.2.1).

    An age with q = 0 or 1 in over half of the years takes the λ of the nearest ages.
    """
    years = history.years
    if not years[0] <= first < last <= years[-1]:
        raise InputError(
            say(
                "errors/tables.nolfi_years",
                history=history.name,
                first_year=years[0],
                last_year=years[-1],
                example=max(years[0], years[-1] - 29),
            )
        )
    span = np.arange(first, last + 1)
    slopes = {}
    for age, qx in zip(history.base.ages, history.grid[:, span - years[0]], strict=True):
        usable = (qx > 0) & (qx < 1)
        if usable.sum() >= max(2, len(span) / 2):
            slopes[age] = -np.polyfit(span[usable] - first, np.log(qx[usable]), 1)[0]
    if not slopes:
        raise InputError(
            say("errors/tables.nolfi_no_rates", history=history.name, first=first, last=last)
        )
    return Improvement(
        f"Nolfi, {history.name} {first}–{last}",
        history.base.first_age,
        np.interp(history.base.ages, list(slopes), list(slopes.values())),
        form="exponential",
        source=history.base.source,
        sex=history.base.sex,
    )


def fitted_scale(history: object, request: Request) -> Improvement:
    """The scale that `#nolfi=FIRST-LAST` asks for."""
    span = re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", request.options["nolfi"])
    if not span or not isinstance(history, YearlyTable):
        raise InputError(say("errors/tables.nolfi_needs_years"))
    return generalised_nolfi(history, int(span[1]), int(span[2]))


def _scale_of(held: Held, request: Request) -> Improvement:
    table = held.table
    if "nolfi" in request.options:
        return fitted_scale(table, request)
    if held.improvement:
        return held.improvement
    if isinstance(table, YearlyTable) and held.base_year:
        return table.improvement
    advice = say("errors/tables.give_scale")
    if isinstance(table, GenerationalTable):
        advice = say("errors/tables.fit_scale")
    name = static(table).name if table else request.target
    raise InputError(say("errors/tables.not_a_scale", name=name, advice=advice))
